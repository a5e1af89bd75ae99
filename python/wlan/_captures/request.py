# SPDX-License-Identifier: GPL-3.0-or-later
"""What the caller says of how to read a file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .capture import CaptureError
from .sample_types import SampleType, sample_type

REAL = "real"

_MOST_LISTED = 12


class Request(NamedTuple):
    """`is_real` says that the values, of whatever type, are real samples and not I and Q."""

    kind: SampleType | None = None
    is_real: bool = False
    select: str | None = None

    @classmethod
    def parse(cls, format: str | None, select: str | None) -> Request:
        is_real = (format or "").lower() == REAL
        kind = sample_type(format) if format and not is_real else None
        return cls(kind, is_real, None if select is None else str(select).strip() or None)

    def channel(self, count: int) -> int:
        """Which of a file's channels to read, from 0."""
        if not 1 <= count <= 1 << 12:
            raise CaptureError(f"its header is damaged: it claims {count:,} channels")
        names = [str(number) for number in range(1, count + 1)]
        return self.choose(names, "channel")

    def choose(self, names: Sequence[str], noun: str) -> int:
        if self.select is None and len(names) > 1:
            raise CaptureError(f"it has the {noun}s {listed(names)}; choose one with --select")
        if self.select is not None and self.select not in names:
            raise CaptureError(f"it has no {noun} {self.select!r}, only {listed(names)}")
        return names.index(self.select or names[0])


def listed(names: Sequence[str]) -> str:
    shown = [name[:80] for name in names[:_MOST_LISTED]]
    if len(names) > _MOST_LISTED:
        shown.append(f"{len(names) - _MOST_LISTED:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
