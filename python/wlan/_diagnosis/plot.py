# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a capture's power and spectrum over time, and what the stages see of one frame."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._captures.capture import Samples, stronger_antenna
from .._captures.window import Window
from .._channels import channel_name, describe_place
from .._plotting import finish
from .._replay.plan import Plan
from .._replay.run import Place
from .._replay.tuner import tune
from .bursts import BLOCK, Activity
from .dsss_view import DsssView, view_dsss
from .sightings import Sighting
from .spectrogram import spectrogram

_MOST_POINTS, _MOST_NUMBERS = 4000, 30
_MARGIN = 600
_FLOOR_PERCENTILE, _RANGE_DB = 10, 70
_COLOURS = {"good": "tab:green", "bad FCS": "tab:red", "not decoded": "tab:orange"}


def draw(
    plan: Plan,
    activity: Activity,
    frames: list[Sighting],
    channels: Mapping[Place, int],
    number: int | None,
    path: str,
    title: str,
) -> None:
    from matplotlib import pyplot

    # The MPDUs of an aggregate are one transmission.
    frames = list({(frame.start_sample, frame.offset_hz): frame for frame in frames}.values())
    if number and number > len(frames):
        raise ValueError(f"there is no frame {number}: that part of the capture has {len(frames)}")
    layout = [["power"] * 4, ["spectrum"] * 4]
    layout += [["metric", "channel", "phase", "points"]] if frames else []
    figure, axes = pyplot.subplot_mosaic(
        layout, figsize=(14, 3 * len(layout)), layout="constrained"
    )
    _draw_power(axes["power"], plan, activity, frames)
    axes["power"].set_title(title, parse_math=False)
    _draw_spectrogram(axes["spectrum"], plan, activity, channels)
    axes["power"].sharex(axes["spectrum"])
    if frames:
        number = number or 1 + max(range(len(frames)), key=lambda i: frames[i].duration_s)
        _draw_frame(axes, plan, frames[number - 1], number)
    finish(figure, path)


