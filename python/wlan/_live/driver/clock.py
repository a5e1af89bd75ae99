# SPDX-License-Identifier: GPL-3.0-or-later
"""One time for all of a radio's samples, across overflows and hops."""

from __future__ import annotations

#: No driver buffers this much.
LONGEST_BACKLOG_S = 1.0


class StreamClock:
    """It follows the radio's clock where that runs on, and else the computer's. It never goes back.

    Times of the computer, `now_s`, say when the next sample arrived.
    """

    def __init__(self, sample_rate_hz: float, hides_losses: bool) -> None:
        self._rate_hz, self._hides_losses = sample_rate_hz, hides_losses
        self._gap_s, self._samples = 0.0, 0
        self._start_s: float | None = None  # the computer's time at our zero
        self._shift_s: float | None = None  # our time less the radio's, if it has a clock

    @property
    def time_s(self) -> float:
        """The next sample's."""
        return self._gap_s + self._samples / self._rate_hz

    def advance(self, samples: int) -> None:
        self._samples += samples

    def runs_on_to(self, radio_s: float) -> bool:
        """False if the radio's clock has started again, as a LimeSDR's does with each stream."""
        slack_s = 10 / self._rate_hz  # for a date in a double
        return self._shift_s is not None and radio_s + self._shift_s > self.time_s - slack_s

    def is_behind(self, now_s: float) -> bool:
        """Whether samples must have been lost that nobody has told of."""
        may_lag = self._hides_losses or self._shift_s is None
        return may_lag and self._by_computer(now_s) - self.time_s > LONGEST_BACKLOG_S

    def skip_gap(self, radio_s: float | None, now_s: float) -> None:
        """The next sample follows a gap, or is the first. `radio_s` is its time stamp."""
        if self._start_s is None:
            time_s = radio_s or 0.0
            self._start_s = now_s - time_s
        elif radio_s is not None and self._shift_s is not None and self.runs_on_to(radio_s):
            time_s = radio_s + self._shift_s
        else:
            time_s = max(self.time_s, self._by_computer(now_s))
        if radio_s is not None:
            self._shift_s = time_s - radio_s
        self._gap_s, self._samples = time_s, 0

    def _by_computer(self, now_s: float) -> float:
        return 0.0 if self._start_s is None else now_s - self._start_s
