# SPDX-License-Identifier: GPL-3.0-or-later
"""From bytes to coded, interleaved bits."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .modes import Mode

Bits = NDArray[np.uint8]

SERVICE_BITS = 16
TAIL_BITS = 6

# The generators 133 and 171 (octal), as the delays that each one sums.
_GENERATOR_DELAYS = ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6))
# Which of A0 B0 A1 B1 ... are sent.
_PUNCTURING = {
    Fraction(1, 2): (1, 1),
    Fraction(2, 3): (1, 1, 1, 0),
    Fraction(3, 4): (1, 1, 1, 0, 0, 1),
    Fraction(5, 6): (1, 1, 1, 0, 0, 1, 1, 0, 0, 1),
}


def pack_fields(*fields: tuple[int, int]) -> list[int]:
    """The bits of (value, width) pairs, each with its least significant bit first."""
    return [(value >> bit) & 1 for value, width in fields for bit in range(width)]


def crc8(bits: Iterable[int]) -> list[int]:
    """The CRC of HT-SIG and of the A-MPDU delimiter, in the order that it is sent."""
    register = 0xFF
    for bit in bits:
        feedback = (register >> 7) ^ bit
        register = ((register << 1) & 0xFF) ^ (0x07 if feedback else 0)
    return [1 - ((register >> bit) & 1) for bit in reversed(range(8))]


@cache
def _scrambler_period(seed: int) -> Bits:
    period = np.empty(127, np.uint8)
    for i in range(len(period)):
        bit = ((seed >> 6) ^ (seed >> 3)) & 1
        seed = ((seed << 1) & 0x7F) | bit
        period[i] = bit
    return period


def scrambler_sequence(seed: int, count: int) -> Bits:
    """The output of x^7 + x^4 + 1, whose state `seed` has x^7 as its most significant bit."""
    return np.resize(_scrambler_period(seed), count)


def convolve(bits: Bits, rate: Fraction) -> Bits:
    """The code bits that puncturing leaves."""
    coded = np.zeros((len(bits), 2), np.uint8)
    for output, delays in enumerate(_GENERATOR_DELAYS):
        for delay in delays:
            coded[delay:, output] ^= bits[: len(bits) - delay]
    return coded.ravel()[np.resize(np.array(_PUNCTURING[rate], bool), coded.size)]


def interleave(rows: Bits, mode: Mode) -> Bits:
    interleaved = np.empty_like(rows)
    interleaved[:, _interleaved_positions(mode)] = rows
    return interleaved


@cache
def _interleaved_positions(mode: Mode) -> NDArray[np.int64]:
    """The standard's two permutations, with its letters."""
    count, columns = mode.coded_bits_per_symbol, mode.plan.interleaver_columns
    s = max(mode.bits_per_carrier // 2, 1)
    k = np.arange(count)
    i = (count // columns) * (k % columns) + k // columns
    j: NDArray[np.int64] = s * (i // s) + (i + count - columns * i // count) % s
    return j
