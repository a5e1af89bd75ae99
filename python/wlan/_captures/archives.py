# SPDX-License-Identifier: GPL-3.0-or-later
"""The members of a zip or tar archive, streamed. A small archive never takes much memory."""

from __future__ import annotations

import bz2
import contextlib
import copy
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from .capture import CaptureError
from .packing import DICTIONARY_TOO_LARGE, MOST_DICTIONARY_BYTES, packing_of, unpacked
from .source import Opener

_ERRORS = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError)
# A tar's listing is all kept in memory. This holds over 600 members, and a recording has two.
_MOST_LISTING_BYTES = 1 << 20


class Member(NamedTuple):
    """`offset_bytes` is where it lies in the archive, if it is there as it is."""

    size_bytes: int
    opener: Opener
    offset_bytes: int | None = None


def list_members(path: Path) -> dict[str, Member]:
    path = path.absolute()
    with _damage_reported():
        with path.open("rb") as file:
            is_zip = file.read(4) == b"PK\x03\x04"
        members = _list_zip(path) if is_zip else _list_tar(path)
    # macOS adds a "._" twin of each file.
    return {name: each for name, each in members.items() if not Path(name).name.startswith("._")}


@contextlib.contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (*_ERRORS, OSError, UnicodeError, RuntimeError, struct.error) as error:
        cause = str(error).partition("\n")[0].rstrip(":")
        raise CaptureError(f"the archive is damaged or cut short: {cause}") from error


def _list_zip(path: Path) -> dict[str, Member]:
    with zipfile.ZipFile(path) as archive:
        return {
            entry.filename: Member(entry.file_size, partial(_open_in_zip, path, entry))
            for entry in archive.infolist()
        }


@contextlib.contextmanager
def _open_in_zip(path: Path, entry: zipfile.ZipInfo) -> Iterator[Any]:
    with _damage_reported(), zipfile.ZipFile(path) as archive:
        if entry.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
            with archive.open(entry) as member:
                yield member
            return
        # zipfile unpacks all that a read of these gives, which may be gigabytes.
        raw = copy.copy(entry)
        raw.compress_type, raw.file_size = zipfile.ZIP_STORED, entry.compress_size
        del raw.CRC
        with archive.open(raw) as packed:
            is_bzip2 = entry.compress_type == zipfile.ZIP_BZIP2
            with bz2.open(packed) if is_bzip2 else _open_zip_lzma(packed) as member:
                yield _Checked(member, entry)


def _open_zip_lzma(packed: IO[bytes]) -> Any:
    """After a header of zip's own come LZMA's properties (APPNOTE.TXT, 5.8.8)."""
    properties, dictionary_bytes = struct.unpack("<4xBI", packed.read(9))
    if dictionary_bytes > MOST_DICTIONARY_BYTES:
        raise CaptureError(DICTIONARY_TOO_LARGE)
    options = {"lc": properties % 9, "lp": properties // 9 % 5, "pb": properties // 45}
    filters = [{"id": lzma.FILTER_LZMA1, "dict_size": dictionary_bytes, **options}]
    return lzma.open(packed, format=lzma.FORMAT_RAW, filters=filters)


class _Checked:
    """Reads a zip's member forwards, up to its stated size, and checks its CRC at the end."""

    def __init__(self, file: Any, entry: zipfile.ZipInfo) -> None:
        self._file, self._entry = file, entry
        self._position = self._crc = 0

    def read(self, count: int) -> bytes:
        data: bytes = self._file.read(min(count, self._entry.file_size - self._position))
        self._position, self._crc = self._position + len(data), zlib.crc32(data, self._crc)
        if self._position == self._entry.file_size and self._crc != self._entry.CRC:
            raise zipfile.BadZipFile(f"Bad CRC-32 for file {self._entry.filename!r}")
        return data

    def readinto(self, buffer: memoryview) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int) -> None:
        while self.read(min(offset - self._position, 1 << 20)):
            pass


def _list_tar(path: Path) -> dict[str, Member]:
    members = {}
    with path.open("rb") as file, _unpacked(file) as stream:
        listing: Any = _Rationed(stream)
        with tarfile.TarFile(fileobj=listing) as tar:
            while entry := tar.next():
                if entry.isfile():
                    entry.pax_headers = {}
                    offset_bytes = entry.offset_data if stream is file else None
                    opener = partial(_open_in_tar, path, entry)
                    members[entry.name] = Member(entry.size, opener, offset_bytes)
                tar.members.clear()  # type: ignore[attr-defined]
    return members


@contextlib.contextmanager
def _open_in_tar(path: Path, entry: tarfile.TarInfo) -> Iterator[Any]:
    with (
        _damage_reported(),
        path.open("rb") as file,
        _unpacked(file) as stream,
        tarfile.TarFile(fileobj=stream) as tar,
    ):
        yield tar.extractfile(entry)


def _unpacked(file: IO[bytes]) -> Any:
    head = file.read(4096)
    file.seek(0)
    return unpacked(file, head) if packing_of(head) else file


class _Rationed:
    """A stream that gives only so many bytes, however far it seeks."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._bytes_left = _MOST_LISTING_BYTES
        self.seek, self.tell = stream.seek, stream.tell

    def read(self, count: int) -> bytes:
        if not 0 <= count <= self._bytes_left:
            raise CaptureError(
                f"the archive's list of files is over {_MOST_LISTING_BYTES >> 20} MB long; "
                "unpack the recording from it"
            )
        self._bytes_left -= count
        return self._stream.read(count)
