# SPDX-License-Identifier: GPL-3.0-or-later
"""What passes between the driver's process and ours. Samples go through memory that both share."""

from __future__ import annotations

import mmap
import time
from multiprocessing.connection import Connection
from typing import NamedTuple

import numpy as np

from .._captures.capture import Samples

# How far the receiver may fall behind before the radio is kept waiting.
_RING_S = 0.2
_MOST_SAMPLES = 1 << 24  # that at 80 Msps
_BLOCKS_IN_RING = 8


class Step(NamedTuple):
    """The driver is about to be called. If nothing follows within `limit_s`, it is stuck."""

    action: str
    limit_s: float


class Opened(NamedTuple):
    gain_db: float
    filter_hz: float
    description: str
    refusals: dict[float, str]
    """Why, for each centre that it cannot tune to."""


class Failed(NamedTuple):
    message: str


class Arrivals(NamedTuple):
    """Since the start, and without the time between hops."""

    samples_s: float = 0
    elapsed_s: float = 0
    waited_s: float = 0
    """For room in the ring, so for the receiver."""
    overflows: int = 0


class Block(NamedTuple):
    """Samples in the ring. `time_s` is the first one's, if that follows a gap or is the first."""

    first: int
    size: int
    centre_hz: float
    time_s: float | None
    arrivals: Arrivals


Message = Step | Opened | Failed | Block


def make_ring(sample_rate_hz: float, inputs: int = 1) -> Samples:
    """Made before the fork, it is shared. Two inputs are its columns."""
    count = min(round(_RING_S * sample_rate_hz), _MOST_SAMPLES) * inputs
    ring = np.frombuffer(mmap.mmap(-1, count * np.dtype(np.complex64).itemsize), np.complex64)
    return ring if inputs == 1 else ring.reshape(-1, inputs)


class Sender:
    """The driver's end. It is told the size of each block that has been used.

    Its calls raise EOFError or BrokenPipeError once the other end is closed, which means stop.
    """

    def __init__(self, ring: Samples, messages: Connection, replies: Connection) -> None:
        self._ring, self._replies = ring, replies
        self.send = messages.send
        self._next = self._in_use = 0
        self.waited_s = 0.0

    def await_start(self) -> None:
        self._replies.recv()

    def put(self, *inputs: Samples) -> tuple[int, int]:
        """Copies some or all of each input into the ring, and gives their place and number."""
        while self._replies.poll():
            self._in_use -= self._replies.recv()
        if not self._in_use or self._next == len(self._ring):
            self._next = 0  # early, where it can be: that part is still in the cache
        first = self._next
        size = min(len(inputs[0]), len(self._ring) // _BLOCKS_IN_RING, len(self._ring) - first)
        while self._in_use + size > len(self._ring):
            since = time.monotonic()
            self._in_use -= self._replies.recv()
            self.waited_s += time.monotonic() - since
        columns = self._ring.reshape(len(self._ring), -1).T
        for column, samples in zip(columns, inputs, strict=True):
            column[first : first + size] = samples[:size]
        self._next += size
        self._in_use += size
        return first, size
