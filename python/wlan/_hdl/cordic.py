# SPDX-License-Identifier: GPL-3.0-or-later
"""The CORDIC of lib/phy/ofdm/papers/cordic.h, with a stage for each iteration."""

from __future__ import annotations

import math
from functools import partial

from amaranth import Cat, Const, Mux, Signal, Value, signed

from .pipeline import Pipeline, Stream
from .words import IQ, add_or_subtract, is_negative, saturated, scaled, turned_by_quarters

_INVERSE_GAIN = 19898  # 0.60725 in Q1.15


def turn(p: Pipeline, name: str, x: Stream, angle: Stream, iterations: int = 0) -> Stream:
    """`x` turned by `angle`, and 1.647 times as large. By default, an iteration for each bit."""
    quarters, rest = angle.map(_nearest_quarters), angle.map(_from_quarters)
    return _iterate(p, name, x, quarters, rest, False, len(angle.word), iterations)[0]


def angle_of(p: Pipeline, name: str, x: Stream, bits: int) -> Stream:
    quadrant = p.stage(f"{name}_quadrant", _quadrant, x)
    begun = quadrant.map(lambda quarters: quarters.shift_left(bits - 2).as_signed())
    return _iterate(p, name, x, quadrant.map(lambda quarters: -quarters), begun, True, bits)[1]


def turn_or_measure(
    p: Pipeline, name: str, x: Stream, angle: Stream, measures: Stream
) -> tuple[Stream, Stream]:
    """One pipeline for both, with the mode beside the data. Gives the turned word and the angle."""
    bits = len(angle.word)
    quadrant = p.stage(f"{name}_quadrant", _quadrant, x)
    age, (found, given, on) = p.aligned(quadrant, angle, measures)
    quarters = Stream(Mux(on, -found, _nearest_quarters(given))[:2], age)
    rest = Stream(Mux(on, found.shift_left(bits - 2).as_signed(), _from_quarters(given)), age)
    return _iterate(p, name, x, quarters, rest, measures, bits)


def scaled_back(p: Pipeline, name: str, turned: Stream, bits: int) -> Stream:
    product = p.stage(f"{name}_wide", lambda x: scaled(x, _INVERSE_GAIN, 15), turned)
    return p.stage(name, lambda x: saturated(x, bits), product)


def phase(p: Pipeline, name: str, bits: int, step: Stream, restarts: Stream) -> Stream:
    """The NCO's accumulator, which runs against `step`. It is 0 where it `restarts`."""
    total = Signal(signed(bits), name=name)
    return p.state(total, lambda total, step, zero: Mux(zero, 0, total - step), step, restarts)


def _nearest_quarters(angle: Value) -> Value:
    return (angle[-2:] + angle[-3])[:2]


def _from_quarters(angle: Value) -> Value:
    return angle[:-2].as_signed()


def _quadrant(x: IQ) -> Value:
    is_steep = abs(x.im) > abs(x.re)
    return Cat(is_steep, Mux(is_steep, is_negative(x.im), is_negative(x.re)))


def _iterate(
    p: Pipeline,
    name: str,
    x: Stream,
    quarters: Stream,
    angle: Stream,
    measures: Stream | bool,
    bits: int,
    iterations: int = 0,
) -> tuple[Stream, Stream]:
    x = p.stage(f"{name}_0", turned_by_quarters, x, quarters, bits=len(x.word) + 2)
    angle = p.stage(f"{name}_0_angle", lambda a: a, p.delayed(angle, x.age - 1), bits=bits)
    for i in range(iterations or bits):
        to_axis, to_zero = is_negative(x.word.im), ~is_negative(angle.word)
        if isinstance(measures, Stream):
            forwards = Mux(p.delayed(measures, x.age).word, to_axis, to_zero)
        else:
            forwards = to_axis if measures else to_zero
        step = round(math.atan(2.0**-i) / math.tau * 2**bits)
        x = p.stage(f"{name}_{i + 1}", partial(_step, i, forwards), x)
        change = Mux(forwards, Const(-step, signed(bits)), Const(step, signed(bits)))
        angle = p.stage(f"{name}_{i + 1}_angle", change.__add__, angle, bits=bits)
    return x, angle


def _step(shift: int, forwards: Value, x: IQ) -> IQ:
    other = x >> shift
    return IQ(add_or_subtract(x.re, other.im, forwards), add_or_subtract(x.im, other.re, ~forwards))
