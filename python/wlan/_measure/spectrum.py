# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter's spectrum against its mask, and its carriers' gains against their limits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._decibels import decibels
from .._least_squares import Array
from .limits import Shape

_RESOLUTION_HZ = 100e3  # the standard's
_HANN_BINS = 1.5  # the width of noise that a bin takes
_STEP_HZ = _RESOLUTION_HZ / 2


class Margin(NamedTuple):
    """At the place that is nearest to a limit, or furthest beyond it."""

    db: float
    place: float
    level_db: float
    limit_db: float


def offsets_hz(shape: Shape) -> Array:
    """Where a spectrum is given: from one end of the mask to the other."""
    reach = round(shape.mask()[0][-1] / _STEP_HZ)
    return np.arange(-reach, reach + 1) * _STEP_HZ


def spectrum(samples: Array, rate_hz: float, centre_hz: float, shape: Shape) -> Array:
    """Of [antenna, time], which was shifted down by `centre_hz`. NaN beyond the capture's band."""
    size = min(round(_HANN_BINS * rate_hz / _RESOLUTION_HZ), samples.shape[1])
    pieces = sliding_window_view(samples, size, axis=1)[:, :: max(size // 2, 1)]
    powers = np.mean(abs(np.fft.fft(pieces * np.hanning(size))) ** 2, axis=(0, 1))
    wanted = offsets_hz(shape)
    density = np.interp(wanted, np.fft.fftfreq(size, 1 / rate_hz), powers, period=rate_hz)
    density /= density[abs(wanted) < shape.mask()[0][0]].mean() or 1
    return np.where(abs(wanted + centre_hz) < rate_hz / 2, density, np.nan)


def against_peak_db(density: Array, shape: Shape) -> Array:
    peak = np.nanmax(density[abs(offsets_hz(shape)) <= shape.mask()[0][0]])
    return decibels(density / peak)


def mask_span_hz(density: Array, shape: Shape) -> tuple[float, float]:
    seen = offsets_hz(shape)[np.isfinite(density)]
    return seen[0], seen[-1]


def mask_margin(density: Array, shape: Shape) -> Margin | None:
    """None unless the capture reaches the foot of the mask's first slope on a side."""
    corners_hz, limits_db = shape.mask()
    if max(map(abs, mask_span_hz(density, shape))) < corners_hz[1]:
        return None
    # Up to the channel's edge the margin is as near to 0 as the limit is to the peak.
    places = offsets_hz(shape)
    levels_db, limit_db = (
        against_peak_db(density, shape),
        np.interp(abs(places), corners_hz, limits_db),
    )
    margins = limit_db - levels_db
    is_judged = (abs(places) >= shape.width_hz / 2) | (
        (abs(places) > corners_hz[0]) & (margins < 0)
    )
    worst = np.nanargmin(np.where(is_judged, margins, np.nan))
    return Margin(margins[worst], places[worst], levels_db[worst], limit_db[worst])


def flatness(gains: Array, carriers: Array, shape: Shape) -> Array:
    """The power gains over the mean of the inner ones."""
    return np.asarray(gains / (np.nanmean(gains[shape.is_inner(carriers)]) or 1))


def flatness_margin(relative: Array, carriers: Array, shape: Shape) -> Margin:
    levels_db = decibels(relative)
    least, most = shape.flatness_db(carriers)
    under, over = levels_db - least, most - levels_db
    worst = np.nanargmin(np.minimum(under, over))
    limit_db = least[worst] if under[worst] < over[worst] else most[worst]
    return Margin(min(under[worst], over[worst]), carriers[worst], levels_db[worst], limit_db)
