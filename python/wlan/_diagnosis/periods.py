# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate, from how many samples lie between the repetitions in a preamble.

Noise has a highest peak too, so only a frame that decodes proves a result.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._captures.capture import Samples, stronger_antenna

# In samples at the channel's width. Both training fields and every guard interval repeat after the
# first, and a Barker code after the second.
_OFDM_PERIOD, _BARKER_PERIOD = 64, 20
# A burst's margin and preamble, and the shortest DSSS preamble and header.
_OFDM_HEAD, _DSSS_HEAD = 1024, 96 * _BARKER_PERIOD
# The data flips a Barker code's sign, so a longer window adds nothing.
_BARKER_WINDOW = 16 * _BARKER_PERIOD
# Measured over this many codes, the period is as many times more exact.
_BARKER_MULTIPLE = 8
# The rough ratio is too low for a frame of several channels' width.
_WIDEST_FRAME = 4
_STEPS_PER_SAMPLE = 4
_MOST_BURSTS = 12


def ofdm_ratio(bursts: Sequence[Samples], centre: float, rough_ratio: float) -> float | None:
    """The sample rate over the bandwidth. `centre` is the signal's, as a share of that rate."""
    size, period = round(_OFDM_HEAD * rough_ratio), _OFDM_PERIOD * rough_ratio
    powers = _correlation([burst[:size] for burst in bursts[:_MOST_BURSTS]], size, centre)
    lag = _peak(powers, 0.6 * period, 1.4 * _WIDEST_FRAME * period)
    return lag and lag / _OFDM_PERIOD


def dsss_ratio(bursts: Sequence[Samples], centre: float, rough_ratio: float) -> float | None:
    """The sample rate over 20 Msps."""
    size, period = round(_BARKER_WINDOW * rough_ratio), _BARKER_PERIOD * rough_ratio
    heads = (burst[: round(_DSSS_HEAD * rough_ratio)] for burst in bursts[:_MOST_BURSTS])
    windows = [head[at : at + size] for head in heads for at in range(0, len(head), size)]
    powers = _correlation(windows, size, centre)
    if not (lag := _peak(powers, 0.5 * period, 1.6 * period)):
        return None
    far = _peak(powers, (_BARKER_MULTIPLE - 0.3) * lag, (_BARKER_MULTIPLE + 0.3) * lag)
    return (far / _BARKER_MULTIPLE if far else lag) / _BARKER_PERIOD


def _correlation(pieces: Sequence[Samples], size: int, centre: float) -> NDArray[np.float64]:
    """The autocorrelation's power, summed over the pieces, at _STEPS_PER_SAMPLE."""
    length = 1 << (2 * size - 1).bit_length()
    bins = (np.arange(length) - length // 2 + round(centre * length)) % length
    total = np.zeros(size * _STEPS_PER_SAMPLE)
    for piece in map(stronger_antenna, filter(len, pieces)):
        spectrum = np.abs(np.fft.fft(piece - piece.mean(dtype=complex), length)[bins]) ** 2
        if energy := spectrum.sum():
            lags = np.fft.fft(spectrum / energy, length * _STEPS_PER_SAMPLE)
            total += np.abs(lags[: len(total)]) ** 2
    return total


def _peak(powers: NDArray[np.float64], low: float, high: float) -> float | None:
    """The lag of the highest between two lags."""
    first = round(low * _STEPS_PER_SAMPLE)
    searched = powers[first : min(round(high * _STEPS_PER_SAMPLE), len(powers) - 1)]
    if not len(searched):
        return None
    at = first + int(np.argmax(searched))
    before, top, after = powers[at - 1 : at + 2]
    if not top > max(before, after):
        return None
    return float(at + (after - before) / (4 * top - 2 * (before + after))) / _STEPS_PER_SAMPLE
