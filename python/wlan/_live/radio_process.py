# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the driver's process, listens to it, and gives up on it when it is stuck."""

from __future__ import annotations

import contextlib
import ctypes
import multiprocessing
import os
import signal
import sys
import time
from multiprocessing.connection import Connection, wait

from .. import _stopping
from .._captures.capture import Samples
from .driver_log import DriverLog
from .known_radios import habits_of
from .link import Block, Failed, Message, Opened, Sender, Step, make_ring
from .settings import RadioError, Settings

_POLL_S = 0.02
# Six of the Soapy source's timeouts.
_SILENCE_S = 3.0
# After a failure in the log, for the samples from before it to arrive.
_UNDER_WAY_S = 0.5
# A USRP may have its FPGA loaded first, over USB 2.
_OPENING = Step("opening it", 120.0)
# To stop the stream and power the radio down.
_CLOSING_S = 2.0
_PR_SET_PDEATHSIG = 1


class RadioProcess:
    """One thread at a time may wait on it. Any may take the lines of `log`."""

    def __init__(self, settings: Settings) -> None:
        self.log = DriverLog(habits_of(settings).failure_in_log)
        self.inputs = settings.inputs
        self._ring = make_ring(settings.sample_rate_hz, settings.inputs)
        self._messages, messages = multiprocessing.Pipe(duplex=False)
        replies, self._replies = multiprocessing.Pipe(duplex=False)
        self._printed, printed = multiprocessing.Pipe(duplex=False)
        os.set_blocking(self._printed.fileno(), False)
        self._step: Step | None = _OPENING
        self._waited_s = 0.0
        self._is_stuck = False
        self._process = multiprocessing.get_context("fork").Process(
            target=self._run, args=(settings, Sender(self._ring, messages, replies), printed)
        )
        self._process.start()
        for theirs in (messages, replies, printed):
            theirs.close()

    def _run(self, settings: Settings, link: Sender, printed: Connection) -> None:
        """In the new process. It ends when told to or when we die, and not on a signal to both."""
        for number in _stopping.SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        for ours in (self._messages, self._replies, self._printed):
            ours.close()
        for descriptor in (1, 2):
            os.dup2(printed.fileno(), descriptor)
        sys.stderr = sys.__stderr__
        with contextlib.suppress(EOFError, BrokenPipeError):
            try:
                from .driver.hopping import serve

                serve(settings, link)
            except ImportError as error:
                link.send(Failed(f"this GNU Radio lacks the blocks for that radio: {error}"))
            except RadioError as error:
                link.send(Failed(str(error)))
            except (EOFError, BrokenPipeError):
                raise
            except Exception as error:
                link.send(Failed(f"the radio's driver failed: {error!r}"))

    def await_opening(self) -> Opened | None:
        """Waits a moment for the radio to be open and set."""
        message = self._receive()
        return message if isinstance(message, Opened) else None

    def start(self) -> None:
        self._reply(0)

    def await_block(self) -> tuple[Block, Samples] | None:
        """Waits a moment for samples. They are valid until `release`."""
        block = self._receive()
        if not isinstance(block, Block):
            return None
        return block, self._ring[block.first : block.first + block.size]

    def release(self, block: Block) -> None:
        self._reply(block.size)

    def close(self) -> None:
        self._messages.close()
        self._replies.close()
        # One that is still opening the radio would not notice.
        may_answer = not self._is_stuck and self._step is not _OPENING
        deadline = time.monotonic() + (_CLOSING_S if may_answer else 0)
        while self._process.is_alive() and time.monotonic() < deadline:
            self._process.join(_POLL_S)
            self._read_log()
        self._process.kill()
        self._process.join(_CLOSING_S)
        self._read_log()
        self.log.add(b"\n")
        self._printed.close()

    def _reply(self, count: int) -> None:
        with contextlib.suppress(BrokenPipeError):  # the next wait finds out why
            self._replies.send(count)

    def _receive(self) -> Message | None:
        since = time.monotonic()
        message = None
        if self._messages in wait([self._messages, self._printed], _POLL_S):
            try:
                message = self._messages.recv()
            except EOFError:
                raise self._death() from None
        # After the message, so that all that was printed before it is known.
        self._read_log()
        if isinstance(message, Failed):
            raise self._error(message.message)
        if message is None:
            # A longer wait means that we were suspended, and then so was the driver.
            self._waited_s += min(time.monotonic() - since, 10 * _POLL_S)
        else:
            self._waited_s = 0
            self._step = message if isinstance(message, Step) else None
        if not isinstance(message, Block):
            self._check_progress(message)
        return message

    def _check_progress(self, message: Message | None) -> None:
        # The samples that were under way are good, but not those of the next step.
        if self.log.failure and (message or self._waited_s > _UNDER_WAY_S):
            self._is_stuck = True
            raise RadioError(f"the radio's driver failed: {self.log.failure}")
        step = self._step
        if self._waited_s <= (step.limit_s if step else _SILENCE_S):
            return
        self._is_stuck = True
        if step:
            raise self._error(
                f"the radio has not answered for {step.limit_s:g} s while {step.action}"
            )
        raise self._error(f"the radio has given no samples for {_SILENCE_S:g} s")

    def _death(self) -> RadioError:
        self._process.join(_CLOSING_S)
        self._read_log()
        status = self._process.exitcode or 0
        cause = signal.strsignal(-status) if status < 0 else f"status {status}"
        during = f" while {self._step.action}" if self._step else ""
        return self._error(f"the radio's driver has crashed ({cause}){during}")

    def _error(self, message: str) -> RadioError:
        """With the driver's own words, as Wireshark shows this one line alone."""
        said = self.log.last_complaint
        return RadioError(f"{message}; the driver said: {said}" if said else message)

    def _read_log(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self.log.add(os.read(self._printed.fileno(), 1 << 16))
