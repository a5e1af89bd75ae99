# SPDX-License-Identifier: GPL-3.0-or-later
"""The sums that are kept for a network, or for a station in one."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from .._mac import MacHeader
from .ppdus import Place

_Number = TypeVar("_Number", int, float)
# The recent SNR follows a moved antenna within two seconds of beacons.
_RECENT_FRAMES = 16


class Heard(NamedTuple):
    """A frame with a good FCS, and its share of a PPDU."""

    header: MacHeader
    place: Place
    start_s: float
    airtime_s: float
    format: str
    rate_mbps: float
    length: int
    snr_db: float
    may_retry: bool
    """Only management and data frames to one receiver are ever sent again."""


@dataclass(slots=True)
class Traffic:
    """Both ways. The SNR is that of what it sent itself."""

    frames: int = 0
    airtime_s: float = 0
    frames_sent: int = 0
    frames_named: int = 0
    """Those of them that name it, which an ACK and a CTS do not."""
    airtime_sent_s: float = 0
    retries: int = 0
    may_retry: int = 0
    data_bits: int = 0
    data_us: float = 0
    snr_sum_db: float = 0
    snr_count: int = 0
    recent_snr_db: float = 0
    last_heard_s: float = -math.inf
    rates: dict[float, int] = field(default_factory=dict)
    formats: set[str] = field(default_factory=set)
    airtime_by_centre: dict[float, float] = field(default_factory=dict)

    def add(self, heard: Heard, is_sender: bool) -> None:
        header, place, start_s, airtime_s, format, rate_mbps, length, snr_db, may_retry = heard
        self.frames += 1
        self.airtime_s += airtime_s
        self.last_heard_s = start_s
        self.formats.add(format)
        by_centre = self.airtime_by_centre
        by_centre[place.centre_hz] = by_centre.get(place.centre_hz, 0) + airtime_s
        if rate_mbps:
            self.rates[rate_mbps] = self.rates.get(rate_mbps, 0) + 1
        if may_retry:
            self.may_retry += 1
            self.retries += header.retry
            # A null frame has no data, and goes at a basic rate.
            if rate_mbps and header.type == "data" and not header.subtype.endswith("null"):
                self.data_bits += 8 * length
                self.data_us += 8 * length / rate_mbps
        if is_sender:
            self.frames_sent += 1
            self.frames_named += header.transmitter is not None
            self.airtime_sent_s += airtime_s
            if math.isfinite(snr_db):
                self.snr_count += 1
                self.snr_sum_db += snr_db
                weight = 1 / min(self.snr_count, _RECENT_FRAMES)
                self.recent_snr_db += weight * (snr_db - self.recent_snr_db)

    def __add__(self, other: Traffic) -> Traffic:
        latest = max(self, other, key=lambda each: (each.snr_count > 0, each.last_heard_s))
        return Traffic(
            **{name: getattr(self, name) + getattr(other, name) for name in _SUMS},
            recent_snr_db=latest.recent_snr_db,
            last_heard_s=max(self.last_heard_s, other.last_heard_s),
            rates=_added(self.rates, other.rates),
            formats=self.formats | other.formats,
            airtime_by_centre=_added(self.airtime_by_centre, other.airtime_by_centre),
        )


_SUMS = (
    *("frames", "airtime_s", "frames_sent", "airtime_sent_s", "retries", "may_retry"),
    *("frames_named", "data_bits", "data_us", "snr_sum_db", "snr_count"),
)


def _added(one: dict[float, _Number], other: dict[float, _Number]) -> dict[float, _Number]:
    return {key: one.get(key, 0) + other.get(key, 0) for key in one | other}
