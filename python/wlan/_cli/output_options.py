# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say which frames go where, for `decode` and `live`."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable
from pathlib import Path

from .. import _mac as mac
from .._outputs import (
    CsiWriter,
    Destination,
    Fanout,
    FrameFilter,
    JsonWriter,
    OutputError,
    PcapngWriter,
    TextWriter,
    check_destinations,
)
from .._outputs.destination import STANDARD_OUTPUT
from .._outputs.filters import FORMATS
from .._outputs.whole_files import check_part, part_path
from .values import list_of


def add_output_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Returns the group of outputs, for a subcommand to add its own."""
    outputs = parser.add_argument_group("outputs")
    printing = outputs.add_mutually_exclusive_group()
    printing.add_argument("--json", action="store_true", help="print JSON Lines instead of text")
    printing.add_argument("-q", "--quiet", action="store_true", help="print no frames")
    outputs.add_argument(
        "--pcap", metavar="PATH", help="write pcapng to a file, a FIFO, or - for standard output"
    )
    outputs.add_argument("--csi", metavar="PATH", help="write channel estimates to .npz or .mat")
    outputs.add_argument("--force", action="store_true", help="overwrite outputs that exist")

    filters = parser.add_argument_group(
        "filters", "Lists take commas. A frame must pass every filter."
    )
    for flag, parse, metavar, meaning in (
        ("--address", mac.parse_address, "MAC", "with one of these in any address field"),
        ("--type", str, "TYPE", "of these types: management, control, data, beacon, ack, ..."),
        ("--phy", str, "FORMAT", f"in these formats: {', '.join(FORMATS)}"),
        ("--rate", float, "MBPS", "at these rates, in Mb/s"),
    ):
        filters.add_argument(
            flag,
            type=list_of(parse),
            action="extend",
            default=[],
            metavar=metavar,
            help=f"only frames {meaning}",
        )
    filters.add_argument(
        "--capture-filter",
        default="",
        metavar="TEXT",
        help="only frames that match this, as for tcpdump: 'type mgt and not subtype beacon'",
    )
    filters.add_argument(
        "--fcs", choices=("good", "bad"), help="only frames whose FCS is good, or bad"
    )
    filters.add_argument(
        "--keep-bad", action="store_true", help="also output frames with a bad FCS"
    )
    return outputs


def open_outputs(
    args: argparse.Namespace,
    *,
    inputs: Iterable[str | Path] = (),
    other_outputs: Iterable[str | Path] = (),
    annotations: str | None = None,
    with_frequency: bool = False,
) -> Fanout:
    """Opens what the options ask for, once sure that nothing would be destroyed.

    `other_outputs` and `annotations` are files that the caller is about to write, to be checked
    with the rest.
    `with_frequency` adds that column to the text.
    """
    keep = FrameFilter(
        addresses=args.address,
        types=args.type,
        formats=args.phy,
        rates_mbps=args.rate,
        fcs=args.fcs or "any",
        expression=args.capture_filter,
    )
    prints = args.json or not (args.quiet or args.pcap == STANDARD_OUTPUT)
    paths = [STANDARD_OUTPUT if prints else None, args.pcap, *other_outputs]
    if args.csi:
        CsiWriter.check_name(args.csi)
    for path in filter(None, (args.csi, annotations)):
        check_part(path, overwrite=args.force)
        paths += [path, part_path(path)]
    check_destinations([path for path in paths if path], inputs=inputs, overwrite=args.force)
    if args.pcap == STANDARD_OUTPUT and os.isatty(1):
        raise OutputError("pcapng is not for a terminal; pipe it on, as in | wireshark -k -i -")

    fanout = Fanout(keep)
    try:
        if args.pcap:
            fanout.writers.append(PcapngWriter(Destination(args.pcap)))
        if args.csi:
            fanout.writers.append(CsiWriter(args.csi, overwrite=args.force))
        if args.json:
            fanout.writers.append(JsonWriter(Destination(STANDARD_OUTPUT)))
        elif prints:
            text = TextWriter(Destination(STANDARD_OUTPUT), with_frequency=with_frequency)
            fanout.writers.append(text)
    except BaseException:
        fanout.close()
        raise
    return fanout
