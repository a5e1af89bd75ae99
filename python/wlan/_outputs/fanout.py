# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands the same frames to several writers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Protocol

from .._stopping import held
from .filters import FrameFilter
from .lines import JsonWriter

if TYPE_CHECKING:
    from .. import Frame


class Writer(Protocol):
    has_reader: bool
    """Whether it writes to a pipe or the like, and so may be kept waiting for ever."""

    def write(self, frames: Iterable[Frame]) -> None: ...

    def close(self) -> None: ...


def _call_all(calls: Sequence[Callable[[], None]]) -> None:
    """Even if some fail. Each error is the context of the next, which an ExitStack would lose."""
    if calls:
        try:
            calls[0]()
        finally:
            _call_all(calls[1:])


class Fanout:
    """A writer that passes the frames that `keep` accepts to each of `writers`.

    One that fails keeps nothing from the others.
    """

    def __init__(self, keep: FrameFilter | None = None) -> None:
        self.writers: list[Writer] = []
        self.filtered_out = 0
        self._keep = keep if keep and keep.is_selective else None

    @property
    def plain_json(self) -> JsonWriter | None:
        """The only writer, if every frame goes to JSON and nowhere else."""
        if not self._keep and len(self.writers) == 1 and isinstance(self.writers[0], JsonWriter):
            return self.writers[0]
        return None

    def write(self, frames: Iterable[Frame]) -> None:
        if self._keep:
            every = list(frames)
            frames = [frame for frame in every if self._keep(frame)]
            self.filtered_out += len(every) - len(frames)
        elif len(self.writers) > 1:
            frames = list(frames)
        # Files come first, as a reader may stall.
        ordered = sorted(self.writers, key=lambda writer: writer.has_reader)
        _call_all([partial(writer.write, frames) for writer in ordered])

    def close(self) -> None:
        writers, self.writers = self.writers, []
        with held():
            _call_all([writer.close for writer in writers])

    def __enter__(self) -> Fanout:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
