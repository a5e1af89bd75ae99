# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes real samples complex, by taking away the negative frequencies that mirror the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

# A Hilbert transformer. From 2% of the sample rate away from either end of the band, the mirror
# is 50 dB down. Nearer, some of it stays, which harms no channel.
_REACH = 47
_KAISER_BETA = 5.5
_LAGS = np.arange(1, _REACH + 1, 2)
_TAPS = 2 / (np.pi * _LAGS) * np.kaiser(2 * _REACH + 1, _KAISER_BETA)[_REACH + _LAGS]

_Chunks = Iterator[NDArray[np.complex64]]


def analytic_chunks(
    read: Callable[[int, int | None], _Chunks], start: int, stop: int | None, row: tuple[int, ...]
) -> _Chunks:
    """`read` gives the real samples as the I of complex ones. They keep their rate and place.

    `row` is the shape of one instant's samples.
    """
    first = max(start - _REACH, 0)
    padding = np.zeros((_REACH, *row), np.float32)
    held = padding[start - first :]
    left = None if stop is None else max(stop - start, 0)
    chunks = read(first, None if stop is None else stop + _REACH)
    has_ended = False
    while not has_ended and left != 0:
        chunk = next(chunks, None)
        has_ended = chunk is None
        held = np.concatenate([held, padding if chunk is None else chunk.real])
        if len(held) > 2 * _REACH:
            samples, held = _filtered(held)[:left], held[-2 * _REACH :]
            left = None if left is None else left - len(samples)
            yield samples


def _filtered(values: NDArray[np.float32]) -> NDArray[np.complex64]:
    """Tap by tap, so that the rounding is the same wherever a chunk begins."""
    count = len(values) - 2 * _REACH
    quadrature = np.zeros_like(values[:count])
    with np.errstate(all="ignore"):  # the receiver blanks and counts what is not finite
        for lag, tap in zip(_LAGS, _TAPS.astype(np.float32), strict=True):
            quadrature += tap * (values[_REACH - lag :][:count] - values[_REACH + lag :][:count])
    samples = np.empty(quadrature.shape, np.complex64)
    samples.real, samples.imag = values[_REACH:-_REACH], quadrature
    return samples
