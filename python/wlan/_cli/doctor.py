# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan doctor`: is this installation whole?"""

from __future__ import annotations

import argparse

from .._installation import check_all
from .._refusals import one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fix", action="store_true", help="apply the fixes that need only your home folder"
    )


def run(args: argparse.Namespace) -> int:
    """Fails for a fault, but not for an optional part that is missing."""
    status = 0
    for name, finding in check_all():
        verdict = "ok" if finding.fix is None else "note" if finding.is_optional else "FAULT"
        text = finding.text
        if args.fix and finding.repair:
            verdict, text = "fixed", finding.repair()
        print(f"{verdict:6}{name:11}{one_line(text)}")
        if verdict in ("note", "FAULT"):
            print(f"{'':17}fix: {finding.fix}")
        status |= verdict == "FAULT"
    return status
