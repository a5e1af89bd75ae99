# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in the spectrum the bursts lie, which tells the channel's offset and the sample rate."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._captures.capture import Samples, stronger_antenna
from .bursts import Activity

_BINS = 256
_SMOOTHING_BINS = 5
_MOST_SAMPLES = 1 << 15
_LEAST_CONTRAST_DB = 3.0
_EDGE_DB = 12.0
# Of the power at the edges against that in the middle. Unfiltered 802.11b at 40 Msps has a quarter
# of this, and two equal antennas have more once they are 35 degrees apart.
_MOST_EDGE_SHARE = 0.1


class Band(NamedTuple):
    """`centre` and `width` are shares of the sample rate."""

    centre: float
    width: float
    bursts: list[Samples]


def find_bands(bursts: Iterable[Samples]) -> list[Band]:
    """Groups the bursts by the band that they fill; the commonest first. White noise fills none."""
    groups: list[list[Band]] = []
    for band in filter(None, map(_band_of, bursts)):
        for group in groups:
            first = group[0]
            if (
                max(abs(band.centre - first.centre), abs(band.width - first.width))
                < first.width / 5
            ):
                group.append(band)
                break
        else:
            groups.append([band])
    return [
        Band(
            float(np.median([band.centre for band in group])),
            float(np.median([band.width for band in group])),
            [band.bursts[0] for band in group],
        )
        for group in sorted(groups, key=len, reverse=True)
    ]


def is_one_faster_antenna(excerpt: Samples, activity: Activity) -> bool:
    """Whether bursts that were read as two antennas are rather one's, at twice the rate.

    Every second sample of that decodes too. But in turn, two antennas put their sum in the middle
    of the spectrum and their difference at its edges, where one antenna has only noise.
    """
    values = (excerpt - excerpt.mean(axis=0, dtype=np.complex128)).ravel()
    pieces = values[: len(values) // _BINS * _BINS].reshape(-1, _BINS)
    if not len(pieces):
        return True
    window = np.hanning(_BINS)
    spectra = np.fft.fft(pieces * window)
    noise = activity.floor if len(activity.bursts) else 0
    power = np.mean(np.abs(spectra) ** 2, axis=0) / np.sum(window**2) - noise
    distance = np.abs(np.fft.fftfreq(_BINS, 1.0))
    return bool(power[distance > 3 / 8].mean() < _MOST_EDGE_SHARE * power[distance < 1 / 8].mean())


def _band_of(burst: Samples) -> Band | None:
    if len(burst) < 2 * _BINS:
        return None
    samples = stronger_antenna(burst[:_MOST_SAMPLES]).astype(np.complex128)
    pieces = np.lib.stride_tricks.sliding_window_view(samples - samples.mean(), _BINS)[
        :: _BINS // 2
    ]
    power = np.mean(np.abs(np.fft.fft(pieces * np.hanning(_BINS))) ** 2, axis=0)
    shifts = np.arange(_SMOOTHING_BINS) - _SMOOTHING_BINS // 2
    smooth = np.mean([np.roll(power, shift) for shift in shifts], axis=0)
    levels_db = 10 * np.log10(smooth + np.finfo(float).tiny)
    floor_db, top_db = np.percentile(levels_db, [3, 93])
    # The spectrum of a short stretch of white noise is uneven too.
    if top_db - floor_db < max(_LEAST_CONTRAST_DB, 15 / np.sqrt(len(pieces))):
        return None
    filled = np.flatnonzero(levels_db > max(top_db - _EDGE_DB, (top_db + floor_db) / 2))
    # The band is what the widest hole leaves, so a fade inside it does not split it.
    holes = np.diff(filled, append=filled[0] + _BINS)
    widest = int(np.argmax(holes))
    low, width = filled[(widest + 1) % len(filled)], _BINS - holes[widest]
    centre = ((low + width / 2) / _BINS + 0.5) % 1 - 0.5
    return Band(float(centre), float(max(width, 1) / _BINS), [burst])
