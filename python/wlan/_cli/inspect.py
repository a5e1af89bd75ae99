# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan inspect`: what a capture holds, and why it gives few frames or none."""

from __future__ import annotations

import argparse
import math
import statistics
from collections import Counter
from dataclasses import replace
from pathlib import Path

from .._captures import Capture, CaptureError
from .._captures.capture import by_antenna
from .._captures.sniffing import AmbiguousTypeError, bytes_to_sniff, rank_sample_types
from .._captures.source import file_source
from .._captures.times import format_time
from .._decibels import dbfs
from .._diagnosis.bursts import Activity, find_activity
from .._diagnosis.levels import Levels, measure_levels
from .._diagnosis.sightings import Sighting, list_frames
from .._refusals import one_line
from .._replay.plan import Plan
from . import advice
from .capture_options import add_capture_options, make_plan, open_named_capture
from .command_line import command
from .messages import counted, describe_channels, describe_drops, say
from .plot_options import add_plot_options, check_plot
from .receiver_options import add_receiver_options, receiver_options
from .values import positive_integer, seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_capture_options(parser)
    add_receiver_options(parser)
    group = parser.add_argument_group("inspection")
    group.add_argument(
        "--duration",
        type=seconds,
        default=2.0,
        metavar="SECONDS",
        help="how much of the capture's start to look at (default: %(default)g)",
    )
    add_plot_options(group, "the capture and one frame")
    group.add_argument(
        "--frame",
        type=positive_integer,
        metavar="N",
        help="the frame to draw, as numbered in the plot (default: the longest)",
    )


def run(args: argparse.Namespace) -> int:
    if args.frame and args.plot is None:
        raise ValueError("--frame chooses what --plot draws, so give that too")
    plan = _open(args)
    capture = plan.capture
    check_plot(args, capture)

    stop = math.ceil(args.duration * plan.sample_rate_hz)
    _report_file(args, plan, stop)
    activity = find_activity(capture, stop)
    _report_signal(capture, stop, activity)
    frames, decoded = list_frames(plan, stop)
    counts = decoded.counts
    _report_frames(frames, counts)
    if plan.finds_channels:
        _row("Channels", describe_channels(decoded.channels))
    elif nearby := {
        p: n for p, n in decoded.channels.items() if p[0] not in plan.certain_offsets_hz
    }:
        _row("Neighbours", describe_channels(nearby))

    findings = _findings(args, plan, activity, frames, counts)
    print(flush=True)
    for finding in findings:
        print(one_line(finding[0].upper() + finding[1:]), flush=True)
    if args.plot is not None:
        from .._diagnosis import plot

        title = one_line(args.file)
        plot.draw(plan, activity, frames, decoded.channels, args.frame, args.plot, title)
    return 0


def _open(args: argparse.Namespace) -> Plan:
    """A plan to start from, even where `decode` would refuse the options as given."""
    try:
        capture = open_named_capture(args)
    except AmbiguousTypeError as doubt:
        if not Path(args.file).is_file():
            raise
        args.format = rank_sample_types(bytes_to_sniff(file_source(Path(args.file))))[0][1].name
        say(f"{str(doubt).removesuffix('; give --format')}; starting from {args.format}")
        capture = open_named_capture(args)
    if capture.is_pipe:
        raise CaptureError(
            "inspect reads the capture several times, so it needs a file, not a pipe"
        )
    options = receiver_options(args, has_outputs=False)
    try:
        return make_plan(args, capture, options)
    except ValueError as refusal:
        say(f"{refusal}; starting from a 20 MHz channel at the centre")
        return Plan(_at_least_20_msps(capture), options=options)


def _at_least_20_msps(capture: Capture) -> Capture:
    rate_hz = capture.sample_rate_hz
    return (
        capture
        if rate_hz is None or 20e6 <= rate_hz <= 1e9
        else replace(capture, sample_rate_hz=20e6)
    )


def _row(label: str, text: str) -> None:
    print(f"{label:11}{one_line(text)}", flush=True)


