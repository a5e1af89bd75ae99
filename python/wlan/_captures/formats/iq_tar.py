# SPDX-License-Identifier: GPL-3.0-or-later
"""Rohde & Schwarz's .iq.tar: an XML header and the samples, in a tar.

Their RsWaveform package unpacks it into the working folder, and reads it whole.
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from ..binary import BinaryFile, as_requested, extent
from ..capture import Capture, CaptureError
from ..request import Request
from ..sample_types import SampleType, sample_type_of
from ..source import Source
from ..stated import stated_in
from ..times import instrument_time
from ..xml_fields import MOST_XML_BYTES, whole_number, xml_fields

_TYPES = ("int8", "int16", "int32", "float32", "float64")
# A pax header may come before the first file's own.
_FIRST_NAME_BYTES = 2 * 512 + 100


def recognises(source: Source) -> bool:
    is_inside = source.head[257:262] == b"ustar" and (
        b"<RS_IQ_TAR" in source.head
        or re.search(rb"\.\d+ch\.\w+\0|IqTar", source.head[:_FIRST_NAME_BYTES])
    )
    return bool(is_inside) or source.name.name.lower().endswith(".iq.tar")


def read(source: Source, request: Request) -> Capture:
    from ..archives import list_members

    members = list_members(source.path)
    headers = [name for name in members if name.lower().endswith(".xml")]
    if len(headers) != 1:
        raise CaptureError(f"an .iq.tar must hold 1 XML file, and this holds {len(headers)}")
    with members[headers[0]].opener() as file:
        fields = xml_fields(file.read(MOST_XML_BYTES + 1))
    name = str(PurePosixPath(headers[0]).parent / fields.get("DataFilename", ""))
    if (data := members.get(name) or members.get(f"./{name}")) is None:
        raise CaptureError(f"its samples should be in {name[:80]!r}, which is missing")
    kind = as_requested(_sample_type(fields), request)
    count, offset = whole_number(fields, "Samples"), data.offset_bytes or 0
    run = extent(kind, offset, offset + data.size_bytes, count and count * kind.size)
    opener = data.opener if data.offset_bytes is None else None
    storage = BinaryFile(source.path, kind, [run], opener)
    time_s, notes = instrument_time(fields.get("DateTime"))
    capture = Capture(f"Rohde & Schwarz iq-tar, {kind.name}", storage, (source.path,))
    return stated_in(fields.items()).laid_on(replace(capture, notes=notes), time_s)


def _sample_type(fields: dict[str, str]) -> SampleType:
    type_name, form = fields.get("DataType", "")[:40], fields.get("Format", "")[:40]
    if type_name not in _TYPES or form not in ("complex", "real", "polar"):
        raise CaptureError(f"its samples are of a kind that is not known: {form!r}, {type_name!r}")
    channels = whole_number(fields, "NumberOfChannels")
    kind = sample_type_of(np.dtype(type_name))._replace(
        channels=1 if channels is None else channels
    )
    if form == "polar":
        return kind._replace(form="polar")
    return kind.as_real() if form == "real" else kind
