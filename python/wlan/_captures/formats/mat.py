# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat before version 7.3, in which Keysight's and LitePoint's tools save too.

scipy would read each variable whole. This only lists where the arrays lie, so that they stream.
The layout is that of MathWorks' "MAT-File Format".
"""

from __future__ import annotations

import contextlib
import math
import re
import struct
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import numpy as np

from ..arrays import StoredArray
from ..capture import Capture, CaptureError
from ..libraries import damage_reported
from ..packing import inflated
from ..request import Request
from ..source import Opener, Source
from ..variables import Entry, Variable, variables_capture

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_ELEMENT_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_ELEMENT_TYPES |= {12: "i8", 13: "u8"}
_CELL, _STRUCT, _CHAR = 1, 2, 4
_NUMERIC_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
_IS_COMPLEX, _IS_LOGICAL = 1 << 11, 1 << 9
_VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
# Of names and of dimensions; and of a text that may be a field's value.
_MOST_LABEL_BYTES, _MOST_TEXT_BYTES = 1 << 20, 256
_DEEPEST = 32


def recognises(source: Source) -> bool:
    return source.head.startswith(b"MATLAB") or _version_4_order(source.head) is not None


def read(source: Source, request: Request) -> Capture:
    return variables_capture("MATLAB", source, request, entries(source))


def entries(source: Source) -> Iterator[Entry]:
    with source.open() as file, damage_reported(".mat content"):
        if order := _version_4_order(source.head):
            yield from _version_4_entries(_Elements(file, order, source.open, source.size_bytes))
            return
        if (order := {b"IM": "<", b"MI": ">"}.get(source.head[126:_HEADER_BYTES])) is None:
            raise CaptureError("it does not begin with a MATLAB header")
        file.seek(_HEADER_BYTES)
        outer = _Elements(file, order, source.open, source.size_bytes)
        while file.peek(1):
            kind, size = outer.unpack("II")
            start = file.tell()
            if kind == _COMPRESSED:
                opener = partial(_open_compressed, source.open, start, size)
                inner = _Elements(inflated(file, size), order, opener, None)
                yield from inner.matrix(inner.matrix_end())
            elif kind == _MATRIX:
                yield from outer.matrix(start + size)
            else:
                raise ValueError(f"no variable begins at byte {start - 8:,}")
            outer.skip_to(start + size)


class _Elements:
    """Reads forwards through the stream that `opener` opens."""

    def __init__(self, file: IO[bytes], order: str, opener: Opener, file_bytes: int | None) -> None:
        self.file, self.order = file, order
        self._opener, self._file_bytes = opener, file_bytes

    def read(self, count: int) -> bytes:
        if not 0 <= count <= _MOST_LABEL_BYTES or len(data := self.file.read(count)) < count:
            raise ValueError("a variable's header is not whole")
        return data

    def unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(self.order + layout, self.read(struct.calcsize("<" + layout)))

    def skip_to(self, position: int) -> None:
        if position < self.file.tell() or self.file.seek(position) < position:
            raise ValueError("a variable's size is wrong")

    def matrix_end(self) -> int:
        kind, size = self.unpack("II")
        if kind != _MATRIX:
            raise ValueError("a variable is not an array")
        return self.file.tell() + size

    def matrix(self, end: int, name: str | None = None, depth: int = 0) -> Iterator[Entry]:
        """What is in the array whose tag has been read. Objects and sparse arrays give nothing."""
        if self.file.tell() == end:
            return
        [flags] = struct.unpack_from(self.order + "I", self._label())
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC_CLASSES) or depth > _DEEPEST:
            return
        shape = tuple(np.frombuffer(self._label(), self.order + "u4")[:_DEEPEST].tolist())
        own_name = _text(self._label())
        # MATLAB keeps the insides of objects in a variable with no name.
        if not (name := name or own_name) or flags & _IS_LOGICAL or 0 in shape:
            return
        if kind in _NUMERIC_CLASSES:
            dtype, parts = np.dtype(_NUMERIC_CLASSES[kind]), 2 if flags & _IS_COMPLEX else 1
            yield from self._numbers(name, shape, dtype, parts)
        elif kind == _CHAR:
            _, size, _ = self._tag()
            if size <= _MOST_TEXT_BYTES:
                yield name, _text(self.read(size).replace(b"\0", b""))
        else:
            for inner_name in self._inner_names(name, kind, math.prod(shape)):
                inner_end = self.matrix_end()
                yield inner_name, None  # so that even empty ones count towards the limit
                yield from self.matrix(inner_end, inner_name, depth + 1)
                self.skip_to(inner_end)

    def array(self, shape: tuple[int, ...], dtype: np.dtype[Any], stored: str) -> StoredArray:
        """The one that begins here."""
        return StoredArray(
            self._opener,
            self.file.tell(),
            shape,
            dtype,
            is_fortran=True,
            file_bytes=self._file_bytes,
            stored_as=np.dtype(self.order + stored),
        )

    def number(self, stored: str) -> Any:
        return np.frombuffer(self.read(int(stored[1])), self.order + stored).item()

    def _numbers(
        self, name: str, shape: tuple[int, ...], dtype: np.dtype[Any], parts: int
    ) -> Iterator[Entry]:
        arrays, end = [], self.file.tell()
        for _ in range(parts):
            self.skip_to(end)
            kind, size, end = self._tag()
            stored = _ELEMENT_TYPES.get(kind)
            if stored is None or size != math.prod(shape) * int(stored[1]):
                raise ValueError(f"the size or type of {name} is wrong")
            if math.prod(shape) == 1:
                yield name, self.number(stored)
                return
            arrays.append(self.array(shape, dtype, stored))
        yield Variable(name, *arrays)

    def _inner_names(self, name: str, kind: int, count: int) -> Iterator[str]:
        if kind == _CELL:
            yield from (f"{name}{{{number + 1}}}" for number in range(count))
            return
        [width] = struct.unpack(self.order + "I", self._label())
        names = self._label()
        fields = [_text(names[at : at + width]) for at in range(0, len(names), max(width, 1))]
        for number in range(count if fields else 0):
            index = f"({number + 1})" if count > 1 else ""
            yield from (f"{name}{index}.{field}" for field in fields)

    def _tag(self) -> tuple[int, int, int]:
        """An element's type, size and end. Up to four bytes share eight with their tag."""
        [kind] = self.unpack("I")
        if size := kind >> 16:
            return kind & 0xFFFF, size, self.file.tell() + 4
        [size] = self.unpack("I")
        return kind, size, self.file.tell() + size + -size % 8

    def _label(self) -> bytes:
        _, size, end = self._tag()
        data = self.read(size)
        self.skip_to(end)
        return data


