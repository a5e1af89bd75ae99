# SPDX-License-Identifier: GPL-3.0-or-later
"""The entries of the SigMF metadata that we write."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._captures import Segment
from .._captures.sigmf_metadata import BANDWIDTH, EXTENSION, OFFSET
from .._captures.times import format_time
from .._frames import parts_received
from .lines import describe_content, describe_rate

if TYPE_CHECKING:
    from .. import Frame

Entry = dict[str, Any]

_VERSION = "1.0.0"
_GENERATOR = "gr-wlan"


def global_fields(datatype: str, sample_rate_hz: float) -> Entry:
    return {"core:datatype": datatype, "core:sample_rate": sample_rate_hz, "core:version": _VERSION}


def with_channel(fields: Entry, bandwidth_hz: float, offset_hz: float | None = None) -> Entry:
    """Global `fields` that also say how to receive the samples."""
    listed = fields.get("core:extensions")
    others = [each for each in listed if each != EXTENSION] if isinstance(listed, list) else []
    fields = {**fields, "core:extensions": [*others, EXTENSION], BANDWIDTH: bandwidth_hz}
    return fields if offset_hz is None else {**fields, OFFSET: offset_hz}


def capture_entry(segment: Segment) -> Entry:
    entry: Entry = {"core:sample_start": segment.first_sample}
    if segment.frequency_hz:
        entry["core:frequency"] = segment.frequency_hz
    if segment.time_s is not None:
        entry["core:datetime"] = format_time(segment.time_s)
    return entry


def annotation(frame: Frame, start: int, sample_rate_hz: float) -> Entry:
    content = " ".join(describe_content(frame).split())
    entry = {
        "core:sample_start": start,
        "core:sample_count": round(frame.duration_s * sample_rate_hz),
        "core:label": " ".join(describe_rate(frame).split()),
        "core:comment": f"{content}, SNR {frame.snr_db:.1f} dB",
        "core:generator": _GENERATOR,
    }
    if frame.frequency_hz:
        width_hz = parts_received(frame) * frame.bandwidth_hz
        entry["core:freq_lower_edge"] = frame.frequency_hz - width_hz / 2
        entry["core:freq_upper_edge"] = frame.frequency_hz + width_hz / 2
    return entry
