# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks share: floats to words, and a twin that runs on from call to call."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._twins import Design, Words, quantised
from ..numpy_stages.base import SampleStage, Tag

Samples = NDArray[Any]


def positive(name: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be above 0, not {value}")
    return float(value)


class IntegerStage(SampleStage):
    def __init__(self, name: str, design: Design, full_scale: float) -> None:
        self._design, self._full_scale = design, positive("full_scale", full_scale)
        design.twin()  # refuses bad taps now, and not once the flowgraph runs
        super().__init__(f"WLAN {name} (integer)")

    def _words(self, samples: Samples) -> Words:
        return quantised(samples, self._full_scale, self._design.bits["input_bits"])

    def _samples_of(self, words: Words, bits: int) -> Samples:
        return (words[:, 0] + 1j * words[:, 1]) * (self._full_scale / 2 ** (bits - 1))

    def _power(self, samples: Samples, first: int, start: int) -> float:
        """Of the long field, which the Framer compares between frames that overlap."""
        words = self._words(samples[self.MARGIN + start - first :][192:320])
        return float(np.mean(abs(self._samples_of(words, self._design.bits["input_bits"])) ** 2))


class DetectingStage(IntegerStage):
    """One that finds frames by itself, and so sees every sample once."""

    #: Rows from before a call's first sample that `_outputs` gives too.
    _BEFORE = 80
    #: Further inputs, which stay 0.
    _CONTROLS = 0

    def __init__(self, name: str, design: Design, full_scale: float, bandwidth_hz: float) -> None:
        self._bandwidth_hz = positive("bandwidth_hz", bandwidth_hz)
        super().__init__(name, design, full_scale)

    def _outputs(self, samples: Samples, first: int) -> Words:
        """The twin's, from `_BEFORE` before `first` to as far as the margin tells them."""
        if first == 0:
            self._twin = self._design.twin()
        fresh = self._words(samples[self.MARGIN if first == 0 else 2 * self.MARGIN :])
        rows = self._twin.run(np.pad(fresh, ((0, 0), (0, self._CONTROLS))))
        if first == 0:
            rows = np.pad(rows[self._twin.look_ahead :], ((self._BEFORE, 0), (0, 0)))
        else:
            rows = np.concatenate([self._kept, rows])
        self._kept: Words = rows[len(samples) - 2 * self.MARGIN :]
        return rows

    def _strobes(
        self, column: Words, late: int, samples: Samples, first: int
    ) -> list[tuple[int, int]]:
        """The row and the start of each frame of this call, whose strobe comes `late` after it."""
        rows = np.flatnonzero(column)
        starts = rows + first - self._BEFORE - late
        end = first + len(samples) - 2 * self.MARGIN
        is_due = ((starts >= first) | (first == 0)) & (starts < end)
        return list(zip(rows[is_due].tolist(), starts[is_due].tolist()))

    def _tag(self, start: int) -> Tag:
        method = {"packet_detector_method": "integer"}
        return {"start_sample": start, "bandwidth_hz": self._bandwidth_hz, **method}
