# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts what the diagnosis found into words, with the command that does decode."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Mapping
from dataclasses import replace

from .._captures.binary import BinaryStream
from .._channels import channel_name
from .._diagnosis.bursts import Activity, find_activity
from .._diagnosis.mistakes import Remedy, count_unheard, find_remedy, find_straddled_frame
from .._listening import RECEIVERS
from .._replay.plan import BANDWIDTHS_HZ, Plan, default_bandwidth_hz
from .messages import counted

# A little more than the time between two beacons at 20 Msps.
_HINT_SAMPLES = 1 << 21


def hint(args: argparse.Namespace, plan: Plan, counts: Mapping[str, int]) -> list[str]:
    """Why `decode` found nothing, from a quick look at the start of the capture."""
    further = f"to look further: {command('inspect', args, plan)}"
    if isinstance(plan.capture.storage, BinaryStream):
        return ["to find out why, save some of the stream to a file and run gr_wlan inspect on it"]
    if advice := advice_on_headers(counts):
        return [advice, further]
    activity = find_activity(plan.capture, _HINT_SAMPLES)
    if lines := advice_on_unheard(args, plan, activity):
        return lines
    if advice := advice_on_width(plan, activity):
        return [advice, further]
    if remedy := find_remedy(plan, activity):
        return advice_on_remedy(args, plan, remedy)
    seconds = activity.sample_count / plan.sample_rate_hz
    return [f"in the first {seconds:.2g} s, {advice_on_activity(activity)}", further]


def advice_on_unheard(args: argparse.Namespace, plan: Plan, activity: Activity) -> list[str]:
    if not count_unheard(plan, activity):
        return []
    kind = "OFDM" if "dsss" in plan.listen_for else "802.11b (DSSS)"
    why = "--listen-for leaves out" if args.listen_for else "are not looked for outside 2.4 GHz"
    both = replace(plan, options={**plan.options, "listen_for": RECEIVERS})
    return [
        f"the capture holds {kind} frames, which {why}",
        f"this decodes: {command('decode', args, both)}",
    ]


def advice_on_width(plan: Plan, activity: Activity) -> str | None:
    if (frame := find_straddled_frame(plan, activity)) is None:
        return None
    width = f"{(frame.width_mhz or 0) / 20 * plan.bandwidth_hz / 1e6:g}"
    return (
        f"the capture holds only the middle of a channel of {width} MHz; "
        f"{width} Msps on the same centre would hold it"
    )


def advice_on_headers(counts: Mapping[str, int]) -> str | None:
    """If most preambles lead to a valid header, the capture is being read correctly."""
    if counts["truncated"] == counts["preambles"] > 0:
        return "the capture ends before its first frame does"
    bad, foreign = counts["bad_fcs"], counts["unsupported"]
    if bad + foreign < max(0.75 * (counts["preambles"] - counts["copies"]), 3):
        return None
    if foreign > bad:
        return "most frames are in formats that are recognised but not decoded"
    return "headers decode but payloads do not: the signal is too weak or distorted for its rate"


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


def advice_on_remedy(args: argparse.Namespace, plan: Plan, remedy: Remedy) -> list[str]:
    """What was wrong, and last the command."""
    fixed, lines = remedy.plan, []
    if remedy.format:
        lines.append(f"the samples are {remedy.format}")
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
    return [*lines, f"this decodes: {command('decode', args, fixed, remedy.format)}"]


def command(
    subcommand: str, args: argparse.Namespace, plan: Plan, format: str | None = None
) -> str:
    """The command line that reads the capture as `plan` does."""
    rate_hz = plan.capture.sample_rate_hz
    usual_hz = plan.capture.bandwidth_hz or default_bandwidth_hz(rate_hz)
    words = ["gr_wlan", subcommand, f"./{args.file}" if args.file.startswith("-") else args.file]
    if format or args.format:
        words += ["--format", format or args.format]
    if rate_hz:
        words += ["--sample-rate", _hertz(rate_hz)]
    if args.bandwidth or plan.bandwidth_hz != usual_hz:
        words += ["--bandwidth", _hertz(plan.bandwidth_hz)]
    if args.frequency:
        words += ["--frequency", _hertz(args.frequency)]
    if plan.channels_hz:
        words += ["--channel", ",".join(str(channel_name(hz)) for hz in plan.channels_hz)]
    elif any(plan.offsets_hz) or (plan.offsets_hz and plan.sample_rate_hz > plan.bandwidth_hz):
        words += ["--offset", ",".join(map(_hertz, plan.offsets_hz))]
    if named := plan.options.get("listen_for"):
        words += ["--listen-for", ",".join(named)]
    if plan.capture.swap_iq:
        words.append("--swap-iq")
    if args.start_time is not None:
        words += ["--start-time", repr(args.start_time)]
    return shlex.join(words)


def _hertz(value: float) -> str:
    return f"{value / 1e6:.10g}e6" if value else "0"


def _megahertz(values: list[float]) -> str:
    return " and ".join(f"{value / 1e6:+g} MHz" for value in values)
