# SPDX-License-Identifier: GPL-3.0-or-later
"""Which blocks send messages to a block. GNU Radio tells only a top block that."""

from __future__ import annotations

import re
import sys
from typing import Any, NamedTuple

from gnuradio import gr

_EDGE = re.compile(r"^(.*?):([^:\n]*?)->(.*):([^:\n]*)$", re.MULTILINE)


class Edge(NamedTuple):
    """A connection between two blocks, by their aliases."""

    source: str
    outlet: str
    target: str
    inlet: str


class Feeders(NamedTuple):
    edges: frozenset[Edge] = frozenset()
    """The message connections into the block, less those that it feeds itself."""
    has_loop: bool = False


def find_feeders(block: Any) -> Feeders | None:
    """To be called from the block's start(). None if no top block in Python is starting it."""
    alias = block.alias()
    for top in _starting_top_blocks():
        messages = _edges(top.msg_edge_list())
        if inward := {edge for edge in messages if edge.target == alias}:
            # A loop has to end somewhere, and does so where its messages become a stream.
            makes_stream = block.output_signature().max_streams() > 0
            after = _downstream(alias, messages | _edges(top.edge_list() if makes_stream else ""))
            outside = frozenset(edge for edge in inward if edge.source not in after)
            return Feeders(outside, has_loop=outside != inward)
    return None


def is_any_starting() -> bool:
    return bool(_starting_top_blocks())


def _starting_top_blocks() -> list[Any]:
    """While the blocks start, the thread that starts them waits in a method of their top block."""
    starters = (gr.top_block.start.__code__, gr.top_block.unlock.__code__)
    return [f.f_locals["self"] for f in sys._current_frames().values() if f.f_code in starters]


def _edges(listing: str) -> set[Edge]:
    return {Edge(*parts) for parts in _EDGE.findall(listing)}


def _downstream(alias: str, edges: set[Edge]) -> set[str]:
    reached = {alias}
    while more := {edge.target for edge in edges if edge.source in reached} - reached:
        reached |= more
    return reached
