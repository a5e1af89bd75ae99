# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames in the start of a capture, without their payloads."""

from __future__ import annotations

import itertools
from typing import NamedTuple

from .._channels import part_offset_hz
from .._replay.plan import Plan
from .._replay.run import Run


class Sighting(NamedTuple):
    """These fields of a Frame. For a wide one, `offset_hz` is that of a part."""

    start_sample: int
    duration_s: float
    offset_hz: float | None
    fcs_ok: bool
    unsupported: str | None
    snr_db: float
    cfo_hz: float


def list_frames(plan: Plan, stop: int) -> tuple[list[Sighting], Run]:
    """The frames up to sample `stop`, and the run with its counts."""
    run = Run(plan)
    frames = [
        Sighting(*(getattr(frame, name) for name in Sighting._fields))._replace(
            offset_hz=part_offset_hz(frame)
        )
        for frame in itertools.chain.from_iterable(run.to_end(stop))
    ]
    return frames, run
