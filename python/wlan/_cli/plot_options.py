# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that ask for a picture, for `inspect` and `measure`."""

from __future__ import annotations

import argparse

from .._captures import Capture
from .._outputs.destination import check_destinations
from .._plotting import check_target


def add_plot_options(group: argparse._ArgumentGroup, subject: str) -> None:
    group.add_argument(
        "--plot",
        nargs="?",
        const="",
        metavar="PATH",
        help=f"draw {subject}, in a window or to a .png, .svg or .pdf file",
    )
    group.add_argument("--force", action="store_true", help="overwrite the plot if it exists")


def check_plot(args: argparse.Namespace, capture: Capture) -> None:
    """Refuses a plot that cannot be made, before any work is done for it."""
    if args.plot is not None:
        check_target(args.plot)
        check_destinations(filter(None, [args.plot]), inputs=capture.files, overwrite=args.force)
