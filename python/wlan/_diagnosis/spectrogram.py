# SPDX-License-Identifier: GPL-3.0-or-later
"""Power by time and frequency, small enough to draw however long the capture is."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._captures import Capture
from .._captures.capture import silence

_BINS, _MOST_COLUMNS = 256, 1200
_WINDOW = (np.hanning(_BINS) / np.hanning(_BINS).sum()).astype(np.float32)


def spectrogram(capture: Capture, stop: int) -> tuple[NDArray[np.float64], int]:
    """A row of bins for each stretch of time, and how many samples the rows span.

    Every sample is used, so that a short burst shows. A tone at full scale has a power of 1.
    Two antennas' powers are averaged.
    """
    per_row = max(-(-(stop // _BINS) // _MOST_COLUMNS), 1)
    powers = np.zeros((-(-(stop // _BINS) // per_row), _BINS))
    done, rest = 0, silence(0, capture.antennas)
    for chunk in capture.chunks(0, stop):
        samples = np.concatenate([rest, np.nan_to_num(chunk, posinf=0, neginf=0)])
        count = len(samples) // _BINS
        blocks = samples[: count * _BINS].T.reshape(capture.antennas, count, _BINS)
        rest = samples[count * _BINS :]
        spectra = np.mean(np.abs(np.fft.fft(blocks * _WINDOW)).astype(np.float64) ** 2, axis=0)
        rows, firsts = np.unique((done + np.arange(count)) // per_row, return_index=True)
        if count:
            powers[rows] += np.add.reduceat(spectra, firsts)
        done += count
    return np.fft.fftshift(powers, axes=1) / per_row, len(powers) * per_row * _BINS
