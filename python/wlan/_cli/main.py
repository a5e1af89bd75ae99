# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the subcommand, runs it, and turns whatever stops it into one line and a status."""

from __future__ import annotations

import argparse
import importlib
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__, _stopping
from .._refusals import describe_error
from .messages import say

# Each is a module here with `add_arguments(parser)` and `run(args) -> int`, imported only when it
# is asked for. It reports a failure by raising ValueError or OSError with a message for the user.
SUBCOMMANDS = {
    "decode": "print or save the frames in a capture",
    "inspect": "find out why a capture gives few frames or none",
    "live": "print or save the frames that a radio hears",
    "measure": "test the transmitters in a capture, as a signal analyser does",
    "survey": "show the networks, stations and channel load in a capture or on the air",
    "recover": "finish the CSI or annotations of a run that was cut short",
    "correlator": "design the taps of a multiplierless correlator",
    "hdl": "write one of the papers' circuits as Verilog, with a testbench",
    "doctor": "check the installation, and repair it on request",
    "extcap": "be Wireshark's capture interface; only Wireshark runs this",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later version adds a flag.
        super().__init__(allow_abbrev=False, **options)
        # Otherwise argparse takes the value in "--offset -5e6" for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def build_parser(subcommands: Sequence[str] = tuple(SUBCOMMANDS)) -> argparse.ArgumentParser:
    """The parser, with the arguments of the named subcommands."""
    parser = _Parser(
        prog="gr_wlan", description="Receive 802.11a/b/g/p/n/ac/ax from captures and radios."
    )
    parser.add_argument("--version", action="version", version=f"gr_wlan {__version__}")
    choices = parser.add_subparsers(dest="subcommand", metavar="COMMAND")
    for name, purpose in SUBCOMMANDS.items():
        subparser = choices.add_parser(name, help=purpose, description=f"{name}: {purpose}.")
        if name in subcommands:
            module = importlib.import_module(f".{name}", __package__)
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with _stopping.handled():
            return _run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


def _run(argv: Sequence[str]) -> int:
    with _stopping.held():  # numpy takes an interrupted import for a broken installation
        parser = build_parser(argv[:1])
    _stopping.raise_if_requested()
    if (args := parser.parse_args(argv)).subcommand is None:
        parser.print_help(sys.stderr)
        return 2
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: say(f"warning: {message}")
            return int(args.run(args))
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except (OSError, ValueError) as error:
        for line in _failures(error):
            say(line)
        return 1
    except MemoryError:
        say("there is not enough memory")
        return 1


def _failures(last: BaseException) -> list[str]:
    """Its message, after those of outputs that failed before it: a full disk hits them all."""
    from .._outputs import OutputError

    lines, error = [describe_error(last)], last.__context__
    while error:
        if isinstance(error, OutputError) and not any(str(error) in line for line in lines):
            lines.insert(0, str(error))
        error = error.__context__
    return lines
