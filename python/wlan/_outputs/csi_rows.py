# SPDX-License-Identifier: GPL-3.0-or-later
"""How CSI waits in a part file: as slots of one size, so that numpy can read many at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _mac as mac
from .._frames import has_he_csi, parts_received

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
# With two antennas, the slots of each further path from a stream to an antenna come first. They are
# like those of the first path, but their mark is this much higher for each: 2 * antenna + stream.
_PATH_STEP = 4
MATRIX = (2, 2)
_SECOND_ANTENNA = 2
# Such a path's row has only its gains, and after those what is known of both antennas.
ANTENNA_MEASURES = ("antenna_snr_db", "antenna_power_dbfs")
PATH_ROW = np.dtype(
    {
        "names": ["csi", *ANTENNA_MEASURES],
        "formats": [ROW["csi"], ("<f8", 2), ("<f8", 2)],
        "itemsize": ROW.itemsize,
    }
)
_SLOTS_AT_ONCE = 4096

Slots = NDArray[np.uint8]
Gains = NDArray[np.complex64]


def slots_of(frame: Frame) -> bytes:
    header = mac.parse_mac(frame.mpdu) if frame.fcs_ok else None
    sender = (header.transmitter if header else None) or ""
    measures = (np.nan if (value := getattr(frame, name)) is None else value for name in _MEASURES)
    is_wide = parts_received(frame) > 1
    values = (_on(CARRIERS, frame, frame.csi), sender, frame.start_sample, frame.fcs_ok, *measures)
    row = np.array((*values, is_wide), ROW)
    return _further_paths(frame) + _before_row(frame, frame.csi) + row.tobytes()


def _further_paths(frame: Frame) -> bytes:
    if (matrix := frame.csi_matrix) is None:
        return b""
    paths = []
    for antenna, stream in list(np.ndindex(matrix.shape[:2]))[1:]:
        gains, row = matrix[antenna, stream], np.zeros(1, PATH_ROW)
        row["csi"] = _on(CARRIERS, frame, gains)
        for name in ANTENNA_MEASURES:
            row[name] = np.nan if (value := getattr(frame, name)) is None else value
        data = bytearray(_before_row(frame, gains) + row.tobytes())
        marks = np.frombuffer(data, np.uint8)[ROW.itemsize - 1 :: ROW.itemsize]
        marks += _PATH_STEP * (MATRIX[1] * antenna + stream)
        paths.append(data)
    return b"".join(paths)


def _before_row(frame: Frame, gains: Gains) -> bytes:
    is_wide = parts_received(frame) > 1
    quarters = np.zeros((4 * is_wide, ROW.itemsize), np.uint8)
    if is_wide:
        quarters[:, :_QUARTER_BYTES] = (
            _on(WIDE_CARRIERS, frame, gains).view(np.uint8).reshape(4, -1)
        )
        quarters[:, -1] = _QUARTER
    return quarters.tobytes() + (_he_slots(frame, gains) if has_he_csi(frame) else b"")


def he_tiles(frame: Frame) -> int:
    return 4 * parts_received(frame) * has_he_csi(frame)


def he_carriers(tiles: int) -> NDArray[np.int16]:
    """Those of a file whose widest HE frame has so many tiles."""
    edge = _HE_EDGES[max(tiles, 4)]
    return np.arange(-edge, edge + 1, dtype=np.int16)


def _he_slots(frame: Frame, gains: Gains) -> bytes:
    tiles = he_tiles(frame)
    by_carrier = np.full(tiles * _TILE, np.nan, "<c8")
    by_carrier[frame.csi_carriers + len(by_carrier) // 2] = gains
    slots = np.zeros((tiles, ROW.itemsize), np.uint8)
    slots[:, :_TILE_BYTES] = by_carrier.view(np.uint8).reshape(tiles, -1)
    station = np.array([-1 if frame.station_id is None else frame.station_id], STATION_ID)
    slots[:, _STATION] = station.view(np.uint8)
    slots[:, -2] = (np.arange(tiles) - tiles // 2).astype(np.uint8)
    slots[:, -1] = _HE_TILE
    return slots.tobytes()


def _on(carriers: NDArray[np.int16], frame: Frame, gains: Gains) -> Gains:
    """The frame's gains on these carriers, or at their frequencies, and NaN where it has none."""
    by_carrier = np.full(1024, np.nan, "<c8")
    by_carrier[frame.csi_carriers % 1024] = gains
    return by_carrier[carriers * (4 if has_he_csi(frame) else 1)]


