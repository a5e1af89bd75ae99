# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes, measures and records a radio's samples, in a thread of its own."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .. import Frame, StreamDecoder
from .._captures import Segment
from .._captures.capture import Samples
from .link import Arrivals, Block
from .meter import Levels
from .radio_process import RadioProcess
from .recording import Recording

_MOST_WAITING_FRAMES = 20_000
# A clock that reads more than this counts from 1970. Most radios' start from zero.
_EARLIEST_DATE_S = 1e9


class Session:
    """It ends after `sample_count`, when stopped, or with a `failure`. Any thread may read it."""

    def __init__(
        self,
        radio: RadioProcess,
        decoder: StreamDecoder,
        sample_count: int,
        recording: Recording | None,
    ) -> None:
        self._radio, self.decoder, self._recording = radio, decoder, recording
        self._sample_count = sample_count
        self.samples = self.dropped = 0
        self.centre_hz = 0.0
        self.clock_offset_s = 0.0
        """What turns a frame's time into seconds since 1970."""
        self.arrivals = Arrivals()
        self.levels = (Levels(),) * radio.inputs
        self.failure: Exception | None = None
        self._frames: deque[Frame] = deque()
        self._recorder = ThreadPoolExecutor(1)
        self._is_stopping = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._radio.start()
        self._thread.start()

    def has_ended(self, within_s: float = 0) -> bool:
        self._thread.join(within_s)
        return not self._thread.is_alive()

    def stop(self) -> None:
        """Returns once the frames that were held have come out."""
        self._is_stopping = True
        self._thread.join()

    def take_frames(self) -> list[Frame]:
        return [self._frames.popleft() for _ in range(len(self._frames))]

    def _run(self) -> None:
        try:
            with self._recorder:
                while self.samples < self._sample_count and not self._is_stopping:
                    if arrived := self._radio.await_block():
                        block, samples = arrived
                        self._take(block, samples[: self._sample_count - self.samples])
                        self._radio.release(block)
        except Exception as error:
            self.failure = error
        self._collect(self.decoder.finish())

    def _take(self, block: Block, samples: Samples) -> None:
        segment = None
        if block.time_s is not None:
            if not self.samples and block.time_s < _EARLIEST_DATE_S:
                self.clock_offset_s = time.time() - block.time_s
            self.decoder.mark(block.time_s, block.centre_hz)
            segment = Segment(self.samples, block.time_s + self.clock_offset_s, block.centre_hz)
        recorded = self._recording and self._recorder.submit(
            self._recording.write, samples, segment
        )
        self.levels = tuple(map(Levels.including, self.levels, np.atleast_2d(samples.T)))
        self._collect(self.decoder.push(samples))
        self.samples += len(samples)
        self.centre_hz, self.arrivals = block.centre_hz, block.arrivals
        if recorded:
            recorded.result()

    def _collect(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            if len(self._frames) < _MOST_WAITING_FRAMES:
                self._frames.append(frame)
            else:
                self.dropped += 1
