# SPDX-License-Identifier: GPL-3.0-or-later
"""Refuses a compressed .mat file that would take far more memory than its size suggests."""

from __future__ import annotations

import math
import os
import struct
import zlib
from typing import IO, Any

from .capture import CaptureError

# scipy reads a variable whole, with a peak of up to three times its size. A recording has noise,
# so it shrinks about 20 times at most. Only simulated silence shrinks more.
_ALWAYS_ALLOWED_BYTES = 128 << 20
_MOST_EXPANSION = 64
_TOO_LARGE = (
    f"unpacks to over {_ALWAYS_ALLOWED_BYTES >> 20} MB and {_MOST_EXPANSION} times the file's size"
)

_HEADER_BYTES, _COMPRESSED = 128, 15
_READ_BYTES = 4096  # unpacks to 4 MB at most
# scipy makes complex doubles even of values that are stored as bytes.
_BYTES_FOR_A_VALUE = 16


def check_unpacked_size(file: IO[bytes]) -> None:
    """Unpacks the variables to count their bytes, as the sizes that they state may be wrong."""
    head = file.read(_HEADER_BYTES)
    if 0 in head[:4]:
        return  # version 4, which is never compressed
    order = ">" if head.endswith(b"MI") else "<"
    total = 0
    while len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(order + "II", tag)
        end, unpacker = file.tell() + size, zlib.decompressobj()
        while kind == _COMPRESSED and not unpacker.eof:
            if not (packed := file.read(min(_READ_BYTES, end - file.tell()))):
                break
            total += len(unpacker.decompress(packed))
            _check(file, total)
        file.seek(end)


def check_value_count(file: IO[bytes], count: int) -> None:
    _check(file, count * _BYTES_FOR_A_VALUE)


def check_chunks(name: str, dataset: Any) -> None:
    """HDF5 unpacks a chunk whole."""
    chunk_bytes = math.prod(dataset.chunks or ()) * dataset.dtype.itemsize
    if _is_too_large(chunk_bytes, os.path.getsize(dataset.file.filename)):
        raise CaptureError(f"a chunk of {name} {_TOO_LARGE}; h5repack makes the chunks smaller")


def _check(file: IO[bytes], size_bytes: int) -> None:
    if _is_too_large(size_bytes, os.fstat(file.fileno()).st_size):
        raise CaptureError(f"it {_TOO_LARGE}; save it with -v7.3, which is read piece by piece")


def _is_too_large(size_bytes: int, file_bytes: int) -> bool:
    return size_bytes > max(_ALWAYS_ALLOWED_BYTES, _MOST_EXPANSION * file_bytes)
