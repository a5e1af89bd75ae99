# SPDX-License-Identifier: GPL-3.0-or-later
"""The standard's tables: modulation and code for each rate, and where the carriers lie."""

from dataclasses import dataclass, replace
from fractions import Fraction

PILOT_CARRIERS = (-21, -7, 7, 21)
# One convolutional encoder serves up to 600 Mb/s, which is so many bits in a symbol of 3.6 us.
_BITS_PER_ENCODER = 2160


@dataclass(frozen=True)
class CarrierPlan:
    """The carriers that a format uses in a channel of one width."""

    edge: int
    interleaver_columns: int
    fft_size: int = 64
    pilots: tuple[int, ...] = PILOT_CARRIERS
    pilot_pattern: tuple[int, ...] = (1, 1, 1, -1)
    stream_pilot_patterns: tuple[tuple[int, ...], ...] = ()
    """For each of two streams. Without them, all streams send the same pilots, in training too."""
    tone_distance: int = 1
    unit: tuple[int, ...] = ()
    """The carriers of an HE resource unit, in place of `edge`."""
    interleaver_rotation: int = 0
    """N_ROT, in carriers."""

    @property
    def used(self) -> list[int]:
        if self.unit:
            return list(self.unit)
        nearest = 1 if self.fft_size == 64 else 2
        return [k for k in range(-self.edge, self.edge + 1) if abs(k) >= nearest]

    @property
    def data(self) -> list[int]:
        return [k for k in self.used if k not in self.pilots]


_PILOTS_40 = (-53, -25, -11, 11, 25, 53), (1, 1, 1, -1, -1, 1)
_PILOTS_80 = (-103, -75, -39, -11, 11, 39, 75, 103), (1, 1, 1, -1, -1, 1, 1, 1)
NON_HT_PLAN = CarrierPlan(edge=26, interleaver_columns=16)
_HT_PILOTS_20 = (1, 1, -1, -1), (1, -1, -1, 1)
_HT_PILOTS_40 = (1, 1, -1, -1, -1, -1), (1, 1, 1, -1, 1, 1)
HT_PLAN = CarrierPlan(28, 13, stream_pilot_patterns=_HT_PILOTS_20, interleaver_rotation=11)
#: By format, and by width in MHz.
PLANS = {
    "ht": {
        20: HT_PLAN,
        40: CarrierPlan(58, 18, 128, *_PILOTS_40, _HT_PILOTS_40, interleaver_rotation=29),
    },
    "vht": {
        20: CarrierPlan(28, 13, tone_distance=4, interleaver_rotation=11),
        40: CarrierPlan(58, 18, 128, *_PILOTS_40, tone_distance=6, interleaver_rotation=29),
        80: CarrierPlan(122, 26, 256, *_PILOTS_80, tone_distance=9, interleaver_rotation=58),
    },
}


