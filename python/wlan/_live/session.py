# SPDX-License-Identifier: GPL-3.0-or-later
"""A running flowgraph from a radio to frames."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Mapping
from typing import Any

from gnuradio import blocks, gr

from .. import Frame, receiver
from .._blocks.frame_handler import FrameHandler
from .radio import Radio
from .recording import Recording
from .watcher import Watcher

# About 50 ms at 20 Msps: what a busy computer may keep a thread waiting.
_BUFFERED_SAMPLES = 1 << 20
_MOST_WAITING_FRAMES = 20_000


class _Collector(FrameHandler):
    def __init__(self) -> None:
        super().__init__("WLAN Collector")
        self.frames: deque[Frame] = deque()

    def _handle(self, frame: Frame, pdu: Any) -> None:
        if len(self.frames) < _MOST_WAITING_FRAMES:
            self.frames.append(frame)
        else:
            self.dropped += 1


class Session:
    """`offset_hz` is the channel's centre less the radio's. `options` are the Receiver's."""

    def __init__(
        self,
        radio: Radio,
        sample_rate_hz: float,
        offset_hz: float,
        duration_s: float | None,
        recording: Recording | None,
        options: Mapping[str, Any],
    ) -> None:
        self.offset_hz = offset_hz
        self.watcher = Watcher(sample_rate_hz, recording)
        self.receiver = receiver(sample_rate_hz=sample_rate_hz, offsets_hz=[offset_hz], **options)
        self._collector = _Collector()
        self._head = blocks.head(
            gr.sizeof_gr_complex, round(min((duration_s or 1e10) * sample_rate_hz, 1e18))
        )
        for block in (radio.source, self._head):
            block.set_min_output_buffer(0, _BUFFERED_SAMPLES)
        self._top = gr.top_block("gr_wlan live")
        self._top.connect(radio.source, self._head, self.receiver)
        self._top.connect(self._head, self.watcher)
        self._top.msg_connect(self.receiver, "frames", self._collector, "frames")
        self._ended = threading.Event()

    @property
    def dropped(self) -> int:
        return self._collector.dropped

    def start(self) -> None:
        self._top.start()
        threading.Thread(target=self._await_end, daemon=True).start()

    def _await_end(self) -> None:
        self._top.wait()
        self._ended.set()

    def has_ended(self, within_s: float = 0) -> bool:
        return self._ended.wait(within_s)

    def take_frames(self) -> list[Frame]:
        waiting = self._collector.frames
        return [waiting.popleft() for _ in range(len(waiting))]

    def stop(self) -> None:
        """Ends the stream, so that held frames come out, or else gives up on a stuck driver."""
        self._head.set_length(0)
        if not self.has_ended(0.25):
            self._top.stop()
            self.has_ended(0.15)
