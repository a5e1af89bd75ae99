# SPDX-License-Identifier: GPL-3.0-or-later
"""What the standard asks of a transmitter.

IEEE 802.11-2020, 17.3.9, 19.3.18 and 21.3.17, and 802.11ax-2021, 27.3.19.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._least_squares import Array
from .reference import Reference, Unit

#: Its tests take so many frames, of so many symbols.
FEWEST_FRAMES, FEWEST_SYMBOLS = 20, 16

# By modulation, and k of the code rate k / (k + 1).
_EVM_DB = {
    "bpsk": {1: -5, 3: -8},
    "qpsk": {1: -10, 3: -13},
    "qam16": {1: -16, 3: -19},
    "qam64": {2: -22, 3: -25, 5: -27},
    "qam256": {3: -30, 5: -32},
    "qam1024": {3: -35, 5: -35},
}
# With DCM, a modulation has the limits of the one below.
_DCM_AS = {"bpsk": "bpsk", "qpsk": "bpsk", "qam16": "qpsk"}
# The last of the carriers that flatness is measured against, by the size of the FFT.
_LAST_INNER = {64: 16, 128: 42, 256: 84, 512: 168, 1024: 344}
_FLATNESS_DB, _OUTER_DROOP_DB = 4, 6
_VHT_CARRIERS = {20: 56, 40: 114, 80: 242}
_BAND_2_4_END_HZ = 2.5e9


def evm_db(unit: Unit) -> float:
    return _EVM_DB[_DCM_AS[unit.modulation] if unit.frame.dcm else unit.modulation][unit.code_rate]


def tolerance_ppm(frequency_hz: float | None, bandwidth_hz: float) -> float:
    """For the carrier and for the clock. With no frequency known, that of 5 GHz."""
    if bandwidth_hz <= 5e6:
        return 10
    return 25 if frequency_hz and frequency_hz < _BAND_2_4_END_HZ else 20


class Shape(NamedTuple):
    """Frames that are alike in this have the same limits on their spectrum."""

    format: str
    width_hz: float
    width_mhz: int
    """As the header names it, which is 20 for 802.11p too."""
    fft_points: int
    is_in_2_4: bool

    @classmethod
    def of(cls, reference: Reference) -> Shape:
        frame = reference.frame
        return cls(
            frame.format,
            reference.rate_hz,
            20 * round(reference.rate_hz / frame.bandwidth_hz),
            reference.fft_points,
            (frame.frequency_hz or math.inf) < _BAND_2_4_END_HZ,
        )

    def __str__(self) -> str:
        name = "non-HT" if self.format == "non-ht" else self.format.upper()
        return f"{name} {self.width_hz / 1e6:g} MHz"

    @property
    def leakage_db(self) -> float:
        if self.format == "vht":  # one carrier's worth
            return round(-10 * math.log10(_VHT_CARRIERS[self.width_mhz]), 1)
        return -32 if self.format == "he" else -20 if self.width_mhz == 40 else -15

    def is_inner(self, carriers: Array) -> Array:
        return abs(carriers) <= _LAST_INNER[self.fft_points]

    def flatness_db(self, carriers: Array) -> tuple[Array, Array]:
        """The least and the most for each carrier, against the mean of the inner ones."""
        least = np.where(self.is_inner(carriers), -_FLATNESS_DB, -_OUTER_DROOP_DB)
        return least, np.full(len(carriers), _FLATNESS_DB)

    def mask(self) -> tuple[Array, Array]:
        """The corners of one side: offsets in Hz, and dB against the spectrum's peak."""
        half = self.width_mhz / 2
        inside = 1 if self.format != "he" else 0.25 if half == 10 else 0.5
        outside = 1 if self.format != "he" else 0.5
        corners_mhz = np.array([half - inside, half + outside, 2 * half, 3 * half])
        floor_db = -45 if self.format == "ht" and self.is_in_2_4 else -40
        return corners_mhz * self.width_hz / self.width_mhz, np.array([0, -20, -28, floor_db])
