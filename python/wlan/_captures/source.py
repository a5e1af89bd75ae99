# SPDX-License-Identifier: GPL-3.0-or-later
"""The bytes that a reader reads: a file, what a compressed file unpacks to, or a pipe."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from . import packing
from .capture import CaptureError

Opener = Callable[[], AbstractContextManager[Any]]

# Enough for an instrument's header in text, and a thousand rows after it.
HEAD_BYTES = 1 << 17
# A radio at the other end of a pipe sends this much in a millisecond.
PIPE_HEAD_BYTES = 9 << 12


class Source(NamedTuple):
    """`name` is the path without a suffix such as .gz. `size_bytes` is None unless it is a plain
    file, and then `open()` seeks only forwards. A pipe opens only once."""

    path: Path
    name: Path
    head: bytes
    open: Opener
    size_bytes: int | None = None
    is_pipe: bool = False

    @property
    def suffix(self) -> str:
        return self.name.suffix.lower()

    def beside(self, suffix: str) -> Path | None:
        """The file of the same stem with that suffix, in either case, and compressed or not."""
        stem = str(self.name.with_suffix(""))
        endings = [suffix + packed for packed in ("", *packing.SUFFIXES)]
        names = (stem + cased for ending in endings for cased in (ending, ending.upper()))
        return None if self.is_pipe else next(map(Path, filter(os.path.isfile, names)), None)


def file_source(path: Path) -> Source:
    opener: Opener = partial(open, path.absolute(), "rb")
    with opener() as file:
        head = file.read(HEAD_BYTES)
    if not packing.packing_of(head):
        return Source(path, path, head, opener, path.stat().st_size)
    opener = partial(_unpacking, opener, head)
    name = path.with_suffix("") if path.suffix.lower() in packing.SUFFIXES else path
    with opener() as file:
        return Source(path, name, file.read(HEAD_BYTES), opener)


def pipe_source(file: io.FileIO, path: Path, *, waits: bool) -> Source:
    """Unless it `waits`, the head is only what has already arrived."""
    stream: IO[bytes] = io.BufferedReader(file)
    head = stream.read(PIPE_HEAD_BYTES) if waits else file.read(PIPE_HEAD_BYTES)
    if packing.packing_of(head):
        stream = packing.unpacked(_Rejoined(head, stream).open(), head, may_be_cut=True)
        head = stream.read(PIPE_HEAD_BYTES)
    return Source(path, path, head, _Rejoined(head, stream).open, is_pipe=True)


@contextlib.contextmanager
def _unpacking(opener: Opener, head: bytes) -> Iterator[IO[bytes]]:
    with opener() as file:
        yield packing.unpacked(file, head, may_be_cut=True)


class _Rejoined(io.RawIOBase):
    """A pipe, with what was already taken from it put back."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self._head, self._rest = io.BytesIO(head), rest
        self._is_taken = False

    def open(self) -> IO[bytes]:
        if self._is_taken:
            raise CaptureError("a pipe can be read only once, from its start")
        self._is_taken = True
        return io.BufferedReader(self)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._head.readinto(buffer) or self._rest.readinto1(buffer) or 0

    def close(self) -> None:
        self._rest.close()
        super().close()
