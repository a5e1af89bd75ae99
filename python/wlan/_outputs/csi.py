# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel state information as a matrix, for numpy (.npz) and MATLAB (.mat)."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import threading
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .. import _mac as mac
from .destination import OutputError
from .whole_files import PartFile, whole_file

if TYPE_CHECKING:
    from .. import Frame

CARRIERS = np.array([k for k in range(-28, 29) if k], np.int16)

_MEASURES = (
    "time_s",
    "snr_db",
    "power_dbfs",
    "cfo_hz",
    "frequency_hz",
    "bandwidth_hz",
    "offset_hz",
)
_ROW = np.dtype(
    [
        ("csi", np.complex64, CARRIERS.shape),
        ("sender", "U17"),
        ("start_sample", np.int64),
        ("fcs_ok", np.bool_),
        *((name, np.float64) for name in _MEASURES),
    ]
).newbyteorder("<")
_COLUMNS = _ROW.names or ()
_ROWS_AT_ONCE = 4096
# A part file is one of these lines, and then rows. The number changes if `_ROW` does.
CSI_OPENING = b"gr-wlan CSI "
_HEADERS = {".npz": CSI_OPENING + b"1 for .npz\n", ".mat": CSI_OPENING + b"1 for .mat\n"}
_HEADER_BYTES = len(_HEADERS[".npz"])
# MATLAB reads no variable of 2 GiB or more from this version of its format.
_MOST_MAT_ROWS = (2**31 - 1024) // _ROW["csi"].itemsize

_Batches = Callable[[], Iterator[NDArray[Any]]]


class CsiWriter:
    """One row for each transmission: the MPDUs of an aggregate share theirs.

    The matrix always has the 56 `CARRIERS`, with NaN in the outer four of a non-HT frame. Rows
    wait in a part file until `save`, since both formats begin with their size.
    """

    has_reader = False

    def __init__(self, path: str | Path, *, overwrite: bool = False) -> None:
        self.check_name(path)
        self._suffix = Path(path).suffix.lower()
        self._part = PartFile(path, [_HEADERS[self._suffix]], overwrite=overwrite)
        self._lock = threading.RLock()  # Python's exit may close a sink whose thread still saves
        self._is_saved = False
        self._latest: Frame | None = None

    @staticmethod
    def check_name(path: str | Path) -> None:
        if Path(path).suffix.lower() not in _HEADERS:
            raise OutputError(f"cannot write CSI to {path}: the name must end in .npz or .mat")
        if Path(path).suffix.lower() == ".mat" and not importlib.util.find_spec("scipy"):
            raise OutputError(f"cannot write {path}: a .mat file needs the scipy package")

    def write(self, frames: Iterable[Frame]) -> None:
        with self._lock:
            for frame in frames:
                if frame.csi is None or len(frame.csi) == 0:
                    continue
                if self._latest is None or not _same_aggregate(self._latest, frame):
                    self._add(frame, in_place_of=0)
                elif frame.fcs_ok and not self._latest.fcs_ok:
                    self._add(frame, in_place_of=1)

    def save(self) -> None:
        """Writes the file anew, with every row so far."""
        with self._lock:
            if self._is_saved or self._part.is_closed:
                return
            count = _row_count(self._part.size)
            try:
                _save(self._part.target, self._suffix, self._part.read, count)
            except (OSError, MemoryError) as error:
                raise self._part.unsaved(error, f"{count:,} rows") from error
            self._is_saved = True
            self._part.unlink()

    def close(self) -> None:
        with self._lock, contextlib.closing(self._part):
            self.save()

    def _add(self, frame: Frame, in_place_of: int) -> None:
        if self._suffix == ".mat" and _row_count(self._part.size) - in_place_of == _MOST_MAT_ROWS:
            raise OutputError(f"{self._part.name} is full at {_MOST_MAT_ROWS} rows; use .npz")
        self._part.append(_row(frame).tobytes(), in_place_of=in_place_of * _ROW.itemsize)
        self._latest, self._is_saved = frame, False


def recover_csi(part: BinaryIO, path: str | Path) -> int:
    """Saves the whole rows in a part file as `path`, and returns how many there are."""
    header = part.read(_HEADER_BYTES)
    suffix = next((suffix for suffix in _HEADERS if _HEADERS[suffix] == header), None)
    if suffix is None:
        raise OutputError(f"{part.name} is from a later version of gr-wlan, or is damaged")
    if Path(path).suffix.lower() in _HEADERS:  # the part file may have been renamed
        suffix = Path(path).suffix.lower()
    count = _row_count(os.fstat(part.fileno()).st_size)
    if suffix == ".mat" and count > _MOST_MAT_ROWS:
        raise OutputError(f"{path} cannot hold {count:,} rows; use .npz")
    _save(path, suffix, lambda offset, size: os.pread(part.fileno(), size, offset), count)
    return count


def _row_count(part_bytes: int) -> int:
    return (part_bytes - _HEADER_BYTES) // _ROW.itemsize


def _save(path: str | Path, suffix: str, read: Callable[[int, int], bytes], count: int) -> None:
    def batches() -> Iterator[NDArray[Any]]:
        for first in range(0, count, _ROWS_AT_ONCE):
            size = min(_ROWS_AT_ONCE, count - first) * _ROW.itemsize
            yield np.frombuffer(read(_HEADER_BYTES + first * _ROW.itemsize, size), _ROW)

    with whole_file(path) as file:
        (_save_mat if suffix == ".mat" else _save_npz)(file, batches, count)


def _save_npz(file: BinaryIO, batches: _Batches, count: int) -> None:
    """What numpy.savez writes, without holding the arrays in memory."""
    with zipfile.ZipFile(file, "w") as archive:
        with archive.open("carriers.npy", "w") as member:
            np.save(member, CARRIERS)
        for name in _COLUMNS:
            shape = (count, *_ROW[name].shape)
            header = {"descr": _ROW[name].base.str, "fortran_order": False, "shape": shape}
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                for rows in batches():
                    member.write(rows[name].tobytes())


def _save_mat(file: BinaryIO, batches: _Batches, count: int) -> None:
    from scipy.io import savemat

    variables = {name: np.empty(count, _ROW[name]) for name in _COLUMNS}
    for first, rows in zip(range(0, count, _ROWS_AT_ONCE), batches(), strict=True):
        for name, column in variables.items():
            column[first : first + len(rows)] = rows[name]
    savemat(file, {**variables, "carriers": CARRIERS[np.newaxis]}, oned_as="column")


def _same_aggregate(earlier: Frame, frame: Frame) -> bool:
    return bool(frame.ampdu_index) and all(
        getattr(earlier, key) == getattr(frame, key)
        for key in ("start_sample", "frequency_hz", "offset_hz")
    )


def _row(frame: Frame) -> NDArray[Any]:
    csi = np.full(len(CARRIERS), np.nan, np.complex64)
    unused = (len(CARRIERS) - len(frame.csi)) // 2
    csi[unused : len(CARRIERS) - unused] = frame.csi
    header = mac.parse_mac(frame.mpdu) if frame.fcs_ok else None
    sender = (header.transmitter if header else None) or ""
    measures = (np.nan if (value := getattr(frame, name)) is None else value for name in _MEASURES)
    return np.array((csi, sender, frame.start_sample, frame.fcs_ok, *measures), _ROW)
