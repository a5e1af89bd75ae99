# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the stage blocks on one frame, and keeps what passes between them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import _cpp_blocks as stages
from .._captures.capture import Samples
from .._transmit.modes import PILOT_CARRIERS
from ..numpy_stages.fields import CARRIERS, fields_of, last_with_bits

_MOST_POINTS = 20_000


class FrameView(NamedTuple):
    """All but `metric` are empty if the frame is not found again in the excerpt."""

    metric: np.ndarray
    carriers: np.ndarray = np.empty(0)
    csi: np.ndarray = np.empty(0)
    pilot_phases: Mapping[int, np.ndarray] = {}
    points: np.ndarray = np.empty(0)
    is_header: bool = False
    """The stage blocks do not decode this frame's payload."""


def view_frame(
    samples: Samples, start: int, bandwidth_hz: float, methods: Mapping[str, str]
) -> FrameView:
    """The frame in `samples` that begins nearest to `start`."""

    def stage(name: str, **options: Any) -> Any:
        return getattr(stages, name)(method=methods.get(name, ""), **options)

    detector = stage("packet_detector", bandwidth_hz=bandwidth_hz)
    middle = [stage(name) for name in ("cfo_estimator", "symbol_timing", "nco", "framer", "fft")]
    equalizer, tracker = stage("equalizer"), stage("pilot_tracker")
    metric, weights = blocks.vector_sink_f(), blocks.vector_sink_f(64)
    before, after = blocks.vector_sink_c(64), blocks.vector_sink_c(64)
    top = gr.top_block()
    top.connect(
        blocks.vector_source_c(samples),
        stages.conditioner(),
        detector,
        *middle,
        equalizer,
        tracker,
        after,
    )
    top.connect((detector, 1), metric)
    top.connect(equalizer, before)
    top.connect((equalizer, 1), (tracker, 1), weights)
    top.run()

    found = [(tag.offset, pmt.to_python(tag.value)) for tag in after.tags()]
    if not found:
        return FrameView(np.array(metric.data()))
    first, tag = min(found, key=lambda each: abs(each[1]["start_sample"] - start))
    field = last_with_bits(tag)
    untracked, tracked, snr = (
        np.reshape(sink.data(), (-1, 64))[first:][field.rows] for sink in (before, after, weights)
    )
    points = tracked / (snr + 1e-20) if tag["weighted"] else tracked
    return FrameView(
        np.array(metric.data()),
        CARRIERS[fields_of(tag)[-1].used],
        tag["csi"],
        {k: np.unwrap(np.angle((untracked * field.known)[:, k + 32])) for k in PILOT_CARRIERS},
        points[:, field.data].ravel()[:_MOST_POINTS],
        "unsupported" in tag,
    )