@contextlib.contextmanager
def _open_compressed(opener: Opener, offset: int, size: int) -> Iterator[IO[bytes]]:
    with opener() as file:
        file.seek(offset)
        yield inflated(file, size)


def _version_4_order(head: bytes) -> str | None:
    """It has no signature, but begins with five small numbers and a name."""
    for order, machine in (("<", 0), (">", 1)) if len(head) > 20 else ():
        code, _, _, is_complex, length = struct.unpack_from(order + "5I", head)
        is_plausible = code // 100 == 10 * machine and is_complex < 2
        if is_plausible and length < 256 and re.fullmatch(rb"[A-Za-z]\w*\0", head[20:][:length]):
            return order
    return None


def _version_4_entries(elements: Any) -> Iterator[Entry]:
    while elements.file.peek(1):
        code, rows, columns, is_complex, length = elements.unpack("5I")
        name, stored = _text(elements.read(length)), _VERSION_4_TYPES[code // 10 % 10]
        start, size = elements.file.tell(), rows * columns * int(stored[1])
        if code % 10:
            if size <= _MOST_TEXT_BYTES:
                codes = np.frombuffer(elements.read(size), elements.order + stored)
                yield name, "".join(chr(int(c)) for c in codes.tolist() if 0 < c < 128)
        elif rows * columns == 1:
            yield name, elements.number(stored)
        else:
            arrays = []
            for part in range(2 if is_complex else 1):
                elements.skip_to(start + part * size)
                arrays.append(elements.array((rows, columns), np.dtype(stored), stored))
            yield Variable(name, *arrays)
        elements.skip_to(start + (2 if is_complex else 1) * size)


def _text(data: bytes) -> str:
    return data[:_MOST_TEXT_BYTES].partition(b"\0")[0].decode("utf-8", "replace")
