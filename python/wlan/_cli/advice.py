# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts what the diagnosis found into words, with the command that does decode."""

from __future__ import annotations

import argparse
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._diagnosis.bursts import BLOCK, Activity, find_activity
from .._diagnosis.levels import BurstLevels, measure_bursts
from .._diagnosis.mistakes import Remedy, count_unheard, find_remedy, find_straddled_frame
from .._diagnosis.sightings import Sighting, list_frames
from .._listening import RECEIVERS
from .._replay.plan import BANDWIDTHS_HZ, Plan
from .command_line import command
from .losses import count_lost, is_many
from .messages import counted

# A little more than the time between two beacons at 20 Msps; and for frames that come later.
_HINT_SAMPLES, _LONGER_HINT_SAMPLES = 1 << 21, 1 << 25
# Of the values in the bursts. The second alone makes 64-QAM fail.
_SOME_CLIPPING, _RUINOUS_CLIPPING = 1e-3, 0.05
# A burst's values spread over about 7 standard deviations, so rounding is then 17 dB down at best.
_FEW_STEPS = 14
# Of the peak against full scale: from here on, few steps come of a limiter.
_FULL_SCALE_DB = -1
_MOST, _FAIR_SHARE = 0.75, 1 / 3

_CROWDING = {
    "collided": "collided with another; of two at about the same power, often neither decodes",
    "interfered": (
        "lay under narrow interference, such as Bluetooth, ZigBee or a microwave oven: "
        "move the antenna, or try another channel"
    ),
}

_NO_FCS = (
    "the frames are clean, but do not end in a valid FCS, as MATLAB and signal generators make them"
)


def hint(args: argparse.Namespace, plan: Plan, counts: Mapping[str, int]) -> list[str]:
    """Why `decode` lost many frames or found none, from a quick look at the capture's start."""
    good = counts["good"]
    if plan.capture.is_pipe:
        lines = ["to find out why, save some of the stream to a file and run gr_wlan inspect on it"]
        if counts["bad_fcs"] and not plan.options.get("keep_bad"):
            lines.insert(0, "if the frames were made without an FCS, --keep-bad shows them")
        return [] if good else lines
    stop, further = _HINT_SAMPLES, command("inspect", args, plan)
    if good:
        lines = advice_on_levels(measure_bursts(plan.capture, find_activity(plan.capture, stop)))
        lines += advice_on_crowding(counts)
        if count_lost(counts) > good:
            lines.append(f"most frames were lost; to see why: {further}")
        return lines
    frames = list_frames(plan, stop)[0] if counts["bad_fcs"] else []
    if counts["bad_fcs"] and not frames:
        frames = list_frames(plan, stop := _LONGER_HINT_SAMPLES)[0]
    activity = find_activity(plan.capture, stop)
    if lines := advice_on_mistakes(args, plan, activity, frames, counts):
        return lines
    if not (lines := advice_on_signal(plan, activity, counts)):
        seconds = activity.sample_count / plan.sample_rate_hz
        lines = [f"in the first {seconds:.2g} s, {advice_on_activity(activity)}"]
    return [*lines, f"to look further: {further}"]


def advice_on_mistakes(
    args: argparse.Namespace,
    plan: Plan,
    activity: Activity,
    frames: list[Sighting],
    counts: Mapping[str, int],
) -> list[str]:
    """What another command would put right, and last that command. Empty if there is none."""
    if count_unheard(plan, activity):
        kind = "OFDM" if "dsss" in plan.listen_for else "802.11b (DSSS)"
        why = "--listen-for leaves out" if args.listen_for else "are not looked for outside 2.4 GHz"
        both = replace(plan, options={**plan.options, "listen_for": RECEIVERS})
        finding = f"the capture holds {kind} frames, which {why}"
        return [finding, *_tried(args, Remedy(both, None), activity)]
    if not counts["good"] and (about_width := advice_on_width(plan, activity)):
        return [about_width]
    if remedy := find_remedy(plan, activity):
        return [*_describe(plan, remedy), *_tried(args, remedy, activity)]
    if _lack_fcs(frames):
        is_shown = plan.options.get("keep_bad")
        return [_NO_FCS] if is_shown else _showing_bad(command("decode", args, plan))
    return []


def advice_on_signal(plan: Plan, activity: Activity, counts: Mapping[str, int]) -> list[str]:
    """What only another recording would put right."""
    if counts["truncated"] == counts["preambles"] > 0:
        return ["the capture ends before its first frame does"]
    if counts["blanked_samples"] > activity.sample_count / 2 > 0 and not counts["preambles"]:
        return ["many samples are not finite or far too large: check --format"]
    lines = advice_on_levels(levels := measure_bursts(plan.capture, activity))
    if crowding := advice_on_crowding(counts):
        return lines + crowding
    # If most preambles lead to a valid header, the capture is being read correctly.
    bad, foreign = counts["bad_fcs"], counts["unsupported"]
    if bad + foreign >= max(_MOST * (counts["preambles"] - counts["copies"]), 3):
        if foreign > bad:
            lines.append("most frames are in formats that are recognised but not decoded")
        elif levels.clipped_share < _RUINOUS_CLIPPING and levels.steps > _FEW_STEPS:
            lines.append(
                "headers decode but payloads do not: "
                "the signal is too weak or distorted for its rate"
            )
    return lines


def advice_on_crowding(counts: Mapping[str, int]) -> list[str]:
    """The causes that are behind a fair share of the losses."""
    lost = count_lost(counts)
    return [
        f"{counts[key]:,} of the {counted(lost, 'lost frame')} {finding}"
        for key, finding in _CROWDING.items()
        if counts[key] > _FAIR_SHARE * lost
    ]


