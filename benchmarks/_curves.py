# SPDX-License-Identifier: GPL-3.0-or-later
"""PER against SNR."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np
from gnuradio import wlan

HIGHEST_DB = 36
MODELS = {None: "AWGN", "bran_a": "BRAN A", "bran_c": "BRAN C"}

Curve = dict[float, float]


def frame_loss(frames: Iterable[wlan.Frame], sent: Sequence[bytes]) -> float:
    return 1 - len({frame.mpdu for frame in frames} & set(sent)) / len(sent)


def sweep(loss_at: Callable[[float], float], start_db: float, step_db: float) -> Curve:
    """From a loss of over a half, in steps that grow with the distance, to one of 2% or less."""
    loss_at = cache(loss_at)
    while loss_at(start_db) < 0.5:
        start_db -= step_db
    curve, snr_db = {start_db: loss_at(start_db)}, start_db
    while curve[snr_db] > 0.02 and snr_db < HIGHEST_DB:
        snr_db += step_db * (1 + len(curve) // 6)
        curve[snr_db] = loss_at(snr_db)
    return curve


def needed_db(curve: Curve) -> float:
    """Where the loss first falls to 10%, or infinity."""
    levels, losses = list(curve), np.log(np.maximum(list(curve.values()), 0.005))
    below = np.flatnonzero(losses <= np.log(0.1))
    if not len(below):
        return np.inf
    pair = [below[0], below[0] - 1]
    return float(np.interp(np.log(0.1), losses[pair], np.take(levels, pair)))


def decibels(value: float) -> str:
    return f"{round(value, 1) + 0:.1f}".replace("-", "−") if np.isfinite(value) else "never"
