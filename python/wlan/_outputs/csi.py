# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel state information as a matrix, for numpy (.npz) and MATLAB (.mat)."""

from __future__ import annotations

import os
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .. import _mac as mac
from .destination import Destination, OutputError, naming_errors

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
)
_COLUMNS = _ROW.names or ()
_ROWS_AT_ONCE = 4096
# MATLAB reads no variable of 2 GiB or more from this version of its format.
_MOST_MAT_ROWS = (2**31 - 1024) // _ROW["csi"].itemsize


class CsiWriter:
    """One row for each transmission: the MPDUs of an aggregate share theirs.

    The matrix always has the 56 `CARRIERS`, with NaN in the outer four of a non-HT frame. Rows
    wait in a temporary file beside `path` until `close`, since both formats begin with their size.
    """

    def __init__(self, path: str | Path) -> None:
        self.check_name(path)
        self._is_mat = Path(path).suffix.lower() == ".mat"
        self._path = path
        self._absolute_path = Path(path).absolute()  # the working folder may change before `save`
        Destination(path).close()  # fails now if it cannot be written
        with naming_errors(path):
            self._spool = tempfile.TemporaryFile(dir=Path(path).parent)  # noqa: SIM115
        self._row_count = 0
        self._saved_count = -1
        self._latest: Frame | None = None

    @staticmethod
    def check_name(path: str | Path) -> None:
        if Path(path).suffix.lower() not in (".npz", ".mat"):
            raise OutputError(f"cannot write CSI to {path}: the name must end in .npz or .mat")

    def write(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            if frame.csi is None or len(frame.csi) == 0:
                continue
            if self._latest is None or not _same_aggregate(self._latest, frame):
                self._spool_latest()
                self._latest = frame
            elif frame.fcs_ok and not self._latest.fcs_ok:
                self._latest = frame

    def save(self) -> None:
        """Writes the file anew, with every row so far."""
        if self._spool.closed:
            return
        with naming_errors(self._path):
            try:
                self._spool_latest()
            finally:
                self._spool.flush()
                if self._saved_count != self._row_count:
                    self._saved_count = self._row_count
                    with open(self._absolute_path, "wb") as file:
                        (self._save_mat if self._is_mat else self._save_npz)(file)

    def close(self) -> None:
        with self._spool:
            self.save()

    def _spool_latest(self) -> None:
        frame, self._latest = self._latest, None
        if frame is None:
            return
        if self._is_mat and self._row_count == _MOST_MAT_ROWS:
            raise OutputError(f"{self._path} is full at {self._row_count} rows; use .npz")
        with naming_errors(self._path):
            self._spool.write(_row(frame).tobytes())
        self._row_count += 1

    def _spooled(self) -> Iterator[NDArray[Any]]:
        for first in range(0, self._row_count, _ROWS_AT_ONCE):
            size = min(_ROWS_AT_ONCE, self._row_count - first) * _ROW.itemsize
            yield np.frombuffer(os.pread(self._spool.fileno(), size, first * _ROW.itemsize), _ROW)

    def _save_npz(self, file: BinaryIO) -> None:
        """What numpy.savez writes, without holding the arrays in memory."""
        with zipfile.ZipFile(file, "w") as archive:
            with archive.open("carriers.npy", "w") as member:
                np.save(member, CARRIERS)
            for name in _COLUMNS:
                shape = (self._row_count, *_ROW[name].shape)
                header = {"descr": _ROW[name].base.str, "fortran_order": False, "shape": shape}
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array_header_1_0(member, header)
                    for rows in self._spooled():
                        member.write(rows[name].tobytes())

    def _save_mat(self, file: BinaryIO) -> None:
        from scipy.io import savemat

        rows = np.concatenate([np.empty(0, _ROW), *self._spooled()])
        variables = {name: np.ascontiguousarray(rows[name]) for name in _COLUMNS}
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
