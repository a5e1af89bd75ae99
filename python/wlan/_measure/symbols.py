# SPDX-License-Identifier: GPL-3.0-or-later
"""From a capture's samples to a frame's carriers, with nothing corrected but time and frequency."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from .._least_squares import Array
from .reference import Reference

# In the frame's widths. The filter is flat up to the channel's edge, and falls slowly from there,
# as a steep one would smear each symbol into the next.
_PASS, _STOP = 0.5, 0.7
_OVERSAMPLING = 2
# What a ratio of such numbers misses of the true one is taken for a clock error.
_LARGEST_DENOMINATOR = 4096
# In a channel's samples: the noise is measured on so many, which end so long before the frame.
_QUIET_LENGTH, _QUIET_GUARD = 128, 24
#: In the same: what has to be read on each side of a frame.
MARGIN = 192


class Demodulator:
    """`samples` are [antenna, time], centred on the frame's carrier, and it begins at `start`."""

    def __init__(self, samples: Array, start: int, rate_hz: float, reference: Reference) -> None:
        self._reference = reference
        self._samples, self._oversampling, scale = samples, 1, 1.0
        if rate_hz != reference.rate_hz:
            self._oversampling = _OVERSAMPLING
            self._samples, scale = _resampled(samples, reference.rate_hz / rate_hz)
        self._start = start * scale
        # Our samples for each of the frame's, if its clock is true.
        self._step = rate_hz * scale / reference.rate_hz

    def carriers(self, rows: int, advance: float, cfo_hz: float, clock: float) -> Array:
        """[antenna, row, carrier] for the first `rows`, with every carrier of the frame's width.

        The windows start `advance` samples early. `clock` is positive if the sender's is fast.
        """
        frame = self._reference
        split, points = frame.training_rows, frame.fft_points
        out = np.zeros((len(self._samples), rows, points), complex)
        for part, size in ((slice(split), frame.training_window), (slice(split, rows), points)):
            spectra = self._transform(frame.offsets[part], size, advance, cfo_hz, clock)
            out[:, part, :: points // size] = spectra * math.sqrt(points / size)
        return out

    def noise(self) -> float | None:
        """Before the frame, on the scale of one carrier's power over all antennas."""
        frame = self._reference
        step = self._oversampling * round(frame.rate_hz / frame.frame.bandwidth_hz)
        size, end = _QUIET_LENGTH * step, round(self._start) - _QUIET_GUARD * step
        window = np.hanning(size)
        spectra = np.fft.fft(self._samples[:, end - size : end] * window)
        edge = abs(frame.carriers).max() / frame.fft_points / self._oversampling
        powers = np.sum(abs(spectra[:, abs(np.fft.fftfreq(size, 1)) <= edge]) ** 2, axis=0)
        # A tone, such as leakage that never stops, leaves the median alone.
        median_of_mean = math.log(2) if len(spectra) == 1 else 0.84
        density = np.median(powers) / median_of_mean / np.sum(window**2)
        return float(density * frame.fft_points * self._oversampling) or None

    def _transform(
        self, offsets: Array, points: int, advance: float, cfo_hz: float, clock: float
    ) -> Array:
        size, step = points * self._oversampling, self._step / (1 + clock)
        wanted = self._start + (offsets - advance + points / 2) * step - size / 2
        firsts = np.round(wanted).astype(int)
        turn = -2j * np.pi * cfo_hz / self._reference.rate_hz / self._step
        windows = self._samples.take(firsts[:, None] + np.arange(size), axis=1, mode="clip")
        windows *= np.exp(turn * (firsts - self._start))[:, None] * np.exp(turn * np.arange(size))
        spectra = np.fft.fft(windows)

        # Within a window the clock's error moves each sample too little for more than a slope.
        slopes = np.fft.ifft(spectra * (2j * np.pi * np.fft.fftfreq(size, 1)))
        moves = (step / self._oversampling - 1) * (np.arange(size) - size / 2)
        spectra += np.fft.fft(slopes * moves)

        carriers = np.arange(points) - points // 2
        early = wanted - firsts + advance * self._oversampling
        return np.asarray(
            spectra[..., carriers] * np.exp(2j * np.pi / size * np.outer(early, carriers))
        )


def _resampled(samples: Array, width: float) -> tuple[Array, float]:
    """At nearly twice the frame's `width`, which is over their rate. Also by what factor."""
    ratio = Fraction(_OVERSAMPLING * width).limit_denominator(_LARGEST_DENOMINATOR)
    blocks = _smooth_number(math.ceil(samples.shape[1] / ratio.denominator))
    size, new_size = blocks * ratio.denominator, blocks * ratio.numerator
    reach = min(int(_STOP * width * size), (size - 1) // 2)
    bins = np.arange(-reach, reach + 1)
    fall = np.clip((abs(bins) / size / width - _PASS) / (_STOP - _PASS), 0, 1)
    spectrum = np.zeros((len(samples), new_size), complex)
    spectrum[:, bins] = np.fft.fft(samples, size)[:, bins] * np.cos(np.pi / 2 * fall) ** 2
    return np.fft.ifft(spectrum) * float(ratio), float(ratio)


def _smooth_number(least: int) -> int:
    """A length for an FFT, with small factors alone."""
    return min(odd << (math.ceil(least / odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15))
