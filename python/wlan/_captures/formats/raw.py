# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples with no header."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..binary import binary_capture
from ..capture import Capture
from ..names import facts_in_name
from ..request import Request
from ..sample_types import SampleType, find_sample_type
from ..sniffing import bytes_to_sniff, sniff_sample_type
from ..source import Source

RAW = "raw"

_IQW_NOTE = "taking I and Q to alternate; an .iqw may hold all of I first, so prefer .iq.tar"


def type_in_name(path: Path) -> SampleType | None:
    return find_sample_type(facts_in_name(path.name).format or path.suffix[1:])


def read(source: Source, request: Request) -> Capture:
    named = request.kind or type_in_name(source.name)
    kind = named or sniff_sample_type(bytes_to_sniff(source))
    capture = binary_capture(RAW, source, request, kind._replace(channels=request.antennas or 1))
    if named:
        return capture
    note = f"reading {capture.description} samples, judging by the data; --format overrides that"
    return replace(capture, notes=(note, _IQW_NOTE) if source.suffix == ".iqw" else (note,))
