# SPDX-License-Identifier: GPL-3.0-or-later
"""Level, DC, clipping, and how much of the converter's range is used."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._captures.capture import Capture, Samples, by_antenna
from .._decibels import dbfs
from .bursts import Activity, read_bursts

_NEAR_PEAK = 0.99
# Noise that spans only a few steps of the converter often touches its own peak.
_FEWEST_STEPS = 30
_MEASURED_BURSTS, _MEASURED_SAMPLES = 16, 4096


class Levels(NamedTuple):
    """In dB against full scale. `peak_dbfs` is that of I or Q alone, which is what clips."""

    mean_dbfs: float
    peak_dbfs: float
    dc_dbfs: float
    clipped_share: float
    not_finite: int


class BurstLevels(NamedTuple):
    """`steps` is how many different values I or Q takes."""

    peak_dbfs: float
    clipped_share: float
    steps: int


def measure_bursts(capture: Capture, activity: Activity) -> BurstLevels:
    """Rare bursts would vanish in the figures of the whole capture.

    Of two antennas, this is the one that clips more, or else the one with more steps.
    """
    if not activity.powers.any():
        return BurstLevels(-math.inf, 0, 1)
    bursts = list(read_bursts(capture, activity, _MEASURED_BURSTS, _MEASURED_SAMPLES))
    antennas = zip(*map(by_antenna, bursts), strict=True)
    return max(map(_measure_antenna, antennas), key=lambda each: (each.clipped_share, each.steps))


def _measure_antenna(bursts: Sequence[Samples]) -> BurstLevels:
    levels, joined = measure_levels(bursts), np.concatenate(bursts)
    steps = max(len(np.unique(part)) for part in (joined.real, joined.imag))
    return BurstLevels(levels.peak_dbfs, levels.clipped_share, steps)


def measure_levels(chunks: Iterable[Samples]) -> Levels:
    """Clipping is values piled up at the peak, wherever that is: 12 bits often sit in 16.

    The chunks are one antenna's.
    """
    count = not_finite = at_peak = 0
    total, energy, peak, step = 0j, 0.0, 0.0, math.inf
    envelope = 0.0
    for chunk in chunks:
        finite = np.isfinite(chunk)
        samples = np.ascontiguousarray(chunk) if finite.all() else chunk[finite]
        not_finite += len(chunk) - len(samples)
        count += len(samples)
        sizes = np.abs(samples.view(np.float32))
        total += complex(samples.sum(dtype=np.complex128))
        energy += float(np.square(sizes, dtype=np.float64).sum())
        highest = float(sizes.max(initial=0))
        if highest * _NEAR_PEAK > peak:
            at_peak = 0
        peak, envelope = max(peak, highest), max(envelope, float(np.abs(samples).max(initial=0)))
        at_peak += int(np.count_nonzero(sizes >= _NEAR_PEAK * peak))
        if peak < _FEWEST_STEPS * step:
            step = min(step, float(sizes.min(initial=np.inf, where=sizes > 0)))
    count = max(count, 1)
    # A steady envelope, such as Bluetooth's, piles up too, but never has I and Q both at the peak.
    is_clipped = peak >= _FEWEST_STEPS * step and at_peak > 8 and envelope * _NEAR_PEAK > peak
    return Levels(
        mean_dbfs=dbfs(energy / count),
        peak_dbfs=dbfs(peak**2),
        dc_dbfs=dbfs(abs(total / count) ** 2),
        clipped_share=at_peak / (2 * count) if is_clipped else 0.0,
        not_finite=not_finite,
    )
