# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a plan as a command that the user can run."""

from __future__ import annotations

import argparse
import shlex

from .._channels import channel_name
from .._replay.plan import Plan, default_bandwidth_hz


def command(
    subcommand: str,
    args: argparse.Namespace,
    plan: Plan,
    format: str | None = None,
    antennas: int | None = None,
) -> str:
    """The command line that reads the capture as `plan` does, with another `format` or count."""
    rate_hz = plan.capture.sample_rate_hz
    usual_hz = plan.capture.bandwidth_hz or default_bandwidth_hz(rate_hz)
    words = ["gr_wlan", subcommand, _path(args.file)]
    if args.second_file:
        words += ["--second-file", _path(args.second_file)]
    if (count := antennas or args.antennas or 1) > 1:
        words += ["--antennas", str(count)]
    if args.antenna and not antennas:
        words += ["--antenna", ",".join(map(str, args.antenna))]
    if format or args.format:
        words += ["--format", format or args.format]
    if args.select:
        words += ["--select", args.select]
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


def _path(name: str) -> str:
    return f"./{name}" if name.startswith("-") else name


def _hertz(value: float) -> str:
    return f"{value / 1e6:.10g}e6" if value else "0"
