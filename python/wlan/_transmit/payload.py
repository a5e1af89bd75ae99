# SPDX-License-Identifier: GPL-3.0-or-later
"""From a PSDU to the points on a data field's carriers."""

import math

import numpy as np

from . import coding, ldpc, ofdm
from .coding import SERVICE_BITS, TAIL_BITS, Bits
from .modes import Mode
from .ofdm import Complex


def overhead_bits(mode: Mode) -> int:
    """SERVICE, and a tail for each convolutional encoder."""
    return SERVICE_BITS + TAIL_BITS * mode.encoders


def initial_symbols(psdu_bytes: int, mode: Mode) -> int:
    """The fewest that hold the PSDU. LDPC may add to them."""
    bits = 8 * psdu_bytes + overhead_bits(mode)
    return mode.symbol_step * math.ceil(bits / (mode.symbol_step * mode.data_bits_per_symbol))


def scrambled(psdu: bytes, mode: Mode, seed: int, sig_b_crc: list[int] | None = None) -> Bits:
    """SERVICE, PSDU, padding and tail. VHT, which has a `sig_b_crc`, pads ahead of the tail."""
    end = SERVICE_BITS + 8 * len(psdu)
    size = initial_symbols(len(psdu), mode) * mode.data_bits_per_symbol
    bits = np.zeros(end if mode.ldpc and not sig_b_crc else size, np.uint8)
    bits[8:SERVICE_BITS] = sig_b_crc or 0
    bits[SERVICE_BITS:end] = np.unpackbits(np.frombuffer(psdu, np.uint8), bitorder="little")
    bits ^= coding.scrambler_sequence(seed, len(bits))
    tails = TAIL_BITS * mode.encoders
    first = size - tails if sig_b_crc else end
    bits[first : first + tails] = 0
    return bits


def encoded(bits: Bits, mode: Mode) -> Bits:
    """A row for each symbol."""
    if mode.ldpc:
        coded = ldpc.encode(bits, mode.code_rate, mode.symbol_step * mode.coded_bits_per_symbol)
    else:
        coded = coding.convolve_in_turns(bits, mode)
    return coded.reshape(-1, mode.coded_bits_per_symbol)


def points(bits: Bits, mode: Mode) -> Complex:
    """A row for each symbol of the first stream."""
    return mapped(encoded(bits, mode), mode)


def space_time_points(rows: Bits, mode: Mode) -> list[Complex]:
    """What each space-time stream sends for these symbols' coded bits."""
    streams = [mapped(rows, mode, stream) for stream in range(mode.streams)]
    return [*streams, _stbc_partner(streams[0])] if mode.stbc else streams


def mapped(rows: Bits, mode: Mode, stream: int = 0) -> Complex:
    """One spatial stream's points for each symbol's coded bits."""
    rows = coding.stream_share(rows, mode, stream)
    if not mode.ldpc:
        rows = coding.interleave(rows, mode, stream)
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


def _stbc_partner(first: Complex) -> Complex:
    """For the symbols a and b it sends -conj(b) and conj(a)."""
    pairs = first.reshape(-1, 2, first.shape[1])
    return np.stack([-pairs[:, 1].conj(), pairs[:, 0].conj()], axis=1).reshape(first.shape)
