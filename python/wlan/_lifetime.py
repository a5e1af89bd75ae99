# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a Python block alive while a flowgraph holds it.

GNU Radio's flowgraph owns only a block's C++ half, which points at the Python half. Without this,
`top.connect(capture_source(path), ...)` crashes once the garbage collector has run.
"""

import gc
from typing import Any
from weakref import WeakValueDictionary

from ._cpp_blocks import owners

_kept: dict[int, "KeptAlive"] = {}
_offered: WeakValueDictionary[int, "KeptAlive"] = WeakValueDictionary()


class KeptAlive:
    """The first base of every public Python block."""

    gateway: Any

    def to_basic_block(self) -> Any:
        _kept[id(self)] = self  # every connect comes through here
        return self.gateway.to_basic_block()


def _offer_unconnected(phase: str, _: dict[str, int]) -> None:
    """Lets the collector have the blocks that no flowgraph holds, and takes back what it leaves."""
    if phase == "start":
        for key in list(_kept):
            if owners(_kept[key].gateway) == 1:
                _offered[key] = _kept.pop(key)
    elif _offered:
        _kept.update(_offered)
        _offered.clear()


gc.callbacks.append(_offer_unconnected)
