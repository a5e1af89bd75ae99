# SPDX-License-Identifier: GPL-3.0-or-later
"""Canet et al.: a coarse metric for the end of the short field, and a fine search within it."""

from amaranth import Mux, Signal

from .. import _phy
from .._twins import Design
from .correlator import correlate
from .parts import moving_sum, squared
from .pipeline import Pipeline, Stream, register_like
from .words import gated, share_of

_PERIOD = 16
_THRESHOLD = 26
_FIRST_METRIC, _LAST_METRIC, _IDLE = 79, 158, 175
_FOLDED_BITS = 4  # for the ten periods of a search


def build(p: Pipeline, design: Design) -> None:
    x = p.samples(design.bits["input_bits"], "the sample, without carrier offset")
    search = p.input("search", 1, "1 on the sample where gain control ends, 32 to 95 into a frame")
    difference, energy = _coarse_metric(p, x)
    limit = p.stage("limit", lambda energy: share_of(energy, _THRESHOLD), energy)
    has_changed = p.stage("has_changed", lambda a, b: a > b, difference, limit)
    power = squared(p, "match", correlate(p, x, _phy.canet_signs()))

    time = p.state(
        Signal(range(_IDLE + 1), init=_IDLE, name="time"),
        lambda time, begins: Mux(begins, 0, time + (time != _IDLE)),
        p.delayed(search, power.age - 1),
    )
    p.finish(
        difference=(difference, "P, by which 16 samples differ from the mean of four periods"),
        energy=(energy, "R, the energy of 32 samples"),
        found=(
            _decide(p, time, has_changed, _best_place(p, power, time)),
            "1 on the long guard's last sample: 191 of the frame",
        ),
    )


def _coarse_metric(p: Pipeline, x: Stream) -> tuple[Stream, Stream]:
    periods = [x.earlier(_PERIOD * count) for count in range(1, 5)]
    total = p.stage("periods", lambda a, b, c, d: (a + b) + (c + d), *periods)
    change = p.stage("change", lambda x, total: x - (total >> 2), x, total)
    return (
        moving_sum(p, "difference", squared(p, "change_power", change), _PERIOD),
        moving_sum(p, "energy", squared(p, "power", x), 2 * _PERIOD),
    )


def _best_place(p: Pipeline, power: Stream, time: Stream) -> Stream:
    """Where in this period so far the sum over all periods is largest."""
    folded = Stream(
        register_like("folded", power.word, len(power.word) + _FOLDED_BITS), power.age + 1
    )
    adds = time.map(lambda time: (time >= 2 * _PERIOD - 1) & (time != _IDLE))
    before = p.delayed(folded.earlier(_PERIOD), power.age)
    p.state(folded.word, lambda _, a, b, on: a + gated(on, b), power, before, adds)

    _, (value, now) = p.aligned(folded, time)
    place, largest = (now + 1)[:4], register_like("largest", value)
    is_larger = (place == 0) | (value > largest)
    p.assign(largest, Mux(is_larger, value, largest))
    return p.state(Signal(4, name="place"), lambda best, _: Mux(is_larger, place, best), folded)


def _decide(p: Pipeline, time: Stream, has_changed: Stream, best_place: Stream) -> Stream:
    def count(since: Signal, time: Signal, has_changed: Signal) -> Signal:
        crosses = has_changed & (time >= _FIRST_METRIC) & (time <= _LAST_METRIC)
        running = Mux(since == 0, crosses, since + (since != _PERIOD))
        return Mux((time == 0) | (time == _IDLE), 0, running)

    # 1 on the crossing itself, and 0 before it.
    crossing = p.state(Signal(range(_PERIOD + 1), name="since_crossing"), count, time, has_changed)
    age, (now, since, place) = p.aligned(time, crossing, best_place)
    is_done, left = Signal(name="is_done"), Signal(range(_PERIOD + 1), name="left")
    ends = (now[:4] == _PERIOD - 2) & (since + place >= _PERIOD) & ~is_done
    p.assign(is_done, (now != 0) & (is_done | ends))
    p.assign(left, Mux(ends, place + 1, Mux(now == 0, 0, left - left.any())))
    return p.stage("found", lambda now: (now != 0) & (left == 1), Stream(now, age))
