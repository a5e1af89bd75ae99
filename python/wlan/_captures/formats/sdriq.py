# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq."""

from __future__ import annotations

import struct
import zlib
from dataclasses import replace

from ..binary import binary_capture
from ..capture import Capture, CaptureError
from ..request import Request
from ..sample_types import SampleType
from ..source import Source
from ..stated import Stated

_HEADER = struct.Struct("<IQQI4xI")
_BY_BITS = {16: SampleType("i", 2), 24: SampleType("i", 4, bits=24)}
# Older versions count seconds and newer ones milliseconds; this many seconds is the year 5138.
_FEWEST_MILLISECONDS = 10**11


def recognises(source: Source) -> bool:
    head = source.head
    return len(head) >= _HEADER.size and zlib.crc32(head[:28]) == _HEADER.unpack_from(head)[-1]


def read(source: Source, request: Request) -> Capture:
    if not recognises(source):
        raise CaptureError(
            "its .sdriq header is damaged (wrong CRC); --format ci16 or ci32 reads it without one"
        )
    rate_hz, frequency_hz, stamp, bits, _ = _HEADER.unpack_from(source.head)
    if bits not in _BY_BITS:
        raise CaptureError(f"its .sdriq header gives {bits} bits a sample, not 16 or 24")
    kind = _BY_BITS[bits]
    time_s = stamp / 1000 if stamp >= _FEWEST_MILLISECONDS else float(stamp)
    capture = binary_capture("SDRangel", source, request, kind, _HEADER.size)
    capture = replace(capture, description=f"SDRangel, {bits} bits")
    return Stated(float(rate_hz), float(frequency_hz)).laid_on(capture, time_s or None)
