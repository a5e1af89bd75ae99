# SPDX-License-Identifier: GPL-3.0-or-later
"""Signal Hound's Spike: samples in a .iq file, which a .xml file of the same stem describes."""

from __future__ import annotations

from dataclasses import replace

from ..binary import binary_capture
from ..capture import Capture, CaptureError
from ..request import Request
from ..sample_types import SampleType
from ..source import Source, file_source
from ..stated import stated_in
from ..xml_fields import MOST_XML_BYTES, whole_number, xml_fields

_TYPES = {"Complex Short": SampleType("i", 2), "Complex Float": SampleType("f", 4)}


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source, request: Request) -> Capture:
    header = _header(source) or source
    with header.open() as file:
        fields = xml_fields(file.read(MOST_XML_BYTES + 1))
    if (path := source.beside(".iq") if header is source else source.path) is None:
        raise CaptureError("its samples should be in a .iq file beside it, which is missing")
    type_name = fields.get("DataType", "")
    if (kind := request.kind or _TYPES.get(type_name)) is None:
        raise CaptureError(f"its samples are {type_name[:40]!r}, which is not known; give --format")
    capture = binary_capture("Signal Hound,", file_source(path), request, kind)
    time_ns = whole_number(fields, "EpochNanos")
    capture = replace(capture, files=(path, header.path))
    return stated_in(fields.items()).laid_on(capture, time_ns / 1e9 if time_ns else None)


def _header(source: Source) -> Source | None:
    path = source.beside(".xml") if source.suffix == ".iq" else None
    header = file_source(path) if path else source
    return header if b"<SignalHoundIQFile" in header.head[:1024] else None
