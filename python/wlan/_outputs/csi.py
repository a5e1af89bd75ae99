# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel state information as a matrix, for numpy (.npz) and MATLAB (.mat)."""

from __future__ import annotations

import contextlib
import importlib.util
import math
import os
import threading
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._extras import describe_missing
from .._frames import aggregate_of, parts_received
from .csi_rows import (
    ANTENNA_MEASURES,
    CARRIERS,
    MATRIX,
    PATH_ROW,
    ROW,
    STATION_ID,
    WIDE_CARRIERS,
    WIDE_CSI,
    Rows,
    he_carriers,
    he_tiles,
    slots_of,
)
from .destination import OutputError
from .whole_files import PartFile, whole_file

if TYPE_CHECKING:
    from .. import Frame

# A part file is one of these lines, and then slots. The number changes if old ones are misread.
CSI_OPENING = b"gr-wlan CSI "
_HEADERS = {".npz": CSI_OPENING + b"2 for .npz\n", ".mat": CSI_OPENING + b"2 for .mat\n"}
_HEADER_BYTES = len(_HEADERS[".npz"])
# MATLAB reads no variable of 2 GiB or more from this version of its format.
_MOST_MAT_BYTES = 2**31 - 1024


class CsiWriter:
    """One row for each transmission: the MPDUs of an aggregate share theirs.

    `csi` always has the 56 `CARRIERS`, and `wide_csi` has a row for each frame that `is_wide`, as
    `he_csi` has for each that `is_he`. Frames from two antennas add a matrix to each of the three.
    Rows wait in a part file until `save`, since both formats begin with their size.
    """

    has_reader = False

    def __init__(self, path: str | Path, *, overwrite: bool = False) -> None:
        self.check_name(path)
        self._suffix = Path(path).suffix.lower()
        self._part = PartFile(path, [_HEADERS[self._suffix]], overwrite=overwrite)
        self._lock = threading.RLock()  # Python's exit may close a sink whose thread still saves
        self._is_saved = False
        self._latest: Frame | None = None
        self._count = self._wide_count = self._he_count = self._he_tiles = 0
        self._has_two_antennas = False

    @staticmethod
    def check_name(path: str | Path) -> None:
        if Path(path).suffix.lower() not in _HEADERS:
            raise OutputError(f"cannot write CSI to {path}: the name must end in .npz or .mat")
        if Path(path).suffix.lower() == ".mat" and not importlib.util.find_spec("scipy"):
            raise OutputError(f"cannot write {path}: {describe_missing('scipy')}")

    def write(self, frames: Iterable[Frame]) -> None:
        with self._lock:
            for frame in frames:
                if frame.csi is None or len(frame.csi) == 0:
                    continue
                if self._latest is None or not _same_aggregate(self._latest, frame):
                    self._add(frame, replaces=False)
                elif frame.fcs_ok and not self._latest.fcs_ok:
                    self._add(frame, replaces=True)

    def save(self) -> None:
        """Writes the file anew, with every row so far."""
        with self._lock:
            if self._is_saved or self._part.is_closed:
                return
            try:
                _save(self._part.target, self._suffix, _rows(self._part.read, self._part.size))
            except (OSError, MemoryError) as error:
                raise self._part.unsaved(error, f"{self._count:,} rows") from error
            self._is_saved = True
            self._part.unlink()

    def close(self) -> None:
        with self._lock, contextlib.closing(self._part):
            self.save()

    def _add(self, frame: Frame, *, replaces: bool) -> None:
        count = self._count + (not replaces)
        wide_count = self._wide_count + (not replaces and parts_received(frame) > 1)
        he_count = self._he_count + (not replaces and he_tiles(frame) > 0)
        tiles = max(self._he_tiles, he_tiles(frame))
        has_two_antennas = self._has_two_antennas or frame.csi_matrix is not None
        if self._suffix == ".mat" and not _fits_mat(
            count, wide_count, he_count * len(he_carriers(tiles)), has_two_antennas
        ):
            raise OutputError(f"{self._part.name} is full at {self._count} rows; use .npz")
        slots = slots_of(frame)
        self._part.append(slots, in_place_of=len(slots) * replaces)
        self._latest, self._is_saved = frame, False
        self._count, self._wide_count = count, wide_count
        self._he_count, self._he_tiles = he_count, tiles
        self._has_two_antennas = has_two_antennas


