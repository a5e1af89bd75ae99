# SPDX-License-Identifier: GPL-3.0-or-later
"""From coded bits to samples: constellations, pilots, training fields and the window."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .coding import Bits, scrambler_sequence
from .modes import NON_HT_PLAN, CarrierPlan, Mode

Complex = NDArray[np.complex128]

FFT_SIZE = 64
LONG_PREFIX = 16
SHORT_PREFIX = 8

_SHORT_TRAINING_SIGNS = "+-+--+--++++"  # carriers -24, -20 ... 24
_LEFT, _RIGHT = "++--++-+-++++++--++-+-++++", "+--++-+-+-----++--+-+-++++"
_PART = _LEFT + "+" + _RIGHT
# These two are by the FFT's size.
_LATER_TRAINING_SIGNS = {
    64: "++" + _LEFT + _RIGHT + "--",
    128: _PART + "---+" + "-++-" + _PART,
    256: _PART + "---++-+-++-" + _PART + "+-+-" + "+--+" + _PART + "---++-+-++-" + _PART,
}
_ROTATIONS = {64: (1,), 128: (1, 1j), 256: (1, -1, -1, -1)}  # of each 20 MHz, from the lowest
#: What each stream multiplies each training symbol by.
TRAINING_MATRIX = np.array([[1, -1, 1, 1], [1, 1, -1, 1], [1, 1, 1, -1], [-1, 1, 1, 1]])


def _training_symbol(carriers: Sequence[int], signs: str, size: int = FFT_SIZE) -> Complex:
    symbol = np.zeros((1, size), complex)
    symbol[0, carriers] = [1 if sign == "+" else -1 for sign in signs]
    return symbol


def later_training(plan: CarrierPlan, stream: int = 0, streams: int = 1) -> Complex:
    """The long training symbols of HT or VHT, as one of so many space-time streams sends them."""
    symbol = _training_symbol(plan.used, _LATER_TRAINING_SIGNS[plan.fft_size], plan.fft_size)
    signs = TRAINING_MATRIX[:, : (1, 2, 4, 4)[streams - 1], None]
    symbols: Complex = signs[stream] * symbol
    if not plan.stream_pilot_patterns:
        symbols[:, plan.pilots] = signs[0] * symbol[:, plan.pilots]
    return symbols


SHORT_TRAINING = (1 + 1j) * _training_symbol(
    [k for k in range(-24, 25, 4) if k != 0], _SHORT_TRAINING_SIGNS
)
LONG_TRAINING = _training_symbol(NON_HT_PLAN.used, _LEFT + _RIGHT)


def constellation_points(rows: Bits, mode: Mode) -> Complex:
    """Gray-coded points of unit mean power, a row for each symbol."""
    if mode.bits_per_carrier == 1:
        return (2.0 * rows - 1).astype(complex)
    bits_per_axis = mode.bits_per_carrier // 2
    binary = np.bitwise_xor.accumulate(rows.reshape(len(rows), -1, 2, bits_per_axis), axis=-1)
    levels = 2**bits_per_axis
    axes = 2 * (binary @ 2 ** np.arange(bits_per_axis)[::-1]) - (levels - 1)
    points: Complex = (axes[..., 0] + 1j * axes[..., 1]) / np.sqrt(2 * (levels**2 - 1) / 3)
    return points


def with_pilots(
    points: Complex, plan: CarrierPlan, first_symbol: int, one_of_two: int | None = None
) -> Complex:
    """Puts `points` and the pilots in FFT order. `first_symbol` is 0 for L-SIG.

    `one_of_two` is the space-time stream's index, where there are two.
    """
    count = len(points)
    polarity = 1.0 - 2.0 * scrambler_sequence(0x7F, first_symbol + count)[first_symbol:, None]
    pattern = plan.pilot_pattern
    if one_of_two is not None and plan.stream_pilot_patterns:
        pattern = plan.stream_pilot_patterns[one_of_two]
    # From HT on, data symbols turn the pattern by one pilot each.
    turns = 0 if plan == NON_HT_PLAN else np.arange(count)[:, None]
    symbols = np.zeros((count, plan.fft_size), complex)
    symbols[:, plan.data] = points
    symbols[:, plan.pilots] = polarity * np.take(
        pattern, np.arange(len(pattern)) + turns, mode="wrap"
    )
    return symbols


def duplicated(symbols: Complex, width_mhz: int) -> Complex:
    """Symbols of 20 MHz, on each 20 MHz of a channel."""
    return np.fft.ifftshift(np.tile(np.fft.fftshift(symbols, axes=1), width_mhz // 20), axes=1)


def field(
    symbols: Complex, power: float, prefix: int = LONG_PREFIX, periods: int = 1, early: int = 0
) -> Complex:
    """The samples of `symbols`, whose carriers' mean powers sum to `power`, at unit power.

    The prefix, and the cyclic shift `early`, are in samples of 20 MHz. Each symbol runs on for one
    sample, and its two ends are halved and overlap its neighbours': the window of the standard's
    worked example.
    """
    size = symbols.shape[1]
    parts = size // FFT_SIZE
    rotation = np.fft.ifftshift(np.repeat(_ROTATIONS[size], FFT_SIZE))
    return windowed(symbols * rotation, power, prefix * parts, periods * size, early * parts)


def windowed(symbols: Complex, power: float, prefix: int, length: int, early: int) -> Complex:
    """As `field`, in the symbols' own samples and with no rotation."""
    size = symbols.shape[1]
    period = np.roll(np.fft.ifft(symbols), -early, 1) * (size / np.sqrt(power))
    samples = period[:, np.arange(-prefix, length) % size]
    samples[:, 0] /= 2
    samples[1:, 0] += period[:-1, length % size] / 2
    return np.append(samples, period[-1, length % size] / 2)


def training_field(symbols: Complex, periods: int = 1, early: int = 0) -> Complex:
    power = float(np.sum(np.abs(symbols[0]) ** 2))
    return field(symbols, power, periods * LONG_PREFIX, periods, early)


def join(fields: Sequence[Complex]) -> NDArray[np.complex64]:
    """Lays `fields` end to end, overlapping by the one sample of their windows."""
    samples = np.zeros(sum(len(part) - 1 for part in fields) + 1, np.complex64)
    start = 0
    for part in fields:
        samples[start : start + len(part)] += part
        start += len(part) - 1
    return samples
