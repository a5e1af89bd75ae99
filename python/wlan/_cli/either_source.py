# SPDX-License-Identifier: GPL-3.0-or-later
"""A command line for a capture or for a radio. Some flags are in both, with other values."""

from __future__ import annotations

import argparse
from typing import Any

from .capture_options import add_capture_options
from .radio_options import add_radio_options
from .receiver_options import add_receiver_options


class _Keep(argparse.Action):
    """Keeps a flag as it was written, until it is known which source it is for."""

    def __call__(self, _: Any, args: Any, value: Any, flag: str | None = None) -> None:
        args.source_words = [*args.source_words, flag if self.nargs == 0 else f"{flag}={value}"]


def add_source_options(parser: argparse.ArgumentParser) -> None:
    capture, radio = (type(parser)(prog=parser.prog, add_help=False) for _ in range(2))
    add_capture_options(capture)
    add_receiver_options(capture)
    add_radio_options(radio)
    add_receiver_options(radio, default_effort="budget")
    parser.set_defaults(source_words=[], source_parsers=(capture, radio))
    parser.usage = "%(prog)s (FILE | --device ARGS --channel N) [options]"
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="a capture, or - for standard input"
    )
    for_capture, for_radio = _actions(capture), _actions(radio)
    groups = {
        (True, False): parser.add_argument_group("a capture"),
        (False, True): parser.add_argument_group("a radio"),
        (True, True): parser.add_argument_group("either"),
    }
    for flag, action in (for_radio | for_capture).items():
        helps = [_help(each[flag]) for each in (for_capture, for_radio) if flag in each]
        groups[flag in for_capture, flag in for_radio].add_argument(
            flag,
            action=_Keep,
            nargs=action.nargs,
            metavar=action.metavar or "{" + ",".join(map(str, action.choices or ())) + "}",
            help=helps[0] if len(set(helps)) == 1 else "FILE: {}. Radio: {}".format(*helps),
        )


def source_arguments(args: argparse.Namespace) -> argparse.Namespace:
    """As `decode` would have them if there is a `file`, and else as `live` would."""
    capture, radio = args.source_parsers
    flags = [word.partition("=")[0] for word in args.source_words]
    if (args.file is None) != ("--device" in flags):
        capture.error("give either a FILE or a radio's --device")
    parser, other = (radio, "a capture") if args.file is None else (capture, "a radio")
    for flag in flags:
        if flag not in _actions(parser):
            parser.error(f"{flag} is for {other}")
    return parser.parse_args(args.source_words + ([] if args.file is None else ["--", args.file]))


def _actions(parser: argparse.ArgumentParser) -> dict[str, argparse.Action]:
    return {flag: action for action in parser._actions for flag in action.option_strings}


def _help(action: argparse.Action) -> str:
    return ((action.help or "") % vars(action)).replace("%", "%%")
