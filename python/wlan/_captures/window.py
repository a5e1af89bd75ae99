# SPDX-License-Identifier: GPL-3.0-or-later
"""Many small reads from one capture."""

from __future__ import annotations

import numpy as np

from .capture import Capture, Samples, silence


class Window:
    """Reads parts of a capture in rising order, without starting again if it cannot seek.

    A read may begin up to `look_back` samples before an earlier one.
    """

    def __init__(self, capture: Capture, look_back: int = 0) -> None:
        self._capture = capture
        self._look_back = look_back
        self._chunks = capture.chunks()
        self._held = silence(0, capture.antennas)
        self._end = 0

    def read(self, start: int, stop: int) -> Samples:
        if self._capture.storage.seekable:
            return self._capture.read(start, stop)
        while self._end < stop and (chunk := next(self._chunks, None)) is not None:
            kept = self._held[self._offset(start - self._look_back) :]
            self._held = np.concatenate([kept, chunk])
            self._end += len(chunk)
        return self._held[self._offset(start) : self._offset(stop)]

    def _offset(self, sample: int) -> int:
        return max(sample - (self._end - len(self._held)), 0)
