# SPDX-License-Identifier: GPL-3.0-or-later
"""X-Midas blue files of type 1000. The sigmf package can only copy one to SigMF."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..binary import binary_capture
from ..capture import Capture, CaptureError
from ..request import Request
from ..sample_types import sample_type_of
from ..source import Source, file_source
from ..stated import Field, rate_of_period, stated_in

_ORDERS = {b"EEEI": "<", b"IEEE": ">"}
_BLOCK_BYTES = 512
_HEADER = "12xi8xiiddi2s2xd96xi92sddi"
_TYPES = {"B": "i1", "O": "u1", "I": "i2", "U": "u2", "L": "i4", "V": "u4", "X": "i8"}
_TYPES |= {"F": "f4", "D": "f8"}
_SECONDS_FROM_1950_TO_1970 = 631_152_000
_FREQUENCY_UNITS = 3
_MOST_EXTENDED_BYTES = 1 << 20


def recognises(source: Source) -> bool:
    return bool(re.match(rb"BLUE(?:EEEI|IEEE){2}", source.head))


def read(source: Source, request: Request) -> Capture:
    head = source.head
    if not recognises(source) or len(head) < _BLOCK_BYTES:
        raise CaptureError("it does not begin with a whole blue header")
    order = _ORDERS[head[4:8]]
    is_detached, extended_block, extended_bytes, offset, size, file_type, code, *rest = (
        struct.unpack_from(order + _HEADER, head)
    )
    timecode, keyword_bytes, keywords, start_s, period_s, units = rest
    mode, letter = code.decode("latin-1")
    if file_type // 1000 != 1 or units == _FREQUENCY_UNITS:
        raise CaptureError(f"it is a blue file of type {file_type} that holds no samples over time")
    if mode not in "CS" or letter not in _TYPES:
        raise CaptureError(f"its blue format, {mode + letter!r}, is not of I and Q or real samples")
    if not (0 <= offset < 1 << 40 and math.isfinite(size)):
        raise CaptureError("its blue header is damaged: the samples' place is wrong")
    kind = sample_type_of(np.dtype(_ORDERS[head[8:12]] + _TYPES[letter]))
    kind = kind.as_real() if mode == "S" else kind
    data = source
    if is_detached:
        if (path := source.beside(".det")) is None:
            raise CaptureError("its samples should be in a .det file beside it, which is missing")
        data = file_source(path)
    capture = binary_capture("X-Midas blue,", data, request, kind, int(offset), int(size))

    fields = re.findall(r"(\w+)=([^\0]*)", keywords[:keyword_bytes].decode("latin-1"))
    if 0 < extended_bytes <= _MOST_EXTENDED_BYTES and extended_block > 0:
        with source.open() as file:
            file.seek(extended_block * _BLOCK_BYTES)
            fields += _extended_keywords(file.read(extended_bytes), order)
    stated = stated_in(fields)
    if period_s and period_s != 1:  # 1 is what a file without a rate has
        stated = stated._replace(rate_hz=rate_of_period(period_s))
    time_s = timecode + start_s - _SECONDS_FROM_1950_TO_1970 if timecode else None
    files = tuple(dict.fromkeys([data.path, source.path]))
    return stated.laid_on(replace(capture, files=files), time_s)


def _extended_keywords(block: bytes, order: str) -> Iterator[Field]:
    """Each is its length, that of all but its value, that of its name, a type, a value, a name."""
    at = 0
    while at + 8 <= len(block):
        length, rest, name_bytes, letter = struct.unpack_from(order + "IHBc", block, at)
        if not 8 <= rest <= length:
            return
        value, end = block[at + 8 :][: length - rest], at + 8 + length - rest
        name, stored = (
            block[end:][:name_bytes].decode("latin-1"),
            _TYPES.get(letter.decode("latin-1")),
        )
        if letter == b"A":
            yield name, value.decode("latin-1").strip("\0")
        elif stored and len(value) == int(stored[1]):
            yield name, np.frombuffer(value, order + stored).item()
        at += length
