# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say how to read a capture, for every subcommand that takes one."""

from __future__ import annotations

import argparse
import math
from typing import Any

from .._captures import Capture, open_capture
from .._captures.sample_types import NAMES
from .._captures.times import parse_time
from .._listening import note_on_rate
from .._replay.plan import Plan, default_bandwidth_hz
from .messages import say
from .values import channels, hertz, list_of, positive_hertz, positive_integer, whole_number


def add_capture_options(parser: argparse.ArgumentParser, flag: str = "", purpose: str = "") -> None:
    """With a `flag`, the file is optional."""
    if flag:
        parser.add_argument(flag, dest="file", metavar="FILE", help=purpose)
    else:
        parser.add_argument("file", metavar="FILE", help="a capture, or - for standard input")
    group = parser.add_argument_group(
        "capture", "These override what the file says. Frequencies may be written 5.18e9 or 5180M."
    )
    group.add_argument(
        "--format", metavar="TYPE", help=f"raw samples: {', '.join(NAMES)}; or real, at an IF"
    )
    group.add_argument(
        "--select",
        metavar="NAME",
        help="the variable, column or channel to read where there are several, or two as I,Q",
    )
    group.add_argument(
        "--antennas",
        type=positive_integer,
        metavar="N",
        help="antennas in the file, if it does not say; raw samples are then interleaved",
    )
    group.add_argument("--second-file", metavar="FILE", help="the second antenna's own capture")
    group.add_argument(
        "--antenna",
        type=_antennas,
        metavar="N",
        help="read only this antenna, numbered from 0, or two of several as in 0,2",
    )
    group.add_argument(
        "--sample-rate",
        type=positive_hertz,
        metavar="HZ",
        help="default: the file's, or the bandwidth",
    )
    group.add_argument(
        "--bandwidth",
        type=positive_hertz,
        metavar="HZ",
        help="the channel bandwidth, such as 10e6 for 802.11p (default: the file's, or 20e6)",
    )
    group.add_argument(
        "--frequency", type=positive_hertz, metavar="HZ", help="the capture's centre frequency"
    )
    named = group.add_mutually_exclusive_group()
    named.add_argument(
        "--offset",
        type=list_of(hertz),
        action="extend",
        default=[],
        metavar="HZ",
        help="the channels to decode, as offsets from the centre, with commas (default: all)",
    )
    named.add_argument(
        "--channel",
        type=channels,
        action="extend",
        default=[],
        metavar="N",
        help="the channels to decode, by number; needs the capture's centre frequency",
    )
    group.add_argument("--swap-iq", action="store_true", help="exchange I and Q")
    group.add_argument(
        "--start-time",
        type=_time,
        metavar="TIME",
        help="the first sample's time: 2025-06-01T12:00:00Z, or seconds since 1970",
    )


def open_named_capture(args: argparse.Namespace) -> Capture:
    """Opens the capture, and says what had to be inferred."""
    capture = open_capture(
        args.file,
        format=args.format,
        sample_rate_hz=args.sample_rate,
        frequency_hz=args.frequency,
        start_time_s=args.start_time,
        swap_iq=args.swap_iq,
        select=args.select,
        antennas=args.antennas,
        antenna=args.antenna,
        second_file=args.second_file,
    )
    for note in capture.notes:
        say(note)
    return capture


def make_plan(args: argparse.Namespace, capture: Capture, decoder_options: dict[str, Any]) -> Plan:
    widths_hz = {each.bandwidth_hz for each in args.channel}
    if len(widths_hz) > 1 and not args.bandwidth:
        raise ValueError("802.11p's channels are 10 MHz wide, so decode them apart from the others")
    bandwidth_hz = args.bandwidth or capture.bandwidth_hz or min(widths_hz, default=None)
    if not bandwidth_hz:
        bandwidth_hz = default_bandwidth_hz(capture.sample_rate_hz)
        if bandwidth_hz != default_bandwidth_hz(None):
            say(f"taking the channel to be {bandwidth_hz / 1e6:g} MHz wide, like the capture")
    channels_hz = tuple(dict.fromkeys(each.frequency_hz for each in args.channel))
    offsets_hz = tuple(dict.fromkeys(args.offset))
    if not (offsets_hz or channels_hz) and capture.offset_hz is not None:
        offsets_hz = (capture.offset_hz,)
    plan = Plan(capture, bandwidth_hz, offsets_hz, decoder_options, channels_hz)
    if note := note_on_rate(plan.listen_for, plan.sample_rate_hz, bandwidth_hz):
        say(note)
    return plan


def _antennas(text: str) -> list[int]:
    numbers = list_of(whole_number)(text)
    if len(numbers) > 2 or len(set(numbers)) < len(numbers):
        raise argparse.ArgumentTypeError(f"{text!r} is not one antenna or two different ones")
    return numbers


def _time(text: str) -> float:
    for parse in (float, parse_time):
        try:
            if math.isfinite(time_s := parse(text)):
                return time_s
        except ValueError:
            continue
    raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 2025-06-01T12:00:00Z")
