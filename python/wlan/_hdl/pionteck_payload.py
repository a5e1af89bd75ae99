# SPDX-License-Identifier: GPL-3.0-or-later
"""Pionteck et al.'s work on carriers, which is the same in the datapath and in separate blocks."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Mux, Signal, Value, signed

from .._transmit.modes import PILOT_CARRIERS
from .._transmit.ofdm import LONG_TRAINING
from . import cordic
from .parts import held
from .pipeline import Pipeline, Stream
from .words import gated, is_negative, rounded, saturated, scaled, table_bit

_TRAINING = np.fft.fftshift(LONG_TRAINING[0].real)
_PILOTS = [32 + int(carrier) for carrier in sorted(PILOT_CARRIERS)]
_QAM16_LEVEL, _QAM64_LEVEL = 267, 130
_MOST_SYMBOLS_BITS = 6


class Carrier(NamedTuple):
    """What each word is."""

    place: Stream
    """In its symbol, from 0 for carrier -32."""
    number: Stream
    """0 for a sample, 1 and 2 in the training symbols, and 3 after them."""
    finds_timing: Stream
    is_data: Stream
    is_pilot: Stream
    is_sent_negative: Stream
    """Of a pilot."""

    def is_at(self, index: int) -> Stream:
        return Stream((self.place.word == index) & (self.number.word == 3), self.place.age)

    @property
    def is_training(self) -> Stream:
        return self.number.map(lambda number: number.matches(1, 2))

    @property
    def was_trained_negative(self) -> Stream:
        return self.place.map(partial(table_bit, _TRAINING < 0))


def carrier_of(p: Pipeline, mode: Stream) -> Carrier:
    count = p.state(
        Signal(8, init=63, name="carriers"),
        lambda count, mode: Mux(mode == 0, 63, Mux(count == 255, 192, count + 1)),
        mode,
    )
    index, number = count.word[:6], count.word[6:]
    # The pilots' polarity is the scrambler's sequence from all ones.
    scrambler = Signal(7, init=127, name="polarity")
    polarity = scrambler[6] ^ scrambler[3]
    p.assign(
        scrambler, Mux(number != 3, 127, Mux(index == 63, Cat(polarity, scrambler), scrambler))
    )
    is_pilot = np.isin(np.arange(64), _PILOTS)
    words = (
        index,
        number,
        p.delayed(mode.map(lambda mode: mode[1]), count.age).word,
        (number == 3) & table_bit((_TRAINING != 0) & ~is_pilot, index),
        (number == 3) & table_bit(is_pilot, index),
        polarity ^ (index == _PILOTS[-1]),
    )
    return Carrier(*(Stream(word, count.age) for word in words))


def _flipped(angle: Value, flips: Value) -> Value:
    return Cat(angle[:-1], angle[-1] ^ flips)


def common_phase(p: Pipeline, carrier: Carrier, angle: Stream, weight: Stream) -> Stream:
    """The phase of each word's symbol. It is ready before the next symbol's first pilot comes."""
    bits = len(angle.word)
    phase = Signal(bits, name="phase")
    # With half a turn more, so that the divider sees no sign.
    flips = p.stage(
        "flips", lambda a, b: ~(a ^ b), carrier.is_sent_negative, carrier.was_trained_negative
    )
    change = p.stage("change", lambda a, flips: _flipped((a - phase)[:bits], flips), angle, flips)
    weighted = p.stage("weighted", lambda a, b: a * b, change, weight)

    def add(total: Value, term: Value, is_pilot: Value, is_first: Value) -> Value:
        return Mux(is_pilot, gated(~is_first, total) + term, total)

    _, flags = p.aligned(weighted, carrier.is_pilot, carrier.is_at(_PILOTS[0]))
    pilots = [Stream(flag, weighted.age) for flag in flags[1:]]
    angles = p.state(Signal(len(weighted.word) + 2, name="angles"), add, weighted, *pilots)
    weights = p.state(Signal(len(weight.word) + 2, name="weights"), add, weight, *pilots)
    is_last = carrier.is_at(_PILOTS[-1])

    def update(phase: Value, mean: Value, is_last: Value, is_training: Value) -> Value:
        moves = is_last & weights.word.any()
        return Mux(is_training, 0, Mux(moves, phase + _flipped(mean, 1), phase))

    mean = _quotient(p, angles, weights.word, is_last, bits)
    latest = p.state(phase, update, mean, is_last, carrier.is_training)
    return held(p, "symbol_phase", latest.later(_PILOTS[-1]), carrier.is_at(0))


def _quotient(p: Pipeline, dividend: Stream, divisor: Value, begins: Stream, bits: int) -> Stream:
    """A bit for each step, during which `divisor` stands still."""

    def step(rest: Value, dividend: Value, begins: Value) -> Value:
        less = rest[bits - 1 :] - divisor
        following = Mux(is_negative(less), Cat(0, rest), Cat(1, rest[: bits - 1], less))
        return Mux(begins, dividend, following)

    rest = p.state(Signal(len(dividend.word), name="divider"), step, dividend, begins)
    return Stream(rest.word[:bits], rest.age + bits)


def soft_bits(
    p: Pipeline,
    carrier: Carrier,
    product: Stream,
    weight: Stream,
    phase: Stream,
    modulation: Stream,
    dropped: int,
    bits: int,
) -> dict[str, tuple[Stream, str]]:
    """The output ports."""
    angle = p.stage(
        "turn_by",
        lambda a, flips: _flipped((-a)[: len(a)], flips),
        phase,
        carrier.was_trained_negative,
    )
    z = cordic.turn(p, "corrected", product, angle)
    weight = p.delayed(weight, z.age - 2)
    qam16 = p.stage("qam16_level", lambda w: scaled(w, _QAM16_LEVEL, 8), weight)
    qam64 = p.stage("qam64_level", lambda w: scaled(w, _QAM64_LEVEL, 8), weight)
    outer = p.stage(
        "outer_level", lambda m, a, b: Mux(m == 2, a, b.shift_left(1)), modulation, qam16, qam64
    )

    def port(least: int, distance: Value, modulation: Value, is_data: Value) -> Value:
        return gated(is_data & (modulation >= least), saturated(rounded(distance, dropped), bits))

    ports = {}
    for axis, first in (("i", z.map(lambda z: z.re)), ("q", z.map(lambda z: z.im))):
        second = p.stage(f"{axis}_second", lambda level, d: level - abs(d), outer, first)
        third = p.stage(f"{axis}_third", lambda level, d: level - abs(d), qam64, second)
        for bit, distance in enumerate((first, second, third), 1):
            least = bit if bit > 1 else int(axis == "q")
            soft = p.stage(
                f"{axis}{bit}",
                partial(port, least),
                distance,
                modulation,
                carrier.is_data,
                bits=bits,
            )
            ports[f"{axis}{bit}"] = (
                soft,
                f"soft bit {bit} of {axis.upper()}, positive for 1; else 0",
            )
    return ports


def pilot_slope(p: Pipeline, carrier: Carrier, is_pilot: Stream, angle: Stream) -> Stream:
    """The limits grow with the sum, so that nothing is divided by the number of symbols."""
    bits = len(angle.word)
    angle = p.stage("pilot_angle", _flipped, angle, carrier.is_sent_negative)
    before = held(p, "last_pilot_angle", angle, is_pilot).earlier(1)
    step = p.stage("step", lambda a, b: (a - b + (7 << bits - 3))[:bits].as_signed(), angle, before)
    term = p.stage(
        "term",
        lambda step, is_middle: step.shift_left(2) - gated(~is_middle, step),
        step,
        carrier.is_at(_PILOTS[2]),
    )

    counts = p.stage(
        "counts", lambda a, is_first: a & ~is_first, is_pilot, carrier.is_at(_PILOTS[0])
    )
    clears = p.stage("clears", lambda a, b: a & b, carrier.is_training, carrier.finds_timing)
    age, (value, on, is_last, zero) = p.aligned(term, counts, carrier.is_at(_PILOTS[-1]), clears)
    moment = Signal(signed(bits + _MOST_SYMBOLS_BITS + 4), name="moment")
    limit = Signal(bits + _MOST_SYMBOLS_BITS + 1, name="moment_limit")
    adds = on & ~limit[-1]
    p.assign(moment, Mux(zero, 0, Mux(adds, moment + value, moment)))
    p.assign(limit, Mux(zero, 0, Mux(adds & is_last, limit + (35 << bits - 5), limit)))
    is_new = p.stage("has_new_moment", lambda on: on, Stream(adds & is_last, age))

    size = p.stage("moment_size", abs, Stream(moment, age + 1))
    steps = p.stage(
        "samples_off",
        lambda a, b: (a > b) + (a > b + b.shift_left(1)),
        size,
        Stream(limit, age + 1),
    )
    late = p.stage(
        "is_late_by", lambda n, back: Mux(back, -n, n), steps, Stream(is_negative(moment), age + 1)
    )
    return held(p, "late", late, is_new)
