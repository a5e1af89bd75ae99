# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that hands a radio's samples to the link."""

from __future__ import annotations

import math
import threading
import time

import numpy as np
from gnuradio import gr

from ..._ports import Buffers, origins
from ..link import Arrivals, Block, Sender
from .clock import LONGEST_BACKLOG_S, StreamClock

_WORK_DONE = -1
# Some drivers give a few thousand samples at a time, which is too little for a call into Python.
_GATHER_S = 0.002


class Tap(gr.sync_block):
    """It sets `is_done` after `dwell` samples, or when the link is closed."""

    def __init__(
        self,
        link: Sender,
        clock: StreamClock,
        sample_rate_hz: float,
        dwell: int | None,
        inputs: int,
    ) -> None:
        gr.sync_block.__init__(self, "WLAN Tap", [np.complex64] * inputs, None)
        self._link, self._clock, self._rate_hz = link, clock, sample_rate_hz
        self._dwell = dwell or 1 << 62
        self._samples_s = self._elapsed_s = 0.0
        self._overflows = 0
        self.is_done = threading.Event()

    def expect(self, centre_hz: float, tuned_at_s: float | None) -> None:
        """Before each run. `tuned_at_s` is by the radio's clock, and what is older is dropped."""
        self._centre_hz, self._tuned_at_s = centre_hz, tuned_at_s
        self._left, self._stale = self._dwell, 0
        self._arrived, self._arrived_at_s = 0, 0.0
        self.is_done.clear()

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        samples, first = input_items[0], self.nitems_read(0)
        self._time_arrival(first + len(samples))
        now_s = time.monotonic() - len(samples) / self._rate_hz
        # The source tags its first sample, and the first after each overflow.
        stamps = {tag.first_sample - first: tag.time_s for tag in origins(self, len(samples))}
        if 0 in stamps or not first:
            self._overflows += first > 0
            self._begin(stamps.pop(0, None), now_s)
        elif not self._stale and self._clock.is_behind(now_s):
            self._begin(None, now_s)
        whole = min(stamps, default=len(samples))
        try:
            count = self._drop(whole) if self._stale else self._send(input_items, whole)
        except (EOFError, BrokenPipeError):
            count = self._left = 0
        self._clock.advance(count)
        if not self._left:
            self.is_done.set()
            return _WORK_DONE
        if len(samples) == count < _GATHER_S * self._rate_hz:
            time.sleep(_GATHER_S)
        return count

    def _begin(self, radio_s: float | None, now_s: float) -> None:
        self._stale = 0
        if radio_s is not None and self._tuned_at_s and self._clock.runs_on_to(radio_s):
            stale_s = min(self._tuned_at_s - radio_s, LONGEST_BACKLOG_S)
            self._stale = max(math.ceil(stale_s * self._rate_hz), 0)
        self._clock.skip_gap(radio_s, now_s)
        self._follows_gap = True

    def _drop(self, count: int) -> int:
        count = min(count, self._stale)
        self._stale -= count
        return count

    def _send(self, inputs: Buffers, count: int) -> int:
        first, count = self._link.put(*(each[: min(count, self._left)] for each in inputs))
        arrivals = Arrivals(self._samples_s, self._elapsed_s, self._link.waited_s, self._overflows)
        time_s = self._clock.time_s if self._follows_gap else None
        self._link.send(Block(first, count, self._centre_hz, time_s, arrivals))
        self._left -= count
        self._follows_gap = False
        return count

    def _time_arrival(self, arrived: int) -> None:
        """From the first samples of a run on, as a stream takes its time to start."""
        now_s = time.monotonic()
        if not self._arrived:
            now_s += _GATHER_S  # the last ones may wait this long to be seen
        elif arrived > self._arrived:
            self._samples_s += (arrived - self._arrived) / self._rate_hz
            self._elapsed_s += now_s - self._arrived_at_s
        else:
            return
        self._arrived, self._arrived_at_s = arrived, now_s
