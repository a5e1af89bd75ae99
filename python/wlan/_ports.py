# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Python blocks share for their streams and message ports."""

from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ._captures import Segment

Buffers = list[NDArray[Any]]

FRAMES = pmt.intern("frames")
POINTS = pmt.intern("points")
SYSTEM = pmt.intern("system")
RX_TIME = pmt.intern("rx_time")
RX_FREQ = pmt.intern("rx_freq")
# Several times the default, so that each call into Python does more.
BUFFERED_SAMPLES = 1 << 16
# Between looks at another block's queue, which has no way to signal.
POLL_S = 0.002


def pdu_bytes(pdu: Any) -> bytes:
    if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
        raise ValueError("a message is not a PDU of bytes")
    return bytes(pmt.u8vector_elements(pmt.cdr(pdu)))


def tag_origin(
    block: Any, offset: int, time_s: float | None, frequency_hz: float | None, port: int = 0
) -> None:
    """Tags a sample that follows a gap or a retune, as a radio's source block does."""
    if time_s is not None:
        whole, fraction = divmod(max(time_s, 0), 1)
        time = pmt.make_tuple(pmt.from_uint64(int(whole)), pmt.from_double(fraction))
        block.add_item_tag(port, offset, RX_TIME, time)
    if frequency_hz is not None:
        block.add_item_tag(port, offset, RX_FREQ, pmt.from_double(frequency_hz))


def origins(block: Any, count: int) -> list[Segment]:
    """The rx_time and rx_freq tags on the next `count` samples of a block's input."""
    found: dict[int, Segment] = {}
    for tag in block.get_tags_in_window(0, 0, count):
        segment = found.get(tag.offset, Segment(tag.offset))
        if pmt.eq(tag.key, RX_TIME):
            found[tag.offset] = segment._replace(time_s=sum(pmt.to_python(tag.value)))
        elif pmt.eq(tag.key, RX_FREQ):
            found[tag.offset] = segment._replace(frequency_hz=pmt.to_double(tag.value))
    return list(found.values())


class Pending:
    """Samples that a block has made, and that wait for room in its output buffer."""

    def __init__(self) -> None:
        self._samples: NDArray[Any] = np.zeros(0, np.complex64)

    def __len__(self) -> int:
        return len(self._samples)

    def add(self, samples: NDArray[Any]) -> None:
        self._samples = np.concatenate([self._samples, samples]) if self else samples

    def move_to(self, out: NDArray[Any]) -> int:
        count = min(len(out), len(self))
        out[:count] = self._samples[:count]
        self._samples = self._samples[count:]
        return count


class PendingRows:
    """The same for outputs that keep in step."""

    def __init__(self, outputs: int) -> None:
        self._rows = [Pending() for _ in range(outputs)]

    def __len__(self) -> int:
        return len(self._rows[0])

    def add(self, rows: NDArray[Any]) -> None:
        """For one output, its samples will do."""
        for pending, row in zip(self._rows, np.atleast_2d(rows), strict=True):
            pending.add(row)

    def move_to(self, outs: Buffers) -> int:
        count = min(len(self), *map(len, outs))
        for pending, out in zip(self._rows, outs, strict=True):
            pending.move_to(out[:count])
        return count
