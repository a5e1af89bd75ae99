# SPDX-License-Identifier: GPL-3.0-or-later
"""What follows from a frame's fields: its width, its place, and the A-MPDU that it came in."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import Frame


def has_he_csi(frame: Frame) -> bool:
    """Whether its CSI is on the carriers of its resource unit, and not on its header's."""
    return len(frame.csi) == frame.ru_tones


def parts_received(frame: Frame) -> int:
    """How many channels side by side a frame was received on. Its header may name more."""
    return (frame.width_mhz or 20) // 20 if has_he_csi(frame) else 1 + len(frame.csi) // 64


def part_offset_hz(frame: Frame, sample_rate_hz: float) -> float | None:
    """The offset of a channel that gives the frame, or None if the input as it is does.

    A wide frame's own lies between two, and a DSSS frame's may lie outside the input.
    """
    if frame.offset_hz is None or abs(frame.offset_hz) >= sample_rate_hz / 2:
        return None
    if parts_received(frame) == 1:
        return frame.offset_hz
    return frame.offset_hz - frame.bandwidth_hz / 2


def aggregate_of(frame: Frame) -> tuple[float | None, ...]:
    """The same for the MPDUs of one aggregate. An HE MU frame has one in each resource unit."""
    return frame.start_sample, frame.frequency_hz, frame.offset_hz, frame.ru_tones, frame.ru_index
