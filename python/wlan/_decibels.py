# SPDX-License-Identifier: GPL-3.0-or-later
"""Powers in dB."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# For a channel's gain, which has the input's scale, and so may be far below any ratio.
_GAIN_FLOOR_DB = -400


def decibels(power: ArrayLike, floor_db: float = -200) -> NDArray[Any]:
    """The floor keeps a power of 0 finite, for JSON and for plots."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.maximum(10 * np.log10(power), floor_db))


def dbfs(power: float) -> float:
    """Silence is -inf."""
    return float(decibels(power, -math.inf))


def gain_db(gains: ArrayLike) -> NDArray[Any]:
    """Of complex amplitudes."""
    return decibels(np.abs(gains).astype(float) ** 2, _GAIN_FLOOR_DB)
