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
_ROW_MARKS, _QUARTER = (0, 1), 2
_QUARTER_BYTES = WIDE_CSI.itemsize // 4
# An HE frame's row also follows a slot for each 64 carriers of its width, from the lowest. That has
# those, the station's ID, and at its end how many slots from the centre it lies and this mark.
_HE_TILE, _TILE = 3, 64
_TILE_BYTES = _TILE * 8
STATION_ID = np.dtype("<i2")
_STATION = slice(_TILE_BYTES, _TILE_BYTES + STATION_ID.itemsize)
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
    tiles = _he_slots(frame) if has_he_csi(frame) else b""
    return quarters.tobytes() + tiles + np.array((*values, is_wide), ROW).tobytes()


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
    station = np.array([-1 if frame.station_id is None else frame.station_id], STATION_ID)
    slots[:, _STATION] = station.view(np.uint8)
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
        for slots in self._batches():
            marks = slots[:, -1]
            self.count += int(np.sum(marks < _QUARTER))
            self.wide_count += int(np.sum(marks == 1))
            places = slots[marks == _HE_TILE, -2].view(np.int8)
            self.he_count += int(np.sum(places == 0))
            self._he_tiles = max(self._he_tiles, -2 * int(places.min(initial=0)))
        self.he_carriers = he_carriers(self._he_tiles)

    def column(self, name: str) -> Iterator[bytes]:
        """One of ROW's, "wide_csi", "is_he", "he_csi" or "he_station_id", in pieces."""
        if name == "is_he":
            return self._is_he()
        if name == "wide_csi":
            return (slots[:, :_QUARTER_BYTES].tobytes() for slots in self._batches(_QUARTER))
        if name in (ROW.names or ()):
            return (slots.view(ROW)[name].tobytes() for slots in self._batches(*_ROW_MARKS))
        if not self.he_count:
            return iter(())
        if name == "he_csi":
            return self._he_csi()
        return (slots[slots[:, -2] == 0, _STATION].tobytes() for slots in self._batches(_HE_TILE))

    def _is_he(self) -> Iterator[bytes]:
        last = 0
        for slots in self._batches():
            marks = np.append(last, slots[:, -1])
            yield (marks[:-1] == _HE_TILE)[marks[1:] < _QUARTER].tobytes()
            last = marks[-1]

    def _he_csi(self) -> Iterator[bytes]:
        left = np.zeros((0, ROW.itemsize), np.uint8)
        for batch in self._batches(_HE_TILE):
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

    def _batches(self, *marks: int) -> Iterator[NDArray[Any]]:
        """The slots with these marks, or all."""
        for first in range(0, self._slots, _SLOTS_AT_ONCE):
            count = min(_SLOTS_AT_ONCE, self._slots - first)
            data = self._read(first * ROW.itemsize, count * ROW.itemsize)
            slots = np.frombuffer(data, np.uint8).reshape(count, -1)
            wanted = np.isin(slots[:, -1], marks)
            yield slots if not marks or wanted.all() else slots[wanted]
