# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan live`: the frames that a radio hears."""

from __future__ import annotations

import argparse
import os

from .. import StreamDecoder
from .._live.recording import RECORD_FORMATS, Recording, recording_paths
from .listener import FrameListener
from .output_options import add_output_options, open_outputs
from .radio_options import add_radio_options
from .radio_run import open_radio
from .receiver_options import add_receiver_options, receiver_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_radio_options(parser)
    add_receiver_options(parser, default_effort="budget")
    outputs = add_output_options(parser)
    outputs.add_argument(
        "--record", metavar="NAME", help="also save the samples, as NAME.sigmf-data and -meta"
    )
    outputs.add_argument(
        "--record-format",
        choices=RECORD_FORMATS,
        help="the sample type: 32-bit floats (the default), or 16- or 8-bit integers",
    )


def run(args: argparse.Namespace) -> int:
    if args.record_format and not args.record:
        raise ValueError("--record-format needs --record NAME")
    # Before the outputs, so that a radio that is not there leaves no empty files.
    with open_radio(args) as air:
        listening = air.listening
        decoder = StreamDecoder(**receiver_options(args), **air.decoder_options())
        outputs = air.stack.enter_context(
            open_outputs(
                args,
                other_outputs=recording_paths(args.record) if args.record else (),
                with_frequency=listening.is_wide or len(listening.channels_hz) > 1,
            )
        )
        recording = None
        if args.record:
            format = args.record_format or "cf32"
            recording = Recording(args.record, format, air.settings, listening.bandwidth_hz)
            air.stack.callback(recording.close)
        session = air.session(decoder, recording)
        prints_on_terminal = os.isatty(1) and not args.quiet
        air.listen(FrameListener(session, air.radio.log, outputs, prints_on_terminal))
    return 0
