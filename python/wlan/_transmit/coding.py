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


def convolve_in_turns(bits: Bits, mode: Mode) -> Bits:
    """The encoders take a bit each in turn, and each gives a block for every stream in turn."""
    count = mode.encoders
    if count == 1:
        return convolve(bits, mode.code_rate)
    coded = [convolve(bits[first::count], mode.code_rate) for first in range(count)]
    return np.hstack([each.reshape(-1, mode.streams * _block(mode)) for each in coded]).ravel()


def stream_share(rows: Bits, mode: Mode, stream: int) -> Bits:
    """The stream parser: one spatial stream's part of each symbol's coded bits."""
    return rows.reshape(len(rows), -1, mode.streams, _block(mode))[:, :, stream].reshape(
        len(rows), -1
    )


def _block(mode: Mode) -> int:
    """The bits on one axis of the constellation."""
    return max(mode.bits_per_carrier // 2, 1)


def interleave(rows: Bits, mode: Mode, stream: int = 0) -> Bits:
    """`rows` are one spatial stream's."""
    interleaved = np.empty_like(rows)
    interleaved[:, _interleaved_positions(mode, stream)] = rows
    return interleaved


@cache
def _interleaved_positions(mode: Mode, stream: int) -> NDArray[np.int64]:
    """The standard's three permutations, with its letters. The last is as for two streams."""
    count, columns = mode.coded_bits_per_symbol // mode.streams, mode.plan.interleaver_columns
    s = _block(mode)
    k = np.arange(count)
    i = (count // columns) * (k % columns) + k // columns
    j = s * (i // s) + (i + count - columns * i // count) % s
    rotation = 2 * stream * mode.plan.interleaver_rotation * mode.bits_per_carrier
    r: NDArray[np.int64] = (j - rotation) % count
    return r
