# SPDX-License-Identifier: GPL-3.0-or-later
"""What the circuits share. lib/phy/ofdm/twins/parts.h has the same in integers."""

from __future__ import annotations

from typing import NamedTuple

from amaranth import Mux, Signal

from .pipeline import Pipeline, Stream, register_like
from .words import IQ, each, gated, select


def times_conjugate(p: Pipeline, name: str, a: Stream, b: Stream) -> Stream:
    """Four multipliers."""
    along = p.stage(f"{name}_along", lambda a, b: IQ(a.re * b.re, a.im * b.re), a, b)
    across = p.stage(f"{name}_across", lambda a, b: IQ(a.im * b.im, a.re * b.im), a, b)
    return p.stage(name, lambda u, v: IQ(u.re + v.re, u.im - v.im), along, across)


def squared(p: Pipeline, name: str, x: Stream) -> Stream:
    """Two multipliers."""
    squares = p.stage(f"{name}_parts", lambda x: each(lambda part: part * part, x), x)
    return p.stage(name, lambda s: s.re[:-1] + s.im[:-1], squares)


def magnitude(p: Pipeline, name: str, x: Stream) -> Stream:
    """Within 3%, with no multiplier."""
    re = p.stage(f"{name}_re", lambda x: abs(x.re), x)
    im = p.stage(f"{name}_im", lambda x: abs(x.im), x)
    most = p.stage(f"{name}_most", lambda a, b: Mux(a > b, a, b), re, im)
    least = p.stage(f"{name}_least", lambda a, b: Mux(a > b, b, a), re, im)
    excess = p.stage(f"{name}_excess", lambda a, b: b[1:] - a[3:], most, least)
    return p.stage(name, lambda a, b: a + Mux(b[-1], 0, b[:-1]), most, excess, bits=len(x.word))


def moving_sum(
    p: Pipeline, name: str, x: Stream, length: int, count: Stream | None = None
) -> Stream:
    """`count` says how many samples in a row, up to this one, belong in the sum; by default all."""
    total = register_like(name, x.word, len(x.word) + (length - 1).bit_length())
    oldest = x.earlier(length)
    if count is None:
        change = p.stage(f"{name}_change", lambda new, old: new - old, x, oldest)
        return p.state(total, lambda total, change: total + change, change)
    is_full, counts = count.map(lambda n: n > length), count.map(lambda n: n.any())
    change = p.stage(
        f"{name}_change", lambda new, old, on: new - gated(on, old), x, oldest, is_full
    )
    return p.state(total, lambda total, change, on: gated(on, total + change), change, counts)


def held(p: Pipeline, name: str, x: Stream, takes: Stream) -> Stream:
    """`x` on the last sample on which `takes` was 1."""
    return p.state(register_like(name, x.word), lambda old, x, on: select(on, x, old), x, takes)


class Peak(NamedTuple):
    is_new: Stream
    fires: Stream
    """`hold` samples after the peak."""
    left: Stream
    """Samples until then, or 0 while there is no peak."""


def peak_hold(p: Pipeline, name: str, x: Stream, is_eligible: Stream, hold: int) -> Peak:
    """Keeps the largest value until `hold` samples have brought none larger."""
    age, (value, eligible) = p.aligned(x, is_eligible)
    largest = register_like(f"{name}_largest", value)
    left = Signal(range(hold + 1), name=f"{name}_left")
    is_new = Stream(eligible & ((left == 0) | (value > largest)), age)
    p.assign(largest, Mux(is_new.word, value, largest))
    return Peak(
        p.stage(f"{name}_is_new", lambda new: new, is_new),
        p.stage(f"{name}_fires", lambda new: ~new & (left == 1), is_new),
        p.state(left, lambda left, new: Mux(new, hold, left - left.any()), is_new),
    )