def advice_on_levels(levels: BurstLevels) -> list[str]:
    if levels.clipped_share > _SOME_CLIPPING:
        share = f"{levels.clipped_share:.1%}"
        return [f"the signal is clipped ({share} of the bursts' values): record it with less gain"]
    if not 1 < levels.steps <= _FEW_STEPS:
        return []
    finding = f"I and Q take only {levels.steps} different values"
    if levels.peak_dbfs > _FULL_SCALE_DB:
        return [f"{finding}: the signal was clipped, or rounded to whole numbers at a small scale"]
    return [f"{finding}: record with more gain, or scale up before rounding to integers"]


def verdict(
    line: str, plan: Plan, activity: Activity, frames: list[Sighting], counts: Mapping[str, int]
) -> str:
    """What the command `line` gives, which are `frames`. It decodes only if it loses little."""
    good, lost = counts["good"], count_lost(counts)
    gives = f"this gives {counted(good, 'good frame')}"
    if (plan.capture.sample_count or math.inf) > activity.sample_count + BLOCK:
        gives = f"in the first {activity.sample_count / plan.sample_rate_hz:.2g} s, {gives}"
    if is_many(lost, good):
        return f"{gives} and loses {lost:,}: {line}"
    # Frames whose preamble goes unnoticed are in no count.
    heard = (frame for frame in frames if frame.fcs_ok or frame.unsupported)
    middles = [frame.start_sample + frame.duration_s / 2 * plan.sample_rate_hz for frame in heard]
    bursts = len(activity.bursts)
    empty = int(np.sum(np.diff(np.searchsorted(sorted(middles), activity.bursts)) == 0))
    if is_many(empty, good):
        return f"{gives}, and none in {empty:,} of the {bursts:,} bursts: {line}"
    return f"this decodes: {line}"


def advice_on_width(plan: Plan, activity: Activity) -> str | None:
    if (frame := find_straddled_frame(plan, activity)) is None:
        return None
    width = f"{(frame.width_mhz or 0) / 20 * plan.bandwidth_hz / 1e6:g}"
    return (
        f"the capture holds only the middle of a channel of {width} MHz; "
        f"{width} Msps on the same centre would hold it"
    )


def advice_on_activity(activity: Activity) -> str:
    if not activity.sample_count:
        return "there are too few samples for a frame"
    if not activity.powers.any():
        return "the samples never change: the radio delivered no signal"
    if not len(activity.bursts):
        return "nothing rises above the noise: check the frequency, the gain and the antenna"
    return (
        f"{counted(len(activity.bursts), 'burst')} rose above the noise, but no usual mistake "
        "in reading the file explains the missing frames"
    )


def _lack_fcs(frames: list[Sighting]) -> bool:
    clean, good = sum(f.is_clean for f in frames), sum(f.fcs_ok for f in frames)
    bad = sum(not (frame.fcs_ok or frame.unsupported) for frame in frames)
    return clean > good and clean >= _MOST * bad


def _showing_bad(line: str) -> list[str]:
    return [_NO_FCS, f"this shows them: {line} --keep-bad"]


def _tried(args: argparse.Namespace, remedy: Remedy, activity: Activity) -> list[str]:
    """The remedy's command, and what it gives on the part of the capture that was looked at."""
    plan, line = remedy.plan, command("decode", args, remedy.plan, remedy.format, remedy.antennas)
    if remedy.format or remedy.antennas:
        activity = find_activity(plan.capture, max(activity.sample_count, _HINT_SAMPLES))
    frames, run = list_frames(plan, activity.sample_count + BLOCK)
    if _lack_fcs(frames):
        return _showing_bad(line)
    lost = count_lost(run.counts)
    lines = advice_on_levels(measure_bursts(plan.capture, activity)) if lost else []
    return [*lines, verdict(line, plan, activity, frames, run.counts)]


def _describe(plan: Plan, remedy: Remedy) -> list[str]:
    """What was wrong."""
    fixed, lines = remedy.plan, []
    if remedy.format:
        lines.append(f"the samples are {remedy.format}")
    if remedy.antennas == 2:
        lines.append("the samples alternate between two antennas")
    elif remedy.antennas:
        lines.append("the samples are of one antenna")
    if fixed.capture.swap_iq != plan.capture.swap_iq:
        lines.append("I and Q are swapped" if fixed.capture.swap_iq else "I and Q are not swapped")
    if fixed.bandwidth_hz != plan.bandwidth_hz:
        lines.append(f"the channel is {fixed.bandwidth_hz / 1e6:g} MHz wide")
    if fixed.sample_rate_hz != plan.sample_rate_hz:
        lines.append(f"the sample rate is {fixed.sample_rate_hz / 1e6:g} Msps")
        narrow_hz = fixed.bandwidth_hz * plan.sample_rate_hz / fixed.sample_rate_hz
        if narrow_hz in BANDWIDTHS_HZ:
            lines[-1] += (
                f", or else it is {plan.sample_rate_hz / 1e6:g} Msps and the channel is "
                f"{narrow_hz / 1e6:g} MHz wide; the samples cannot tell these apart"
            )
    if new_offsets_hz := [f for f in fixed.offsets_hz if f not in plan.certain_offsets_hz]:
        lines.append(
            f"there is a channel at {_megahertz(new_offsets_hz)} from the capture's centre"
        )
    return lines


def _megahertz(values: list[float]) -> str:
    return " and ".join(f"{value / 1e6:+g} MHz" for value in values)
