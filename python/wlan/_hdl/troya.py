# SPDX-License-Identifier: GPL-3.0-or-later
"""Troya et al.'s synchronizer, from samples to the carriers of each symbol."""

from functools import partial

import numpy as np
from amaranth import Cat, Mux, Signal, Value, signed

from .._transmit.ofdm import LONG_TRAINING
from .._twins import Design
from . import cordic, fft
from .parts import held, magnitude, moving_sum, peak_hold, squared, times_conjugate
from .pipeline import Pipeline, Stream, register_like
from .words import (
    IQ,
    each,
    gated,
    is_negative,
    rescaled,
    saturated,
    select,
    share_of,
    table_bit,
    turned_by_quarters,
)

_LEAST_REPETITION, _ROUNDING_FLOOR = 40, 2
_REACH, _NEAREST, _SECOND_HOLD = 32, 128, 65
_NO_PLATEAU = _NEAREST + _SECOND_HOLD
_ADVANCE, _SETTLING = 8, 32
_DATA_DELAY = 287 + _SECOND_HOLD + _SETTLING - (192 - _ADVANCE)
# Where the windows end, from the detection. The last is every data symbol's.
_FIRST_END, _SECOND_END, _DATA_END, _NO_FRAME = 95, 159, 239, 255
# Two frames' first symbols are further apart, so a register can carry a frame's word this far.
_FRAME_SPACING = 90


def build(p: Pipeline, design: Design) -> None:
    bits = design.bits
    x = p.samples(bits["input_bits"])
    detects, turn = (found.later(_DATA_DELAY) for found in _plateau(p, x, bits["product_bits"]))
    place = p.state(Signal(8, init=_NO_FRAME, name="place"), _next_place, detects)
    turn = turn.map(lambda x: rescaled(x, bits["product_bits"], bits["cordic_bits"]))
    corrected, fraction = _nco(p, x, turn, detects, place, bits["cordic_bits"])

    ends = p.stage("window_ends", lambda n: n.matches(_FIRST_END, _SECOND_END, _DATA_END), place)
    first, start = ends.later(63), place.map(lambda n: n == _FIRST_END).later(63)
    samples = corrected.map(lambda x: rescaled(x, bits["cordic_bits"], bits["fft_bits"]))
    carriers = fft.transform(p, samples, first)
    shift = held(p, "shift", _whole_spacings(p, carriers, first).later(63), start)

    fraction = held(p, "fraction_of_frame", fraction.later(63), start)
    while fraction.age < shift.age:
        step = min(shift.age - fraction.age - 1, _FRAME_SPACING)
        fraction = held(p, "fraction_of_frame", fraction.later(step), start)
    cfo = p.stage("cfo", lambda a, b: a + b.shift_left(len(a)), fraction, shift)
    p.finish(
        carrier=(
            _shifted(p, carriers, shift, first, start),
            "carriers -32 to 31 in the place of each FFT window, and 0 between",
        ),
        symbol=(first, f"1 on carrier -32. Windows start {_ADVANCE} samples early"),
        start=(start, "the same, for a frame's first long symbol alone: its sample 184"),
        cfo=(cfo, f"the offset from then on, in 2^-{bits['cordic_bits']} carrier spacings"),
    )


def _plateau(p: Pipeline, x: Stream, bits: int) -> tuple[Stream, Stream]:
    """A strobe after the long field's plateau has begun, and the autocorrelation there."""
    dropped = max(2 * len(x.word) - bits, 0)
    product = times_conjugate(p, "lagged", x, x.earlier(64)).map(lambda x: x >> dropped)
    mean = p.stage("mean", lambda x: saturated(x >> 6, bits), moving_sum(p, "repeats", product, 64))
    power = squared(p, "power", x).map(lambda power: power[dropped:])
    limit = p.stage(
        "limit",
        lambda energy: share_of(energy[7:], _LEAST_REPETITION) + _ROUNDING_FLOOR,
        moving_sum(p, "energy", power, 128),
    )
    level = squared(p, "level", mean)
    rise = p.stage("rise", lambda a, b: a - b, level, level.earlier(16))
    is_edge = p.stage(
        "is_edge",
        lambda size, limit, rise, level: (size > limit) & (rise > level[3:]),
        magnitude(p, "repetition", mean),
        limit,
        rise,
        level,
    )
    since = p.state(
        Signal(range(_NO_PLATEAU + 1), init=_NO_PLATEAU, name="since_first_peak"),
        lambda since, fires: Mux(fires, _REACH, since + (since != _NO_PLATEAU)),
        peak_hold(p, "first_peak", rise, is_edge, _REACH).fires,
    )
    eligible = p.stage(
        "is_due", lambda on, n: on & (n >= _NEAREST) & (n != _NO_PLATEAU), is_edge, since
    )
    second = peak_hold(p, "second_peak", rise, eligible, _SECOND_HOLD)
    return second.fires, held(p, "turn", mean, second.is_new)


