# SPDX-License-Identifier: GPL-3.0-or-later
"""A PPDU: the frames that were sent as one, and how they share its time on the air."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .. import Frame
from .._channels import wide_channel_edge_hz
from .._frames import parts_received

# Other signals that pass for a preamble show less than this, and few frames do.
_LEAST_SURE_SNR_DB = 0.0


class Place(NamedTuple):
    """An offset from the radio's centre, which is 0 where it is not known."""

    centre_hz: float
    offset_hz: float

    @property
    def frequency_hz(self) -> float | None:
        return round(self.centre_hz + self.offset_hz, 0) if self.centre_hz else None


def identity(frame: Frame) -> tuple[float | None, ...]:
    """The same for the frames of one PPDU."""
    return frame.start_sample, frame.time_s, frame.frequency_hz, frame.offset_hz


def is_part(frame: Frame) -> bool:
    """Whether its PPDU may hold other frames."""
    return frame.ampdu_index is not None or frame.he_format == "mu"


class Ppdu:
    """`good` has each frame with a good FCS, and its airtime. Those of an A-MPDU with a bad one
    have no address to trust, but the same sender, so the good ones take their time too.

    `decoded_s` is the good frames' own time, and `bad_fcs_s` the bad ones'.
    """

    def __init__(self, frames: Sequence[Frame]) -> None:
        self.first = first = frames[0]
        self.start_s, self.duration_s = first.time_s, first.duration_s
        offset_hz, frequency_hz = first.offset_hz or 0.0, first.frequency_hz
        self.place = Place(round(frequency_hz - offset_hz, 0) if frequency_hz else 0.0, offset_hz)
        self.parts = (first.width_mhz or 20) // 20
        self.good: list[tuple[Frame, float]] = []
        self.decoded_s = self.bad_fcs_s = 0.0
        if len(frames) == 1:
            self._share(frames, self.duration_s)
            return
        units: dict[tuple[int, int | None], list[Frame]] = {}
        for frame in frames:
            units.setdefault((max(frame.ru_tones or 1, 1), frame.ru_index), []).append(frame)
        all_tones = sum(tones for tones, _ in units)
        for (tones, _), unit in units.items():
            self._share(unit, self.duration_s * tones / all_tones)

    def _share(self, unit: Sequence[Frame], airtime_s: float) -> None:
        if unit[0].unsupported:
            return
        good = [(frame, max(frame.length, 1)) for frame in unit if frame.fcs_ok]
        good_bytes = sum(size for _, size in good)
        all_bytes = good_bytes if len(good) == len(unit) else sum(max(f.length, 1) for f in unit)
        self.good += [(frame, airtime_s * size / good_bytes) for frame, size in good]
        self.decoded_s += airtime_s * good_bytes / all_bytes
        self.bad_fcs_s += airtime_s * (1 - good_bytes / all_bytes)

    @property
    def is_doubtful(self) -> bool:
        """Whether it may be no frame. Little more than a parity bit vouches for its duration."""
        first = self.first
        return not self.good and first.format == "non-ht" and first.snr_db < _LEAST_SURE_SNR_DB

    def offsets_hz(self) -> tuple[float, ...]:
        """Of each channel that it is known to lie on."""
        centre_hz, offset_hz = self.place
        if self.parts == 1:
            return (offset_hz,)
        part_hz = self.first.bandwidth_hz
        width_hz = self.parts * part_hz
        if parts_received(self.first) > 1:
            edge_hz = offset_hz - width_hz / 2
        # Only its header was read, on one part. At 5 and 6 GHz that has one wide channel around it.
        elif (edge := wide_channel_edge_hz(centre_hz + offset_hz, width_hz)) is not None:
            edge_hz = edge - centre_hz
            if (offset_hz - edge_hz) % part_hz != part_hz / 2:
                return (offset_hz,)
        else:
            return (offset_hz,)
        return tuple(edge_hz + (part + 0.5) * part_hz for part in range(self.parts))