@dataclass(frozen=True)
class Mode:
    """A modulation and a code rate on a carrier plan."""

    plan: CarrierPlan
    bits_per_carrier: int
    code_rate: Fraction
    ldpc: bool = False
    stbc: bool = False
    dcm: bool = False
    streams: int = 1
    """Spatial streams."""

    def __post_init__(self) -> None:
        if self.streams not in (1, 2):
            raise ValueError(f"streams is 1 or 2, not {self.streams!r}")
        if self.stbc and self.streams == 2:
            raise ValueError("STBC goes with one stream: two would need more than two chains")

    @property
    def space_time_streams(self) -> int:
        return self.streams + self.stbc

    @property
    def symbol_step(self) -> int:
        """STBC sends symbols in pairs."""
        return 1 + self.stbc

    @property
    def encoders(self) -> int:
        """N_ES, the convolutional ones. An HE resource unit never has more than one."""
        if self.ldpc:
            return 0
        return 1 if self.plan.unit else -(-self.data_bits_per_symbol // _BITS_PER_ENCODER)

    @property
    def coded_bits_per_symbol(self) -> int:
        return len(self.plan.data) // (1 + self.dcm) * self.bits_per_carrier * self.streams

    @property
    def data_bits_per_symbol(self) -> int:
        return int(self.coded_bits_per_symbol * self.code_rate)


#: By the rate in a 20 MHz channel, in Mb/s.
NON_HT_MODES: dict[float, Mode] = {
    6: Mode(NON_HT_PLAN, 1, Fraction(1, 2)),
    9: Mode(NON_HT_PLAN, 1, Fraction(3, 4)),
    12: Mode(NON_HT_PLAN, 2, Fraction(1, 2)),
    18: Mode(NON_HT_PLAN, 2, Fraction(3, 4)),
    24: Mode(NON_HT_PLAN, 4, Fraction(1, 2)),
    36: Mode(NON_HT_PLAN, 4, Fraction(3, 4)),
    48: Mode(NON_HT_PLAN, 6, Fraction(2, 3)),
    54: Mode(NON_HT_PLAN, 6, Fraction(3, 4)),
}

#: The SIGNAL field's bits R1 to R4, in the order that they are sent.
RATE_BITS: dict[float, tuple[int, ...]] = {
    6: (1, 1, 0, 1),
    9: (1, 1, 1, 1),
    12: (0, 1, 0, 1),
    18: (0, 1, 1, 1),
    24: (1, 0, 0, 1),
    36: (1, 0, 1, 1),
    48: (0, 0, 0, 1),
    54: (0, 0, 1, 1),
}

#: By MCS, for one spatial stream.
HT_MODES = {
    0: Mode(HT_PLAN, 1, Fraction(1, 2)),
    1: Mode(HT_PLAN, 2, Fraction(1, 2)),
    2: Mode(HT_PLAN, 2, Fraction(3, 4)),
    3: Mode(HT_PLAN, 4, Fraction(1, 2)),
    4: Mode(HT_PLAN, 4, Fraction(3, 4)),
    5: Mode(HT_PLAN, 6, Fraction(2, 3)),
    6: Mode(HT_PLAN, 6, Fraction(3, 4)),
    7: Mode(HT_PLAN, 6, Fraction(5, 6)),
}
_VHT_MODES = {**HT_MODES, 8: Mode(HT_PLAN, 8, Fraction(3, 4)), 9: Mode(HT_PLAN, 8, Fraction(5, 6))}
_HE_MODES = {
    **_VHT_MODES,
    10: Mode(HT_PLAN, 10, Fraction(3, 4)),
    11: Mode(HT_PLAN, 10, Fraction(5, 6)),
}
DCM_MCS = (0, 1, 3, 4)
MCS_MODES = {"ht": HT_MODES, "vht": _VHT_MODES, "he": _HE_MODES}


def mcs_mode(
    format_name: str, mcs: int, width_mhz: int, ldpc: bool, stbc: bool, streams: int = 1
) -> Mode:
    """Raises ValueError for one that the standard does not have. HT's MCS tells its streams."""
    if format_name not in PLANS:
        raise ValueError(f"with mcs, format is 'ht', 'vht' or 'he', not {format_name!r}")
    plans, modes = PLANS[format_name], MCS_MODES[format_name]
    if width_mhz not in plans:
        widths = " or ".join(map(str, plans))
        raise ValueError(f"width_mhz is {widths} for {format_name.upper()}, not {width_mhz}")
    count = len(modes) * (2 if format_name == "ht" else 1)
    if mcs not in range(count):
        raise ValueError(f"mcs is 0 to {count - 1} for {format_name.upper()}, not {mcs}")
    if format_name == "ht":
        streams, mcs = 1 + mcs // len(modes), mcs % len(modes)
    if (mcs, width_mhz) == (9, 20):
        raise ValueError("MCS 9 needs a width of 40 or 80 MHz")
    return replace(modes[mcs], plan=plans[width_mhz], ldpc=ldpc, stbc=bool(stbc), streams=streams)
