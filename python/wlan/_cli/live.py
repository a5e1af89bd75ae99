# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan live`: the frames that a radio hears."""

from __future__ import annotations

import argparse
import contextlib
import os
import signal
from collections import defaultdict
from collections.abc import Sequence

from .. import StreamDecoder, _stopping
from .._live.link import Opened
from .._live.queued import QueuedWriter
from .._live.radio_process import RadioProcess
from .._live.recording import RECORD_FORMATS, Recording, recording_paths
from .._live.session import Session
from .._replay.plan import ROOM_FOR_TWO
from .listener import Listener, pass_on
from .messages import counted, say
from .output_options import add_output_options, open_outputs
from .radio_options import Listening, add_radio_options, plan_listening, radio_settings
from .receiver_options import add_receiver_options, receiver_options
from .values import seconds

_MOST_LISTED = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_radio_options(parser).add_argument(
        "--duration", type=seconds, metavar="SECONDS", help="default: until Ctrl-C"
    )
    add_receiver_options(parser, default_effort="budget")
    outputs = add_output_options(parser)
    outputs.add_argument(
        "--record", metavar="NAME", help="also save the samples, as NAME.sigmf-data and -meta"
    )
    outputs.add_argument(
        "--record-format",
        choices=RECORD_FORMATS,
        help="floats (the default), or 16 or 8 bits for a half or a quarter of their size",
    )


def run(args: argparse.Namespace) -> int:
    if args.record_format and not args.record:
        raise ValueError("--record-format needs --record NAME")
    listening = plan_listening(args)
    settings = radio_settings(args, listening)
    # A script's background job starts with Ctrl-C ignored, and is ended with it all the same.
    signal.signal(signal.SIGINT, _stopping.on_signal)
    # The report comes last, as closing an output may drop frames.
    with _stopping.held(), contextlib.ExitStack() as last, contextlib.ExitStack() as stack:
        radio = RadioProcess(settings)
        stack.callback(pass_on, radio.log)
        stack.callback(radio.close)
        # Before the outputs, so that a radio that is not there leaves no empty files.
        opened = _await_opening(radio)
        listening = _without_refused(listening, opened)
        channels_hz = [hz for tuning in listening.tunings for hz in tuning.channels_hz]
        rate_hz, bandwidth_hz = listening.sample_rate_hz, listening.bandwidth_hz
        is_wide = rate_hz >= ROOM_FOR_TWO * bandwidth_hz
        decoder = StreamDecoder(
            antennas=settings.inputs, **receiver_options(args), **listening.decoder_options()
        )
        outputs = stack.enter_context(
            open_outputs(
                args,
                other_outputs=recording_paths(args.record) if args.record else (),
                with_frequency=is_wide or len(channels_hz) > 1,
            )
        )
        queues = [QueuedWriter(writer) for writer in outputs.writers]
        outputs.writers[:] = queues
        recording = None
        if args.record:
            format = args.record_format or "cf32"
            recording = Recording(args.record, format, settings, bandwidth_hz)
            stack.callback(recording.close)
        _announce(listening, channels_hz, opened, is_wide, settings.inputs)
        session = Session(radio, decoder, round((args.duration or 1e10) * rate_hz), recording)
        listener = Listener(session, radio.log, outputs, queues, os.isatty(1) and not args.quiet)
        session.start()
        last.callback(listener.report, rate_hz, channels_hz)
        stack.callback(listener.finish)
        listener.listen()
    return 0


def _await_opening(radio: RadioProcess) -> Opened:
    while not (opened := radio.await_opening()):
        pass_on(radio.log)
        _stopping.raise_if_requested()
    pass_on(radio.log)
    return opened


def _without_refused(listening: Listening, opened: Opened) -> Listening:
    kept, skipped = [], defaultdict[str, list[float]](list)
    for tuning in listening.tunings:
        if why := opened.refusals.get(tuning.centre_hz):
            skipped[why] += tuning.channels_hz
        else:
            kept.append(tuning)
    for why, channels_hz in skipped.items():
        say(f"skipping {_in_words(channels_hz, 'channel')}: {why}")
    return listening._replace(tunings=kept)


def _announce(
    listening: Listening, channels_hz: Sequence[float], opened: Opened, is_wide: bool, antennas: int
) -> None:
    say(
        f"listening on {_in_words(channels_hz, 'channel')} at {listening.sample_rate_hz / 1e6:g} "
        f"Msps, with {opened.gain_db:g} dB of gain{' on both antennas' * (antennas == 2)}"
    )
    if is_wide:
        centres = _in_words([tuning.centre_hz for tuning in listening.tunings], "centre")
        say(f"tuned to {centres}; other channels in the band are received too")
    say(opened.description)
    if 0 < opened.filter_hz < listening.needed_hz:
        say(
            f"warning: the radio's filter is {opened.filter_hz / 1e6:g} MHz wide, "
            f"and {listening.needed_hz / 1e6:g} MHz are needed"
        )


def _in_words(frequencies_hz: Sequence[float], noun: str) -> str:
    if len(frequencies_hz) <= _MOST_LISTED:
        return f"{', '.join(f'{hz / 1e6:g}' for hz in frequencies_hz)} MHz"
    low, high = min(frequencies_hz) / 1e6, max(frequencies_hz) / 1e6
    return f"{counted(len(frequencies_hz), noun)} from {low:g} to {high:g} MHz"
