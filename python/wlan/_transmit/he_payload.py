# SPDX-License-Identifier: GPL-3.0-or-later
"""HE's padding and coding, which bring all users to one end (IEEE 802.11ax-2021, 27.3.12)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from . import coding, ldpc, payload
from .ampdu import eof_padded
from .coding import SERVICE_BITS, TAIL_BITS, Bits
from .modes import DCM_MCS, MCS_MODES, CarrierPlan, Mode
from .ofdm import Complex

# By the unit's size, the data carriers in one of a symbol's first three segments, and with DCM.
_SEGMENT = {26: (6, 2), 52: (12, 6), 106: (24, 12), 242: (60, 30), 484: (120, 60), 996: (240, 120)}


class Extent(NamedTuple):
    """How far the data goes. A segment is about a quarter of a symbol, or of an STBC pair."""

    segments: int
    has_extra_segment: bool

    @property
    def padding_factor(self) -> int:
        return (self.segments - 1) % 4 + 1

    def symbols(self, symbol_step: int) -> int:
        return symbol_step * -(-self.segments // 4)


def he_mode(
    plan: CarrierPlan, mcs: int, *, ldpc: bool, dcm: bool, stbc: bool, streams: int = 1
) -> Mode:
    """Raises ValueError for one that the standard does not have."""
    if mcs not in MCS_MODES["he"]:
        raise ValueError(f"mcs is 0 to 11 for HE, not {mcs}")
    if not ldpc and (mcs > 9 or len(plan.used) > 242):
        raise ValueError("HE needs ldpc for MCS 10 and 11, and for more than 242 tones or 20 MHz")
    if dcm and (stbc or mcs not in DCM_MCS):
        raise ValueError("DCM goes with MCS 0, 1, 3 and 4, and not with STBC")
    return replace(
        MCS_MODES["he"][mcs], plan=plan, ldpc=ldpc, stbc=bool(stbc), dcm=dcm, streams=streams
    )


def extent_for(users: Sequence[tuple[bytes, Mode]]) -> Extent:
    """For these aggregates."""
    segments = max(_segments_needed(len(aggregate), mode) for aggregate, mode in users)
    is_short = any(
        mode.ldpc and _framing(segments, mode).coded_bits > _coded_bits(segments, mode)
        for _, mode in users
    )
    return Extent(segments + is_short, is_short)


def points(aggregate: bytes, mode: Mode, extent: Extent, seed: int) -> list[Complex]:
    """For each space-time stream, a row for each symbol."""
    filled = extent.segments - (mode.ldpc and extent.has_extra_segment)
    bits = np.zeros(_data_bits(filled, mode), np.uint8)
    psdu = eof_padded(aggregate, (len(bits) - payload.overhead_bits(mode)) // 8)
    sent = np.unpackbits(np.frombuffer(psdu, np.uint8), bitorder="little")
    bits[SERVICE_BITS : SERVICE_BITS + len(sent)] = sent
    bits ^= coding.scrambler_sequence(seed, len(bits))
    if mode.ldpc:
        framing = _framing(filled, mode)._replace(coded_bits=_coded_bits(extent.segments, mode))
        coded = ldpc.encode_as(framing, bits, mode.code_rate)
    else:
        bits[-TAIL_BITS:] = 0
        coded = coding.convolve(bits, mode.code_rate)
    return payload.space_time_points(_padded(coded, mode, extent, seed), mode)


def _padded(coded: Bits, mode: Mode, extent: Extent, seed: int) -> Bits:
    """The padding may be anything. Random bits keep the peaks low."""
    shape = extent.symbols(mode.symbol_step), mode.coded_bits_per_symbol
    rows = np.random.default_rng(seed).integers(0, 2, shape, np.uint8)
    # With DCM, a symbol may have an odd bit that the convolutional code leaves over.
    used = np.full(len(rows), shape[1] - (0 if mode.ldpc else shape[1] % 2))
    if extent.padding_factor < 4:
        used[-mode.symbol_step :] = extent.padding_factor * _segment_bits(mode)
    rows[np.arange(shape[1]) < used[:, None]] = coded
    return rows


def _segment_bits(mode: Mode) -> int:
    return _SEGMENT[len(mode.plan.used)][mode.dcm] * mode.bits_per_carrier * mode.streams


def _coded_bits(segments: int, mode: Mode) -> int:
    symbols, rest = divmod(segments, 4)
    return mode.symbol_step * (symbols * mode.coded_bits_per_symbol + rest * _segment_bits(mode))


def _data_bits(segments: int, mode: Mode) -> int:
    symbols, rest = divmod(segments, 4)
    short = int(_segment_bits(mode) * mode.code_rate)
    return mode.symbol_step * (symbols * mode.data_bits_per_symbol + rest * short)


def _segments_needed(aggregate_bytes: int, mode: Mode) -> int:
    bits = 8 * aggregate_bytes + payload.overhead_bits(mode)
    whole = 4 * (bits // _data_bits(4, mode))
    return next(count for count in range(whole, whole + 5) if _data_bits(count, mode) >= bits)


def _framing(segments: int, mode: Mode) -> ldpc.Framing:
    available = _coded_bits(segments, mode)
    return ldpc.framing_within(available, _data_bits(segments, mode), mode.code_rate, 1)
