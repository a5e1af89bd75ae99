# SPDX-License-Identifier: GPL-3.0-or-later
"""Tektronix's spectrum analysers: .tiq has a header in XML, and .siq one of NAME:value lines."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..binary import binary_capture
from ..capture import Capture, CaptureError, warn
from ..request import Request
from ..sample_types import sample_type_of
from ..source import Source
from ..stated import stated_in
from ..times import instrument_time
from ..xml_fields import MOST_XML_BYTES, whole_number, xml_fields

SIQ_MAGIC = b"RSASIQHT:"

_TIQ = re.compile(rb'(?:\xef\xbb\xbf)?(?:<\?xml[^>]*>\s*)?<DataFile\s[^>]*?offset="(\d{1,12})"')
_TYPES = {"Int16": "i2", "Int32": "i4", "Single": "f4", "Double": "f8"}
# More than padding.
_FEWEST_UNREAD_BYTES = 4096


def is_tiq(source: Source) -> bool:
    return bool(_TIQ.match(source.head))


def read_tiq(source: Source, request: Request) -> Capture:
    if not (start := _TIQ.match(source.head)):
        raise CaptureError("it does not begin with a .tiq header")
    offset = int(start[1])
    with source.open() as file:
        header = file.read(min(offset, MOST_XML_BYTES + 1))
    fields = xml_fields(b"".join(header.rpartition(b"</DataFile>")[:2]) or header)
    if fields.get("SamplesType", "").startswith("AWG"):
        raise CaptureError("it is a Tektronix generator's .wfmx; export it as .mat or text")
    return _capture(source, request, fields, offset, fields.get("DateTime"))


def read_siq(source: Source, request: Request) -> Capture:
    if not (start := re.match(SIQ_MAGIC + rb"(\d{1,5}),", source.head)):
        raise CaptureError("it does not begin with a .siq header")
    offset = int(start[1])
    fields = dict(re.findall(r"(?m)^(\w+):(.*?)\r?$", source.head[:offset].decode("latin-1")))
    stamp = fields.get("RecordUtcTime")
    return _capture(source, request, fields, offset, stamp and stamp + "Z")


def _capture(
    source: Source, request: Request, fields: dict[str, str], offset: int, stamp: str | None
) -> Capture:
    type_name = fields.get("NumberFormat", "Int32").removeprefix("IQ-")
    if type_name not in _TYPES:
        raise CaptureError(f"its samples are of a type that is not known, {type_name[:40]!r}")
    order = ">" if fields.get("Endian", fields.get("DataEndian")) == "Big" else "<"
    kind = sample_type_of(np.dtype(order + _TYPES[type_name]))
    claimed = (whole_number(fields, "NumberSamples") or 0) * kind.size or None
    if claimed and (unread := (source.size_bytes or 0) - offset - claimed) >= _FEWEST_UNREAD_BYTES:
        warn(f"{unread:,} bytes follow the first record, and are not read; save each on its own")
    capture = binary_capture("Tektronix,", source, request, kind, offset, claimed)
    time_s, notes = instrument_time(stamp)
    return stated_in(fields.items()).laid_on(replace(capture, notes=notes), time_s)
