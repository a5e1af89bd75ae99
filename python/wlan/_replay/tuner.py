# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples of one channel of a wider or faster stream, for the stage blocks and for plots."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .._captures.capture import Samples, by_antenna
from .._phy import Tuner


def tuned(
    chunks: Iterable[Samples], sample_rate_hz: float, bandwidth_hz: float, offset_hz: float
) -> Iterator[Samples]:
    """Output sample n is the signal at input sample n * sample_rate_hz / bandwidth_hz.

    Two antennas are turned and delayed alike, so the phase between them stays.
    """
    if sample_rate_hz == bandwidth_hz and not offset_hz:
        yield from chunks
        return
    tuners: list[Tuner] = []
    for rows in map(by_antenna, chunks):
        tuners = tuners or [Tuner(sample_rate_hz, bandwidth_hz, offset_hz) for _ in rows]
        yield _stacked([tuner.push(row) for tuner, row in zip(tuners, rows, strict=True)])
    if tuners:
        yield _stacked([tuner.finish() for tuner in tuners])


def tune(samples: Samples, sample_rate_hz: float, bandwidth_hz: float, offset_hz: float) -> Samples:
    return np.concatenate(list(tuned([samples], sample_rate_hz, bandwidth_hz, offset_hz)))


def _stacked(antennas: list[Samples]) -> Samples:
    return antennas[0] if len(antennas) == 1 else np.stack(antennas, axis=1)
