# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes a long capture in overlapping pieces, on several processes or a Dask cluster."""

from __future__ import annotations

import itertools
from collections import Counter, deque
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any, NamedTuple

from .. import Frame
from .._outputs.lines import json_lines
from .._stopping import interruptible, raise_if_requested
from .plan import Plan
from .run import Batch, Place, Run

# In lengths of the longest OFDM frame: long enough for the overlap to cost little, and short enough
# for a piece's frames to take little memory.
_LONGEST_PIECE, _SHORTEST_PIECE = 128, 2
# A signal or a full disk ends the outputs between two batches, so these are short.
_FRAMES_IN_A_BATCH = 64


class _JsonLines(bytes):
    """Frames that a worker has already formatted, which is far cheaper than sending each."""

    def json_lines(self) -> bytes:
        return self


class _Piece(NamedTuple):
    batches: list[tuple[Batch, int]]
    """Each with the start of its last frame."""
    counts: Counter[str]
    channels: Counter[Place]
    stop: int


class ParallelRun:
    """Like `Run`, with the same frames in the same order. The capture must be seekable.

    With `as_json`, the batches are good only for a JsonWriter.
    """

    def __init__(self, plan: Plan, executor: Executor, jobs: int, *, as_json: bool = False) -> None:
        self._plan = plan
        self._executor = executor
        self._jobs = jobs
        self._as_json = as_json
        self.position = 0
        self.counts: Counter[str] = Counter()
        self.channels: Counter[Place] = Counter()

    def to_end(self) -> Generator[Batch, None, None]:
        futures = (
            self._executor.submit(_decode_piece, self._plan, start, stop, self._as_json)
            for start, stop in itertools.pairwise(cuts(self._plan, self._jobs))
        )
        pending: deque[Future[_Piece]] = deque()
        try:
            # Only a few pieces are ahead of the output, however slowly that is read.
            pending.extend(itertools.islice(futures, 2 * self._jobs))
            while pending:
                with interruptible():
                    piece = pending.popleft().result()
                pending.extend(itertools.islice(futures, 1))
                self.counts.update(piece.counts)
                self.channels.update(piece.channels)
                for frames, position in piece.batches:
                    raise_if_requested()
                    self.position = position
                    yield frames
                self.position = piece.stop
                yield ()  # so that progress shows where there are no frames
        except BrokenExecutor as error:
            raise_if_requested()  # SIGTERM to the whole group reaches the workers too
            raise OSError(f"a worker was killed after sample {self.position:,}") from error


def cuts(plan: Plan, jobs: int) -> list[int]:
    """Where the pieces begin, and where the last one ends."""
    total, frame = plan.capture.sample_count or 0, plan.longest_ofdm_samples
    length = min(max(-(-total // jobs), _SHORTEST_PIECE * frame), _LONGEST_PIECE * frame)
    return [*range(0, max(total - frame, 1), length), total]


def _decode_piece(plan: Plan, start: int, stop: int, as_json: bool) -> _Piece:
    """The frames that begin from `start` up to `stop`."""
    overlap, is_last = plan.longest_frame_samples, stop == plan.capture.sample_count
    run = Run(plan, start)
    # The counts are handed over at the end of the overlap, where both neighbours agree on them.
    batches = list(run.advance(start + overlap)) if start else []
    counts_before, channels_before = run.counts, run.channels
    batches += run.to_end() if is_last else run.advance(stop + overlap)
    counts, channels = run.counts - counts_before, run.channels - channels_before
    # A frame may wait for a later one, which has to be subtracted from it.
    batches += [] if is_last else run.settle(stop)
    batches.append(run.finish())
    frames: list[Frame] = [
        frame
        for batch in batches
        for frame in batch
        if (start <= frame.start_sample or not start) and (frame.start_sample < stop or is_last)
    ]
    parts = (frames[n : n + _FRAMES_IN_A_BATCH] for n in range(0, len(frames), _FRAMES_IN_A_BATCH))
    pack: Any = (lambda part: _JsonLines(json_lines(part))) if as_json else list
    return _Piece([(pack(part), part[-1].start_sample) for part in parts], counts, channels, stop)
