# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples of one channel of a wider or faster stream, for the stage blocks and for plots."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .._captures.capture import Samples
from .._phy import Tuner


def tuned(
    chunks: Iterable[Samples], sample_rate_hz: float, bandwidth_hz: float, offset_hz: float
) -> Iterator[Samples]:
    """Output sample n is the signal at input sample n * sample_rate_hz / bandwidth_hz."""
    if sample_rate_hz == bandwidth_hz and not offset_hz:
        yield from chunks
        return
    tuner = Tuner(sample_rate_hz, bandwidth_hz, offset_hz)
    yield from map(tuner.push, chunks)
    yield tuner.finish()


def tune(samples: Samples, sample_rate_hz: float, bandwidth_hz: float, offset_hz: float) -> Samples:
    return np.concatenate(list(tuned([samples], sample_rate_hz, bandwidth_hz, offset_hz)))