class Rows:
    """The whole rows in the `size` bytes that `read(offset, count)` gives."""

    def __init__(self, read: Callable[[int, int], bytes], size: int) -> None:
        self._read, self._slots = read, size // ROW.itemsize
        while self._slots and read(self._slots * ROW.itemsize - 1, 1)[0] >= _QUARTER:
            self._slots -= 1
        self.count = self.wide_count = self.he_count = self._he_tiles = 0
        self.has_two_antennas = False
        for slots in self._batches():
            marks = slots[:, -1]
            self.has_two_antennas |= bool(np.any(marks == _PATH_STEP * _SECOND_ANTENNA))
            self.count += int(np.sum(marks < _QUARTER))
            self.wide_count += int(np.sum(marks == 1))
            places = slots[marks == _HE_TILE, -2].view(np.int8)
            self.he_count += int(np.sum(places == 0))
            self._he_tiles = max(self._he_tiles, -2 * int(places.min(initial=0)))
        self.he_carriers = he_carriers(self._he_tiles)

    def column(self, name: str) -> Iterator[bytes]:
        """A variable of the file that has rows, in pieces."""
        if not {"he": self.he_count, "wide": self.wide_count}.get(name.split("_")[0], self.count):
            return iter(())
        return (self._values(name, slots).tobytes() for slots in self._batches())

    def _values(self, name: str, slots: Slots) -> NDArray[Any]:
        marks = slots[:, -1]
        if name in (ROW.names or ()):
            return slots.view(ROW)[name][marks < _QUARTER]
        if name == "he_station_id":
            return slots[(marks == _HE_TILE) & (slots[:, -2] == 0), _STATION]
        if name == "is_he":
            return _frames_with(slots, _HE_TILE)
        if name in ANTENNA_MEASURES:
            values = np.full((np.count_nonzero(marks < _QUARTER), 2), np.nan, "<f8")
            has_them = marks == _PATH_STEP * _SECOND_ANTENNA
            values[_owners(slots)[has_them]] = slots.view(PATH_ROW)[name][has_them, 0]
            return values
        gains = {"csi": _narrow_gains, "wide_csi": _wide_gains, "he_csi": self._he_gains}
        if name in gains:
            return gains[name](slots, 0)
        gains_of = gains[name.removesuffix("_matrix")]
        return np.stack([gains_of(slots, path) for path in range(math.prod(MATRIX))], axis=1)

    def _he_gains(self, slots: Slots, path: int) -> Gains:
        is_he, size = _frames_with(slots, _HE_TILE), self._he_tiles * _TILE
        gains = np.full((np.count_nonzero(is_he), self._he_tiles, _TILE), np.nan, "<c8")
        wanted = slots[:, -1] == _PATH_STEP * path + _HE_TILE
        rows = (np.cumsum(is_he) - 1)[_owners(slots)[wanted]]
        places = slots[wanted, -2].view(np.int8) + self._he_tiles // 2
        gains[rows, places] = slots[wanted, :_TILE_BYTES].view("<c8")
        return gains.reshape(-1, size)[:, self.he_carriers + size // 2]

    def _batches(self) -> Iterator[Slots]:
        """All the slots, cut only where a frame ends."""
        left = np.zeros((0, ROW.itemsize), np.uint8)
        for first in range(0, self._slots, _SLOTS_AT_ONCE):
            count = min(_SLOTS_AT_ONCE, self._slots - first)
            data = self._read(first * ROW.itemsize, count * ROW.itemsize)
            slots = np.frombuffer(data, np.uint8).reshape(count, -1)
            slots = np.concatenate([left, slots]) if len(left) else slots
            end = np.flatnonzero(slots[:, -1] < _QUARTER).max(initial=-1) + 1
            if end:
                yield slots[:end]
            left = slots[end:]


def _owners(slots: Slots) -> NDArray[np.int64]:
    """For each slot, which of the batch's frames it belongs to."""
    is_last = slots[:, -1] < _QUARTER
    return np.cumsum(is_last) - is_last


def _frames_with(slots: Slots, mark: int) -> NDArray[np.bool_]:
    owners = _owners(slots)
    return np.bincount(owners[slots[:, -1] == mark], minlength=owners[-1] + 1) > 0


def _narrow_gains(slots: Slots, path: int) -> Gains:
    """A row for each frame, with NaN if it has no such path. So are the wide and HE ones."""
    owners = _owners(slots)
    gains = np.full((owners[-1] + 1, len(CARRIERS)), np.nan, "<c8")
    wanted = np.isin(slots[:, -1], [_PATH_STEP * path + mark for mark in _ROW_MARKS])
    gains[owners[wanted]] = slots.view(ROW)["csi"][wanted, 0]
    return gains


def _wide_gains(slots: Slots, path: int) -> Gains:
    is_wide = _frames_with(slots, _QUARTER)
    gains = np.full((np.count_nonzero(is_wide), len(WIDE_CARRIERS)), np.nan, "<c8")
    wanted = slots[:, -1] == _PATH_STEP * path + _QUARTER
    rows = (np.cumsum(is_wide) - 1)[_owners(slots)[wanted][::4]]
    gains[rows] = slots[wanted, :_QUARTER_BYTES].reshape(-1, WIDE_CSI.itemsize).view("<c8")
    return gains
