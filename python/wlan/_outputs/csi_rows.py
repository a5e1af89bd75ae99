# SPDX-License-Identifier: GPL-3.0-or-later
"""How CSI waits in a part file: as slots of one size, so that numpy can read many at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _mac as mac
from .._channels import parts_received

if TYPE_CHECKING:
    from .. import Frame

CARRIERS = np.array([k for k in range(-28, 29) if k], np.int16)
WIDE_CARRIERS = np.array([k for k in range(-122, 123) if abs(k) > 1], np.int16)
_MEASURES = (
    "time_s",
    "snr_db",
    "power_dbfs",
    "cfo_hz",
    "frequency_hz",
    "bandwidth_hz",
    "offset_hz",
)
ROW = np.dtype(
    [
        ("csi", np.complex64, CARRIERS.shape),
        ("sender", "U17"),
        ("start_sample", np.int64),
        ("fcs_ok", np.bool_),
        *((name, np.float64) for name in _MEASURES),
        ("is_wide", np.bool_),
    ]
).newbyteorder("<")
WIDE_CSI = np.dtype(("<c8", WIDE_CARRIERS.shape))

# A wide frame's row follows four slots that each start with a quarter of its CSI. Where a row has
# `is_wide`, they have this.
_QUARTER = 2
_QUARTER_BYTES = WIDE_CSI.itemsize // 4
_SLOTS_AT_ONCE = 4096


def slots_of(frame: Frame) -> bytes:
    header = mac.parse_mac(frame.mpdu) if frame.fcs_ok else None
    sender = (header.transmitter if header else None) or ""
    measures = (np.nan if (value := getattr(frame, name)) is None else value for name in _MEASURES)
    is_wide = parts_received(frame) > 1
    values = (_on(CARRIERS, frame), sender, frame.start_sample, frame.fcs_ok, *measures, is_wide)
    quarters = np.zeros((4 * is_wide, ROW.itemsize), np.uint8)
    if is_wide:
        quarters[:, :_QUARTER_BYTES] = _on(WIDE_CARRIERS, frame).view(np.uint8).reshape(4, -1)
        quarters[:, -1] = _QUARTER
    return quarters.tobytes() + np.array(values, ROW).tobytes()


def _on(carriers: NDArray[np.int16], frame: Frame) -> NDArray[np.complex64]:
    """The frame's gains on these carriers, and NaN where it has none."""
    by_carrier = np.full(256, np.nan, "<c8")
    by_carrier[frame.csi_carriers % 256] = frame.csi
    return by_carrier[carriers]


class Rows:
    """The whole rows in the `size` bytes that `read(offset, count)` gives."""

    def __init__(self, read: Callable[[int, int], bytes], size: int) -> None:
        self._read, self._slots = read, size // ROW.itemsize
        while self._slots and read(self._slots * ROW.itemsize - 1, 1)[0] == _QUARTER:
            self._slots -= 1
        self.wide_count = sum(len(quarters) for quarters in self._batches(quarters=True)) // 4
        self.count = self._slots - 4 * self.wide_count

    def column(self, name: str) -> Iterator[bytes]:
        """One of ROW's, or "wide_csi", in pieces."""
        for slots in self._batches(quarters=name == "wide_csi"):
            part = slots[:, :_QUARTER_BYTES] if name == "wide_csi" else slots.view(ROW)[name]
            yield part.tobytes()

    def _batches(self, *, quarters: bool) -> Iterator[NDArray[Any]]:
        for first in range(0, self._slots, _SLOTS_AT_ONCE):
            count = min(_SLOTS_AT_ONCE, self._slots - first)
            data = self._read(first * ROW.itemsize, count * ROW.itemsize)
            slots = np.frombuffer(data, np.uint8).reshape(count, -1)
            wanted = (slots[:, -1] == _QUARTER) == quarters
            yield slots if wanted.all() else slots[wanted]