def _next_place(place: Value, detects: Value) -> Value:
    following = Mux(place == _DATA_END, _SECOND_END + 1, place + (place != _NO_FRAME))
    return Mux(detects, 0, following)


def _nco(
    p: Pipeline, x: Stream, turn: Stream, detects: Stream, place: Stream, bits: int
) -> tuple[Stream, Stream]:
    """The CORDIC finds the angle in the place of a sample of the short field, which is not needed.
    The angle is in its register by the first window, and stays until the next detection."""
    fraction = Stream(Signal(signed(bits), name="fraction"), place.age)
    phase = cordic.phase(p, "phase", bits + 6, fraction, place.map(lambda n: n == _SETTLING))
    data = p.stage(
        "cordic_in",
        lambda on, turn, x: select(on, turn, rescaled(x, len(x), bits)),
        detects,
        turn,
        x,
    )
    turned, angle = cordic.turn_or_measure(p, "cordic", data, phase.map(lambda n: n[6:]), detects)
    p.state(fraction.word, lambda old, new, on: Mux(on, new, old), angle, detects)
    return cordic.scaled_back(p, "corrected", turned, bits), fraction


def _whole_spacings(p: Pipeline, carriers: Stream, first: Stream) -> Stream:
    """The XNOR correlator. On a symbol's last carrier: by how many a long symbol is shifted."""
    turns = times_conjugate(p, "neighbours", carriers, carriers.earlier(1))
    index = fft.place_in_symbol(p, "xnor_index", first, turns.age)
    sent = np.fft.fftshift(LONG_TRAINING[0].real)
    sizes = []
    for shift, name in ((0, "unshifted"), (-1, "lower"), (1, "higher")):
        expected = np.roll(sent * np.roll(sent, 1), shift)
        total = p.state(register_like(name, turns.word, 7), partial(_count, expected), turns, index)
        sizes.append(magnitude(p, f"{name}_size", total))
    return p.stage("best", lambda a, b, c: Mux((c > a) & (c > b), 1, Mux(b > a, -1, 0)), *sizes)


def _count(expected: np.ndarray, total: IQ, turn: IQ, index: Value) -> IQ:
    counts, flips = table_bit(expected != 0, index), table_bit(expected < 0, index)
    term = each(lambda part: Cat(counts, counts & (is_negative(part) ^ flips)).as_signed(), turn)
    return gated(index != 0, total + term)


def _shifted(p: Pipeline, carriers: Stream, shift: Stream, first: Stream, start: Stream) -> Stream:
    index = fft.place_in_symbol(p, "output_index", first, shift.age)
    was_start = held(p, "was_start", start, p.delayed(first, shift.age - 1)).earlier(1)
    quarters = p.state(
        Signal(2, name="quarters"),
        lambda old, shift, first, a, b: Mux(first, Mux(a | b, 0, old - shift), old),
        shift,
        first,
        start,
        was_start,
    )
    is_inside = p.state(
        Signal(name="is_inside"),
        lambda old, first, index: first | (old & (index != 0)),
        first,
        index,
    )

    def choose(shift: Value, index: Value, lower: IQ, same: IQ, higher: IQ) -> IQ:
        moved = select(is_negative(shift), gated(index != 0, lower), gated(index != 63, higher))
        return select(shift.any(), moved, same)

    moved = p.stage("moved", choose, shift, index, carriers.earlier(1), carriers, carriers.later(1))
    return p.stage(
        "carrier",
        lambda x, quarters, on: gated(on, saturated(turned_by_quarters(x, quarters), len(x))),
        moved,
        quarters,
        is_inside,
    )
