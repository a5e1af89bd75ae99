# SPDX-License-Identifier: GPL-3.0-or-later
"""The bits of HE-SIG-A and HE-SIG-B (IEEE 802.11ax-2021, 27.3.11.7 and 27.3.11.8)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from .coding import TAIL_BITS, crc8, pack_fields
from .he_payload import Extent
from .he_tones import WHOLE_BAND

NOBODY = 2046  # the station ID of a unit that is not used
_WIDTHS = (20, 40, 80, 160)
_NO_TXOP = 127
# By the LTF's size and the guard interval.
_ONE_USER_SHAPES = {(1, 800): 0, (2, 800): 1, (2, 1600): 2, (4, 3200): 3, (4, 800): 3}
_SEVERAL_USERS_SHAPES = {(4, 800): 0, (2, 800): 1, (2, 1600): 2, (4, 3200): 3}


@dataclass(frozen=True)
class HeUser:
    """One station's part of an HE MU frame.

    Args:
        psdu: One MPDU, or a list of them.
        station_id: 0 to 2047, but not 2046.
        ru_tones: The size of its resource unit (RU): 26, 52, 106, 242, 484 or 996.
        ru_index: The RU's index among those of that size, from 1 for the lowest.
        mcs: 0 to 11.
        ldpc: Use the LDPC code, which MCS 10 and 11 and over 242 tones need.
        dcm: Use dual carrier modulation, at MCS 0, 1, 3 or 4.
        streams: 1 or 2 spatial streams.
    """

    psdu: bytes | Sequence[bytes]
    station_id: int
    ru_tones: int
    ru_index: int = 1
    _: KW_ONLY
    mcs: int = 0
    ldpc: bool = False
    dcm: bool = False
    streams: int = 1


@dataclass(frozen=True)
class HeSignal:
    """What the users of a frame share."""

    width_mhz: int = 20
    guard_ns: int = 800
    ltf_size: int = 2
    stbc: bool = False
    midamble_period: int | None = None
    packet_extension_us: int = 0
    bss_color: int = 0
    uplink: bool = False
    beamformed: bool = False
    extended_range: bool = False
    sig_b_mcs: int = 0
    sig_b_dcm: bool = False
    space_time_streams: int | None = None
    """Those that are trained, if more than any user has: a false claim, or a sounding frame."""
    txop: int = _NO_TXOP
    spatial_reuse: int = 0

    @property
    def streams(self) -> int:
        return self.space_time_streams or 1 + self.stbc

    @property
    def ltf_symbols(self) -> int:
        return 1 if self.streams == 1 else self.streams + self.streams % 2

    def check(self, *, several_users: bool) -> None:
        shapes = _SEVERAL_USERS_SHAPES if several_users else _ONE_USER_SHAPES
        if (self.ltf_size, self.guard_ns) not in shapes:
            choices = ", ".join(map(str, shapes))
            raise ValueError(
                f"ltf_size and guard_ns are one of {choices}, not {self.ltf_size, self.guard_ns}"
            )
        for name, choices, allowed in (
            ("midamble_period", "10, 20 or None", (10, 20, None)),
            ("packet_extension_us", "0, 4, 8, 12 or 16", range(0, 17, 4)),
            ("bss_color", "0 to 63", range(64)),
            ("sig_b_mcs", "0 to 5", range(6)),
        ):
            if getattr(self, name) not in allowed:
                raise ValueError(f"{name} is {choices}, not {getattr(self, name)}")

    def for_one_user(self, user: HeUser, extent: Extent, has_spare_symbol: bool) -> list[int]:
        # DCM and STBC cannot go together, so both at once name this shape.
        is_escaped = (self.ltf_size, self.guard_ns) == (4, 800)
        if is_escaped and (user.dcm or self.stbc):
            raise ValueError("an ltf_size of 4 with a guard_ns of 800 allows neither DCM nor STBC")
        width = user.ru_tones == 106 if self.extended_range else _WIDTHS.index(self.width_mhz)
        return checked(
            (1, 1),  # not trigger-based
            (1, 1),  # beam change
            (self.uplink, 1),
            (user.mcs, 4),
            (user.dcm or is_escaped, 1),
            (self.bss_color, 6),
            (1, 1),  # reserved
            (self.spatial_reuse, 4),
            (width, 2),
            (_ONE_USER_SHAPES[self.ltf_size, self.guard_ns], 2),
            (self.streams - 1 + 4 * (self.midamble_period == 20), 3),
            (self.txop, 7),
            (user.ldpc, 1),
            (extent.has_extra_segment or not user.ldpc, 1),
            (self.stbc or is_escaped, 1),
            (self.beamformed, 1),
            (extent.padding_factor, 2),
            (has_spare_symbol, 1),
            (1, 1),  # reserved
            (self.midamble_period is not None, 1),
        )

    def for_several_users(
        self, sig_b_symbols: int, common_users: int, extent: Extent, has_spare_symbol: bool
    ) -> list[int]:
        """`common_users` share the whole band, and SIG-B then has no common field."""
        return checked(
            (self.uplink, 1),
            (self.sig_b_mcs, 3),
            (self.sig_b_dcm, 1),
            (self.bss_color, 6),
            (self.spatial_reuse, 4),
            (_WIDTHS.index(self.width_mhz), 3),
            ((common_users or min(sig_b_symbols, 16)) - 1, 4),
            (common_users > 0, 1),
            (_SEVERAL_USERS_SHAPES[self.ltf_size, self.guard_ns], 2),
            (self.midamble_period is not None, 1),
            (self.txop, 7),
            (1, 1),  # reserved
            (self.ltf_symbols // 2 + 4 * (self.midamble_period == 20), 3),
            (extent.has_extra_segment, 1),
            (self.stbc, 1),
            (extent.padding_factor, 2),
            (has_spare_symbol, 1),
        )


def checked(*fields: tuple[int, int]) -> list[int]:
    """These values and widths, with their CRC and a tail."""
    bits = pack_fields(*fields)
    return bits + crc8(bits)[:4] + [0] * TAIL_BITS


def sig_b(users: Sequence[HeUser], signal: HeSignal) -> tuple[list[list[int]], int]:
    """The bits of each content channel, and how many users they list without a common field.

    Users that name the same unit are listed as sharing it by MU-MIMO.
    """
    width, channels = signal.width_mhz, signal.width_mhz // 20
    contents = range(min(channels, 2))
    listed: list[list[HeUser | None]] = [[] for _ in contents]
    common: list[list[int]] = [[] for _ in contents]
    is_compressed = users[0].ru_tones == WHOLE_BAND[width]
    if is_compressed:
        half = -(-len(users) // len(contents))
        listed = [list(users[c * half : (c + 1) * half]) for c in contents]
    else:
        center = _in_unit(users, 26, 19) if width == 80 else []
        for c in contents:
            codes = []
            for channel in range(c, channels, 2):
                code, own = _allocation(users, width, channel)
                codes.append((code, 8))
                listed[c] += own
            common[c] = checked(*codes, *[(bool(center), 1)] * (width == 80))
        listed[0] += center
    for c in contents:
        fields = [_user_field(user, signal) for user in listed[c]]
        for first in range(0, len(fields), 2):
            common[c] += checked(*(each for field in fields[first : first + 2] for each in field))
    return common, len(users) * is_compressed


def _in_unit(users: Sequence[HeUser], tones: int, index: int) -> list[HeUser]:
    return [user for user in users if (user.ru_tones, user.ru_index) == (tones, index)]


def _allocation(
    users: Sequence[HeUser], width_mhz: int, channel: int
) -> tuple[int, Sequence[HeUser | None]]:
    """Table 27-26: the code for one 20 MHz, and who is listed for it. None stands for nobody."""
    if own := _in_unit(users, 484, channel // 2 + 1):
        own = own[channel % 2 :: 2]
        return (199 + len(own) if own else 114), own
    if own := _in_unit(users, 242, channel + 1):
        return 191 + len(own), own

    def half(number: int) -> tuple[int, list[HeUser | None]]:
        """Its two bits, or 4 for a unit of 106 tones."""
        if large := _in_unit(users, 106, 2 * channel + number + 1):
            return 4, [*large]
        bits, listed = 0, list[HeUser | None]()
        for pair in (0, 1):
            medium = _in_unit(users, 52, 4 * channel + 2 * number + pair + 1)
            first = first_small + 5 * number + 2 * pair
            bits = 2 * bits + bool(medium)
            listed += medium or [*small(first), *small(first + 1)]
        return bits, listed

    def small(index: int) -> Sequence[HeUser | None]:
        return _in_unit(users, 26, index) or [None]

    first_small = 9 * channel + 1 + (width_mhz == 80 and channel >= 2)
    (low, lower), (high, upper) = half(0), half(1)
    listed = [*lower, *small(first_small + 4), *upper]
    if not any(listed):
        return 113, []
    if low == high == 4:
        return 128 + 8 * (len(lower) - 1) + len(upper) - 1, listed
    if low == 4:
        return 64 + 8 * high + len(lower) - 1, listed
    return (32 + 8 * low + len(upper) - 1 if high == 4 else 4 * low + high), listed


def _user_field(user: HeUser | None, signal: HeSignal) -> list[tuple[int, int]]:
    if user is None:
        return [(NOBODY, 11), (0, 10)]
    return [
        (user.station_id, 11),
        (user.streams + signal.stbc - 1, 3),
        (signal.beamformed, 1),
        (user.mcs, 4),
        (user.dcm, 1),
        (user.ldpc, 1),
    ]
