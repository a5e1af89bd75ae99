# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes frames, and keeps all that a report is made from."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from .. import Frame
from .census import Census
from .load import Input, Loads
from .ppdus import Ppdu, identity, is_part

if TYPE_CHECKING:
    from .energy import Energy

# More than an HE MU frame holds. Only a stream of PDUs that repeats itself comes to this.
_MOST_FRAMES_IN_PPDU = 16384
# Without samples, a silence is time spent elsewhere if another tuning was heard in one this long,
_LEAST_DWELL_S = 0.02
# and a frame that is this late means that the clock was set back.
_MOST_LATE_S = 1.0
_WIDTHS_MHZ = (None, 20, 40, 80, 160, 320)


class Survey:
    """Of frames alone, until a decoder calls `listen_to`. Threads share it by holding `lock`."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.census = Census()
        self.loads = Loads(None)
        self.energy: Energy | None = None
        self.counts: Counter[str] = Counter(good=0, bad_fcs=0, unsupported=0)
        self._open: list[Frame] = []
        self._interrupted: list[Frame] = []
        self._heard_until_s: dict[float, float] = {}
        self._centre_hz = 0.0

    def listen_to(self, input: Input, antennas: int) -> Energy:
        from .energy import Energy  # which loads scipy

        self.loads = Loads(input)
        self.energy = Energy(input, antennas, self.loads)
        return self.energy

    def add(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            _check(frame)
            kind = "good" if frame.fcs_ok else "unsupported" if frame.unsupported else "bad_fcs"
            self.counts[kind] += 1
            if self._open and identity(frame) != identity(self._open[0]):
                self._turn_to(frame)
            if self._interrupted:
                self._resume(frame)
            self._open.append(frame)
            if not is_part(frame) or len(self._open) >= _MOST_FRAMES_IN_PPDU:
                self.end_ppdu()

    def end_ppdu(self) -> None:
        """The last PPDU has no further frames."""
        if self._open:
            frames, self._open = self._open, []
            self._take(Ppdu(frames))

    def flush(self) -> None:
        """Counts what was waiting for the next frame."""
        self._end_interrupted()
        self.end_ppdu()
        self.census.flush()

    def _turn_to(self, frame: Frame) -> None:
        """Where two blocks feed a table, one's frame may come amid the other's A-MPDU."""
        last = self._open[-1]
        if self.energy or last.ampdu_last or _source(last) == _source(frame):
            self.end_ppdu()
            return
        waiting, self._open = self._open, []
        self._resume(frame)
        self._end_interrupted()
        self._interrupted = waiting

    def _resume(self, frame: Frame) -> None:
        if self._interrupted and identity(self._interrupted[0]) == identity(frame):
            self._open, self._interrupted = self._interrupted, []
        elif self._interrupted and _source(self._interrupted[0]) == _source(frame):
            self._end_interrupted()

    def _end_interrupted(self) -> None:
        if self._interrupted:
            frames, self._interrupted = self._interrupted, []
            self._take(Ppdu(frames))

    def _take(self, ppdu: Ppdu) -> None:
        if ppdu.is_doubtful:
            return
        offsets_hz = ppdu.offsets_hz()
        self.census.add(ppdu)
        self.loads.add(ppdu, offsets_hz)
        if self.energy:
            self.energy.add(ppdu, offsets_hz)
        elif self.loads.at(ppdu.place.centre_hz):
            self._infer_listening(ppdu)

    def _infer_listening(self, ppdu: Ppdu) -> None:
        centre_hz, end_s = ppdu.place.centre_hz, ppdu.start_s + ppdu.duration_s
        until_s = self._heard_until_s.get(centre_hz, ppdu.start_s)
        silence_s = ppdu.start_s - until_s
        was_away = centre_hz != self._centre_hz and silence_s > _LEAST_DWELL_S
        if was_away or silence_s < -_MOST_LATE_S:
            until_s = ppdu.start_s
        self.loads.listened_s[centre_hz] += max(end_s - until_s, 0)
        self._heard_until_s[centre_hz], self._centre_hz = max(end_s, until_s), centre_hz


def _source(frame: Frame) -> tuple[float | None, ...]:
    return frame.frequency_hz, frame.offset_hz, frame.format == "dsss"


def _check(frame: Frame) -> None:
    """A PDU may hold anything."""
    duration_s, bandwidth_hz = frame.duration_s, frame.bandwidth_hz
    numbers = frame.time_s, frame.frequency_hz or 0, frame.offset_hz or 0, frame.rate_mbps or 0
    is_finite = math.isfinite(sum(numbers) + duration_s + bandwidth_hz)
    if not (is_finite and duration_s >= 0 and bandwidth_hz > 0 and frame.width_mhz in _WIDTHS_MHZ):
        raise ValueError("a frame's time, duration, frequency, width or rate is out of range")
