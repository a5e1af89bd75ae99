# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that tune the receiver, for every subcommand that runs one."""

from __future__ import annotations

import argparse
from typing import Any

from .. import methods
from .._listening import RECEIVERS
from .values import list_of, positive_integer


def add_receiver_options(parser: argparse.ArgumentParser, default_effort: str = "best") -> None:
    group = parser.add_argument_group("receiver")
    group.add_argument(
        "--effort",
        choices=("best", "budget", "fast"),
        default=default_effort,
        help="how hard to retry frames that fail, or lie under another signal "
        "(default: %(default)s)",
    )
    group.add_argument(
        "--listen-for",
        type=list_of(_receiver),
        action="extend",
        default=[],
        metavar="NAMES",
        help="dsss (802.11b), ofdm (all the others) or dsss,ofdm "
        "(default: both, but no dsss outside 2.4 GHz)",
    )
    group.add_argument(
        "--no-corrections",
        dest="corrections",
        action="store_false",
        help="leave DC, spurs and I/Q imbalance in the samples",
    )
    group.add_argument(
        "--threads",
        type=positive_integer,
        default=1,
        metavar="N",
        help="use N cores, for a wideband or two-antenna input, with the same output (default: 1)",
    )
    group.add_argument(
        "--method",
        type=_stage_and_method,
        action="append",
        default=[],
        metavar="STAGE=NAME",
        help="a stage's algorithm; "
        + "; ".join(f"{stage}: {', '.join(names)}" for stage, names in methods().items()),
    )


def receiver_options(args: argparse.Namespace, *, has_outputs: bool = True) -> dict[str, Any]:
    """Keyword arguments for a StreamDecoder or a Receiver block."""
    return {
        "effort": args.effort,
        "methods": dict(args.method),
        "keep_bad": has_outputs and (args.keep_bad or args.fcs == "bad"),
        "corrections": args.corrections,
        "threads": args.threads,
        "listen_for": sorted(set(args.listen_for)),
    }


def _receiver(text: str) -> str:
    if text.lower() not in RECEIVERS:
        raise argparse.ArgumentTypeError(
            f"cannot listen for {text!r}; choose from {', '.join(RECEIVERS)}"
        )
    return text.lower()


def _stage_and_method(text: str) -> tuple[str, str]:
    stage, _, name = text.partition("=")
    known = methods()
    if stage not in known:
        raise argparse.ArgumentTypeError(f"unknown stage {stage!r}; choose from {', '.join(known)}")
    if name not in known[stage]:
        raise argparse.ArgumentTypeError(
            f"{stage} has no method {name!r}; choose from {', '.join(known[stage])}"
        )
    return stage, name
