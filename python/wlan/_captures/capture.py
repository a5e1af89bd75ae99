# SPDX-License-Identifier: GPL-3.0-or-later
"""What every reader returns."""

from __future__ import annotations

import bisect
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .analytic import analytic_chunks

if TYPE_CHECKING:
    from .sigmf_metadata import Metadata

Samples = NDArray[np.complex64]
"""A vector for one antenna. With two, a row for each instant and a column for each antenna."""

# Small enough for a chunk to stay in the CPU's cache between the read and the receiver.
CHUNK_SAMPLES = 1 << 15
# A header that claims more is damaged; one that claims less may belong to a file that was cut.
MOST_BYTES = 1 << 46
# Time stamps are often rounded to microseconds, so a smaller step is no sign of a gap.
SMALLEST_GAP_S = 1.5e-6


class CaptureError(ValueError):
    """A capture cannot be read. The message names the cause."""


class CaptureWarning(UserWarning):
    """Part of a capture cannot be read; the rest is."""


def warn(message: str) -> None:
    warnings.warn(message, CaptureWarning, stacklevel=1)


class Segment(NamedTuple):
    """From `first_sample` on, the recording runs without a gap or a retune."""

    first_sample: int = 0
    time_s: float | None = None
    frequency_hz: float | None = None


class Storage(Protocol):
    """Where the samples are, and how they are encoded."""

    @property
    def sample_count(self) -> int | None:
        """None when only reading to the end would tell."""

    @property
    def antennas(self) -> int:
        """How many of the file's are read: 1 or 2."""

    @property
    def seekable(self) -> bool:
        """Whether another process can cheaply read any part."""

    @property
    def is_real(self) -> bool:
        """Whether only the I of each sample means anything."""

    def chunks(self, start: int, stop: int | None) -> Iterator[Samples]: ...


@dataclass(frozen=True)
class Capture:
    """A recording, read piece by piece. It keeps no file open between reads.

    Integers are scaled so that full scale is 1. What the file does not say is None. `notes` says
    what was inferred rather than read, and `files` lists every file that belongs to the recording.
    `bandwidth_hz` and `offset_hz` are those of the channel that it was recorded for. With two
    `antennas` the samples have the shape (n, 2), and a pair counts as one sample.
    """

    description: str
    storage: Storage = field(repr=False)
    files: tuple[Path, ...] = ()
    sample_rate_hz: float | None = None
    segments: tuple[Segment, ...] = (Segment(),)
    notes: tuple[str, ...] = ()
    swap_iq: bool = False
    sigmf_metadata: Metadata | None = field(default=None, repr=False)
    bandwidth_hz: float | None = None
    offset_hz: float | None = None
    is_pipe: bool = False

    @property
    def sample_count(self) -> int | None:
        return self.storage.sample_count

    @property
    def antennas(self) -> int:
        return self.storage.antennas

    @property
    def frequency_hz(self) -> float | None:
        """The centre frequency at the start."""
        return self.segments[0].frequency_hz

    @property
    def start_time_s(self) -> float | None:
        """The first sample's time: seconds since 1970, or by the radio's own clock."""
        return self.segments[0].time_s

    def segment_at(self, sample: int) -> Segment:
        after = bisect.bisect_right(self.segments, sample, key=lambda s: s.first_sample)
        return self.segments[max(after - 1, 0)]

    def chunks(self, start: int = 0, stop: int | None = None) -> Iterator[Samples]:
        """The samples from `start` up to `stop`. Each chunk overwrites the one before it."""
        if start < 0:
            raise ValueError(f"start must not be negative, and is {start}")
        if start and self.is_pipe:
            raise CaptureError("a pipe can be read only once, from its start")
        chunks = complex_chunks(self.storage, start, stop)
        return map(swapped, chunks) if self.swap_iq else chunks

    def read(self, start: int = 0, stop: int | None = None) -> Samples:
        """The samples from `start` up to `stop`, in one new array."""
        pieces = [chunk.copy() for chunk in self.chunks(start, stop)]
        return np.concatenate(pieces) if pieces else silence(0, self.antennas)


def silence(count: int, antennas: int) -> Samples:
    return np.zeros(count if antennas == 1 else (count, antennas), np.complex64)


def by_antenna(samples: Samples) -> Samples:
    """A view with a row for each antenna, even if there is only one."""
    return np.atleast_2d(samples.T)


def stronger_antenna(samples: Samples) -> Samples:
    """For a measurement that takes only one."""
    if samples.ndim == 1:
        return samples
    finite = np.nan_to_num(samples, posinf=0, neginf=0)
    return samples[:, np.argmax(np.var(finite, axis=0, dtype=np.complex128))]


def complex_chunks(storage: Storage, start: int, stop: int | None) -> Iterator[Samples]:
    if storage.is_real:
        return analytic_chunks(storage.chunks, start, stop, silence(0, storage.antennas).shape[1:])
    return storage.chunks(start, stop)


def without_seamless(segments: Iterable[Segment], sample_rate_hz: float | None) -> list[Segment]:
    """Drops segments that only go on from the one before, since a boundary cuts a frame."""
    kept: list[Segment] = []
    timed = None
    for segment in segments:
        if kept and kept[-1].first_sample == segment.first_sample:
            kept.pop()
        seamless = bool(kept) and segment.frequency_hz == kept[-1].frequency_hz
        if seamless and segment.time_s is not None:
            if timed is None or timed.time_s is None:
                seamless = False
            else:
                elapsed_s = (segment.first_sample - timed.first_sample) / (sample_rate_hz or 20e6)
                seamless = abs(segment.time_s - timed.time_s - elapsed_s) < SMALLEST_GAP_S
        if not seamless:
            kept.append(segment)
        if segment.time_s is not None:
            timed = segment
    return kept


def swapped(samples: Samples) -> Samples:
    """With I and Q exchanged."""
    result = np.empty_like(samples)
    result.real, result.imag = samples.imag, samples.real
    return result
