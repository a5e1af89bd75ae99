# SPDX-License-Identifier: GPL-3.0-or-later
"""Which frames came in one A-MPDU."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .. import Frame


def aggregate_of(frame: Frame) -> tuple[float | None, ...]:
    """The same for the MPDUs of one aggregate. An HE MU frame has one in each resource unit."""
    return frame.start_sample, frame.frequency_hz, frame.offset_hz, frame.ru_tones, frame.ru_index
