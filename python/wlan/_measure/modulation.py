# SPDX-License-Identifier: GPL-3.0-or-later
"""How accurate one frame's modulation is."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._least_squares import Array
from .decisions import decide_again
from .frame_fit import FrameFit, Images
from .reference import Reference
from .symbols import Demodulator

# Shares of the guard interval by which the FFT windows may start early. The first is best for a
# sender's own filter, the small ones for echoes, and the large ones for cyclic shifts.
_ADVANCES = (1 / 2, 1 / 4, 3 / 4, 1 / 8, 7 / 8)
# Another place has to be this much better, or picking the luckiest noise would flatter the EVM.
_CLEARLY_BETTER = 0.85
_ROWS_TRIED = 12


class Modulation(NamedTuple):
    cfo_hz: float
    """Beyond the carrier that the samples were centred on."""
    clock: float
    clock_variance: float
    errors: Array
    """[stream, symbol, carrier]: each point less the one sent, by the standard's procedure."""
    error_powers: Array
    """Their powers if the channel and the phase come from the whole frame, and so add no noise."""
    gains: Array
    """Each carrier's power gain. NaN where it is not known."""
    leakage: float
    """The centre's power over the frame's."""
    images: Images
    is_sure: bool
    """Whether it is known what was sent. If not, the errors read too low, and no image is given."""


def measure_modulation(demodulator: Demodulator, frame: Reference, clock: float) -> Modulation:
    """`clock` is the receiver's estimate."""
    rows = len(frame.offsets)
    advance = _best_advance(demodulator, frame, clock)
    carriers = demodulator.carriers(rows, advance, 0, clock)
    is_sure = decide_again(carriers, frame)
    cfo_hz, more, _ = FrameFit(carriers, frame).drifts()
    fit = FrameFit(demodulator.carriers(rows, advance, cfo_hz, clock + more), frame)
    last_hz, last, variance = fit.drifts()
    if not is_sure:  # a guess goes along with any turn, so only the pilots tell
        variance /= frame.is_pilot.mean()
    return Modulation(
        cfo_hz + last_hz,
        clock + more + last,
        variance,
        fit.standard_errors(),
        fit.error_powers(),
        fit.gains(),
        fit.leakage(),
        fit.images() if is_sure else Images(np.zeros(1, complex), np.array([np.inf])),
        is_sure,
    )


def _best_advance(demodulator: Demodulator, frame: Reference, clock: float) -> float:
    rows = min(len(frame.offsets), frame.training_rows + _ROWS_TRIED)
    best, least = 0.0, math.inf
    for share in _ADVANCES:
        carriers = demodulator.carriers(rows, share * frame.prefix, 0, clock)
        if (noise := FrameFit(carriers, frame).noise) < _CLEARLY_BETTER * least:
            best, least = share * frame.prefix, noise
    return best
