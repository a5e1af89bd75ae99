# SPDX-License-Identifier: GPL-3.0-or-later
"""Each frame's own samples, as SigMF."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from .. import decode
from .._captures import Capture, Segment
from .._captures.capture import Samples
from .._captures.sigmf_metadata import DATA, META
from .._captures.window import Window
from .._frames import part_offset_hz
from .destination import naming_errors
from .sigmf_fields import annotation, capture_entry, global_fields, with_channel
from .whole_files import whole_file

if TYPE_CHECKING:
    from .. import Frame

# Kept on each side of a frame: enough to see the noise, and less than the gap to the next frame.
_MARGIN_S_AT_20_MHZ = 8e-6
# Kept before a frame that does not decode with less. The receiver learns a tone from the quiet
# between earlier frames.
_LEADS_S_AT_20_MHZ = (_MARGIN_S_AT_20_MHZ, 0.5e-3, 2e-3, 8e-3)


class FrameSamplesWriter:
    """A SigMF recording for each transmission, cut from the capture before any filtering."""

    has_reader = False

    def __init__(
        self,
        folder: str | Path,
        capture: Capture,
        sample_rate_hz: float,
        bandwidth_hz: float,
        methods: Mapping[str, str],
    ) -> None:
        self._folder = Path(folder)
        self._capture = capture
        self._sample_rate_hz, self._bandwidth_hz = sample_rate_hz, bandwidth_hz
        self._methods = methods
        self._window = Window(capture, self._count(_LEADS_S_AT_20_MHZ[-1]))
        self._latest_name = ""
        self._undecodable = 0
        with naming_errors(folder):
            self._folder.mkdir(exist_ok=True)

    @staticmethod
    def files_in(folder: str | Path) -> list[Path]:
        """The files that a run might overwrite."""
        return sorted(Path(folder).glob("frame-*.sigmf-*"))

    def write(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            name = f"frame-{max(frame.start_sample, 0):012d}"
            if frame.frequency_hz:
                name += f"-{frame.frequency_hz / 1e6:g}MHz"
            elif frame.offset_hz:
                name += f"{frame.offset_hz / 1e6:+g}MHz"
            if name != self._latest_name:  # the MPDUs of an aggregate share their samples
                self._latest_name = name
                self._save(frame, name)

    def close(self) -> None:
        if self._undecodable:
            warnings.warn(
                f"{self._undecodable:,} of the recordings in {self._folder} do not decode on their "
                "own, as their frames were on the very edge of being lost",
                stacklevel=1,
            )

    def _count(self, time_s_at_20_mhz: float) -> int:
        return round(time_s_at_20_mhz * 20e6 / self._bandwidth_hz * self._sample_rate_hz)

    def _cut(self, frame: Frame, segment: Segment) -> tuple[int, Samples]:
        """The shortest cut that gives the frame again, and its start."""
        length = round(frame.duration_s * self._sample_rate_hz)
        leads = [self._count(lead_s) for lead_s in _LEADS_S_AT_20_MHZ]
        # A frame that lay on this one is needed whole, and may end after it.
        tails = leads if frame.found_by == "subtraction" else leads[:1] * len(leads)
        spans = [
            (
                max(frame.start_sample - lead, segment.first_sample),
                frame.start_sample + length + tail,
            )
            for lead, tail in zip(leads, tails, strict=True)
        ]
        for start, stop in dict.fromkeys(spans):
            samples = self._window.read(start, stop)
            if not frame.fcs_ok or self._gives(samples, start, frame, segment):
                return start, samples
        self._undecodable += 1
        return spans[0][0], self._window.read(*spans[0])

    def _gives(self, samples: Samples, start: int, frame: Frame, segment: Segment) -> bool:
        offset_hz = part_offset_hz(frame, self._sample_rate_hz)
        found = decode(
            samples,
            bandwidth_hz=frame.bandwidth_hz,
            sample_rate_hz=self._sample_rate_hz,
            frequency_hz=segment.frequency_hz or None,
            offsets_hz=() if offset_hz is None else (offset_hz,),
            methods=self._methods,
            listen_for=() if frame.found_by else ["dsss" if frame.format == "dsss" else "ofdm"],
        )
        # An earlier frame may have the same bytes, as ACKs do.
        earliest = frame.start_sample - start - self._count(_MARGIN_S_AT_20_MHZ)
        return any(each.mpdu == frame.mpdu and each.start_sample > earliest for each in found)

    def _save(self, frame: Frame, name: str) -> None:
        rate_hz, capture = self._sample_rate_hz, self._capture
        around = capture.segment_at(frame.start_sample)
        start, samples = self._cut(frame, around)
        lead = frame.start_sample - start
        time_s = None if capture.start_time_s is None else frame.time_s - lead / rate_hz
        segment = Segment(0, time_s, around.frequency_hz)
        fields = global_fields("cf32_le", rate_hz)
        if capture.antennas > 1:
            fields["core:num_channels"] = capture.antennas
        metadata = {
            "global": with_channel(fields, frame.bandwidth_hz, part_offset_hz(frame, rate_hz)),
            "captures": [{**capture_entry(segment), "core:global_index": start}],
            "annotations": [annotation(frame, max(lead, 0), rate_hz)],
        }
        meta_path, data_path = (self._folder / (name + suffix) for suffix in (META, DATA))
        # Both are written before either is named, so that a full disk leaves no half of a pair.
        with naming_errors(data_path), whole_file(meta_path, sync=False) as meta:
            meta.write(json.dumps(metadata, indent=2).encode())
            meta.flush()
            with whole_file(data_path, sync=False) as data:
                data.write(samples.astype("<c8").tobytes())
