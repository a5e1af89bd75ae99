# SPDX-License-Identifier: GPL-3.0-or-later
"""The bits of L-SIG, HT-SIG, VHT-SIG-A and VHT-SIG-B."""

from dataclasses import dataclass

from .coding import TAIL_BITS, crc8, pack_fields
from .modes import RATE_BITS

MAX_LEGACY_LENGTH = 4095


def legacy_signal(rate_mbps: float, length: int) -> list[int]:
    bits = [*RATE_BITS[rate_mbps], *pack_fields((0, 1), (length, 12))]
    return bits + pack_fields((sum(bits) % 2, 1), (0, TAIL_BITS))


def covering_length(symbols: int) -> int:
    """The L-SIG length at 6 Mb/s that keeps older stations quiet for `symbols` times 4 us."""
    return 3 * symbols - 3


@dataclass(frozen=True)
class HtSignal:
    mcs: int
    length: int
    short_gi: bool = False
    smoothing: bool = True
    aggregation: bool = False
    width_40mhz: bool = False
    stbc: int = 0
    ldpc: bool = False
    extension_streams: int = 0

    def bits(self) -> list[int]:
        bits = pack_fields(
            (self.mcs, 7),
            (self.width_40mhz, 1),
            (self.length, 16),
            (self.smoothing, 1),
            (1, 1),  # not sounding
            (1, 1),  # reserved
            (self.aggregation, 1),
            (self.stbc, 2),
            (self.ldpc, 1),
            (self.short_gi, 1),
            (self.extension_streams, 2),
        )
        return bits + crc8(bits) + [0] * TAIL_BITS


@dataclass(frozen=True)
class VhtSignal:
    """VHT-SIG-A, as for one user."""

    mcs: int
    width_mhz: int = 20
    short_gi: bool = False
    ldpc: bool = False
    stbc: bool = False
    space_time_streams: int = 1
    beamformed: bool = False
    group_id: int = 63  # to a station
    partial_aid: int = 0
    no_power_save: bool = True
    one_symbol_fewer: bool = False
    """Whether L-SIG's duration has room for one short symbol more than is sent."""
    ldpc_extra_symbol: bool = False

    def bits(self) -> list[int]:
        bits = pack_fields(
            ((20, 40, 80, 160).index(self.width_mhz), 2),
            (1, 1),  # reserved
            (self.stbc, 1),
            (self.group_id, 6),
            (self.space_time_streams - 1, 3),
            (self.partial_aid, 9),
            (self.no_power_save, 1),
            (1, 1),  # reserved
            (self.short_gi, 1),
            (self.one_symbol_fewer, 1),
            (self.ldpc, 1),
            (self.ldpc_extra_symbol, 1),
            (self.mcs, 4),
            (self.beamformed, 1),
            (1, 1),  # reserved
        )
        return bits + crc8(bits) + [0] * TAIL_BITS


# By width: the bits of the length, the reserved ones, and all those of a sounding frame.
_SIG_B = {
    20: (17, 3, "00000111010001000010"),
    40: (19, 2, "101001011010001000011"),
    80: (21, 2, "01010011001011111110010"),
}


def vht_signal_b(aggregate_bytes: int, width_mhz: int) -> list[int]:
    """Without its tail."""
    length_bits, reserved_bits, sounding = _SIG_B[width_mhz]
    if aggregate_bytes == 0:
        return list(map(int, sounding))
    return pack_fields((-(-aggregate_bytes // 4), length_bits), (-1, reserved_bits))
