# SPDX-License-Identifier: GPL-3.0-or-later
"""Yip et al.'s design: round a scaled preamble, and keep the scale that fails least."""

from typing import NamedTuple

import numpy as np

from .._extras import describe_missing
from .._transmit.ofdm import Complex
from .preambles import Preamble

SMALLEST_STEP = 1 / 256
# 52 carriers share the power, and the noise fills 18 MHz: 57.6 carrier spacings.
_SNR_PER_CARRIER_SNR = 52 / 57.6
_SAMPLING_OFFSETS = (np.arange(41) + 0.5) / 41 - 0.5
# A series ends where its terms have fallen by this much, to a millionth.
_SERIES_NEPERS = 14


class Design(NamedTuple):
    taps: Complex
    scales: tuple[float, float]
    """The least and the greatest that give these taps."""
    log_failure: float
    """The natural logarithm of its failure probability, which long taps put below any float."""


def rounded(waveform: Complex, step: float) -> Complex:
    parts = np.ascontiguousarray(waveform, complex).view(float)
    taps: Complex = (np.clip(np.round(parts / step) * step, -1, 1) + 0.0).view(complex)
    return taps


def log_failure(taps: Complex, preamble: Preamble, carrier_snr_db: float) -> float:
    """How often the end of the preamble is misjudged in white noise, given where its peaks lie.

    The two peaks before the end have to pass half the largest, and the one after has to fail to.
    """
    scale = _SNR_PER_CARRIER_SNR * 10 ** (carrier_snr_db / 10) / np.sum(abs(taps) ** 2)
    inside, after = (scale * _peak_powers(taps, wave) for wave in preamble)
    early, in_time = _falls_below_half(inside, inside)
    late = _falls_below_half(after, inside)[1]
    failures = np.logaddexp.reduce([early, in_time + early, 2 * in_time + late])
    return float(np.logaddexp.reduce(failures) - np.log(len(failures)))


def design(preamble: Preamble, step: float, carrier_snr_db: float = 10) -> Design:
    if not (SMALLEST_STEP <= step <= 1 and np.log2(step).is_integer()):
        raise ValueError(f"the step is a power of two from 1/256 to 1, such as 0.25, not {step}")
    scales: dict[bytes, list[float]] = {}
    for scale in np.arange(20, 301) / 100:
        taps = rounded(scale * preamble.period, step)
        if taps.any():
            scales.setdefault(taps.tobytes(), []).append(float(scale))
    designs = []
    for key, found in scales.items():
        taps = np.frombuffer(key, complex)
        designs.append(
            Design(taps, (found[0], found[-1]), log_failure(taps, preamble, carrier_snr_db))
        )
    # Of taps that differ only by a factor, the largest lose the least to rounding.
    return min(reversed(designs), key=lambda each: round(each.log_failure, 9))


def _peak_powers(taps: Complex, period: Complex) -> np.ndarray:
    """|The correlation with the start of a periodic waveform|^2, for each sampling offset."""
    turns = np.exp(2j * np.pi * np.outer(_SAMPLING_OFFSETS, np.fft.fftfreq(len(period), 1.0)))
    delayed = np.fft.ifft(np.fft.fft(period) * turns)[:, np.arange(len(taps)) % len(period)]
    return abs(delayed @ taps.conj()) ** 2


def _falls_below_half(power: np.ndarray, largest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of the chance that one noisy peak is under half another, and that it is not.

    Marcum's function is summed from its Bessel series, whose exponential factor can be kept apart.
    """
    try:
        from scipy.special import ive
    except ImportError as error:
        raise OSError(describe_missing("scipy")) from error

    a, b = np.sqrt(largest / 1.5), np.sqrt(2 * power / 1.5)
    ratio = np.minimum(a, b) / np.maximum(np.maximum(a, b), 1e-300)
    # Terms fall with the ratio's powers, and as a Gaussian of this width in the order.
    needed = np.minimum(
        _SERIES_NEPERS / (1e-9 + 1 - ratio), np.sqrt(2 * _SERIES_NEPERS * a * b) + 9
    )
    orders = np.arange(1, int(needed.max()) + 1)[:, None]
    series = np.sum(ratio**orders * ive(orders, a * b), axis=0)
    rarer = np.log(series + np.where(a < b, 1, 2) / 3 * ive(0, a * b)) - (a - b) ** 2 / 2
    commoner = np.log1p(-np.exp(rarer))
    return np.where(a < b, rarer, commoner), np.where(a < b, commoner, rarer)
