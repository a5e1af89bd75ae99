# SPDX-License-Identifier: GPL-3.0-or-later
"""The Frame Generator block."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._cpp_blocks import backlog, is_far_ahead, set_publishing
from .._lifetime import KeptAlive
from .._ports import FRAMES, POLL_S, SYSTEM
from .._transmit import mpdus
from .._transmit.headers import MAX_LEGACY_LENGTH
from .topology import is_any_starting

_KINDS = ("data", "beacon")
_EMPTY_DATA_BYTES = len(mpdus.data(mpdus.BROADCAST, mpdus.BROADCAST, b""))


class frame_generator(KeptAlive, gr.basic_block):
    """Publishes MAC frames, each with the next sequence number and its FCS, on port "frames".

    Args:
        kind: "data", with a random payload, or "beacon".
        interval_s: Time from one frame to the next, by the computer's clock. It is longer
            while a reader is far behind.
        count: Frames after which the flowgraph ends. 0 is no limit.
        length: Bytes in a data frame, with its header and FCS.
        sender: The address of the access point that sends.
        receiver: The address that data frames go to.
        ssid: The network's name in beacons.
        seed: The same seed gives the same payloads.
    """

    def __init__(
        self,
        kind: str = "data",
        *,
        interval_s: float = 0.1,
        count: int = 0,
        length: int = 200,
        sender: str = "02:00:00:00:00:01",
        receiver: str = mpdus.BROADCAST,
        ssid: str = "gr-wlan",
        seed: int = 0,
    ) -> None:
        gr.basic_block.__init__(self, "WLAN Frame Generator", None, None)
        if kind not in _KINDS:
            raise ValueError(f"kind is {' or '.join(_KINDS)}, not {kind!r}")
        if count < 0:
            raise ValueError(f"count cannot be negative: {count}")
        self.set_interval_s(interval_s)
        self.set_length(length)
        self._kind, self._count = kind, count
        self._sender, self._receiver, self._ssid = sender, receiver, ssid
        self._rng = np.random.default_rng(seed)
        self._mpdu(0)  # refuses a bad address or SSID here, and not in the thread
        self._sent = 0
        self._stopping = threading.Event()
        self.message_port_register_out(FRAMES)

    def set_interval_s(self, interval_s: float) -> None:
        if not interval_s > 0:
            raise ValueError(f"interval_s must be above zero, not {interval_s}")
        self._interval_s = interval_s

    def set_length(self, length: int) -> None:
        if not _EMPTY_DATA_BYTES <= length <= MAX_LEGACY_LENGTH:
            raise ValueError(f"length is {_EMPTY_DATA_BYTES} to {MAX_LEGACY_LENGTH}, not {length}")
        self._length = int(length)

    def start(self) -> bool:
        self._stopping.clear()
        set_publishing(self.gateway, True)
        self._thread = threading.Thread(target=self._generate, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopping.set()
        self._thread.join()
        set_publishing(self.gateway, False)
        return True

    def _mpdu(self, sequence: int) -> bytes:
        if self._kind == "beacon":
            return mpdus.beacon(self._sender, self._ssid, sequence)
        payload = self._rng.bytes(self._length - _EMPTY_DATA_BYTES)
        return mpdus.data(self._sender, self._receiver, payload, sequence)

    def _generate(self) -> None:
        # Until its own thread has begun, a reader may seem to have ended, and have no backlog.
        if not self._wait_while(lambda _: is_any_starting()):
            return
        due = time.monotonic()
        while self._count == 0 or self._sent < self._count:
            if self._stopping.wait(due - time.monotonic()) or not self._wait_while(is_far_ahead):
                return
            mpdu = self._mpdu(self._sent)
            vector = pmt.init_u8vector(len(mpdu), list(mpdu))
            self.message_port_pub(FRAMES, pmt.cons(pmt.make_dict(), vector))
            self._sent += 1
            due = max(due + self._interval_s, time.monotonic())
        if self._wait_while(backlog):
            # This is how a block with no stream tells the scheduler that it has finished.
            self.gateway._post(SYSTEM, pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def _wait_while(self, condition: Callable[[Any], object]) -> bool:
        """False if the flowgraph stops first."""
        while condition(self.gateway):
            if self._stopping.wait(POLL_S):
                return False
        return True
