# SPDX-License-Identifier: GPL-3.0-or-later
"""Recognises 802.11b, which is not decoded, by the Barker code that spreads its preamble."""

from __future__ import annotations

import numpy as np

from .._captures.capture import Samples
from .._replay.plan import BANDWIDTHS_HZ, Plan
from .._replay.tuner import tune
from .bursts import Activity, read_bursts

# The short preamble and its header take 96 us, and the long ones 192 us.
_PREAMBLE_S = 96e-6
_MOST_BURSTS = 200

_BARKER = np.array([1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1], np.float32)
_SYMBOL_SAMPLES = 20
_SYMBOLS_AT_ONCE = 48
# The code gathers up to 11 times the mean power into one instant; noise and OFDM spread evenly.
_LEAST_PEAK_TO_MEAN = 2.5


def count_dsss_bursts(plan: Plan, activity: Activity) -> tuple[int, int]:
    """How many bursts begin as 802.11b does on one of the plan's channels, of how many tried."""
    rate_hz, width_hz = plan.sample_rate_hz, BANDWIDTHS_HZ[0]
    if plan.bandwidth_hz != width_hz:
        return 0, 0
    offsets_hz = plan.certain_offsets_hz
    verdicts = [
        any(has_dsss_preamble(tune(burst, rate_hz, width_hz, f)) for f in offsets_hz)
        for burst in read_bursts(plan.capture, activity, _MOST_BURSTS, round(_PREAMBLE_S * rate_hz))
    ]
    return sum(verdicts), len(verdicts)


def has_dsss_preamble(samples: Samples) -> bool:
    """Whether, at 20 Msps, the code's correlation peaks at one instant of 48 symbols on end."""
    symbols = (len(samples) + 1) // _SYMBOL_SAMPLES - 1
    if symbols < _SYMBOLS_AT_ONCE:
        return False
    chips = (np.arange(_SYMBOL_SAMPLES) + 0.5) * len(_BARKER) / _SYMBOL_SAMPLES
    centred = samples - samples.mean(dtype=np.complex128)
    power = np.abs(np.correlate(centred, _BARKER[chips.astype(int)], "valid")) ** 2
    rows = power[: symbols * _SYMBOL_SAMPLES].reshape(symbols, _SYMBOL_SAMPLES)
    # Each symbol has an equal vote, so the edge of some other burst cannot pass for a peak.
    votes = rows / np.maximum(rows.mean(axis=1, keepdims=True), np.finfo(float).tiny)
    windows = np.lib.stride_tricks.sliding_window_view(votes, _SYMBOLS_AT_ONCE, axis=0)
    return bool(windows.mean(axis=-1).max() > _LEAST_PEAK_TO_MEAN)
