# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens the radio, and streams from each centre in turn."""

from __future__ import annotations

import contextlib
import ctypes
import itertools
import math

from gnuradio import gr

from ..link import Opened, Sender, Step
from ..settings import RadioError, Settings
from .clock import StreamClock
from .radio import Radio, TuningError, explaining
from .tap import Tap

# What a busy computer may keep a thread waiting.
_BUFFER_S = 0.05
# The slowest calls calibrate a B200 or a LimeSDR, and are said to take under a second.
_CALL_LIMIT_S = 5.0
_M_PERTURB = -6  # from malloc.h


def serve(settings: Settings, link: Sender) -> None:
    """Until the link is closed."""
    radio = _open(settings)
    if radio.habits.reads_unfilled_buffers:
        _clear_new_memory()
    refusals = _try_centres(radio, link)
    centres_hz = [hz for hz in settings.centres_hz if hz not in refusals]
    if not centres_hz:
        centre_hz, why = next(iter(refusals.items()))
        where = f"{centre_hz / 1e6:g} MHz" if len(refusals) == 1 else "any of the channels"
        raise RadioError(f"cannot tune to {where}: {why}")
    _tune(radio, link, centres_hz[0])
    link.send(Opened(*radio.in_force(), refusals))
    link.await_start()
    _stream(radio, link, centres_hz)


def _open(settings: Settings) -> Radio:
    if settings.source == "uhd":
        from .uhd_radio import UhdRadio

        return UhdRadio(settings)
    from .soapy_radio import SoapyRadio

    return SoapyRadio(settings)


def _clear_new_memory() -> None:
    """glibc's malloc fills what it gives with this byte's complement, in the whole process."""
    with contextlib.suppress(AttributeError):  # another C library
        ctypes.CDLL(None).mallopt(_M_PERTURB, 0xFF)


def _tuning(centre_hz: float) -> Step:
    return Step(f"tuning to {centre_hz / 1e6:g} MHz", _CALL_LIMIT_S)


def _try_centres(radio: Radio, link: Sender) -> dict[float, str]:
    """A Pluto claims bands that it does not reach, so each is tried."""
    refusals = {}
    for centre_hz in radio.settings.centres_hz:
        link.send(_tuning(centre_hz))
        try:
            radio.tune(centre_hz)
        except TuningError as error:
            refusals[centre_hz] = str(error)
    return refusals


def _tune(radio: Radio, link: Sender, centre_hz: float) -> None:
    link.send(_tuning(centre_hz))
    try:
        radio.tune(centre_hz)
    except TuningError as error:
        raise RadioError(f"cannot tune to {centre_hz / 1e6:g} MHz: {error}") from error


def _stream(radio: Radio, link: Sender, centres_hz: list[float]) -> None:
    """Each hop has a stream of its own: nothing else empties every driver's buffers."""
    rate_hz = radio.settings.sample_rate_hz
    dwell = round(radio.settings.dwell_s * rate_hz) if len(centres_hz) > 1 else None
    tap = Tap(
        link, StreamClock(rate_hz, radio.habits.hides_losses), rate_hz, dwell, len(radio.inputs)
    )
    top = gr.top_block("gr_wlan live")
    for port in radio.inputs:
        radio.source.set_min_output_buffer(port, 1 << math.ceil(math.log2(_BUFFER_S * rate_hz)))
        top.connect((radio.source, port), (tap, port))
    tap.expect(centres_hz[0], None)
    for next_hz in itertools.cycle(centres_hz[1:] + centres_hz[:1]):
        link.send(Step("starting its stream", _CALL_LIMIT_S))
        # The last run has set a limit, with which GNU Radio would take its default size.
        for port in radio.inputs:
            radio.source.set_max_output_buffer(port, -1)
        top.start()
        tap.is_done.wait()
        top.stop()  # by itself, the source would first fill its buffer
        top.wait()
        _tune(radio, link, next_hz)
        with explaining("the radio fails between two hops"):
            radio.restore()
            tap.expect(next_hz, radio.time_s())
