# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames in the start of a capture, without their payloads."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import NamedTuple

from .. import Frame
from .._frames import part_offset_hz
from .._replay.plan import Plan
from .._replay.run import Run

# A frame with so small an EVM does not fail by noise. From 16-QAM at 3/4 up, these are the
# standard's limits for a transmitter, which lie 5 dB or more past where frames fail.
_CLEAN_EVM_DB = -18
_CLEAN_EVM_DB_BY_RATE = {36: -19, 48: -22, 54: -25}
_CLEAN_EVM_DB_BY_MCS = {4: -19, 5: -22, 6: -25, 7: -27, 8: -30, 9: -32}


class Sighting(NamedTuple):
    """These fields of a Frame. `offset_hz` is that of a channel that gives it."""

    start_sample: int
    duration_s: float
    offset_hz: float | None
    fcs_ok: bool
    unsupported: str | None
    snr_db: float
    cfo_hz: float
    format: str
    short_preamble: bool | None
    found_by: str | None
    carrier_hz: float
    """The sender's, less that channel's centre."""
    is_clean: bool


def is_clean(frame: Frame) -> bool:
    """Whether its FCS is bad although its symbols are not, as when it was made without one."""
    if frame.fcs_ok or frame.unsupported or frame.evm_db is None:
        return False
    if frame.mcs is None:
        rate = round((frame.rate_mbps or 0) * 20e6 / frame.bandwidth_hz)
        return frame.evm_db <= _CLEAN_EVM_DB_BY_RATE.get(rate, _CLEAN_EVM_DB)
    mcs = frame.mcs % 8 if frame.format == "ht" else frame.mcs
    return frame.evm_db <= _CLEAN_EVM_DB_BY_MCS.get(mcs, _CLEAN_EVM_DB)


def list_frames(plan: Plan, stop: int) -> tuple[list[Sighting], Run]:
    """The frames up to sample `stop`, bad ones too, and the run with its counts."""
    run = Run(replace(plan, options={**plan.options, "keep_bad": True}))
    found = itertools.chain.from_iterable(run.to_end(stop))
    frames = [_sighting(frame, plan.sample_rate_hz) for frame in found]
    return frames, run


def _sighting(frame: Frame, sample_rate_hz: float) -> Sighting:
    fields = {name: getattr(frame, name) for name in Sighting._fields[:-2]}
    fields["offset_hz"] = offset_hz = part_offset_hz(frame, sample_rate_hz)
    carrier_hz = frame.cfo_hz + (frame.offset_hz or 0) - (offset_hz or 0)
    return Sighting(**fields, carrier_hz=carrier_hz, is_clean=is_clean(frame))