def recover_csi(part: BinaryIO, path: str | Path) -> int:
    """Saves the whole rows in a part file as `path`, and returns how many there are."""
    header = part.read(_HEADER_BYTES)
    suffix = next((suffix for suffix in _HEADERS if _HEADERS[suffix] == header), None)
    if suffix is None:
        raise OutputError(f"{part.name} is from another version of gr-wlan, or is damaged")
    if Path(path).suffix.lower() in _HEADERS:  # the part file may have been renamed
        suffix = Path(path).suffix.lower()
    size = os.fstat(part.fileno()).st_size
    rows = _rows(lambda offset, count: os.pread(part.fileno(), count, offset), size)
    if suffix == ".mat" and not _fits_mat(
        rows.count, rows.wide_count, rows.he_count * len(rows.he_carriers), rows.has_two_antennas
    ):
        raise OutputError(f"{path} cannot hold {rows.count:,} rows; use .npz")
    try:
        _save(path, suffix, rows)
    except (IndexError, ValueError) as error:
        raise OutputError(f"{part.name} is damaged: a frame in it is not whole") from error
    return rows.count


def _rows(read: Callable[[int, int], bytes], part_bytes: int) -> Rows:
    return Rows(
        lambda offset, count: read(_HEADER_BYTES + offset, count), part_bytes - _HEADER_BYTES
    )


def _fits_mat(count: int, wide_count: int, he_gains: int, has_two_antennas: bool) -> bool:
    sizes = (
        count * ROW["csi"].itemsize,
        wide_count * WIDE_CSI.itemsize,
        he_gains * WIDE_CSI.base.itemsize,
    )
    return max(sizes) * (math.prod(MATRIX) if has_two_antennas else 1) <= _MOST_MAT_BYTES


def _carriers(rows: Rows) -> dict[str, NDArray[np.int16]]:
    return {"carriers": CARRIERS, "wide_carriers": WIDE_CARRIERS, "he_carriers": rows.he_carriers}


def _variables(rows: Rows) -> dict[str, tuple[int, np.dtype[Any]]]:
    """The length of each, and the type of one of its rows."""
    columns = {name: (rows.count, ROW[name]) for name in ROW.names or ()}
    he_row = np.dtype((WIDE_CSI.base, rows.he_carriers.shape))
    variables = {
        **columns,
        "wide_csi": (rows.wide_count, WIDE_CSI),
        "is_he": (rows.count, np.dtype(np.bool_)),
        "he_csi": (rows.he_count, he_row),
        "he_station_id": (rows.he_count, STATION_ID),
    }
    if rows.has_two_antennas:
        for name in ("csi", "wide_csi", "he_csi"):
            count, kind = variables[name]
            variables[f"{name}_matrix"] = count, np.dtype((kind.base, (*MATRIX, *kind.shape)))
        variables |= {name: (rows.count, PATH_ROW[name]) for name in ANTENNA_MEASURES}
    return variables


def _save(path: str | Path, suffix: str, rows: Rows) -> None:
    with whole_file(path) as file:
        (_save_mat if suffix == ".mat" else _save_npz)(file, rows)


def _save_npz(file: BinaryIO, rows: Rows) -> None:
    """What numpy.savez writes, without holding the arrays in memory."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, numbers in _carriers(rows).items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, numbers)
        for name, (count, kind) in _variables(rows).items():
            header = {"descr": kind.base.str, "fortran_order": False, "shape": (count, *kind.shape)}
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                member.writelines(rows.column(name))


def _save_mat(file: BinaryIO, rows: Rows) -> None:
    from scipy.io import savemat

    variables = {name: numbers[np.newaxis] for name, numbers in _carriers(rows).items()}
    for name, (count, kind) in _variables(rows).items():
        variables[name] = np.empty(count, kind)
        rest = variables[name].reshape(-1).view(np.uint8)
        for piece in rows.column(name):
            rest[: len(piece)] = np.frombuffer(piece, np.uint8)
            rest = rest[len(piece) :]
    savemat(file, variables, oned_as="column")


def _same_aggregate(earlier: Frame, frame: Frame) -> bool:
    return bool(frame.ampdu_index) and aggregate_of(earlier) == aggregate_of(frame)
