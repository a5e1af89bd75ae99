# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan survey`: who is on the air, in a capture or around a radio."""

from __future__ import annotations

import argparse
import contextlib
import functools
import math
import os
import time

from .. import _stopping
from .._live.driver_log import DriverLog
from .._live.session import Session
from .._outputs.destination import STANDARD_OUTPUT, Destination, check_destinations
from .._replay.run import Run
from .._survey.decoder import SurveyDecoder
from .._survey.report import make_report, to_json
from .._survey.survey import Survey
from .._survey.text import cut, table_lines
from .capture_options import make_plan, open_named_capture
from .decode import conclude
from .either_source import add_source_options, source_arguments
from .listener import Listener
from .messages import say
from .progress import Progress
from .radio_run import open_radio
from .receiver_options import receiver_options
from .screen import Screen, can_redraw, terminal_size

_REDRAW_S = 0.5
# Enough to fill any terminal, and few enough to list while the receiver waits.
_MOST_ON_SCREEN = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one object instead of a table")
    add_source_options(parser)


def run(args: argparse.Namespace) -> int:
    source = source_arguments(args)
    (_of_radio if args.file is None else _of_capture)(source, Survey(), args.json)
    return 0


def _of_capture(args: argparse.Namespace, survey: Survey, as_json: bool) -> None:
    plan = make_plan(args, open_named_capture(args), receiver_options(args, has_outputs=False))
    check_destinations([STANDARD_OUTPUT], inputs=plan.capture.files)
    receiver = Run(plan, make_decoder=functools.partial(SurveyDecoder, survey))
    with _stopping.held():
        try:
            with Progress(plan.capture.sample_count) as bar:
                for _ in receiver.to_end():
                    bar.show(receiver.position)
        except (KeyboardInterrupt, OSError, ValueError):
            if receiver.position:
                _print(survey, as_json)
                say(f"stopped early, at sample {receiver.position:,}")
            raise
        _print(survey, as_json)
    conclude(args, plan, receiver)


def _of_radio(args: argparse.Namespace, survey: Survey, as_json: bool) -> None:
    with open_radio(args) as air:
        options = receiver_options(args, has_outputs=False) | air.decoder_options()
        session = air.session(SurveyDecoder(survey, **options))
        air.listen(_SurveyListener(session, air.radio.log, survey, as_json))


def _print(survey: Survey, as_json: bool) -> None:
    report = make_report(survey)
    width = terminal_size().columns if os.isatty(1) else None
    lines = [to_json(report)] if as_json else table_lines(report, width)
    with contextlib.closing(Destination(STANDARD_OUTPUT)) as output:
        output.write("".join(f"{line}\n" for line in lines).encode())


class _SurveyListener(Listener):
    """Keeps the table on a terminal up to date, and prints it whole at the end."""

    _how_to_record = "record with gr_wlan live --record NAME"

    def __init__(self, session: Session, log: DriverLog, survey: Survey, as_json: bool) -> None:
        super().__init__(session, log)
        self._survey, self._as_json = survey, as_json
        self._screen = Screen() if can_redraw() and not as_json else None
        self._drawn_at = -math.inf

    def finish(self) -> None:
        if screen := self._screen:
            self._screen = None
            screen.leave()
        super().finish()
        if self.session.samples:
            # After a hang-up there is nowhere to print, and that is no failure.
            gone = (OSError,) if screen and not os.isatty(1) else ()
            with contextlib.suppress(*gone):
                _print(self._survey, self._as_json)

    def _deliver(self) -> None:
        self.session.take_frames()  # the decoder has shown them to the survey
        if self._screen and time.monotonic() - self._drawn_at >= _REDRAW_S:
            self._drawn_at = time.monotonic()
            width, height = terminal_size()
            lines = table_lines(make_report(self._survey, _MOST_ON_SCREEN), width, height - 1)
            self._screen.draw([cut(self._status or "Ctrl-C ends the survey", width), *lines])

    def _pass_on_log(self) -> None:
        if not self._screen:  # else its lines wait, or they would vanish with the screen
            super()._pass_on_log()

    def _show(self, status: str) -> None:
        if self._screen and self._on_terminal:
            self._status = status
        else:
            super()._show(status)
