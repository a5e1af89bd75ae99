# SPDX-License-Identifier: GPL-3.0-or-later
"""A table that a flood of addresses cannot fill memory with, or push the busy ones out of."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

_Entry = TypeVar("_Entry")


class BoundedTable(Generic[_Entry]):
    """When it is full, the busier half stays. Of the others, those silent longest make room, so
    that a newcomer has time to be heard again."""

    def __init__(
        self, most: int, make: Callable[[], _Entry], frames: Callable[[_Entry], int]
    ) -> None:
        self._most, self._make, self._frames = most, make, frames
        self.entries: dict[str, _Entry] = {}
        """The one heard last comes last."""
        self.forgotten = 0

    def heard(self, address: str) -> _Entry:
        entry = self.entries.pop(address, None)
        if entry is None:
            if len(self.entries) >= self._most:
                self._make_room()
            entry = self._make()
        self.entries[address] = entry
        return entry

    def _make_room(self) -> None:
        """For many at once, as it has to sort."""
        ranked = sorted(self.entries, key=lambda address: -self._frames(self.entries[address]))
        quiet = set(ranked[self._most // 2 :])
        for address in [each for each in self.entries if each in quiet][: self._most // 8]:
            del self.entries[address]
            self.forgotten += 1
