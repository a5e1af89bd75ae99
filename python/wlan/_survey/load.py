# SPDX-License-Identifier: GPL-3.0-or-later
"""Which channels are listened to, for how long, and how much of that time frames take."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from .._channels import NAMED_CHANNELS
from .._listening import LEAST_OFDM_RATIO
from .ppdus import Place, Ppdu

# Only a stream of PDUs could name more, and each costs memory.
_MOST_TUNINGS, _MOST_CHANNELS = 4096, 1024


@dataclass
class Channel:
    """`covered_s` is the time under decoded frames, under those and bad ones, and under any."""

    is_guess: bool = False
    """It only fills the input, where there is no channel plan to go by."""
    opened_at: float = -math.inf
    covered_s: list[float] = field(default_factory=lambda: [0.0] * 3)
    _until_s: list[float] = field(default_factory=lambda: [-math.inf] * 3)
    _latest_start_s: float = -math.inf

    def add(self, ppdu: Ppdu) -> None:
        """Time under two frames counts once, for the one that was decoded better."""
        start_s = ppdu.start_s
        if start_s < self._latest_start_s:  # another receiver's frame, or a clock that was set back
            self._until_s = [-math.inf] * 3
        self._latest_start_s = start_s
        lengths_s = ppdu.decoded_s, ppdu.decoded_s + ppdu.bad_fcs_s, ppdu.duration_s
        for kind, length_s in enumerate(lengths_s):
            if (new_s := length_s - max(self._until_s[kind] - start_s, 0)) > 0:
                self.covered_s[kind] += new_s
                self._until_s[kind] = start_s + length_s


@dataclass(frozen=True)
class Input:
    """What is received: the channels at `offsets_hz` or `channels_hz`, or else all in it."""

    sample_rate_hz: float
    bandwidth_hz: float
    offsets_hz: Sequence[float] = ()
    channels_hz: Sequence[float] = ()
    finds_others: bool = False

    @property
    def finds_channels(self) -> bool:
        return self.finds_others or not (self.offsets_hz or self.channels_hz)

    def holds(self, offset_hz: float) -> bool:
        return 2 * abs(offset_hz) + LEAST_OFDM_RATIO * self.bandwidth_hz <= self.sample_rate_hz

    def tiles_hz(self) -> list[float]:
        """The offsets of as many channels as fit side by side."""
        count = max(int(self.sample_rate_hz / self.bandwidth_hz + 1 - LEAST_OFDM_RATIO), 1)
        return [(n - (count - 1) / 2) * self.bandwidth_hz for n in range(count)]

    def channels_at(self, centre_hz: float) -> dict[float, Channel]:
        named = (hz - centre_hz for hz in self.channels_hz)
        offsets_hz = [*self.offsets_hz, *(hz for hz in named if abs(hz) < self.sample_rate_hz / 2)]
        if not self.finds_channels:
            return {hz: Channel() for hz in offsets_hz}
        # At its own rate the input is one channel, even if it is tuned a little off the plan's.
        if centre_hz and self.sample_rate_hz > self.bandwidth_hz:
            offsets_hz += [
                each.frequency_hz - centre_hz
                for each in NAMED_CHANNELS.values()
                if each.bandwidth_hz == self.bandwidth_hz
                and self.holds(each.frequency_hz - centre_hz)
            ]
        return {hz: Channel(is_guess=not offsets_hz) for hz in offsets_hz or self.tiles_hz()}


class Loads:
    """The channels by the radio's centre and their offset. With no `input`, frames name them."""

    def __init__(self, input: Input | None) -> None:
        self._input = input
        self.bandwidth_hz = input.bandwidth_hz if input else 0.0
        self._tunings: dict[float, dict[float, Channel]] = {}
        self.listened_s: defaultdict[float, float] = defaultdict(float)

    def at(self, centre_hz: float) -> dict[float, Channel]:
        if centre_hz not in self._tunings:
            if not self._input and len(self._tunings) >= _MOST_TUNINGS:
                return {}
            self._tunings[centre_hz] = self._input.channels_at(centre_hz) if self._input else {}
        return self._tunings[centre_hz]

    def add(self, ppdu: Ppdu, offsets_hz: Sequence[float]) -> None:
        """It lies on `offsets_hz`, and loads every channel that overlaps one of them."""
        channels = self.at(ppdu.place.centre_hz)
        self.bandwidth_hz = ppdu.first.bandwidth_hz
        if ppdu.good or ppdu.first.unsupported or not self._input:
            for offset_hz in offsets_hz:
                if channel := channels.get(offset_hz):
                    channel.is_guess = False
                elif self._may_open(offset_hz) and len(channels) < _MOST_CHANNELS:
                    self._open(channels, offset_hz, ppdu.first.start_sample)
        low_hz, high_hz = offsets_hz[0] - self.reach_hz, offsets_hz[-1] + self.reach_hz
        for offset_hz, channel in channels.items():
            if low_hz < offset_hz < high_hz:
                channel.add(ppdu)

    @property
    def reach_hz(self) -> float:
        """Channels whose centres are closer than this share carriers, or nearly."""
        return LEAST_OFDM_RATIO * self.bandwidth_hz

    def listed(self) -> dict[Place, Channel]:
        found = {}
        for centre_hz, channels in self._tunings.items():
            sure_hz = [hz for hz, channel in channels.items() if not channel.is_guess]
            for offset_hz, channel in channels.items():
                is_displaced = any(abs(offset_hz - hz) < self.reach_hz for hz in sure_hz)
                if self.listened_s[centre_hz] and not (channel.is_guess and is_displaced):
                    found[Place(centre_hz, offset_hz)] = channel
        return found

    def _may_open(self, offset_hz: float) -> bool:
        return not self._input or (self._input.finds_channels and self._input.holds(offset_hz))

    @staticmethod
    def _open(channels: dict[float, Channel], offset_hz: float, sample: int) -> None:
        # The receiver rounds its frequencies in another order.
        if all(abs(offset_hz - hz) > 1 for hz in channels):
            channels[offset_hz] = Channel(opened_at=sample)
