# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64, with the `auxi` chunk of SDR#, SDRangel and others."""

from __future__ import annotations

import re
import struct
from dataclasses import replace
from datetime import datetime, timezone

from ..binary import binary_capture
from ..capture import Capture, CaptureError, warn
from ..names import facts_in_name
from ..request import Request
from ..sample_types import SampleType
from ..source import Source
from ..stated import Stated
from ..times import LOCAL_TIME_NOTE

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_WRAP = 1 << 32
_MOST_CHUNKS = 1000
_BAND_5_GHZ = (4.9e9, 5.95e9)
# One channel at less is sound, and not real samples at an IF.
_LOWEST_REAL_RATE_HZ = 1e6
# The start, the stop, the centre frequency and the converter's rate.
_AUXI = struct.Struct("<8H16sII")
_ZONE_STEP_S, _FARTHEST_ZONE_S = 15 * 60, 14 * 3600


def recognises(source: Source) -> bool:
    return bool(re.match(rb"(?:RIFF|RF64|BW64).{4}WAVE", source.head, re.S))


def read(source: Source, request: Request) -> Capture:
    if not recognises(source):
        raise CaptureError("it does not begin with a WAV header")
    chunks, offset, claimed = _read_chunks(source)
    if len(chunks.get(b"fmt ", b"")) < 16:
        raise CaptureError("its WAV header is damaged: it has no format chunk")
    kind, rate_hz = _parse_format(chunks[b"fmt "])
    capture = binary_capture("WAV,", source, request, kind, offset, claimed)
    auxi = chunks.get(b"auxi", b"")
    if len(auxi) < 36 or auxi.startswith((b"<\0?", b"<?", b"\xff\xfe")):  # SDR Console's is XML
        return Stated(rate_hz).laid_on(capture)
    *start, stop, stored_hz, converter_hz = _AUXI.unpack_from(auxi.ljust(_AUXI.size, b"\0"))
    named = facts_in_name(source.name.name)
    # SDRangel alone leaves the stop time empty and repeats the rate.
    is_sdrangel = not any(stop) and converter_hz == rate_hz
    time_s, time_notes = _start_time(start, named.time_s, is_local=is_sdrangel)
    frequency_hz, notes = _unwrapped(stored_hz, named.frequency_hz)
    return Stated(rate_hz, frequency_hz).laid_on(replace(capture, notes=notes + time_notes), time_s)


def _read_chunks(source: Source) -> tuple[dict[bytes, bytes], int, int | None]:
    """The start of each small chunk, and the offset and claimed size of the samples."""
    chunks: dict[bytes, bytes] = {}
    data = None
    with source.open() as file:
        file.seek(12)
        for _ in range(_MOST_CHUNKS):
            if len(header := file.read(8)) < 8:
                break
            name, size = struct.unpack("<4sI", header)
            offset = file.tell()
            if name == b"data":
                bytes_left = (source.size_bytes or len(source.head)) - offset
                claimed = _data_size(size, chunks.get(b"ds64", b""), bytes_left)
                data = (offset, claimed)
                if claimed is None or claimed >= bytes_left:
                    break
                size = claimed
            else:
                chunks.setdefault(name, file.read(min(size, 64)))
            file.seek(offset + size + size % 2)
    if data is None:
        raise CaptureError("its WAV header is damaged: no data chunk can be found")
    return chunks, *data


def _data_size(size: int, ds64: bytes, bytes_left: int) -> int | None:
    if size == _WRAP - 1 and len(ds64) >= 16:
        size = int.from_bytes(ds64[8:16], "little")
    elif size == _WRAP - 1 or bytes_left >= _WRAP:
        return None  # written to a pipe, or longer than plain WAV can say
    if size == 0 and bytes_left:
        warn("the WAV header was never finished; reading to the end of the file")
        return None
    return size


def _parse_format(chunk: bytes) -> tuple[SampleType, float]:
    code, channels, rate_hz, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", chunk)
    if code == _EXTENSIBLE and len(chunk) >= 26:
        code = int.from_bytes(chunk[24:26], "little")
    is_real = channels == 1 and rate_hz >= _LOWEST_REAL_RATE_HZ
    if not is_real and (channels % 2 or not channels):
        raise CaptureError(f"a WAV file needs 2 channels, I and Q, and this has {channels}")
    width = (bits + 7) // 8
    if code == _PCM and 1 <= width <= 4:
        kind = SampleType("u" if width == 1 else "i", width)
    elif code == _FLOAT and width in (4, 8):
        kind = SampleType("f", width)
    else:
        raise CaptureError(f"its WAV encoding ({code}, {bits} bits) is neither PCM nor float")
    kind = kind.as_real() if is_real else kind._replace(channels=channels // 2)
    if frame_bytes != kind.size:
        raise CaptureError(
            f"its WAV header is damaged: {frame_bytes} bytes for {channels} x {bits} bits"
        )
    return kind, float(rate_hz)


def _start_time(
    fields: list[int], named_s: float | None, *, is_local: bool
) -> tuple[float | None, tuple[str, ...]]:
    """A local time's zone shows in the file's name, which is in UTC, unless that was changed."""
    year, month, _, day, hour, minute, second, milli = fields
    try:
        start = datetime(year, month, day, hour, minute)
        seconds = second + milli / 1000  # 60 in a leap second
        time_s = start.replace(tzinfo=timezone.utc).timestamp() + seconds
        if not is_local:
            return time_s, ()
        if named_s and abs(time_s - named_s) < _FARTHEST_ZONE_S + _ZONE_STEP_S / 2:
            return time_s - round((time_s - named_s) / _ZONE_STEP_S) * _ZONE_STEP_S, ()
        return start.timestamp() + seconds, (LOCAL_TIME_NOTE,)
    except (ValueError, OverflowError):
        return None, ()


def _unwrapped(stored: int, named_hz: float | None) -> tuple[float | None, tuple[str, ...]]:
    """The centre frequency, of which the header has only 32 bits, and a note if that is a guess."""
    if named_hz and abs(named_hz % _WRAP - stored) < 1e3:
        return named_hz, ()
    if _BAND_5_GHZ[0] <= stored + _WRAP <= _BAND_5_GHZ[1]:
        note = (
            f"taking the header's {stored / 1e6:g} MHz for {(stored + _WRAP) / 1e6:g} MHz, "
            "which its 32 bits cannot hold; --frequency overrides that"
        )
        return float(stored + _WRAP), (note,)
    return float(stored) or None, ()
