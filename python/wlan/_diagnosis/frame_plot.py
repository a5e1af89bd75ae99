# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws one frame's detection metric, channel, phase and constellation."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._captures.capture import stronger_antenna
from .._captures.window import Window
from .._decibels import gain_db
from .._replay.plan import Plan
from .._replay.tuner import tune
from .dsss_view import DsssView, view_dsss
from .ofdm_view import OfdmView, detection_metric, view_ofdm
from .sightings import Sighting

_MARGIN = 600  # in a channel's samples
_MOST_POINTS = 20_000


def draw_frame(axes: dict[str, Any], plan: Plan, frame: Sighting, number: int) -> None:
    ratio = plan.sample_rate_hz / plan.bandwidth_hz
    first = max(frame.start_sample - round(_MARGIN * ratio), 0)
    end = frame.start_sample + round(frame.duration_s * plan.sample_rate_hz + _MARGIN * ratio)
    excerpt = Window(plan.capture).read(first, end)
    channel = tune(
        stronger_antenna(excerpt), plan.sample_rate_hz, plan.bandwidth_hz, frame.offset_hz or 0
    )
    start = round((frame.start_sample - first) / ratio)
    if frame.format == "dsss":
        view = view_dsss(channel, start, frame.carrier_hz, bool(frame.short_preamble))
        metric = view.metric
        _draw_dsss(axes, view)
    else:
        metric = detection_metric(channel[: start + 2 * _MARGIN], plan)
        _draw_ofdm(axes, view_ofdm(excerpt, frame.start_sample - first, frame.offset_hz, plan))

    shown = np.arange(min(start + _MARGIN, len(metric)))
    axes["metric"].plot(shown - start, metric[shown])
    axes["metric"].set(
        title=f"Frame {number}: detection", xlabel="Samples from its start", ylim=(0, 1.05)
    )
    axes["channel"].set(title=f"Channel (SNR {frame.snr_db:.1f} dB)", ylabel="dB")
    axes["phase"].set(xlabel="Symbol", ylabel="Degrees")
    axes["points"].set(xlim=(-1.6, 1.6), ylim=(-1.6, 1.6), aspect="equal")


def _draw_dsss(axes: dict[str, Any], view: DsssView) -> None:
    axes["channel"].plot(view.delays_ns, gain_db(np.sqrt(view.delay_powers)), ".-")
    axes["channel"].set(xlabel="Delay (ns)")
    axes["phase"].plot(np.degrees(view.phases), lw=0.8)
    axes["phase"].set(title="Carrier phase, before tracking")
    axes["points"].plot(view.points.real, view.points.imag, ".", ms=2)
    axes["points"].set(title="Preamble and header")


def _draw_ofdm(axes: dict[str, Any], view: OfdmView) -> None:
    for frame in view.frames:
        axes["channel"].plot(frame.csi_carriers, gain_db(frame.csi), ".-")
    axes["channel"].set(xlabel="Subcarrier")
    for payload in view.payloads:
        axes["phase"].plot(np.degrees(payload.pilot_phases_rad), ".-", lw=0.8, ms=2)
        points = payload.points[..., ~payload.is_pilot].ravel()
        points = points[: _MOST_POINTS // len(view.payloads)]
        axes["points"].plot(points.real, points.imag, ".", ms=2)
    axes["phase"].set(title="Pilot phase, before tracking")
    why_empty = "The payload is not decoded" if view.frames else "Not decoded on its own"
    axes["points"].set(title="Constellation" if view.payloads else why_empty)
