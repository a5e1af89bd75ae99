# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes, and how their words are fitted to symbols (IEEE 802.11-2020, 19.3.11.7)."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .coding import Bits
from .ldpc_matrices import prototype


class Framing(NamedTuple):
    words: int
    length: int
    coded_bits: int


def framing(payload_bits: int, rate: Fraction, step_bits: int) -> Framing:
    """`step_bits` are the coded bits of a symbol, or with STBC of a pair."""
    available = step_bits * math.ceil(payload_bits / (step_bits * rate))
    return framing_within(available, payload_bits, rate, step_bits)


def framing_within(available: int, payload_bits: int, rate: Fraction, step_bits: int) -> Framing:
    """It adds `step_bits` to the `available` coded bits if those would cost too much parity."""

    def choice(margin: int, longer: int) -> int:
        return longer if available >= payload_bits + margin * (1 - rate) else longer - 648

    if available <= 648:
        words, length = 1, choice(912, 1296)
    elif available <= 1296:
        words, length = 1, choice(1464, 1944)
    elif available <= 1944:
        words, length = 1, 1944
    elif available <= 2592:
        words, length = 2, choice(2916, 1944)
    else:
        words, length = math.ceil(payload_bits / (1944 * rate)), 1944

    shortened = int(words * length * rate) - payload_bits
    punctured = max(words * length - available - shortened, 0)
    parity = words * length * (1 - rate)
    is_weak = punctured > parity / 10 and shortened < Fraction(6, 5) * punctured * rate / (1 - rate)
    is_extended = is_weak or punctured > 3 * parity / 10
    return Framing(words, length, available + step_bits * is_extended)


def parity_bits(data: Bits, length: int, rate: Fraction) -> Bits:
    """For each row of `data`."""
    shifts, z = prototype(length, rate), length // 24
    layers = len(shifts)

    def layer_sums(blocks: Bits, first_column: int) -> Bits:
        sums = np.zeros((len(data), layers, z), np.uint8)
        part = shifts[:, first_column : first_column + blocks.shape[1]]
        for layer, column in np.argwhere(part >= 0):
            sums[:, layer] ^= np.roll(blocks[:, column], -part[layer, column], axis=1)
        return sums

    # Over all layers, every parity block but the first cancels. The rest form a staircase.
    sums = layer_sums(data.reshape(len(data), -1, z), 0)
    first = np.bitwise_xor.reduce(sums, axis=1, keepdims=True)
    rest = np.bitwise_xor.accumulate(sums ^ layer_sums(first, 24 - layers), axis=1)[:, :-1]
    return np.concatenate([first, rest], axis=1).reshape(len(data), -1)


def encode(payload: Bits, rate: Fraction, step_bits: int) -> Bits:
    """The bits that are sent, after shortening, and puncturing or repeating."""
    return encode_as(framing(len(payload), rate, step_bits), payload, rate)


def encode_as(frame: Framing, payload: Bits, rate: Fraction) -> Bits:
    words, length, coded_bits = frame

    def shared_out(total: int) -> NDArray[np.int64]:
        return np.sign(total) * (abs(total) // words + (np.arange(words) < abs(total) % words))

    data = np.zeros((words, int(length * rate)), np.uint8)
    shortened = data.size - len(payload)
    used = data.shape[1] - shared_out(shortened)
    data[np.arange(data.shape[1]) < used[:, None]] = payload
    parity = parity_bits(data, length, rate)
    sizes = used + parity.shape[1] + shared_out(coded_bits - (words * length - shortened))
    return np.concatenate(
        [np.resize(np.append(data[i, : used[i]], parity[i]), sizes[i]) for i in range(words)]
    )
