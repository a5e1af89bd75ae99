# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a slow output from holding up the radio, or the other outputs."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterable

from .. import Frame
from .._outputs import Writer

_MOST_WAITING_BYTES = 32 << 20
_FRAME_BYTES = 1000  # beside its MPDU


def _size(frames: list[Frame]) -> int:
    return sum(_FRAME_BYTES + frame.length for frame in frames)


class QueuedWriter:
    """Writes in a thread of its own. Frames that find the queue full are counted in `dropped`."""

    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self.has_reader = writer.has_reader
        self.dropped = 0
        self._batches: deque[list[Frame]] = deque()
        self._waiting_bytes = 0
        self._failure: Exception | None = None
        self._has_failed = False
        self._changed = threading.Condition()
        threading.Thread(target=self._drain, daemon=True).start()

    def write(self, frames: Iterable[Frame]) -> None:
        batch = list(frames)
        with self._changed:
            if failure := self._failure:
                self._failure = None
                raise failure
            if self._waiting_bytes > _MOST_WAITING_BYTES:
                self.dropped += len(batch)
            elif batch:
                self._batches.append(batch)
                self._waiting_bytes += _size(batch)
                self._changed.notify_all()

    def flush(self, within_s: float | None) -> bool:
        """Whether all has been written."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._batches, within_s)

    def close(self) -> None:
        """What still waits for a reader is dropped, and a pipe that is stuck is left open."""
        if not self.has_reader:
            self.flush(None)
        with self._changed:
            is_stuck = bool(self._batches)
            self.dropped += sum(map(len, self._batches))
            self._batches.clear()
        if not is_stuck:
            self.writer.close()
        if self._failure:
            raise self._failure

    def _drain(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._batches)
                batch = self._batches[0]
            failure = None
            try:
                if not self._has_failed:  # a later batch that fits would hide the gap
                    self.writer.write(batch)
            except Exception as error:
                failure, self._has_failed = error, True
            with self._changed:
                self._failure = self._failure or failure
                if self._batches:
                    self._batches.popleft()
                self._waiting_bytes -= _size(batch)
                self._changed.notify_all()
