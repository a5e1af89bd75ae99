# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a capture's power and spectrum over time, with one frame below them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._channels import channel_name, describe_place
from .._plotting import finish
from .._replay.plan import Plan
from .._replay.run import Place
from .bursts import BLOCK, Activity
from .frame_plot import draw_frame
from .sightings import Sighting
from .spectrogram import spectrogram

_MOST_POINTS, _MOST_NUMBERS = 4000, 30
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
        draw_frame(axes, plan, frames[number - 1], number)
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
