# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's baseband file, from comm.BasebandFileWriter.

MathWorks does not publish the layout. This is what real files show.
"""

from __future__ import annotations

import struct
from dataclasses import replace

from ..binary import binary_capture
from ..capture import Capture, CaptureError
from ..request import Request
from ..sample_types import SampleType
from ..sniffing import rank_sample_types
from ..source import Source
from ..stated import Stated

MAGIC = b"BasebandVer"

# The version, the rate, the shape of the frequency, the frequency, and how many fields of
# metadata follow.
_HEADER = struct.Struct("<20sdIIdI")
# A code for the type, the bytes in a sample, and how many samples and channels follow.
_SHAPE = struct.Struct("<BIII")
_TYPES = {(1, 16): SampleType("f", 8), (4, 4): SampleType("i", 2)}
_TYPES |= {(code, size // 2): kind.as_real() for (code, size), kind in _TYPES.items()}


def read(source: Source, request: Request) -> Capture:
    if not source.head.startswith(MAGIC) or len(source.head) < _HEADER.size + _SHAPE.size:
        raise CaptureError("it does not begin with a whole baseband header")
    _, rate_hz, rows, columns, frequency_hz, field_count = _HEADER.unpack_from(source.head)
    at = _past_metadata(source) if field_count else _HEADER.size
    code, size, count, channels = _SHAPE.unpack_from(source.head, at)
    if (rows, columns, channels) != (1, 1, 1):
        raise CaptureError("it has several channels, or its header is damaged; save one alone")
    offset, notes = at + _SHAPE.size, []
    if (kind := _TYPES.get((code, size))) is None:
        ranking = rank_sample_types(source.head[offset:])
        fitting = (each for _, each in ranking if each.size == size and not each.big_endian)
        if (kind := next(fitting, None)) is None:
            raise CaptureError(
                f"its samples are of a type ({code}, {size} bytes) that is not known"
            )
        notes.append(f"reading its samples as {kind.name}, judging by the data")
    capture = binary_capture("MATLAB baseband,", source, request, kind, offset, count * size)
    return Stated(rate_hz, frequency_hz).laid_on(replace(capture, notes=tuple(notes)))


def _past_metadata(source: Source) -> int:
    """Where the shape stands: just before as many bytes as it claims."""
    for at in range(_HEADER.size, len(source.head) - _SHAPE.size):
        _, size, count, channels = _SHAPE.unpack_from(source.head, at)
        if size and at + _SHAPE.size + size * count * channels == source.size_bytes:
            return at
    raise CaptureError(
        "where its metadata ends cannot be found, as when it is cut or compressed; "
        "in MATLAB, save the samples as .mat"
    )
