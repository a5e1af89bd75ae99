# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C, SIGTERM and SIGHUP: each asks a run to stop, and it does so where nothing is lost."""

from __future__ import annotations

import contextlib
import math
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

# How long a stopping run waits for a pipe's reader. One that is reading needs milliseconds.
_READERS_GRACE_S = 1.0
# A shell or `timeout` passes a signal on, so one request often arrives twice.
_SAME_REQUEST_S = 1.0


class _Thread(threading.local):
    """Python runs handlers in the main thread, so only its values count."""

    delay_s = 0.0
    is_requested = False
    raised_at = -math.inf


_thread = _Thread()


class _Section:
    """Within it, a request raises KeyboardInterrupt after `delay_s`."""

    def __init__(self, delay_s: float) -> None:
        self._delay_s = delay_s

    def __enter__(self) -> None:
        self._outer_s = _thread.delay_s
        try:
            _thread.delay_s = self._delay_s
            if _thread.is_requested:
                _act(self._delay_s)
        except KeyboardInterrupt:
            _thread.delay_s = self._outer_s
            raise

    def __exit__(self, *_: object) -> None:
        _thread.delay_s = self._outer_s
        if _thread.is_requested:
            signal.setitimer(signal.ITIMER_REAL, 0)


def held() -> _Section:
    """A request waits, but for the sections within this one."""
    return _Section(math.inf)


def interruptible() -> _Section:
    """A request, also an earlier one, raises KeyboardInterrupt."""
    return _Section(0)


def waiting_for_reader() -> _Section:
    """A request raises KeyboardInterrupt only if the wait goes on."""
    return _Section(_READERS_GRACE_S)


def is_requested() -> bool:
    return _thread.is_requested


def raise_if_requested() -> None:
    if _thread.is_requested:
        _act(0)


def on_signal(*_: Any) -> None:
    _thread.is_requested = True
    if time.monotonic() - _thread.raised_at > _SAME_REQUEST_S:
        _act(_thread.delay_s)


def _act(delay_s: float) -> None:
    if delay_s == 0:
        _thread.raised_at = time.monotonic()
        raise KeyboardInterrupt
    if delay_s < math.inf and not signal.getitimer(signal.ITIMER_REAL)[0]:
        signal.signal(signal.SIGALRM, _on_alarm)
        signal.setitimer(signal.ITIMER_REAL, delay_s)


def _on_alarm(*_: Any) -> None:
    if _thread.delay_s < math.inf:
        _act(0)


@contextlib.contextmanager
def handled() -> Iterator[None]:
    """For the length of a command. A signal that is ignored, as under nohup, stays so."""
    previous = {number: signal.getsignal(number) for number in SIGNALS}
    for number, handler in previous.items():
        if handler != signal.SIG_IGN:
            signal.signal(number, on_signal)
    try:
        yield
    finally:
        for number, handler in previous.items():
            # A second Ctrl-C would end the way out with a traceback.
            signal.signal(number, signal.SIG_IGN if _thread.is_requested else handler)
        _thread.is_requested = False


def treat_hangup_as_ctrl_c() -> None:
    """For a flowgraph, whose program handles Ctrl-C, but would die of SIGHUP with files open."""

    def on_hangup(_: int, frame: Any) -> None:
        on_ctrl_c = signal.getsignal(signal.SIGINT)
        (on_ctrl_c if callable(on_ctrl_c) else signal.default_int_handler)(signal.SIGINT, frame)

    is_main_thread = threading.current_thread() is threading.main_thread()
    if is_main_thread and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, on_hangup)
