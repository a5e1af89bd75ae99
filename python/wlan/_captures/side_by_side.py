# SPDX-License-Identifier: GPL-3.0-or-later
"""Two antennas whose samples are kept apart: in two files, variables or rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .capture import (
    SMALLEST_GAP_S,
    Capture,
    CaptureError,
    Samples,
    Segment,
    Storage,
    complex_chunks,
    warn,
)


class SideBySide:
    """As long as the longer of the two. The shorter goes on with zeros, so no frame is lost."""

    antennas = 2
    is_real = False

    def __init__(self, parts: Sequence[Storage]) -> None:
        self._parts = parts
        self.seekable = all(part.seekable for part in parts)
        counts = [part.sample_count for part in parts if part.sample_count is not None]
        self.sample_count = max(counts) if len(counts) == len(parts) else None
        self._has_warned = False
        if self.sample_count and min(counts) < self.sample_count:
            self._warn_of_end(counts.index(min(counts)), min(counts))

    def chunks(self, start: int, stop: int | None) -> Iterator[Samples]:
        streams = [filter(len, complex_chunks(part, start, stop)) for part in self._parts]
        nothing = np.empty(0, np.complex64)
        held = [nothing, nothing]
        while True:
            # A chunk is overwritten by the next, so each is used up first.
            held = [
                rest if len(rest) else next(stream, nothing) for rest, stream in zip(held, streams)
            ]
            if not (count := min(filter(None, map(len, held)), default=0)):
                return
            samples = np.zeros((count, 2), np.complex64)
            for antenna, chunk in enumerate(held):
                if len(chunk):
                    samples[:, antenna] = chunk[:count]
                else:
                    self._warn_of_end(antenna, start)
            held, start = [chunk[count:] for chunk in held], start + count
            yield samples

    def _warn_of_end(self, antenna: int, sample: int) -> None:
        if not self._has_warned:
            self._has_warned = True
            warn(
                f"the antennas differ in length: antenna {antenna} has no samples from {sample:,} "
                "on, so the other goes on alone; check that they begin together"
            )


def side_by_side(antennas: Sequence[Capture]) -> Capture:
    """One or two as one capture. They must agree, and what only one states holds for both."""
    if len(antennas) == 1:
        return antennas[0]
    first, second = antennas
    starts = [[segment.first_sample for segment in each.segments] for each in antennas]
    if starts[0] != starts[1]:
        sample = min(set(starts[0]) ^ set(starts[1]))
        raise CaptureError(f"only one of the antennas has a gap or a retune at sample {sample:,}")
    pairs = list(zip(first.segments, second.segments, strict=True))
    lags_s = (abs(a.time_s - b.time_s) for a, b in pairs if a.time_s and b.time_s)
    if (lag_s := max(lags_s, default=0)) > SMALLEST_GAP_S:
        warn(f"the antennas' times differ by {lag_s:.3g} s; taking them to begin together")
    segments = tuple(
        Segment(
            a.first_sample,
            b.time_s if a.time_s is None else a.time_s,
            _shared("centre frequencies", a.frequency_hz, b.frequency_hz, "MHz"),
        )
        for a, b in pairs
    )
    return replace(
        first,
        description=" and ".join(dict.fromkeys([first.description, second.description])),
        storage=SideBySide([first.storage, second.storage]),
        files=tuple(dict.fromkeys(first.files + second.files)),
        sample_rate_hz=_shared("sample rates", first.sample_rate_hz, second.sample_rate_hz, "Msps"),
        segments=segments,
        notes=tuple(dict.fromkeys(first.notes + second.notes)),
        bandwidth_hz=_shared("bandwidths", first.bandwidth_hz, second.bandwidth_hz, "MHz"),
        offset_hz=_shared("channels' offsets", first.offset_hz, second.offset_hz, "MHz"),
    )


def _shared(name: str, one_hz: float | None, other_hz: float | None, unit: str) -> float | None:
    if one_hz is None or other_hz is None:
        return other_hz if one_hz is None else one_hz
    if one_hz != other_hz:
        values = f"{one_hz / 1e6:.12g} and {other_hz / 1e6:.12g} {unit}"
        raise CaptureError(f"the antennas' {name} differ: {values}")
    return one_hz
