# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a column of times or row numbers from one of samples, and finds the rate in it."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .stated import USUAL_RATES_HZ, in_hertz

SURVEYED_VALUES = 1000

_TIME_NAME = re.compile(
    r"(?:t|time|times|timestamp|seconds|(?:rel|relative|elapsed)_?time)"
    r"(?:[\s_/(\[]+(?:in )?([mnuµμ]?)s(?:ec(?:onds)?)?[)\]]?)?"
)
_INDEX_NAME = re.compile(r"n|k|idx|index|sample|samples?[\s_]?(?:no|number|index)|row|unnamed: 0")
_PER_SECOND = {"": 1.0, "m": 1e3, "u": 1e6, "µ": 1e6, "μ": 1e6, "n": 1e9}
# No signal rises so evenly through this many values.
_FEWEST_STEPS = 8
# The receiver takes a clock that is further off, but a guess should not use that up.
_MOST_RATE_ERROR = 1e-4


def is_time(name: str, values: NDArray[Any]) -> bool:
    """Or a row number. `values` are the column's first."""
    name = name.strip().lower()
    if values.dtype.kind not in "fiu" or not np.isfinite(values).all():
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(values.astype(float))
    if (steps < 0).any():
        return False
    if _TIME_NAME.fullmatch(name) or _INDEX_NAME.fullmatch(name):
        return True
    rises = steps[steps > 0]
    return len(rises) >= _FEWEST_STEPS and bool(_deviation(values) <= np.median(rises))


def rate_in(name: str, values: NDArray[Any]) -> tuple[float | None, tuple[str, ...]]:
    """The rate that a column of times shows, and what to say of it."""
    named = _TIME_NAME.fullmatch(name.strip().lower())
    unit = named and named[1]
    span = float(values[-1]) - float(values[0]) if len(values) else 0.0
    if len(values) < 2 or (not unit and span == len(values) - 1):
        return None, ()  # row numbers
    error = _deviation(values) / span if span else np.inf
    if not error <= _MOST_RATE_ERROR:
        return None, ("its times are too coarse or uneven to tell the sample rate",)
    rate = (len(values) - 1) / span * _PER_SECOND[unit or ""]
    # The roundest number that the times allow.
    rounded = (float(f"{rate:.{digits}g}") for digits in range(1, 18))
    rate = next(each for each in rounded if not abs(each / rate - 1) > max(2 * error, 1e-7))
    if unit or rate >= 1e6:
        return rate, ()
    if rate_hz := in_hertz(rate, USUAL_RATES_HZ, "kmg"):
        note = f"its times have no unit, so taking them to show {rate_hz / 1e6:g} Msps"
        return rate_hz, (f"{note}; --sample-rate overrides that",)
    return None, ("its times show no rate that Wi-Fi could be sampled at, so ignoring them",)


def _deviation(values: NDArray[Any]) -> float:
    """From a straight line."""
    with np.errstate(all="ignore"):
        line = np.linspace(float(values[0]), float(values[-1]), len(values))
        return float(np.abs(values - line).max())