def _draw_power(axis: Any, plan: Plan, activity: Activity, frames: list[Sighting]) -> None:
    size = max(len(activity.powers) // _MOST_POINTS, 1)
    peaks = activity.powers[: len(activity.powers) // size * size].reshape(-1, size).max(axis=1)
    times_ms = np.arange(len(peaks)) * size * BLOCK / plan.sample_rate_hz * 1e3
    axis.plot(times_ms, 10 * np.log10(np.where(peaks > 0, peaks, np.nan)), lw=0.7)
    spans: dict[str, list[tuple[float, float]]] = {name: [] for name in _COLOURS}
    for index, frame in enumerate(frames):
        start_ms = frame.start_sample / plan.sample_rate_hz * 1e3
        verdict = "not decoded" if frame.unsupported else "good" if frame.fcs_ok else "bad FCS"
        spans[verdict].append((start_ms, frame.duration_s * 1e3))
        if index % (len(frames) // _MOST_NUMBERS + 1) == 0:
            axis.text(start_ms, 0.02, index + 1, size=8, transform=axis.get_xaxis_transform())
    for name, found in spans.items():
        if found:
            style = {"color": _COLOURS[name], "alpha": 0.2, "label": f"{name} ({len(found)})"}
            axis.broken_barh(found, (0, 1), transform=axis.get_xaxis_transform(), **style)
    if frames:
        axis.legend(loc="upper right", ncols=3)
    axis.set(ylabel="Power (dBFS)")


def _draw_spectrogram(
    axis: Any, plan: Plan, activity: Activity, channels: Mapping[Place, int]
) -> None:
    # After a retune the rows stand for other frequencies, so they stay offsets then.
    is_retuned = len({segment.frequency_hz for segment in plan.capture.segments}) > 1
    centre_mhz = 0 if is_retuned else (plan.capture.frequency_hz or 0) / 1e6
    axis.set(xlabel="Time (ms)", ylabel="Frequency (MHz)" if centre_mhz else "Offset (MHz)")
    powers, sample_count = spectrogram(plan.capture, activity.sample_count)
    if not powers.any():
        return
    levels_db = 10 * np.log10(np.maximum(powers, powers[powers > 0].min()))
    half_mhz, end_ms = plan.sample_rate_hz / 2e6, sample_count / plan.sample_rate_hz * 1e3
    low_mhz, high_mhz = centre_mhz - half_mhz, centre_mhz + half_mhz
    floor_db = max(np.percentile(levels_db, _FLOOR_PERCENTILE), levels_db.max() - _RANGE_DB)
    style = {"origin": "lower", "aspect": "auto", "vmin": floor_db}
    image = axis.imshow(levels_db.T, extent=(0, end_ms, low_mhz, high_mhz), **style)
    axis.figure.colorbar(image, ax=axis, label="dBFS in a bin", pad=0.01)
    for offset_hz, frequency_hz in channels:
        name = describe_place(offset_hz, frequency_hz)
        if frequency_hz and (number := channel_name(frequency_hz)):
            name = f"channel {number}"
        middle_mhz, width_mhz = centre_mhz + offset_hz / 1e6, plan.bandwidth_hz / 1e6
        axis.axhspan(
            middle_mhz - width_mhz / 2, middle_mhz + width_mhz / 2, fill=False, ec="white", ls="--"
        )
        label = f" {name} ({channels[offset_hz, frequency_hz]:,} frames)"
        box = {"fc": "black", "alpha": 0.6, "lw": 0, "pad": 1}
        axis.text(0, middle_mhz, label, color="white", size=8, va="center", bbox=box)
    axis.set(xlim=(0, end_ms), ylim=(low_mhz, high_mhz))


def _draw_frame(axes: dict[str, Any], plan: Plan, frame: Sighting, number: int) -> None:
    ratio = plan.sample_rate_hz / plan.bandwidth_hz
    first = max(frame.start_sample - round(_MARGIN * ratio), 0)
    end = frame.start_sample + round(frame.duration_s * plan.sample_rate_hz + _MARGIN * ratio)
    offset_hz = frame.offset_hz or 0
    samples = stronger_antenna(Window(plan.capture).read(first, end))  # the stages take one
    samples = tune(samples, plan.sample_rate_hz, plan.bandwidth_hz, offset_hz)
    start = round((frame.start_sample - first) / ratio)
    if frame.format == "dsss":
        view = view_dsss(samples, start, frame.carrier_hz, bool(frame.short_preamble))
        metric = _draw_dsss(axes, view)
    else:
        metric = _draw_ofdm(
            axes, samples, start, plan.bandwidth_hz, plan.options.get("methods", {})
        )

    shown = np.arange(min(start + _MARGIN, len(metric)))
    axes["metric"].plot(shown - start, metric[shown])
    axes["metric"].set(
        title=f"Frame {number}: detection", xlabel="Samples from its start", ylim=(0, 1.05)
    )
    axes["channel"].set(title=f"Channel (SNR {frame.snr_db:.1f} dB)", ylabel="dB")
    axes["phase"].set(xlabel="Symbol", ylabel="Degrees")
    axes["points"].set(xlim=(-1.6, 1.6), ylim=(-1.6, 1.6), aspect="equal")


def _draw_dsss(axes: dict[str, Any], view: DsssView) -> np.ndarray:
    """Returns the detection metric, as does the next."""
    axes["channel"].plot(view.delays_ns, 10 * np.log10(view.delay_powers + 1e-40), ".-")
    axes["channel"].set(xlabel="Delay (ns)")
    axes["phase"].plot(np.degrees(view.phases), lw=0.8)
    axes["phase"].set(title="Carrier phase, before tracking")
    axes["points"].plot(view.points.real, view.points.imag, ".", ms=2)
    axes["points"].set(title="Preamble and header")
    return view.metric


def _draw_ofdm(
    axes: dict[str, Any],
    samples: Samples,
    start: int,
    bandwidth_hz: float,
    methods: Mapping[str, str],
) -> np.ndarray:
    from .stage_view import view_frame

    view = view_frame(samples, start, bandwidth_hz, methods)
    axes["channel"].plot(view.carriers, 20 * np.log10(abs(view.csi) + 1e-20), ".-")
    axes["channel"].set(xlabel="Carrier")
    for pilot, phases in view.pilot_phases.items():
        axes["phase"].plot(np.degrees(phases), lw=0.8, label=f"{pilot:+d}")
    if view.pilot_phases:
        axes["phase"].legend(ncols=2, fontsize=8)
    axes["phase"].set(title="Pilot phase, before tracking")
    axes["points"].plot(view.points.real, view.points.imag, ".", ms=2)
    axes["points"].set(title="Constellation" + " of the header" * view.is_header)
    return view.metric
