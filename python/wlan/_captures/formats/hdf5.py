# SPDX-License-Identifier: GPL-3.0-or-later
"""HDF5, which is also what MATLAB's version 7.3 and ITU-R SM.2117 are."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import SlicedArray
from ..capture import Capture, CaptureError
from ..libraries import damage_reported, library
from ..request import Request
from ..source import Source
from ..variables import Entry, Variable, variables_capture

_MAGIC, _MATLAB = b"\x89HDF\r\n\x1a\n", b"MATLAB 7.3"
# A chunk is unpacked whole. A recording has noise, so it shrinks about 20 times at most. Only
# simulated silence shrinks more.
_ALWAYS_ALLOWED_BYTES = 128 << 20
_MOST_EXPANSION = 64
_LARGEST_RECORD_BYTES = 1 << 15


def recognises(source: Source) -> bool:
    # It may follow a block of the user's own.
    return any(source.head.startswith(_MAGIC, at) for at in (0, 512, 1024, 2048, 4096))


def read(source: Source, request: Request) -> Capture:
    name = "MATLAB" if source.head.startswith(_MATLAB) else "HDF5"
    return variables_capture(name, source, request, entries(source))


def entries(source: Source) -> Iterator[Entry]:
    path, nodes = source.path.absolute(), []
    with _open(path) as file:
        file.visititems(lambda *named: nodes.append(named))
        for key, node in [("", file), *nodes]:
            name = _name(key, is_matlab=source.head.startswith(_MATLAB))
            for attribute in node.attrs:
                yield f"{name}/{attribute}".lstrip("/"), _attribute(node, attribute)
            is_numbers = node.attrs.get("MATLAB_class") not in (b"char", b"logical", b"cell")
            if getattr(node, "shape", None) is None or not is_numbers:
                continue
            _check_layout(name, node)
            _check_chunks(name, node, source.size_bytes or 0)
            if node.size != 1:
                opener = partial(_open_dataset, path, key)
                yield Variable(name, SlicedArray(opener, node.shape, node.dtype, seekable=True))
            elif node.dtype.kind in "fiub":
                yield name, np.asarray(node[()]).item()


def _name(key: str | bytes, *, is_matlab: bool) -> str:
    name = key.decode(errors="replace") if isinstance(key, bytes) else key
    # Octave keeps each variable in a group, as its "value".
    return name.replace("/", ".") if is_matlab else name.replace("/value", "")


def _attribute(node: Any, name: str) -> Any:
    """Its value, if that is one number or text."""
    about = node.attrs.get_id(name)
    if about.shape is None or math.prod(about.shape) != 1 or about.dtype.kind not in "fiubSO":
        return None
    value = np.asarray(node.attrs[name]).item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _check_layout(name: str, dataset: Any) -> None:
    """The HDF5 library trusts a dataset's header, and may crash on a damaged one."""
    dtype, chunks = dataset.dtype, dataset.chunks
    if dtype.hasobject:  # text, which is never read
        return
    fields = sorted((offset, part.itemsize) for part, offset, *_ in (dtype.fields or {}).values())
    starts = [*(offset for offset, _ in fields), dtype.itemsize]
    overlaps = any(offset + size > end for (offset, size), end in zip(fields, starts[1:]))
    stored = dataset.id.get_type()
    if dtype.kind == "c" and hasattr(stored, "get_member_offset"):  # a record, to the library
        overlaps = max(map(stored.get_member_offset, (0, 1))) > stored.get_size() / 2
    if chunks:
        fits = len(chunks) == len(dataset.shape) and all(chunks)
    else:
        fits = dataset.id.get_storage_size() in (0, dataset.size * stored.get_size())
    if overlaps or not fits or (fields and dtype.itemsize > _LARGEST_RECORD_BYTES):
        raise CaptureError(f"the type or layout of its {name} is damaged")


def _check_chunks(name: str, dataset: Any, file_bytes: int) -> None:
    chunk_bytes = math.prod(dataset.chunks or ()) * dataset.dtype.itemsize
    if chunk_bytes > max(_ALWAYS_ALLOWED_BYTES, _MOST_EXPANSION * file_bytes):
        raise CaptureError(
            f"a chunk of {name} unpacks to over {_ALWAYS_ALLOWED_BYTES >> 20} MB and "
            f"{_MOST_EXPANSION} times the file's size; h5repack makes the chunks smaller"
        )


@contextlib.contextmanager
def _open(path: Path) -> Iterator[Any]:
    with damage_reported("HDF5 content"), library("h5py").File(path, "r") as file:
        yield file


@contextlib.contextmanager
def _open_dataset(path: Path, key: str) -> Iterator[Any]:
    with _open(path) as file:
        yield file[key]
