# SPDX-License-Identifier: GPL-3.0-or-later
"""What the caller says of how to read a file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import NamedTuple

from .capture import CaptureError
from .sample_types import SampleType, sample_type

REAL = "real"

_MOST_LISTED = 12
# A header that claims more is damaged.
_MOST_CHANNELS = 1 << 12


class Request(NamedTuple):
    """`is_real` says that the values, of whatever type, are real samples and not I and Q.

    `antennas` is how many the file holds, and `picked` are those of them to read, from 0.
    """

    kind: SampleType | None = None
    is_real: bool = False
    select: str | None = None
    antennas: int | None = None
    picked: tuple[int, ...] = ()

    @classmethod
    def parse(
        cls,
        format: str | None,
        select: str | None,
        antennas: int | None = None,
        antenna: int | Sequence[int] | None = None,
    ) -> Request:
        is_real = (format or "").lower() == REAL
        kind = sample_type(format) if format and not is_real else None
        if antennas is not None and not _is_between(antennas, 1, _MOST_CHANNELS):
            raise ValueError(f"antennas is a number from 1 to {_MOST_CHANNELS}, not {antennas!r}")
        select = None if select is None else str(select).strip() or None
        return cls(kind, is_real, select, antennas and int(antennas), _picked(antenna))

    @property
    def expects_several(self) -> bool:
        return (self.antennas or 1) > 1 or bool(self.picked)

    @property
    def has_real_antennas(self) -> bool:
        """Whether two real vectors are two antennas, and not I and Q."""
        return self.is_real and (self.antennas or 1) > 1

    def channels(self, count: int) -> tuple[int, ...]:
        """Which of a file's numbered channels to read, from 0."""
        if not 1 <= count <= _MOST_CHANNELS:
            raise CaptureError(f"its header is damaged: it claims {count:,} channels")
        return self.among([str(number) for number in range(1, count + 1)])

    def among(self, channels: Sequence[str]) -> tuple[int, ...]:
        """The same for channels with these names, each of which is an antenna."""
        if self.select is None:
            return self.pick(len(channels))
        if self.picked:
            raise CaptureError("--select and --antenna both choose among its channels; give one")
        if self.select not in channels:
            raise CaptureError(f"it has no channel {self.select!r}, only {listed(channels)}")
        return self._replace(picked=(channels.index(self.select),)).pick(len(channels))

    def pick(self, count: int) -> tuple[int, ...]:
        """Which of a file's `count` antennas to read."""
        held = "1 antenna" if count == 1 else f"{count:,} antennas"
        if self.antennas not in (None, count):
            way_out = "--antenna picks among them" if count > 1 else "--second-file adds another"
            raise CaptureError(f"it holds {held}, and --antennas says {self.antennas}; {way_out}")
        if missing := [number for number in self.picked if number >= count]:
            untold = "; --antennas says if raw samples or text hold more" * (not self.antennas)
            raise CaptureError(
                f"it has no antenna {missing[0]}, as it holds {held}, numbered from 0"
                + untold * (count == 1)
            )
        if count > 2 and not self.picked:
            raise CaptureError(
                f"it holds {held}, and the receiver takes one or two; "
                f"choose them, as in --antenna 0,{count - 1}"
            )
        return self.picked or tuple(range(count))


def _picked(antenna: int | Sequence[int] | None) -> tuple[int, ...]:
    if antenna is None:
        return ()
    numbers = list(antenna) if isinstance(antenna, Iterable) else [antenna]
    if not all(_is_between(number, 0, math.inf) for number in numbers):
        raise ValueError(f"antennas are numbered from 0, so {antenna!r} is none")
    if len(numbers) > 2 or len(set(numbers)) < len(numbers):
        raise ValueError(f"pick one antenna or two different ones, not {antenna!r}")
    return tuple(map(int, numbers))


def _is_between(value: object, least: int, most: float) -> bool:
    return isinstance(value, Integral) and least <= int(value) <= most


def listed(names: Sequence[str]) -> str:
    shown = [name[:80] for name in names[:_MOST_LISTED]]
    if len(names) > _MOST_LISTED:
        shown.append(f"{len(names) - _MOST_LISTED:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
