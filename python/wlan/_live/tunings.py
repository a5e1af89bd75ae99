# SPDX-License-Identifier: GPL-3.0-or-later
"""Where to tune, so that a list of channels takes the fewest hops."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .._channels import wide_channel_edge_hz

_WIDE_WIDTHS_HZ = (40e6, 80e6, 160e6)


class Tuning(NamedTuple):
    centre_hz: float
    channels_hz: tuple[float, ...]


def one_by_one(channels_hz: Sequence[float], offset_hz: float) -> list[Tuning]:
    return [Tuning(channel_hz - offset_hz, (channel_hz,)) for channel_hz in channels_hz]


def side_by_side(channels_hz: Sequence[float], bandwidth_hz: float, rate_hz: float) -> list[Tuning]:
    """Channels that fit into `rate_hz` share a tuning. The order is that of the list."""

    def fit(low_hz: float, high_hz: float) -> bool:
        return high_hz - low_hz + bandwidth_hz <= rate_hz

    all_fit = fit(min(channels_hz), max(channels_hz))
    groups: list[list[float]] = []
    for hz in sorted(channels_hz):
        low_hz = groups[-1][0] if groups else None
        # Groups follow the standard's wide channels, or those would be cut in two.
        if (
            low_hz
            and fit(low_hz, hz)
            and (all_fit or _wide_channel(low_hz, rate_hz) == _wide_channel(hz, rate_hz))
        ):
            groups[-1].append(hz)
        else:
            groups.append([hz])
    groups.sort(key=lambda group: min(map(channels_hz.index, group)))
    return [Tuning((group[0] + group[-1]) / 2, tuple(group)) for group in groups]


def _wide_channel(frequency_hz: float, rate_hz: float) -> float | None:
    """The lower edge of the widest one around a frequency that `rate_hz` holds."""
    width_hz = max((hz for hz in _WIDE_WIDTHS_HZ if hz <= rate_hz), default=None)
    return width_hz and wide_channel_edge_hz(frequency_hz, width_hz)
