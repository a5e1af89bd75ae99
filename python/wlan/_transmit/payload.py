# SPDX-License-Identifier: GPL-3.0-or-later
"""From a PSDU to the points on a data field's carriers."""

import math

import numpy as np

from . import coding, ldpc, ofdm
from .coding import SERVICE_BITS, TAIL_BITS, Bits
from .modes import Mode
from .ofdm import Complex


def initial_symbols(psdu_bytes: int, mode: Mode) -> int:
    """The fewest that hold the PSDU. LDPC may add to them."""
    bits = SERVICE_BITS + 8 * psdu_bytes + (0 if mode.ldpc else TAIL_BITS)
    return mode.streams * math.ceil(bits / (mode.streams * mode.data_bits_per_symbol))


def scrambled(psdu: bytes, mode: Mode, seed: int, sig_b_crc: list[int] | None = None) -> Bits:
    """SERVICE, PSDU, padding and tail. VHT, which has a `sig_b_crc`, pads ahead of the tail."""
    end = SERVICE_BITS + 8 * len(psdu)
    size = initial_symbols(len(psdu), mode) * mode.data_bits_per_symbol
    bits = np.zeros(end if mode.ldpc and not sig_b_crc else size, np.uint8)
    bits[8:SERVICE_BITS] = sig_b_crc or 0
    bits[SERVICE_BITS:end] = np.unpackbits(np.frombuffer(psdu, np.uint8), bitorder="little")
    bits ^= coding.scrambler_sequence(seed, len(bits))
    if not mode.ldpc:
        tail = size - TAIL_BITS if sig_b_crc else end
        bits[tail : tail + TAIL_BITS] = 0
    return bits


def points(bits: Bits, mode: Mode) -> Complex:
    """A row for each symbol."""
    if mode.ldpc:
        coded = ldpc.encode(bits, mode.code_rate, mode.streams * mode.coded_bits_per_symbol)
    else:
        coded = coding.convolve(bits, mode.code_rate)
    return mapped(coded.reshape(-1, mode.coded_bits_per_symbol), mode)


def mapped(rows: Bits, mode: Mode) -> Complex:
    """The points for each symbol's coded bits."""
    if not mode.ldpc:
        rows = coding.interleave(rows, mode)
    halves = [ofdm.constellation_points(rows, mode)]
    if mode.dcm:
        halves.append(_dcm_copy(rows, halves[0], mode))
    # Tone mapping writes the carriers of a symbol by columns.
    shape = len(rows), mode.plan.tone_distance if mode.ldpc else 1, -1
    return np.hstack(
        [each.reshape(shape).transpose(0, 2, 1).reshape(each.shape) for each in halves]
    )


def _dcm_copy(rows: Bits, lower: Complex, mode: Mode) -> Complex:
    if mode.bits_per_carrier == 1:
        return lower * (-1.0) ** (lower.shape[1] + np.arange(lower.shape[1]))
    if mode.bits_per_carrier == 2:
        return lower.conj()
    return ofdm.constellation_points(rows.reshape(len(rows), -1, 2)[..., ::-1], mode)


def second_stream(first: Complex) -> Complex:
    """STBC: for the symbols a and b it sends -conj(b) and conj(a)."""
    pairs = first.reshape(-1, 2, first.shape[1])
    return np.stack([-pairs[:, 1].conj(), pairs[:, 0].conj()], axis=1).reshape(first.shape)
