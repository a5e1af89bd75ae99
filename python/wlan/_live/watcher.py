# SPDX-License-Identifier: GPL-3.0-or-later
"""Watches the radio's raw samples."""

from __future__ import annotations

import time

import numpy as np
from gnuradio import gr

from .._captures import Segment
from .._ports import Buffers, origins
from .recording import Recording

_CLIPPED = 0.98
_ONE_IN = 8


class Watcher(gr.sync_block):
    """Measures level and clipping, counts overflows, and records. Other threads read its fields."""

    def __init__(self, sample_rate_hz: float, recording: Recording | None) -> None:
        gr.sync_block.__init__(self, "WLAN Watcher", [np.complex64], None)
        self._sample_rate_hz = sample_rate_hz
        self._recording = recording
        self._segment: Segment | None = None
        self.samples = self.overflows = 0
        self.values = self.clipped = 0
        self.energy = 0.0
        self.clock_offset_s: float | None = None
        """What turns a frame's time into seconds since 1970."""
        self.failure: OSError | None = None

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        samples = input_items[0]
        segments = [s for s in origins(self, len(samples)) if self._begin(s)]
        if self.clock_offset_s is None:
            self._begin(Segment())
        parts = samples[: len(samples) // _ONE_IN + 1].view(np.float32)
        if np.isfinite(energy := np.dot(parts, parts)):
            self.energy += float(energy)
            self.clipped += int(np.count_nonzero(abs(parts) >= _CLIPPED))
            self.values += len(parts)
        if self._recording and not self.failure:
            try:
                self._recording.write(samples, segments, self.clock_offset_s or 0)
            except OSError as error:
                self.failure = error
        self.samples += len(samples)
        return len(samples)

    def _begin(self, segment: Segment) -> bool:
        """Whether `segment` follows a gap or a retune, or is the first."""
        last = self._segment
        if last is None:
            # Most radios' clocks start from zero when they are opened.
            time_s = segment.time_s or 0
            self.clock_offset_s = 0 if time_s > 1e9 else time.time() - time_s
        elif segment.frequency_hz is None:
            elapsed_s = (segment.first_sample - last.first_sample) / self._sample_rate_hz
            if (
                abs((segment.time_s or 0) - (last.time_s or 0) - elapsed_s) * self._sample_rate_hz
                < 1
            ):
                return False
            segment = segment._replace(frequency_hz=last.frequency_hz)
        if last and segment.frequency_hz == last.frequency_hz:
            self.overflows += 1
        self._segment = segment
        return True
