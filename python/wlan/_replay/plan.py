# SPDX-License-Identifier: GPL-3.0-or-later
"""What to receive from a capture."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._captures import Capture
from .._listening import choose_receivers
from .._phy import check_tuning

BANDWIDTHS_HZ = (20e6, 10e6, 5e6)
# No OFDM header can announce more than 5.484 ms at 20 MHz, and no DSSS header than 32.952 ms.
# The rest is for the receiver's own delay.
LONGEST_OFDM_SAMPLES, LONGEST_DSSS_SAMPLES = 109_680 + 8192, 659_040 + 16384
# In bandwidths: from here on a capture holds two channels of the 5 MHz grid, whatever its centre.
ROOM_FOR_TWO = 1.5


@dataclass(frozen=True)
class Plan:
    """The channels at `offsets_hz` from the capture's centre, or those at `channels_hz`, or else
    all that are heard. `options` are the decoder's."""

    capture: Capture
    bandwidth_hz: float = BANDWIDTHS_HZ[0]
    offsets_hz: tuple[float, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    channels_hz: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        try:
            check_tuning(self.sample_rate_hz, self.bandwidth_hz, (), self.listen_for)
        except ValueError as error:
            raise ValueError(f"{error}; check --sample-rate and --bandwidth") from None
        check_tuning(self.sample_rate_hz, self.bandwidth_hz, self.offsets_hz, self.listen_for)
        for channel_hz in self.channels_hz:
            self._check_channel(channel_hz)

    def _check_channel(self, channel_hz: float) -> None:
        centres_hz = [s.frequency_hz for s in self.capture.segments if s.frequency_hz]
        if not centres_hz:
            raise ValueError("--channel needs the capture's centre, so give --frequency too")
        nearest_hz = min(centres_hz, key=lambda centre_hz: abs(centre_hz - channel_hz))
        if abs(channel_hz - nearest_hz) >= self.sample_rate_hz / 2:
            raise ValueError(
                f"the channel at {channel_hz / 1e6:g} MHz lies outside a capture at "
                f"{self.sample_rate_hz / 1e6:g} Msps around {nearest_hz / 1e6:g} MHz"
            )

    @property
    def listen_for(self) -> tuple[str, ...]:
        centres_hz = (segment.frequency_hz or None for segment in self.capture.segments)
        named = self.options.get("listen_for", ())
        return choose_receivers(named, centres_hz, self.sample_rate_hz, self.bandwidth_hz)

    @property
    def finds_channels(self) -> bool:
        return self.sample_rate_hz > self.bandwidth_hz and not (self.offsets_hz or self.channels_hz)

    @property
    def certain_offsets_hz(self) -> tuple[float, ...]:
        """The channels at the capture's start that are received whether they are heard or not."""
        if not self.channels_hz:
            return self.offsets_hz or (0.0,)
        offsets_hz = (hz - (self.capture.frequency_hz or 0) for hz in self.channels_hz)
        return tuple(hz for hz in offsets_hz if abs(hz) < self.sample_rate_hz / 2)

    @property
    def has_several_channels(self) -> bool:
        """Whether its frames have to be told apart by their frequency."""
        return (
            len(self.offsets_hz + self.channels_hz) > 1
            or len({segment.frequency_hz for segment in self.capture.segments}) > 1
            or (self.finds_channels and self.sample_rate_hz >= ROOM_FOR_TWO * self.bandwidth_hz)
        )

    @property
    def sample_rate_hz(self) -> float:
        return self.capture.sample_rate_hz or self.bandwidth_hz

    @property
    def longest_ofdm_samples(self) -> int:
        """In samples of the capture, as is the next."""
        return round(LONGEST_OFDM_SAMPLES * self.sample_rate_hz / self.bandwidth_hz)

    @property
    def longest_frame_samples(self) -> int:
        if self.listen_for == ("ofdm",):
            return self.longest_ofdm_samples
        return round(LONGEST_DSSS_SAMPLES * self.sample_rate_hz / self.bandwidth_hz)


def default_bandwidth_hz(sample_rate_hz: float | None) -> float:
    """20 MHz, unless the rate is that of a narrow channel: 10 Msps means 802.11p."""
    fitting = (width for width in BANDWIDTHS_HZ if abs((sample_rate_hz or 0) / width - 1) < 1e-4)
    return next(fitting, BANDWIDTHS_HZ[0])
