# SPDX-License-Identifier: GPL-3.0-or-later
"""The main thread of `live` and `survey`, while the radio runs."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Sequence

from .. import _stopping
from .._live.driver_log import DriverLog
from .._live.queued import QueuedWriter
from .._live.session import Session
from .._live.status import (
    MUCH_CLIPPING,
    Totals,
    cause_of_loss,
    most_clipped,
    share_if_lossy,
    status_line,
)
from .._outputs import Fanout, PcapngWriter
from .messages import counted, describe_channels, say, summary

_TICK_S = 0.02
_STATUS_INTERVAL_S = {True: 1.0, False: 10.0}  # on a terminal, and in a log


def pass_on(log: DriverLog) -> None:
    while log.lines:
        say(f"driver: {log.lines.popleft()}")


class Listener:
    """Says how it is going. What becomes of the frames is left to a subclass."""

    _how_to_record = "add --record NAME"

    def __init__(self, session: Session, log: DriverLog) -> None:
        self.session, self._log = session, log
        self._on_terminal = sys.stderr.isatty()
        self._status = ""

    def listen(self) -> None:
        shown = self._totals()
        while not (self.session.has_ended(_TICK_S) or _stopping.is_requested()):
            self._deliver()
            if self._log.lines:
                self._pass_on_log()
            if time.monotonic() - shown.time_s >= _STATUS_INTERVAL_S[self._on_terminal]:
                before, shown = shown, self._totals()
                if shown.levels != before.levels:
                    self._show(status_line(before, shown, self.session.centre_hz, self._width()))
        if self.session.failure:
            raise self.session.failure

    def finish(self) -> None:
        self.session.stop()
        self._show("")
        self._deliver()

    def report(self, sample_rate_hz: float, channels_hz: Sequence[float]) -> None:
        totals, session = self._totals(), self.session
        if not session.samples and session.failure:
            return
        frames = session.decoder._frames_by_channel
        heard = {frequency_hz for _, frequency_hz in frames}
        if heard and len(heard.union(channels_hz)) > 1:
            text = describe_channels(frames)
            if silent := len(set(channels_hz) - heard):
                text += f"; none on {counted(silent, 'other')}"
            say(f"channels: {text}")
        if (share := share_if_lossy(totals.arrivals)) is not None:
            cause = cause_of_loss(totals.arrivals)
            say(f"warning: only {share:.0%} of the radio's samples arrived, as {cause}")
        text = summary(totals.counts, session.samples / sample_rate_hz, self._filtered_out())
        say("; ".join([text, *_mishaps(totals)]))
        if session.samples and not totals.counts["good"]:
            say(status_line(Totals(), totals._replace(time_s=1), session.centre_hz))
            advice = f"{self._how_to_record} and run gr_wlan inspect NAME"
            say(f"to find out why nothing decodes, {advice}")

    def _deliver(self) -> None:
        raise NotImplementedError

    def _dropped(self) -> int:
        return 0

    def _filtered_out(self) -> int:
        return 0

    def _pass_on_log(self) -> None:
        self._show("")
        pass_on(self._log)

    def _totals(self) -> Totals:
        session = self.session
        counts, dropped = session.decoder.counts, self._dropped()
        return Totals(time.monotonic(), counts, session.levels, session.arrivals, dropped)

    def _width(self) -> int | None:
        """The last column stays free, or some terminals would wrap."""
        try:
            return (os.get_terminal_size(2).columns or 80) - 1 if self._on_terminal else None
        except OSError:
            return None

    def _show(self, status: str) -> None:
        if self._on_terminal:
            with contextlib.suppress(OSError):  # the terminal has gone
                os.write(2, f"\r\033[K{status}".encode())
        elif status:
            say(status)
        self._status = status


class FrameListener(Listener):
    """Moves frames to the outputs, each through a queue."""

    def __init__(
        self, session: Session, log: DriverLog, outputs: Fanout, prints_on_terminal: bool
    ) -> None:
        super().__init__(session, log)
        self._outputs, self._prints_on_terminal = outputs, prints_on_terminal
        self._queues = [QueuedWriter(writer) for writer in outputs.writers]
        outputs.writers[:] = self._queues

    def finish(self) -> None:
        is_hurried = not self.session.has_ended() or self.session.failure
        super().finish()
        for queue in self._queues:
            while queue.has_reader and not queue.flush(0.15):
                if is_hurried or _stopping.is_requested():
                    break

    def _deliver(self) -> None:
        frames = self.session.take_frames()
        for queue in self._queues:
            if isinstance(queue.writer, PcapngWriter):
                queue.writer.time_offset_s = self.session.clock_offset_s
        if frames and self._on_terminal and self._prints_on_terminal:
            status = self._status
            self._show("")
            self._outputs.write(frames)
            for queue in self._queues:
                queue.flush(_TICK_S)
            self._show(status)
        else:
            self._outputs.write(frames)

    def _dropped(self) -> int:
        return self.session.dropped + max((queue.dropped for queue in self._queues), default=0)

    def _filtered_out(self) -> int:
        return self._outputs.filtered_out


def _mishaps(totals: Totals) -> list[str]:
    parts = []
    if totals.arrivals.overflows:
        parts.append(counted(totals.arrivals.overflows, "overflow"))
    if totals.dropped:
        parts.append(f"{counted(totals.dropped, 'frame')} not written, as the reader was too slow")
    if (clipped := most_clipped(totals.levels)) > MUCH_CLIPPING:
        parts.append(f"{clipped:.2%} clipped, so lower --gain")
    return parts
