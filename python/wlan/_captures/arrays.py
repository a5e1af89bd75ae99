# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in the rows or columns of arrays, wherever those are kept."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .binary import warn_of_cut, warn_of_lone_i
from .capture import CHUNK_SAMPLES, Samples
from .libraries import damage_reported
from .sample_types import sample_type_of
from .source import Opener

I_NAMES = ("i", "re", "real", "inphase")
Q_NAMES = ("q", "im", "imag", "imaginary", "quadrature")

# Large, as a library may unpack far more than it is asked for. Even, for I and Q in turn.
_BLOCK_VALUES = 16 * CHUNK_SAMPLES


class Array(Protocol):
    """Its lanes are the rows or columns that run along its longest side."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    seekable: bool

    def length(self, lane: int) -> int:
        """Less than the longest side, if the file was cut."""

    def blocks(self, lane: int, start: int, stop: int) -> Iterator[NDArray[Any]]:
        """All but the last are of one size, which is the same for every array."""


def lane_count(shape: tuple[int, ...]) -> int:
    """0 unless it is a vector or a matrix."""
    sides = sorted(side for side in shape if side != 1)
    return sides[0] if len(sides) == 2 else int(len(sides) < 2 and 0 not in sides)


class StoredArray:
    """An array that lies as it is in a stream of bytes, as numpy and MATLAB save it.

    `stored_as` is a smaller type that the values were saved in.
    """

    def __init__(
        self,
        opener: Opener,
        offset_bytes: int,
        shape: tuple[int, ...],
        dtype: np.dtype[Any],
        *,
        is_fortran: bool,
        file_bytes: int | None,
        stored_as: np.dtype[Any] | None = None,
    ) -> None:
        self.shape, self.dtype, self.seekable = shape, dtype, file_bytes is not None
        self._open, self._offset_bytes, self._file_bytes = opener, offset_bytes, file_bytes
        self._stored = dtype if stored_as is None else stored_as
        sides = [side for side in shape if side != 1] or [1]
        self._length = max(sides)
        is_lane_whole = sides[0 if is_fortran else -1] == self._length
        self._lane_step = self._length if is_lane_whole else 1
        self._step = 1 if is_lane_whole else lane_count(shape)

    def length(self, lane: int) -> int:
        if self._file_bytes is None:
            return self._length
        present_bytes = self._file_bytes - self._offset_bytes
        if (missing := math.prod(self.shape) * self._stored.itemsize - present_bytes) > 0:
            warn_of_cut(missing)
        present = present_bytes // self._stored.itemsize - lane * self._lane_step
        return min(max(-(-present // self._step), 0), self._length)

    def blocks(self, lane: int, start: int, stop: int) -> Iterator[NDArray[Any]]:
        size, step = self._stored.itemsize, self._step
        with self._open() as file:
            file.seek(self._offset_bytes + (lane * self._lane_step + start * step) * size)
            for first in range(start, stop, _BLOCK_VALUES):
                count = min(_BLOCK_VALUES, stop - first)
                data = file.read(count * step * size)
                values = np.frombuffer(data, self._stored, len(data) // size)[::step]
                with np.errstate(all="ignore"):
                    values = values.astype(self.dtype, copy=False)
                yield values
                if len(values) < count:
                    warn_of_cut()
                    return


class SlicedArray:
    """An array that `opener` gives anew for each read, so that no file stays open."""

    def __init__(
        self, opener: Opener, shape: tuple[int, ...], dtype: np.dtype[Any], *, seekable: bool
    ) -> None:
        self.shape, self.dtype, self.seekable = shape, dtype, seekable
        self._open = opener

    def length(self, lane: int) -> int:
        return max(self.shape, default=1)

    def blocks(self, lane: int, start: int, stop: int) -> Iterator[NDArray[Any]]:
        index: list[Any] = [0 if side == 1 else lane for side in self.shape]
        with damage_reported("content"), self._open() as array:
            for first in range(start, stop, _BLOCK_VALUES):
                index[int(np.argmax(self.shape))] = slice(first, min(first + _BLOCK_VALUES, stop))
                yield array[tuple(index) if len(index) > 1 else index[0]]


class Lane(NamedTuple):
    """One row or column of an array, or a field of its records."""

    array: Array
    number: int = 0
    fields: tuple[str, ...] = ()

    @property
    def dtype(self) -> np.dtype[Any]:
        dtype = self.array.dtype
        for field in self.fields:
            dtype = dtype[field]
        return dtype

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c" or is_pair(self.dtype)

    def blocks(self, start: int, stop: int) -> Iterator[NDArray[Any]]:
        for block in self.array.blocks(self.number, start, stop):
            for field in self.fields:
                block = block[field]
            yield block

    def first(self, count: int) -> NDArray[Any]:
        stop = min(count, self.array.length(self.number))
        return np.concatenate([np.empty(0, self.dtype), *self.blocks(0, stop)])


class LaneSamples:
    """Of one complex lane, of a lane each for I and Q, or of one real lane.

    That holds I and Q in turn, unless `is_real` is set.
    """

    antennas = 1

    def __init__(self, lanes: Sequence[Lane], *, is_real: bool = False) -> None:
        self._lanes, self.is_real = lanes, is_real
        self._step = 1 if is_real or len(lanes) > 1 or lanes[0].is_complex else 2
        length = min(lane.array.length(lane.number) for lane in lanes)
        if length % self._step:
            warn_of_lone_i()
        self.sample_count = length // self._step
        self.seekable = all(lane.array.seekable for lane in lanes)

    def chunks(self, start: int, stop: int | None) -> Iterator[Samples]:
        stop = self.sample_count if stop is None else min(stop, self.sample_count)
        if start >= stop:
            return
        streams = [lane.blocks(start * self._step, stop * self._step) for lane in self._lanes]
        for parts in zip(*streams):
            if self._step == 2:
                parts = (parts[0][::2], parts[0][1::2])
            yield to_samples(*parts)


def is_pair(dtype: np.dtype[Any]) -> bool:
    """Whether each value is a record of I and Q, as HDF5 stores complex numbers."""
    return len(dtype.names or ()) == 2 and dtype[0] == dtype[1] and dtype[0].kind in "fiu"


def to_samples(*parts: NDArray[Any]) -> Samples:
    """From complex values, from records of I and Q, from I and from Q, or from I alone."""
    if names := parts[0].dtype.names:
        parts = tuple(parts[0][name] for name in names[:: -1 if names[0].lower() in Q_NAMES else 1])
    elif parts[0].dtype.kind == "c":
        parts = (parts[0].real, parts[0].imag)
    samples = np.zeros(min(map(len, parts)), np.complex64)
    for part, out in zip(parts, (samples.real, samples.imag)):
        sample_type_of(part.dtype).scale(part[: len(samples)], out)
    return samples
