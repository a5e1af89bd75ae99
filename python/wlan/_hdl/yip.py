# SPDX-License-Identifier: GPL-3.0-or-later
"""Yip et al.: the correlator, and the first of its peaks that fails to come."""

from amaranth import Mux, Signal

from .._twins import Design
from .correlator import correlate
from .parts import magnitude
from .pipeline import Pipeline, register_like
from .words import share_of

_HALF_POWER = 45


def build(p: Pipeline, design: Design) -> None:
    x = p.samples(design.bits["input_bits"])
    search = p.input("search", 1, "1 on one sample in the short field: the search begins there")
    sizes = magnitude(p, "magnitude", correlate(p, x, design.taps))
    limits = p.stage("limit_of_this", lambda size: share_of(size, _HALF_POWER), sizes)

    _, (size, limit, begins) = p.aligned(sizes, limits, search)
    period = len(design.taps)
    largest, threshold = register_like("largest", size), register_like("threshold", limit)
    since, is_searching = Signal(range(period), name="since"), Signal(name="is_searching")
    is_due, is_larger = since == period - 1, begins | (size > largest)
    fails = is_searching & ~begins & is_due & (size < threshold)
    p.assign(is_searching, begins | (is_searching & ~fails))
    p.assign(largest, Mux(is_larger, size, largest))
    p.assign(threshold, Mux(is_larger, limit, threshold))
    p.assign(since, Mux(is_larger | is_due, 0, since + 1))
    p.finish(
        magnitude=(sizes, "of the correlation that ends on the sample"),
        found=(
            p.stage("found", lambda _: fails, limits),
            "1 on the first peak that fails to come: sample 176 of the frame",
        ),
    )
