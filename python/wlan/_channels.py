# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Channel:
    frequency_hz: float
    bandwidth_hz: float = 20e6


def _band(numbers: range, start_mhz: int, bandwidth_hz: float = 20e6) -> dict[int, Channel]:
    return {number: Channel((start_mhz + 5 * number) * 1e6, bandwidth_hz) for number in numbers}


#: The 20 MHz channels of each band (IEEE 802.11-2020 and 802.11ax-2021, annex E).
BANDS = {
    "2.4GHz": {**_band(range(1, 14), 2407), 14: Channel(2484e6)},
    "5GHz": {
        **_band(range(32, 69, 4), 5000),
        **_band(range(96, 145, 4), 5000),
        **_band(range(149, 178, 4), 5000),
    },
    "6GHz": {2: Channel(5935e6), **_band(range(1, 234, 4), 5950)},
}
#: What a number alone stands for. Those of 6 GHz would clash, and those of 802.11p are even.
CHANNELS = {
    **BANDS["2.4GHz"],
    **BANDS["5GHz"],
    **_band(range(172, 185, 2), 5000, bandwidth_hz=10e6),
}
CHANNELS_IN_WORDS = "1-14, 32-68 and 96-144 and 149-177 in fours, or 172-184 in twos for 802.11p"
#: Every channel by the name that `select_channels` takes for it.
NAMED_CHANNELS = {
    **{str(number): channel for number, channel in sorted(CHANNELS.items())},
    **{f"6GHz:{number}": channel for number, channel in BANDS["6GHz"].items()},
}
_NAMES = {channel.frequency_hz: name for name, channel in NAMED_CHANNELS.items()}
# Channels of 40 MHz and more are laid out from these edges (IEEE 802.11ax-2021, table E-4).
_WIDE_CHANNEL_EDGES_HZ = (5170e6, 5735e6, 5945e6)
_SELECTION = re.compile(r"(?:(2\.4|5|6)g(?:hz)?(?:$|:(?=.)))?(?:(\d{1,9})(?:[-–](\d{1,9}))?)?")


def find_channel(number: int) -> Channel:
    if number not in CHANNELS:
        raise ValueError(f"there is no channel {number}; choose from {CHANNELS_IN_WORDS}")
    return CHANNELS[number]


def select_channels(text: str) -> list[Channel]:
    """Those of a number, a range such as 36-64, a band such as 5GHz, or 6GHz:1-93."""
    match = _SELECTION.fullmatch(re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", text.lower()))
    if not match or not any(match.groups()):
        raise ValueError(
            f"{text!r} is not a channel number, a range such as 36-64, "
            f"a band ({', '.join(BANDS)}), or channels of one, such as 6GHz:1-93"
        )
    band = match[1] and f"{match[1]}GHz"
    among = BANDS[band] if band else CHANNELS
    if not match[2]:
        return list(among.values())
    first, last = int(match[2]), int(match[3] or match[2])
    # 802.11p's numbers lie among the others. A range means them only if both its ends do.
    width_hz = max(among.get(end, Channel(0)).bandwidth_hz for end in (first, last))
    chosen = [c for n, c in among.items() if first <= n <= last and c.bandwidth_hz == width_hz]
    if band == "6GHz" and first == 1:
        chosen = [c for c in chosen if c != among[2]]  # it lies below channel 1
    if not chosen:
        choices = "2, or 1-233 in fours" if band == "6GHz" else CHANNELS_IN_WORDS
        raise ValueError(f"there is no channel {text.strip()}; choose from {choices}")
    return chosen


def channel_name(frequency_hz: float) -> str | None:
    return _NAMES.get(frequency_hz)


def wide_channel_edge_hz(frequency_hz: float, width_hz: float) -> float | None:
    """The lower edge of the channel of that width around a frequency, at 5 or 6 GHz."""
    edge_hz = max((hz for hz in _WIDE_CHANNEL_EDGES_HZ if hz < frequency_hz), default=None)
    return edge_hz and frequency_hz - (frequency_hz - edge_hz) % width_hz


def describe_place(offset_hz: float | None, frequency_hz: float | None) -> str:
    """A channel by its frequency or, where that is not known, by its offset."""
    return f"{frequency_hz / 1e6:g} MHz" if frequency_hz else f"{(offset_hz or 0) / 1e6:+g} MHz"


def channel_frequency_hz(number: int) -> float:
    """The centre of a channel at 2.4 or 5 GHz, or of an 802.11p channel."""
    return find_channel(number).frequency_hz


def channel_bandwidth_hz(number: int) -> float:
    """10 MHz for the channels of 802.11p, and else 20 MHz."""
    return find_channel(number).bandwidth_hz
