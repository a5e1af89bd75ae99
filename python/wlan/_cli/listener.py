# SPDX-License-Identifier: GPL-3.0-or-later
"""The main thread of `gr_wlan live`, while the radio runs."""

from __future__ import annotations

import contextlib
import itertools
import os
import signal
import sys
import threading
import time

from .. import _stopping
from .._live.queued import QueuedWriter
from .._live.radio import Radio, RadioError
from .._live.session import Session
from .._live.status import Totals, status_line
from .._outputs import Fanout, PcapngWriter
from .messages import counted, say, summary

_TICK_S = 0.02
_SILENCE_S = 3.0
_STATUS_INTERVAL_S = {True: 1.0, False: 10.0}  # on a terminal, and in a log


class Listener:
    """Moves frames to the outputs, hops, and watches the radio."""

    def __init__(
        self,
        radio: Radio,
        session: Session,
        outputs: Fanout,
        queues: list[QueuedWriter],
        prints_on_terminal: bool,
    ) -> None:
        self._radio, self._session = radio, session
        self._outputs, self._queues = outputs, queues
        self._prints_on_terminal = prints_on_terminal
        self._channel_hz = 0.0
        self._is_over = threading.Event()
        self._failure: OSError | None = None
        self._on_terminal = sys.stderr.isatty()
        self._status = ""

    def listen(self, channels_hz: list[float], dwell_s: float) -> None:
        self._channel_hz = channels_hz[0]
        # A script's background job starts with Ctrl-C ignored, and is ended with it all the same.
        signal.signal(signal.SIGINT, _stopping.on_signal)
        self._session.start()
        if len(channels_hz) > 1:
            # In a thread, since a stuck driver blocks a retune too.
            threading.Thread(target=self._hop, args=(channels_hz, dwell_s), daemon=True).start()
        watcher = self._session.watcher
        shown, heard, heard_at = self._totals(), 0, time.monotonic()
        while not (self._session.has_ended(_TICK_S) or _stopping.is_requested()):
            self._deliver()
            now = time.monotonic()
            if failure := self._failure or watcher.failure:
                raise failure
            if watcher.samples > heard:
                heard, heard_at = watcher.samples, now
            elif now - heard_at > _SILENCE_S:
                raise RadioError(f"the radio has given no samples for {_SILENCE_S:g} s")
            if now - shown.time_s >= _STATUS_INTERVAL_S[self._on_terminal]:
                before, shown = shown, self._totals()
                self._show(status_line(before, shown, self._channel_hz))

    def finish(self) -> None:
        is_hurried = not self._session.has_ended()
        self._is_over.set()
        self._session.stop()
        self._show("")
        self._deliver()
        for queue in self._queues:
            while queue.has_reader and not queue.flush(0.15):
                if is_hurried or _stopping.is_requested():
                    break

    def report(self, sample_rate_hz: float) -> None:
        totals, watcher = self._totals(), self._session.watcher
        text = summary(totals.counts, watcher.samples / sample_rate_hz, self._outputs.filtered_out)
        if totals.overflows:
            text += f"; {counted(totals.overflows, 'overflow')}"
        if totals.dropped:
            text += f"; {counted(totals.dropped, 'frame')} not written, as the reader was too slow"
        say(text)
        if watcher.samples and not totals.counts["good"]:
            say(status_line(Totals(), totals._replace(time_s=1), self._channel_hz))
            say("to find out why nothing decodes, add --record NAME and run gr_wlan inspect NAME")

    def _deliver(self) -> None:
        frames = self._session.take_frames()
        for queue in self._queues:
            if isinstance(queue.writer, PcapngWriter):
                queue.writer.time_offset_s = self._session.watcher.clock_offset_s or 0
        if frames and self._on_terminal and self._prints_on_terminal:
            status = self._status
            self._show("")
            self._outputs.write(frames)
            for queue in self._queues:
                queue.flush(_TICK_S)
            self._show(status)
        else:
            self._outputs.write(frames)

    def _hop(self, channels_hz: list[float], dwell_s: float) -> None:
        for channel_hz in itertools.islice(itertools.cycle(channels_hz), 1, None):
            if self._is_over.wait(dwell_s) or self._session.has_ended():
                return
            try:
                self._radio.tune(channel_hz - self._session.offset_hz)
            except RadioError as error:
                self._failure = error
                return
            self._channel_hz = channel_hz

    def _totals(self) -> Totals:
        watcher = self._session.watcher
        dropped = self._session.dropped + max((queue.dropped for queue in self._queues), default=0)
        return Totals(
            time.monotonic(),
            self._session.receiver.counts(),
            watcher.values,
            watcher.energy,
            watcher.clipped,
            watcher.overflows,
            dropped,
        )

    def _show(self, status: str) -> None:
        if self._on_terminal:
            with contextlib.suppress(OSError):  # the terminal has gone
                width = os.get_terminal_size(2).columns or 80
                os.write(2, f"\r\033[K{status[: width - 1]}".encode())
        elif status:
            say(status)
        self._status = status
