# SPDX-License-Identifier: GPL-3.0-or-later
"""How CSI waits in a part file: as slots of one size, so that numpy can read many at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _mac as mac
from .._channels import has_he_csi, parts_received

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
    "station_id",
)
ROW = np.dtype(
    [
        ("csi", np.complex64, CARRIERS.shape),
        ("sender", "U17"),
        ("start_sample", np.int64),
        ("fcs_ok", np.bool_),
        *((name, np.float64) for name in _MEASURES),
        ("is_he", np.bool_),
        ("is_wide", np.bool_),
    ]
).newbyteorder("<")
WIDE_CSI = np.dtype(("<c8", WIDE_CARRIERS.shape))

# A wide frame's row follows four slots that each start with a quarter of its CSI. Where a row has
# `is_wide`, they have this.
_ROW_MARKS, _QUARTER = (0, 1), 2
_QUARTER_BYTES = WIDE_CSI.itemsize // 4
# An HE frame's row also follows a slot for each 64 carriers of its width, from the lowest. That has
# this mark, and before it how many slots from the centre it lies.
_HE_TILE, _TILE = 3, 64
_TILE_BYTES = _TILE * 8
_HE_EDGES = {4: 122, 8: 244, 16: 500}
_SLOTS_AT_ONCE = 4096


def slots_of(frame: Frame) -> bytes:
    header = mac.parse_mac(frame.mpdu) if frame.fcs_ok else None
    sender = (header.transmitter if header else None) or ""
    measures = (np.nan if (value := getattr(frame, name)) is None else value for name in _MEASURES)
    is_wide = parts_received(frame) > 1
    values = (_on(CARRIERS, frame), sender, frame.start_sample, frame.fcs_ok, *measures)
    quarters = np.zeros((4 * is_wide, ROW.itemsize), np.uint8)
    if is_wide:
        quarters[:, :_QUARTER_BYTES] = _on(WIDE_CARRIERS, frame).view(np.uint8).reshape(4, -1)
        quarters[:, -1] = _QUARTER
    is_he = has_he_csi(frame)
    row = np.array((*values, is_he, is_wide), ROW)
    return quarters.tobytes() + (_he_slots(frame) if is_he else b"") + row.tobytes()


def he_tiles(frame: Frame) -> int:
    return 4 * parts_received(frame) * has_he_csi(frame)


def he_carriers(tiles: int) -> NDArray[np.int16]:
    """Those of a file whose widest HE frame has so many tiles."""
    edge = _HE_EDGES[max(tiles, 4)]
    return np.arange(-edge, edge + 1, dtype=np.int16)


def _he_slots(frame: Frame) -> bytes:
    tiles = he_tiles(frame)
    gains = np.full(tiles * _TILE, np.nan, "<c8")
    gains[frame.csi_carriers + len(gains) // 2] = frame.csi
    slots = np.zeros((tiles, ROW.itemsize), np.uint8)
    slots[:, :_TILE_BYTES] = gains.view(np.uint8).reshape(tiles, -1)
    slots[:, -2] = (np.arange(tiles) - tiles // 2).astype(np.uint8)
    slots[:, -1] = _HE_TILE
    return slots.tobytes()


def _on(carriers: NDArray[np.int16], frame: Frame) -> NDArray[np.complex64]:
    """The frame's gains on these carriers, or at their frequencies, and NaN where it has none."""
    by_carrier = np.full(1024, np.nan, "<c8")
    by_carrier[frame.csi_carriers % 1024] = frame.csi
    return by_carrier[carriers * (4 if has_he_csi(frame) else 1)]


class Rows:
    """The whole rows in the `size` bytes that `read(offset, count)` gives."""

    def __init__(self, read: Callable[[int, int], bytes], size: int) -> None:
        self._read, self._slots = read, size // ROW.itemsize
        while self._slots and read(self._slots * ROW.itemsize - 1, 1)[0] >= _QUARTER:
            self._slots -= 1
        self.count = self.wide_count = self.he_count = self._he_tiles = 0
        for slots in self._batches(_ROW_MARKS):
            rows = slots.view(ROW)
            self.count += len(rows)
            self.wide_count += int(rows["is_wide"].sum())
            self.he_count += int(rows["is_he"].sum())
        for slots in self._batches((_HE_TILE,)) if self.he_count else ():
            lowest = slots[:, -2].view(np.int8).min(initial=0)
            self._he_tiles = max(self._he_tiles, -2 * int(lowest))
        self.he_carriers = he_carriers(self._he_tiles)

    def column(self, name: str) -> Iterator[bytes]:
        """One of ROW's, "wide_csi" or "he_csi", in pieces."""
        if name == "he_csi":
            yield from self._he_csi() if self.he_count else ()
        elif name == "wide_csi":
            yield from (slots[:, :_QUARTER_BYTES].tobytes() for slots in self._batches((_QUARTER,)))
        else:
            yield from (slots.view(ROW)[name].tobytes() for slots in self._batches(_ROW_MARKS))

    def _he_csi(self) -> Iterator[bytes]:
        left = np.zeros((0, ROW.itemsize), np.uint8)
        for batch in self._batches((_HE_TILE,)):
            slots = np.concatenate([left, batch])
            places = slots[:, -2].view(np.int8).astype(int)
            # A frame's places rise from minus half their count. The batch may end inside one.
            starts = np.flatnonzero(np.diff(places, prepend=self._he_tiles) < 0)
            whole = starts[starts - 2 * places[starts] <= len(slots)]
            end = whole[-1] - 2 * places[whole[-1]] if len(whole) else 0
            gains = np.full((len(whole), self._he_tiles, _TILE), np.nan, "<c8")
            owners = np.searchsorted(whole, np.arange(end), "right") - 1
            tiles = np.ascontiguousarray(slots[:end, :_TILE_BYTES]).view("<c8")
            gains[owners, places[:end] + self._he_tiles // 2] = tiles
            size = self._he_tiles * _TILE
            yield gains.reshape(-1, size)[:, self.he_carriers + size // 2].tobytes()
            left = slots[end:]

    def _batches(self, marks: tuple[int, ...]) -> Iterator[NDArray[Any]]:
        for first in range(0, self._slots, _SLOTS_AT_ONCE):
            count = min(_SLOTS_AT_ONCE, self._slots - first)
            data = self._read(first * ROW.itemsize, count * ROW.itemsize)
            slots = np.frombuffer(data, np.uint8).reshape(count, -1)
            wanted = np.isin(slots[:, -1], marks)
            yield slots if wanted.all() else slots[wanted]
