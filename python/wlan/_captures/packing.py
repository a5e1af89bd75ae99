# SPDX-License-Identifier: GPL-3.0-or-later
"""gzip, bzip2, xz, zstd and zlib, unpacked piece by piece in bounded memory."""

from __future__ import annotations

import io
import math
import re
import zlib
from collections.abc import Callable
from typing import IO, Any

from .capture import CaptureError, warn
from .libraries import damage_reported, library

SUFFIXES = (".gz", ".bz2", ".xz", ".lzma", ".zst", ".zstd")
# xz -9 looks back 64 MB, and a header may ask for 4 GB.
MOST_DICTIONARY_BYTES = 128 << 20
DICTIONARY_TOO_LARGE = (
    f"unpacking it takes over {MOST_DICTIONARY_BYTES >> 20} MB of memory; unpack it first"
)

_SIGNATURES = {
    "gzip": rb"\x1f\x8b\x08[\0-\x1f]",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ\0|\x5d\0\0.{2}\xff{8}",
    # pzstd begins with a frame that is to be skipped.
    "zstd": rb"(?:\x50\x2a\x4d\x18\x04\0\0\0.{4})?\x28\xb5\x2f\xfd",
}
# They unpack to 8 and 32 MB at most. A .mat file has two zlib streams open, for I and for Q.
_ZLIB_READ_BYTES, _ZSTD_READ_BYTES = 1 << 13, 1 << 10
_SKIPPED_AT_ONCE = 1 << 20


def packing_of(head: bytes) -> str | None:
    return next((name for name, start in _SIGNATURES.items() if re.match(start, head, re.S)), None)


def unpacked(file: IO[bytes], head: bytes, *, may_be_cut: bool = False) -> IO[bytes]:
    """What `file`, which begins with `head`, unpacks to. With `may_be_cut`, a cut only warns."""
    stream: Any
    packing = packing_of(head)
    if packing == "gzip":
        import gzip

        stream = gzip.GzipFile(fileobj=file)
    elif packing == "bzip2":
        import bz2

        stream = bz2.BZ2File(file)
    elif packing == "xz":
        stream = _open_xz(file, head)
    else:
        zstd = library("zstandard").ZstdDecompressor(max_window_size=MOST_DICTIONARY_BYTES)
        stream = _Fed(file, zstd.decompressobj, _ZSTD_READ_BYTES, math.inf)
    return io.BufferedReader(_Forward(stream, f"{packing} data", may_be_cut))


def inflated(file: IO[bytes], packed_bytes: int) -> IO[bytes]:
    """What the zlib data that comes next in `file` unpacks to."""
    stream = _Fed(file, zlib.decompressobj, _ZLIB_READ_BYTES, packed_bytes)
    return io.BufferedReader(_Forward(stream, "compressed data", may_be_cut=False))


def _open_xz(file: IO[bytes], head: bytes) -> Any:
    import lzma

    try:
        lzma.LZMADecompressor(memlimit=MOST_DICTIONARY_BYTES).decompress(head, 1)
    except lzma.LZMAError as error:
        if "Memory" in str(error):
            raise CaptureError(DICTIONARY_TOO_LARGE) from error
    return lzma.open(file)


class _Fed:
    """Feeds a decompressor little at a time, and starts a new one at the end of each frame."""

    def __init__(
        self, file: IO[bytes], start: Callable[[], Any], read_bytes: int, packed_bytes: float
    ) -> None:
        self._file, self._start = file, start
        self._read_bytes, self._bytes_left = read_bytes, packed_bytes
        self._decompressor = start()
        self._ready = io.BytesIO()

    def read1(self, count: int) -> bytes:
        while not (data := self._ready.read(count)):
            is_whole = self._decompressor.eof
            if not (packed := (is_whole and self._decompressor.unused_data) or self._read()):
                if is_whole:
                    return b""
                raise EOFError("it ends too soon")
            if is_whole:
                self._decompressor = self._start()
            self._ready = io.BytesIO(self._decompressor.decompress(packed))
        return data

    def _read(self) -> bytes:
        packed = self._file.read(int(min(self._read_bytes, self._bytes_left)))
        self._bytes_left -= len(packed)
        return packed


class _Forward(io.RawIOBase):
    """Seeks by reading on, so never backwards."""

    def __init__(self, stream: Any, part: str, may_be_cut: bool) -> None:
        self._stream, self._part, self._may_be_cut = stream, part, may_be_cut
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._next(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = offset + (self._position if whence == io.SEEK_CUR else 0)
        if target < self._position:
            raise CaptureError("it cannot be read from start to end; unpack it first")
        while self._position < target:
            if not self._next(min(target - self._position, _SKIPPED_AT_ONCE)):
                break
        return self._position

    def _next(self, count: int) -> bytes:
        with damage_reported(self._part):
            try:
                data: bytes = self._stream.read1(count)
            except EOFError:
                if not self._may_be_cut:
                    raise
                warn(f"the {self._part} is cut short; reading up to the cut")
                return b""
        self._position += len(data)
        return data
