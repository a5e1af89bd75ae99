# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaved binary samples, in a file, in an archive, compressed or from a pipe."""

from __future__ import annotations

import bisect
import itertools
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .capture import CHUNK_SAMPLES, MOST_BYTES, Capture, CaptureError, Samples, silence, warn
from .request import Request
from .sample_types import SampleType
from .source import Opener, Source

_NATIVE = "cf32_le" if sys.byteorder == "little" else "cf32_be"


class Extent(NamedTuple):
    """A run of samples, with no header among them."""

    offset_bytes: int
    sample_count: int


def binary_capture(
    name: str,
    source: Source,
    request: Request,
    kind: SampleType,
    offset_bytes: int = 0,
    claimed_bytes: int | None = None,
) -> Capture:
    """The samples from an offset on. `name` is the format's, for the description."""
    kind = as_requested(kind, request)
    storage: BinaryFile | BinaryStream
    if source.size_bytes is None:
        _check_claim(claimed_bytes)
        storage = BinaryStream(source.open, kind, offset_bytes, claimed_bytes)
    else:
        run = extent(kind, offset_bytes, source.size_bytes, claimed_bytes)
        storage = BinaryFile(source.path, kind, [run])
    return Capture(f"{name} {kind.name}", storage, (source.path,))


def as_requested(kind: SampleType, request: Request) -> SampleType:
    kind = kind._replace(picked=request.channels(kind.channels))
    return kind.as_real() if request.is_real else kind


def warn_of_cut(missing_bytes: int | None = None) -> None:
    by = f" by {missing_bytes:,} bytes" if missing_bytes else ""
    warn(f"the capture is cut short{by}; reading up to the cut")


def warn_of_lone_i() -> None:
    warn("the capture ends with an I that has no Q; reading up to there")


def extent(
    kind: SampleType, offset_bytes: int, file_bytes: int, claimed_bytes: int | None = None
) -> Extent:
    """The whole samples that are really there from an offset on; warns if the file was cut."""
    present = max(file_bytes - offset_bytes, 0)
    _check_claim(claimed_bytes)
    size = present if claimed_bytes is None else min(present, claimed_bytes)
    if size >= kind.size:
        if claimed_bytes is not None and present < claimed_bytes:
            warn_of_cut(claimed_bytes - present)
        elif size % kind.size:
            _warn_of_partial_sample(kind)
    return Extent(offset_bytes, size // kind.size)


class BinaryFile:
    """Samples in `extents` of a file, or of the archive member that `opener` opens."""

    def __init__(
        self, path: Path, kind: SampleType, extents: Iterable[Extent], opener: Opener | None = None
    ) -> None:
        self.path = path
        self.sample_type = kind
        self.extents = list(extents)
        self.seekable = opener is None
        self.is_real, self.antennas = kind.is_real, len(kind.picked)
        self._open: Callable[[], Any] = opener or partial(open, path.absolute(), "rb", buffering=0)
        self._starts = [0, *itertools.accumulate(run.sample_count for run in self.extents)]
        self.sample_count = self._starts[-1]

    def chunks(self, start: int, stop: int | None) -> Iterator[Samples]:
        stop = self.sample_count if stop is None else min(stop, self.sample_count)
        reader = _ChunkReader(self.sample_type)
        with self._open() as file:
            while start < stop:
                run = bisect.bisect_right(self._starts, start) - 1
                skipped = (start - self._starts[run]) * self.sample_type.size
                file.seek(self.extents[run].offset_bytes + skipped)
                count = min(stop, self._starts[run + 1]) - start
                yield from reader.chunks(file.readinto, count)
                if reader.bytes_missing:
                    warn(f"{self.path} ends sooner than it did when opened; reading up to there")
                    return
                start += count


class BinaryStream:
    """Samples of which only reading to the end tells how many there are."""

    sample_count = None
    seekable = False

    def __init__(
        self, opener: Opener, kind: SampleType, offset_bytes: int, claimed_bytes: int | None
    ) -> None:
        self.sample_type = kind
        self.is_real, self.antennas = kind.is_real, len(kind.picked)
        self._open, self._offset_bytes = opener, offset_bytes
        self._claimed = math.inf if claimed_bytes is None else claimed_bytes // kind.size

    def chunks(self, start: int, stop: int | None) -> Iterator[Samples]:
        kind, end = self.sample_type, min(self._claimed, math.inf if stop is None else stop)
        reader = _ChunkReader(kind)
        with self._open() as file:
            if skipped := self._offset_bytes + start * kind.size:
                file.seek(skipped)
            yield from reader.chunks(file.readinto1, max(end - start, 0))
        if reader.bytes_missing and self._claimed < math.inf:
            warn_of_cut()
        elif reader.bytes_left_over:
            _warn_of_partial_sample(kind)


class _ChunkReader:
    """Reads into one buffer again and again; native complex floats are never copied."""

    def __init__(self, kind: SampleType) -> None:
        self._kind = kind
        count = CHUNK_SAMPLES // kind.channels
        self._samples = silence(count, len(kind.picked))
        self._is_native = kind.sigmf_name == _NATIVE and kind.is_read_whole
        self._bytes = (
            self._samples.view(np.uint8).ravel()
            if self._is_native
            else np.empty(count * kind.size, np.uint8)
        )
        self.bytes_left_over = 0
        self.bytes_missing = 0.0

    def chunks(self, read_into: Callable[[memoryview], int], count: float) -> Iterator[Samples]:
        size, space = self._kind.size, self._bytes.data
        wanted, held = count * size, 0
        while wanted and (got := read_into(space[held : int(min(held + wanted, len(space)))])):
            wanted -= got
            # A pipe hands over whatever it has, which may end in the middle of a sample.
            whole, held = divmod(held + got, size)
            if whole:
                samples = self._samples[:whole]
                if not self._is_native:
                    values = samples.view(np.float32).ravel()
                    self._kind.convert(self._bytes[: whole * size], values)
                yield samples
                if held:
                    space[:held] = space[whole * size : whole * size + held]
        self.bytes_left_over, self.bytes_missing = held, wanted


def _check_claim(claimed_bytes: int | None) -> None:
    if claimed_bytes is not None and not 0 <= claimed_bytes <= MOST_BYTES:
        raise CaptureError(f"its header is damaged: it claims {claimed_bytes:,} bytes of samples")


def _warn_of_partial_sample(kind: SampleType) -> None:
    each = f" of its {kind.channels} antennas" if kind.channels > 1 else ""
    warn(f"the capture ends in the middle of a {kind.name} sample{each}; reading up to there")
