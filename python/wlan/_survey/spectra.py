# SPDX-License-Identifier: GPL-3.0-or-later
"""Short spectra of the input, on a grid that is fixed to the sample index."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._captures.capture import Samples

try:
    from scipy.fft import fft  # four times as fast, as it stays in single precision
except ImportError:
    from numpy.fft import fft

# In samples of one channel. Every frame holds a whole window, and no symbol divides the period.
_WINDOW, _PERIOD = 64, 317
# At 20 MHz a sheet is 16 ms: long enough for numpy's overhead not to count.
_WINDOWS_IN_SHEET = 1024
# OFDM's carriers reach this many bandwidths from its centre.
_OCCUPIED = 26.5 / 64


class Sheet(NamedTuple):
    """`powers` is [window][frequency, rising], summed over the antennas."""

    first_sample: int
    stop: int
    centre_hz: float
    powers: NDArray[np.float32]


class Spectra:
    """Takes samples in pieces of any size, and appends to `sheets`."""

    def __init__(self, sample_rate_hz: float, bandwidth_hz: float, antennas: int) -> None:
        ratio = sample_rate_hz / bandwidth_hz
        self.size = 8 * round(_WINDOW * ratio / 8)
        self.period = round(_PERIOD * ratio)
        self._bin_hz, self._reach_hz = sample_rate_hz / self.size, _OCCUPIED * bandwidth_hz
        hann = np.hanning(self.size + 1)[:-1]
        # The signs put the lowest frequency first. White noise gets its power in one bandwidth.
        scale = np.sqrt(bandwidth_hz / sample_rate_hz / np.sum(hann**2) / antennas)
        self._taper = (scale * hann * (-1) ** np.arange(self.size)).astype(np.float32).repeat(2)
        self._windows = np.empty((antennas, _WINDOWS_IN_SHEET, self.size), np.complex64)
        self._first_sample = self._count = 0
        self.centre_hz = 0.0
        self.sheets: deque[Sheet] = deque()

    def push(self, samples: Samples) -> None:
        rows = np.atleast_2d(samples.T)
        while rows.shape[1]:
            window, at = divmod(self._count, self.period)
            whole = 0 if at else min(rows.shape[1] // self.period, _WINDOWS_IN_SHEET - window)
            count = whole * self.period or min(self.period - at, rows.shape[1])
            if whole:
                periods = rows[:, :count].reshape(len(rows), whole, self.period)
                self._windows[:, window : window + whole] = periods[:, :, : self.size]
            elif at < self.size:
                wanted = min(count, self.size - at)
                self._windows[:, window, at : at + wanted] = rows[:, :wanted]
            rows = rows[:, count:]
            self._count += count
            if self._count == _WINDOWS_IN_SHEET * self.period:
                self.end_sheet()

    def end_sheet(self) -> None:
        """The grid starts anew with the next sample."""
        if not self._count:
            return
        whole = (self._count + self.period - self.size) // self.period
        windows = self._windows[:, :whole]
        with np.errstate(all="ignore"):
            parts = windows.view(np.float32)
            parts *= self._taper
            parts = fft(windows).astype(np.complex64, copy=False).view(np.float32)
            parts *= parts
            powers = parts[..., 0::2] + parts[..., 1::2]
            powers = powers[0] if len(powers) == 1 else powers.sum(axis=0)
        powers[:, self._dc] = 0
        stop = self._first_sample + self._count
        self.sheets.append(Sheet(self._first_sample, stop, self.centre_hz, powers))
        self._first_sample, self._count = stop, 0

    def channel_powers(self, sheet: Sheet, offset_hz: float) -> NDArray[np.float32]:
        """In each window. A magnitude of 1 all over the channel gives 1."""
        low, high = (
            round((offset_hz + side * self._reach_hz) / self._bin_hz) + self.size // 2
            for side in (-1, 1)
        )
        low, high = max(low, 0), min(high + 1, self.size)
        blanked = max(min(high, self._dc.stop) - max(low, self._dc.start), 0)
        with np.errstate(all="ignore"):
            return np.einsum("ij->i", sheet.powers[:, low:high]) / max(high - low - blanked, 1)

    @property
    def _dc(self) -> slice:
        """The bins that the window spreads the radio's own DC over."""
        return slice(self.size // 2 - 1, self.size // 2 + 2)
