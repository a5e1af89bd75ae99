# SPDX-License-Identifier: GPL-3.0-or-later
"""One pass of the receiver over a capture, or over the part of it from some sample on."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator

from .. import Frame, StreamDecoder
from .._captures import Segment
from .._stopping import interruptible
from .plan import Plan

Batch = Iterable[Frame]
Place = tuple[float, float | None]
"""A channel's offset, and its frequency where that is known."""


class Run:
    """Gives frames in the order of their start. Those from `start` on are as in a whole pass."""

    def __init__(
        self, plan: Plan, start: int = 0, make_decoder: Callable[..., StreamDecoder] = StreamDecoder
    ) -> None:
        self._plan = plan
        self._decoder = make_decoder(
            bandwidth_hz=plan.bandwidth_hz,
            sample_rate_hz=plan.sample_rate_hz,
            offsets_hz=plan.offsets_hz,
            channels_hz=plan.channels_hz,
            antennas=plan.capture.antennas,
            _piece_from=start,
            **{**plan.options, "listen_for": plan.listen_for},
        )
        self.position = self._decoder._first_sample
        self._segments: deque[Segment] = deque(plan.capture.segments)
        while self._segments and self._segments[0].first_sample <= self.position:
            self._decoder._mark_earlier(*self._segments.popleft())

    @property
    def counts(self) -> Counter[str]:
        return Counter(self._decoder.counts)

    @property
    def channels(self) -> Counter[Place]:
        """How many frames each gave, without those whose FCS is bad."""
        return Counter(self._decoder._frames_by_channel)

    def advance(self, stop: int | None = None) -> Iterator[Batch]:
        """Reads on to sample `stop`, or to the end."""
        chunks = self._plan.capture.chunks(self.position, stop)
        while True:
            with interruptible():
                samples = next(chunks, None)
            if samples is None:
                return
            end = self.position + len(samples)
            while self._segments and self._segments[0].first_sample < end:
                segment = self._segments.popleft()
                count = segment.first_sample - self.position
                yield self._decoder.push(samples[:count])
                samples, self.position = samples[count:], segment.first_sample
                self._decoder.mark(segment.time_s, segment.frequency_hz)
            self.position = end
            yield self._decoder.push(samples)

    def settle(self, stop: int) -> Iterator[Batch]:
        """Reads on until every frame that starts before `stop` has been given, or to the end."""
        reached = None
        while self._decoder._earliest_start < stop and reached != self.position:
            reached = self.position
            yield from self.advance(reached + self._plan.longest_ofdm_samples)

    def finish(self) -> Batch:
        return self._decoder.finish()

    def to_end(self, stop: int | None = None) -> Generator[Batch, None, None]:
        try:
            yield from self.advance(stop)
        except (KeyboardInterrupt, OSError, ValueError):
            yield self.finish()  # what has been read may be from a pipe
            raise
        yield self.finish()
