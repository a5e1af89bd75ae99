# SPDX-License-Identifier: GPL-3.0-or-later
"""numpy's .npy and MATLAB's .mat: complex, or I and Q side by side, as a row or a column."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import mat_limits
from .binary import BinaryFile, extent
from .capture import CHUNK_SAMPLES, Capture, CaptureError, Samples, Segment
from .sample_types import sample_type_of

NPY_MAGIC, MAT_MAGIC = b"\x93NUMPY", b"MATLAB"

_RATE_NAMES = ("fs", "samplerate", "samprate", "samplingrate", "sampleratehz", "basebandsamplerate")
_FREQUENCY_NAMES = ("fc", "freq", "frequency", "frequencyhz", "centerfreq", "centerfrequency")
_SAMPLE_NAMES = ("iq", "samples", "waveform", "data", "rx", "x", "y")
# Anything shorter than a preamble is some other variable.
_FEWEST_SAMPLES = 320
_NUMERIC_CLASSES = {"double", "single", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64))}
_SAMPLES_AT_ONCE = 16 * CHUNK_SAMPLES


class _Array:
    """Samples in an array that `opener` gives anew for each read, so that none stays mapped."""

    def __init__(self, opener: Callable[[], Any], shape: tuple[int, ...], seekable: bool) -> None:
        self._open = opener
        self._axis = int(np.argmax(shape))
        self.sample_count = shape[self._axis]
        self.seekable = seekable

    def chunks(self, start: int, stop: int | None) -> Iterator[Samples]:
        stop = self.sample_count if stop is None else min(stop, self.sample_count)
        for first in range(start, stop, _SAMPLES_AT_ONCE):
            part = slice(first, min(first + _SAMPLES_AT_ONCE, stop))
            with self._open() as array:
                values = array[(slice(None),) * self._axis + (part,)]
                samples = _to_samples(np.moveaxis(values, self._axis, 0))
            yield samples


def open_npy(path: Path) -> Capture:
    with path.open("rb") as file, _damage_reported(".npy header"):
        read_header = (
            np.lib.format.read_array_header_1_0
            if np.lib.format.read_magic(file) == (1, 0)
            else np.lib.format.read_array_header_2_0
        )
        shape, is_fortran, dtype = read_header(file)
        offset = file.tell()
    kind = sample_type_of(dtype[0] if _is_pair(dtype) else dtype)
    is_flat = sum(size != 1 for size in shape) == 1
    notes = []
    if is_flat and dtype.kind in "fiu":
        notes.append("the array is real, so taking its values for I, Q, I, Q and so on")
    elif not _holds_samples(shape, dtype):
        raise CaptureError(f"its array of {dtype} has shape {shape}; {_WANTED}")
    claimed = math.prod(shape) * dtype.itemsize
    description, file_bytes = f"numpy, {dtype}", path.stat().st_size
    if is_flat or (shape[0] if is_fortran else shape[-1]) == 2:
        interleaved = BinaryFile(path, kind, [extent(kind, offset, file_bytes, claimed)])
        return Capture(description, interleaved, (path,), notes=tuple(notes))
    # All of I comes before all of Q, so a cut leaves only the samples whose Q is there.
    half = claimed // 2
    count = extent(kind, 0, 2 * (file_bytes - offset - half), claimed).sample_count
    opener = partial(_map_planes, path.absolute(), dtype, offset, half, count)
    return Capture(description, _Array(opener, (count,), seekable=True), (path,))


def open_mat(path: Path) -> Capture:
    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    with _damage_reported(".mat content"):
        if is_hdf5:
            with _open_hdf5(path) as file:
                variables = {name: v for name, v in file.items() if hasattr(v, "dtype")}
                for name, dataset in variables.items():
                    mat_limits.check_chunks(name, dataset)
                return _describe_mat(path, variables, in_memory=False)
        return _describe_mat(path, _load_mat(path), in_memory=True)


def read_vector(path: Path, most: int) -> NDArray[Any] | None:
    """The start of its one row or column of numbers, real or complex, if it has that."""
    with path.open("rb") as file:
        head = file.read(10)
    with _damage_reported("content"), contextlib.ExitStack() as stack:
        if head.startswith(NPY_MAGIC):
            variables = {"": np.load(path, mmap_mode="r")}
        elif head == b"MATLAB 7.3":
            file = stack.enter_context(_open_hdf5(path))
            variables = {name: v for name, v in file.items() if hasattr(v, "dtype")}
            for name, dataset in variables.items():
                mat_limits.check_chunks(name, dataset)
        else:
            variables = _load_mat(path)
        vectors = [
            value
            for value in variables.values()
            if (value.dtype.kind in "fiuc" or _is_pair(value.dtype))
            and sum(size > 1 for size in value.shape) == 1
        ]
        if len(vectors) != 1:
            return None
        values = np.array(vectors[0][(slice(most),) * len(vectors[0].shape)]).ravel()
    return _to_samples(values) if values.dtype.names else values


def _load_mat(path: Path) -> dict[str, Any]:
    """Its arrays of numbers. The other variables are not read, and have only their shape."""
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        mat_limits.check_unpacked_size(file)
        listed = whosmat(file)
        numeric = [(name, shape) for name, shape, kind in listed if kind in _NUMERIC_CLASSES]
        mat_limits.check_value_count(file, sum(abs(math.prod(shape)) for _, shape in numeric))
        # Of two variables of one name, scipy would read the first, whatever its class.
        others = {name for name, _, kind in listed if kind not in _NUMERIC_CLASSES}
        wanted = [name for name, _ in numeric if name not in others]
        loaded = loadmat(file, variable_names=wanted)
    unread = np.array(None)
    return {
        name: loaded[name] if name in loaded else np.broadcast_to(unread, shape)
        for name, shape, _ in listed
    }


_WANTED = "samples are one complex row or column, or two real ones"


def _describe_mat(path: Path, variables: Mapping[str, Any], *, in_memory: bool) -> Capture:
    names = [
        name
        for name, value in variables.items()
        if _holds_samples(value.shape, value.dtype) and max(value.shape) >= _FEWEST_SAMPLES
    ]
    if not names:
        found = ", ".join(f"{name} {value.shape}" for name, value in variables.items())
        raise CaptureError(f"none of its variables ({found}) holds samples; {_WANTED}")
    usual = names if len(names) == 1 else [name for name in names if name.lower() in _SAMPLE_NAMES]
    if len(usual) != 1:
        raise CaptureError(f"{' and '.join(names)} could each be the samples; save only one")
    name = usual[0]
    opener: Callable[[], Any] = (
        partial(contextlib.nullcontext, variables[name])
        if in_memory
        else partial(_open_dataset, path.absolute(), name)
    )
    return Capture(
        f"MATLAB, variable {name}",
        _Array(opener, variables[name].shape, seekable=not in_memory),
        (path,),
        _scalar(variables, _RATE_NAMES),
        (Segment(frequency_hz=_scalar(variables, _FREQUENCY_NAMES)),),
        (f"taking the variable {name} for the samples",) if len(names) > 1 else (),
    )


def _scalar(variables: Mapping[str, Any], names: tuple[str, ...]) -> float | None:
    for name, value in variables.items():
        if name.lower().replace("_", "") in names and value.size == 1 and value.dtype.kind in "fiu":
            return float(np.ravel(value)[0])
    return None


def _is_pair(dtype: np.dtype[Any]) -> bool:
    """Whether each value is a record of I and Q, as HDF5 stores complex numbers."""
    return len(dtype.names or ()) == 2 and dtype[0] == dtype[1] and dtype[0].kind in "fiu"


def _holds_samples(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
    if not 1 <= len(shape) <= 2:
        return False
    across = min(shape) if len(shape) == 2 else 1
    if dtype.kind == "c" or _is_pair(dtype):
        return across == 1
    return dtype.kind in "fiu" and across == 2


def _to_samples(rows: NDArray[Any]) -> Samples:
    if rows.dtype.names:
        parts = [rows[name] for name in rows.dtype.names]
    else:
        parts = [rows.real, rows.imag] if rows.dtype.kind == "c" else [rows[:, 0], rows[:, 1]]
    samples = np.empty(len(rows), np.complex64)
    for part, out in zip(parts, (samples.real, samples.imag), strict=True):
        sample_type_of(part.dtype).scale(part.ravel(), out)
    return samples


@contextlib.contextmanager
def _map_planes(
    path: Path, dtype: np.dtype[Any], offset: int, plane_bytes: int, count: int
) -> Iterator[NDArray[Any]]:
    mapped = np.memmap(path, np.uint8, "r")
    yield np.ndarray((count, 2), dtype, mapped, offset, (dtype.itemsize, plane_bytes))


def _open_hdf5(path: Path) -> Any:
    try:
        import h5py
    except ImportError as error:
        raise CaptureError("reading a version 7.3 .mat file needs the h5py package") from error
    return h5py.File(path, "r")


@contextlib.contextmanager
def _open_dataset(path: Path, name: str) -> Iterator[Any]:
    with _damage_reported(".mat content"), _open_hdf5(path) as file:
        yield file[name]


@contextlib.contextmanager
def _damage_reported(part: str) -> Iterator[None]:
    try:
        yield
    except CaptureError:
        raise
    except MemoryError as error:
        raise CaptureError(f"there is not enough memory for its {part}") from error
    except Exception as error:  # these libraries raise errors of every class on a damaged file
        raise CaptureError(f"its {part} is damaged or cut short: {error!s:.200}") from error
