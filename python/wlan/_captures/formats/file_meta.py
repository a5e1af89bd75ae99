# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's File Meta Sink, with its headers between the segments or in a .hdr file."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import IO, Any, NamedTuple

from ..binary import BinaryFile, Extent, extent
from ..capture import Capture, CaptureError, Segment, warn, without_seamless
from ..request import Request
from ..sample_types import SampleType
from ..source import Source

_FIXED_BYTES = 149
_MOST_HEADER_BYTES = 1 << 24
# By gr::blocks::gr_file_types, in which "long" is another name for "int".
_TYPES = {0: ("i", 1), 1: ("i", 2), 2: ("i", 4), 3: ("i", 4), 5: ("f", 4), 6: ("f", 8)}
# How a serialised PMT of each kind begins, and what follows.
_INT32, _DOUBLE, _UINT64, _INT64 = b"\x03", b"\x04", b"\x0b", b"\x0d"
_NUMBERS = {_INT32: ">i", _DOUBLE: ">d", _UINT64: ">Q", _INT64: ">q"}
_TIME_TUPLE = b"\x0c\0\0\0\x02" + _UINT64
_TRUE = b"\x00"


class _Header(NamedTuple):
    kind: SampleType
    rate_hz: float
    time_s: float
    frequency_hz: float | None
    header_bytes: int
    data_bytes: int


def recognises(source: Source) -> bool:
    return _has_meta_header(source.head) or _detached_header(source) is not None


def read(source: Source, request: Request) -> Capture:
    if not _has_meta_header(source.head):
        return _read(source.path, _detached_header(source), request)
    if source.suffix == ".hdr":
        return _read(source.path.with_suffix(""), source.path, request)
    return _read(source.path, None, request)


def _has_meta_header(head: bytes) -> bool:
    return all(_symbol(key) in head[:_FIXED_BYTES] for key in ("rx_rate", "strt"))


def _detached_header(source: Source) -> Path | None:
    return source._replace(name=Path(f"{source.name}.hdr")).beside(".hdr")


def _read(path: Path, header_path: Path | None, request: Request) -> Capture:
    file_bytes = path.stat().st_size
    extents: list[Extent] = []
    segments: list[Segment] = []
    offset = position = 0
    with (header_path or path).open("rb") as file:
        first = header = _read_header(file, request)
        if first is None:
            raise CaptureError("its File Meta Sink header is cut short")
        while header:
            if (header.kind, header.rate_hz) != (first.kind, first.rate_hz) and position:
                raise CaptureError(f"its sample rate or type changes at sample {position:,}")
            if not position:
                first = header
            if not header_path:
                offset += header.header_bytes
            # A sink that was killed never went back to write its last segment's size.
            unfinished = header.data_bytes == 0 and not _header_follows(file)
            run = extent(header.kind, offset, file_bytes, None if unfinished else header.data_bytes)
            extents.append(run)
            if run.sample_count or not segments:
                segments.append(Segment(position, header.time_s, header.frequency_hz))
            position += run.sample_count
            offset += header.data_bytes
            if unfinished or offset >= file_bytes:
                break
            if not header_path:
                file.seek(offset)
            if (header := _read_header(file, request)) is None:
                warn(f"the header at sample {position:,} is cut short; reading up to there")
    return Capture(
        f"GNU Radio File Meta Sink, {first.kind.name}",
        BinaryFile(path, first.kind, extents),
        (path, header_path) if header_path else (path,),
        first.rate_hz,
        tuple(without_seamless(segments, first.rate_hz)),
    )


def _header_follows(file: IO[bytes]) -> bool:
    head = file.read(_FIXED_BYTES)
    file.seek(-len(head), 1)
    return _has_meta_header(head)


def _read_header(file: IO[bytes], request: Request) -> _Header | None:
    """The next header; None if the file ends within it."""
    at = file.tell()
    fixed = file.read(_FIXED_BYTES)
    if len(fixed) < _FIXED_BYTES:
        return None
    damaged = f"its File Meta Sink header at byte {at:,} is damaged"
    rate_hz, code, item_bytes, header_bytes, data_bytes = numbers = [
        _number(fixed, key) for key in ("rx_rate", "type", "size", "strt", "bytes")
    ]
    stamp = _value(fixed, "rx_time")
    if (
        not all(isinstance(number, int) for number in numbers[1:])
        or rate_hz is None
        or code not in _TYPES
        or not _FIXED_BYTES <= header_bytes <= _MOST_HEADER_BYTES
        or not stamp.startswith(_TIME_TUPLE)
        or len(stamp) < 23
    ):
        raise CaptureError(damaged)
    kind = SampleType(*_TYPES[code])
    # Integers are often recorded as a stream of I, Q, I, Q that is not marked as complex.
    is_complex = _value(fixed, "cplx").startswith(_TRUE) or item_bytes == kind.size
    if request.is_real or (kind.kind == "f" and not is_complex):
        kind = kind.as_real()
    # A vector may as well be a stretch of one stream, so only the caller can call it antennas.
    channels = item_bytes // kind.size if (request.antennas or 1) > 1 else 1
    kind = kind._replace(channels=max(channels, 1), picked=request.channels(max(channels, 1)))
    extras = file.read(header_bytes - _FIXED_BYTES)
    if len(extras) < header_bytes - _FIXED_BYTES:
        return None
    seconds, fraction = struct.unpack_from(">Qxd", stamp, len(_TIME_TUPLE))
    frequency_hz = _number(extras, "rx_freq")
    return _Header(kind, rate_hz, seconds + fraction, frequency_hz, header_bytes, data_bytes)


# The few fields needed are picked out by name: pmt.deserialize_str allocates whatever length a
# damaged header claims.
def _symbol(key: str) -> bytes:
    return b"\x02" + struct.pack(">H", len(key)) + key.encode()


def _value(dictionary: bytes, key: str) -> bytes:
    return dictionary.partition(_symbol(key))[2]


def _number(dictionary: bytes, key: str) -> Any:
    value = _value(dictionary, key)
    layout = _NUMBERS.get(value[:1])
    if layout is None or len(value) <= struct.calcsize(layout):
        return None
    return struct.unpack_from(layout, value, 1)[0]