def _report_file(args: argparse.Namespace, plan: Plan, stop: int) -> None:
    capture, count = plan.capture, plan.capture.sample_count
    files = " and ".join(filter(None, [args.file, args.second_file]))
    _row("File", f"{files} ({capture.description})")
    rate = f"{plan.sample_rate_hz / 1e6:g} Msps{'' if capture.sample_rate_hz else ' (assumed)'}"
    size = f"{count:,} at {rate}, {count / plan.sample_rate_hz:.4g} s" if count else f"at {rate}"
    part = "" if count and count <= stop else f"; looking at up to {args.duration:g} s"
    _row("Samples", size + part)
    if capture.frequency_hz:
        _row("Centre", f"{capture.frequency_hz / 1e6:g} MHz")
    if capture.start_time_s:
        _row("Start", format_time(capture.start_time_s))
    if len(capture.segments) > 1:
        _row("Segments", f"{len(capture.segments):,}, with a gap or a retune between each two")


def _report_signal(capture: Capture, stop: int, activity: Activity) -> None:
    if capture.antennas == 1:
        _report_levels(measure_levels(capture.chunks(0, stop)), activity.floor)
    else:
        for antenna in range(capture.antennas):
            rows = (by_antenna(chunk)[antenna] for chunk in capture.chunks(0, stop))
            _row(f"Antenna {antenna}", _describe_levels(measure_levels(rows)))
        _row("Noise", f"{dbfs(activity.floor):.1f} dBFS, the mean of both")
    busy = int((activity.bursts[:, 1] - activity.bursts[:, 0]).sum())
    _row(
        "Bursts",
        f"{len(activity.bursts):,}, filling {busy / max(activity.sample_count, 1):.1%} of the time",
    )


def _describe_levels(levels: Levels) -> str:
    """In one line, so that two antennas can be compared."""
    if levels.peak_dbfs == -math.inf and not levels.not_finite:
        return "only zeros"
    parts = [
        f"mean {levels.mean_dbfs:.1f} dBFS, peak {levels.peak_dbfs:.1f} dBFS",
        f"DC {levels.dc_dbfs:.1f} dBFS",
        f"{levels.clipped_share:.2%} of values clipped" if levels.clipped_share else "no clipping",
    ]
    if levels.not_finite:
        parts.append(f"{counted(levels.not_finite, 'sample')} NaN or infinite")
    return ", ".join(parts)


def _report_levels(levels: Levels, floor: float) -> None:
    _row(
        "Level",
        f"mean {levels.mean_dbfs:.1f} dBFS, peak {levels.peak_dbfs:.1f} dBFS, "
        f"noise floor {dbfs(floor):.1f} dBFS",
    )
    _row("Clipping", f"{levels.clipped_share:.2%} of values" if levels.clipped_share else "none")
    _row("DC", f"{levels.dc_dbfs:.1f} dBFS")
    if levels.not_finite:
        _row("Damage", f"{counted(levels.not_finite, 'sample')} NaN or infinite")


def _report_frames(frames: list[Sighting], counts: Counter[str]) -> None:
    _row("Preambles", f"{counts['preambles']:,}, from {counted(counts['candidates'], 'candidate')}")
    text = f"{counts['good']:,} good"
    if good := [frame for frame in frames if frame.fcs_ok]:
        snr_db = statistics.median(frame.snr_db for frame in good)
        cfo_hz = statistics.median(frame.cfo_hz for frame in good)
        text += f"; median SNR {snr_db:.1f} dB, carrier offset {cfo_hz / 1e3:+.1f} kHz"
    _row("Frames", text)
    if formats := Counter(frame.format for frame in good):
        _row("Formats", ", ".join(f"{n:,} {name}" for name, n in formats.most_common()))
    if methods := Counter(frame.found_by for frame in good if frame.found_by):
        _row("Uncovered", ", ".join(f"{n:,} by {name}" for name, n in methods.most_common()))
    _row("Lost", describe_drops(counts) or "none")
    if reasons := Counter(frame.unsupported for frame in frames if frame.unsupported):
        _row("Undecoded", ", ".join(f"{n:,} ({why})" for why, n in reasons.most_common()))


def _findings(
    args: argparse.Namespace,
    plan: Plan,
    activity: Activity,
    frames: list[Sighting],
    counts: Counter[str],
) -> list[str]:
    if findings := advice.advice_on_mistakes(args, plan, activity, frames, counts):
        return findings
    findings = advice.advice_on_signal(plan, activity, counts)
    if not counts["good"]:
        return findings or [advice.advice_on_activity(activity)]
    line = command("decode", args, plan)
    return [*findings, advice.verdict(line, plan, activity, frames, counts)]
