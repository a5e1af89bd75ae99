# SPDX-License-Identifier: GPL-3.0-or-later
"""A run with a radio, from opening it to the last word, for `live` and `survey`."""

from __future__ import annotations

import argparse
import contextlib
import signal
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .. import StreamDecoder, _stopping
from .._live.link import Opened
from .._live.radio_process import RadioProcess
from .._live.recording import Recording
from .._live.session import Session
from .._live.settings import Settings
from .listener import Listener, pass_on
from .messages import counted, say
from .radio_options import Listening, plan_listening, radio_settings

_MOST_LISTED = 8


class RadioRun(NamedTuple):
    """What is put on `stack` is closed before the radio, and what is on `last` after it."""

    radio: RadioProcess
    opened: Opened
    settings: Settings
    listening: Listening
    duration_s: float | None
    stack: contextlib.ExitStack
    last: contextlib.ExitStack

    def decoder_options(self) -> dict[str, Any]:
        return {"antennas": self.settings.inputs, **self.listening.decoder_options()}

    def session(self, decoder: StreamDecoder, recording: Recording | None = None) -> Session:
        count = round((self.duration_s or 1e10) * self.listening.sample_rate_hz)
        return Session(self.radio, decoder, count, recording)

    def listen(self, listener: Listener) -> None:
        _announce(self.listening, self.opened, self.settings.inputs)
        listener.session.start()
        # The report comes last, as closing an output may drop frames.
        self.last.callback(
            listener.report, self.listening.sample_rate_hz, self.listening.channels_hz
        )
        self.stack.callback(listener.finish)
        listener.listen()


@contextlib.contextmanager
def open_radio(args: argparse.Namespace) -> Iterator[RadioRun]:
    """Within it, a signal only asks the listener to stop."""
    listening = plan_listening(args)
    settings = radio_settings(args, listening)
    # A script's background job starts with Ctrl-C ignored, and is ended with it all the same.
    signal.signal(signal.SIGINT, _stopping.on_signal)
    with _stopping.held(), contextlib.ExitStack() as last, contextlib.ExitStack() as stack:
        radio = RadioProcess(settings)
        stack.callback(pass_on, radio.log)
        stack.callback(radio.close)
        opened = _await_opening(radio)
        listening = _without_refused(listening, opened)
        yield RadioRun(radio, opened, settings, listening, args.duration, stack, last)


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


def _announce(listening: Listening, opened: Opened, antennas: int) -> None:
    channels = _in_words(listening.channels_hz, "channel")
    say(
        f"listening on {channels} at {listening.sample_rate_hz / 1e6:g} "
        f"Msps, with {opened.gain_db:g} dB of gain{' on both antennas' * (antennas == 2)}"
    )
    if listening.is_wide:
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
