# SPDX-License-Identifier: GPL-3.0-or-later
"""Level and clipping of a radio's raw samples."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._captures.capture import Samples

_CLIPPED = 0.98
# It looks at a run of samples in each period. Single ones would each cost a cache miss.
_RUN, _PERIOD = 128, 4096


class Levels(NamedTuple):
    """Sums over a part of the I and Q values."""

    values: int = 0
    energy: float = 0
    clipped: int = 0

    def including(self, samples: Samples) -> Levels:
        rows = max(len(samples) // _PERIOD, 1)
        runs = samples[: rows * _PERIOD].reshape(rows, -1)[:, :_RUN]
        parts = runs.flatten().view(np.float32)
        if not np.isfinite(energy := np.dot(parts, parts)):
            return self
        clipped = int(np.count_nonzero(abs(parts) >= _CLIPPED))
        return Levels(self.values + len(parts), self.energy + float(energy), self.clipped + clipped)

    def since(self, before: Levels) -> Levels:
        return Levels(
            self.values - before.values, self.energy - before.energy, self.clipped - before.clipped
        )

    @property
    def power(self) -> float:
        return 2 * self.energy / max(self.values, 1)

    @property
    def clipped_share(self) -> float:
        return self.clipped / max(self.values, 1)
