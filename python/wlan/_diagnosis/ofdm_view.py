# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver sees of one OFDM frame, in an excerpt around it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import Dissection, Frame, decode, dissect
from .._captures.capture import Samples
from .._phy import detect
from .._replay.plan import Plan

# In a channel's samples. An excerpt's timing may differ a little from the whole capture's.
_SAME_START = 80


class OfdmView(NamedTuple):
    """An entry for each user of an HE MU frame, and none if the frame is not found again."""

    frames: list[Frame]
    payloads: list[Dissection]
    """Empty too if only the header is decoded."""


def view_ofdm(excerpt: Samples, start: int, offset_hz: float | None, plan: Plan) -> OfdmView:
    """The frame that begins at `start` of `excerpt`, which is at the capture's rate."""
    options = {
        **{k: v for k, v in plan.options.items() if k in ("effort", "methods", "corrections")},
        "bandwidth_hz": plan.bandwidth_hz,
        "sample_rate_hz": plan.sample_rate_hz,
        "offsets_hz": () if offset_hz is None else (offset_hz,),
        "listen_for": plan.listen_for,
        "keep_bad": True,
    }
    reach = _SAME_START * plan.sample_rate_hz / plan.bandwidth_hz

    def is_wanted(frame: Frame) -> bool:
        return abs(frame.start_sample - start) < reach

    payloads = [each for each in dissect(excerpt, **options) if is_wanted(each.frames[0])]
    frames = [each.frames[0] for each in payloads]
    return OfdmView(frames or list(filter(is_wanted, decode(excerpt, **options))), payloads)


def detection_metric(channel: Samples, plan: Plan) -> np.ndarray:
    """The Packet Detector's, on one antenna's samples at the channel's rate."""
    channel = np.nan_to_num(channel, posinf=0, neginf=0)
    if plan.options.get("corrections", True):
        # DC correlates at any lag. The frame would pull a mean far above the noise.
        channel = channel - complex(np.median(channel.real), np.median(channel.imag))
    return detect(plan.options.get("methods", {}).get("packet_detector", ""), channel)[1]
