# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan measure`: how good each OFDM transmitter in a capture is."""

from __future__ import annotations

import argparse
import contextlib
import functools
import json
import math
from typing import Any

from .. import StreamDecoder, _stopping
from .._captures import CaptureError
from .._mac import parse_address
from .._measure import limits
from .._measure.analyser import Analyser
from .._measure.senders import Sender
from .._measure.verdicts import Test, judge, outcome
from .._replay.plan import Plan
from .._replay.run import Run
from .capture_options import add_capture_options, make_plan, open_named_capture
from .messages import counted, say
from .plot_options import add_plot_options, check_plot
from .progress import Progress
from .values import list_of, seconds

_VERDICTS = {True: "pass", False: "FAIL", None: "-"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_capture_options(parser)
    group = parser.add_argument_group("measurement")
    group.add_argument(
        "--address",
        type=list_of(parse_address),
        action="extend",
        default=[],
        metavar="MAC",
        help="measure only these senders, with commas",
    )
    group.add_argument(
        "--duration",
        type=seconds,
        metavar="SECONDS",
        help="how much of the capture's start to measure (default: all)",
    )
    group.add_argument("--json", action="store_true", help="print a JSON line for each frame")
    add_plot_options(group, "the first sender's plots")


def run(args: argparse.Namespace) -> int:
    capture = open_named_capture(args)
    if capture.is_pipe:
        raise CaptureError("measure reads the capture twice, so it needs a file, not a pipe")
    plan = make_plan(args, capture, {"keep_bad": True})
    check_plot(args, capture)

    analyser = Analyser(plan, set(args.address))
    receiver = Run(plan, make_decoder=functools.partial(StreamDecoder, _dissects=True))
    try:
        _measure(args, plan, receiver, analyser)
    except KeyboardInterrupt:
        say(f"stopped early, at sample {receiver.position:,}")
        _report(args, analyser, receiver)
        raise
    senders = _report(args, analyser, receiver)
    if not senders and not analyser.skipped:
        from .advice import hint

        for line in hint(args, plan, receiver.counts):
            say(line)
    if args.plot is not None:
        if not senders:
            raise ValueError("no frame was measured, so there is nothing to draw")
        from .._measure import plot

        plot.draw(senders[0], judge(senders[0]), args.plot)
    return 0


def _measure(args: argparse.Namespace, plan: Plan, receiver: Run, analyser: Analyser) -> None:
    stop = args.duration and math.ceil(args.duration * plan.sample_rate_hz)
    batches: Any = receiver.to_end(stop)
    progress = Progress(plan.capture.sample_count, beside_frames=args.json)
    with _stopping.held(), contextlib.closing(batches), progress:
        for batch in batches:
            records = list(analyser.measure(batch._payloads()))
            if args.json and records:
                progress.make_room()
                print(
                    *(json.dumps(each, separators=(",", ":")) for each in records),
                    sep="\n",
                    flush=True,
                )
            progress.show(receiver.position)


def _report(args: argparse.Namespace, analyser: Analyser, receiver: Run) -> list[Sender]:
    """Returns the senders, with the busiest first."""
    senders = sorted(analyser.senders.values(), key=lambda each: -each.symbols)
    if senders and not args.json:
        print("\n\n".join(map(_table, senders)), flush=True)
    skipped = {
        **analyser.skipped,
        "in formats that are not decoded": receiver.counts["unsupported"],
    }
    left_out = ", ".join(f"{count:,} {why}" for why, count in skipped.items() if count)
    measured = counted(sum(sender.frames for sender in senders), "frame")
    say(f"measured {measured}{f'; left out: {left_out}' if left_out else ''}")
    return senders


def _table(sender: Sender) -> str:
    tests = judge(sender)
    rows = [("Test", "Measured", "Limit", "Verdict", ""), *map(_cells, tests)]
    name, measured, limit, verdict = (max(len(row[n]) for row in rows) for n in range(4))
    lines = [f"{sender.name}, {counted(sender.frames, 'frame')}: {outcome(tests)}"]
    lines += [
        f"  {a:{name}}  {b:>{measured}}  {c:>{limit}}  {d:{verdict}}  {remark}".rstrip()
        for a, b, c, d, remark in rows
    ]
    if max(totals.long_frames for totals in sender.modes.values()) < limits.FEWEST_FRAMES:
        lines.append(
            f"  The standard asks for {limits.FEWEST_FRAMES} frames of a rate, "
            f"with {limits.FEWEST_SYMBOLS} symbols or more in each."
        )
    return "\n".join(lines)


def _cells(test: Test) -> tuple[str, ...]:
    return test.name, test.measured, test.limit, _VERDICTS[test.passed], test.remark
