# SPDX-License-Identifier: GPL-3.0-or-later
"""Pham et al.'s transposed correlator: by shifts and additions, or in its two multiplier forms."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial

from amaranth import Cat, Const, Value, signed

from .._correlators.taps import AdderGraph, Multiple, Part, adder_graph
from .._twins import Design
from .pipeline import Pipeline, Stream, register_like
from .words import IQ, each, parts_of, saturated, shifted_sum

_FACTOR_BITS = 15


def build(p: Pipeline, design: Design) -> None:
    x, bits = p.samples(design.bits["input_bits"]), design.bits["output_bits"]
    if design.has_exact_taps:
        total = with_multipliers(p, x, design.taps, design.form == "pipelined")
    else:
        total = correlate(p, x, design.taps)
    if len(total.word) > bits:
        total = p.stage("saturated", lambda x: saturated(x, bits), total)
    extended = total.map(lambda x: each(lambda part: part | Const(0, signed(bits)), x))
    p.finish(sum=(extended, "the correlation that ends on the sample"))


def correlate(p: Pipeline, x: Stream, taps: Sequence[complex]) -> Stream:
    """Each multiple is made once, and each product once for all taps that differ only in sign."""
    graph, largest = adder_graph(taps), 2 ** (len(x.word) - 1)
    multiples = [
        p.stage(
            f"multiple_{number}",
            partial(each, partial(shifted_sum, terms=multiple.terms)),
            x,
            bits=_bits_for(_bound(multiple, largest)),
        )
        for number, multiple in enumerate(graph.multiples)
    ]

    @cache
    def product(parts: tuple[tuple[int, int, bool], ...]) -> Stream:
        """Each part is an axis of the input, a multiple, and whether it is subtracted."""
        first, *second = (parts_of(multiples[number].word)[axis] for axis, number, _ in parts)
        for other in second:
            first = first - other if parts[1][2] else first + other
        return p.stage("product", lambda value: value, Stream(first, x.age + 1))

    def add(total: Value, tap: list[Part], axis: int) -> Value:
        if not (parts := sorted(_real_products(tap, axis))):
            return total
        subtracts = parts[0][2]
        term = product(tuple((a, b, sign != subtracts) for a, b, sign in parts)).word
        return total - term if subtracts else total + term

    total = _NOTHING
    for place, (tap, bits) in enumerate(zip(graph.taps, _sum_bits(graph, largest))):
        register = register_like(f"sum_{place}", total, bits)
        p.assign(register, IQ(add(total.re, tap, 0), add(total.im, tap, 1)))
        total = register
    return Stream(total, x.age + 3)


def with_multipliers(p: Pipeline, x: Stream, taps: Sequence[complex], is_pipelined: bool) -> Stream:
    """Four multiply-adds for each tap. Pipelined, the sum takes four steps and the sample three."""
    graph = adder_graph(taps, exact=True)
    total = Stream(_NOTHING, 2 if is_pipelined else 1)
    for place, (tap, bits) in enumerate(zip(graph.taps, _sum_bits(graph, 2 ** (len(x.word) - 1)))):
        total = total.earlier(1)
        for is_imaginary in (False, True):
            parts = [part for part in tap if part.is_imaginary == is_imaginary]
            name = f"sum_{place}_{'ab'[is_imaginary]}"
            if is_pipelined:
                total = p.stage(f"{name}_in", lambda x: x, total)
            for part in parts:
                terms = _real_products([part], 0) + _real_products([part], 1)
                factor = graph.multiples[part.multiple].factor
                multiply = partial(_multiply, terms, factor)
                if is_pipelined:
                    product = p.stage(f"{name}_product", multiply, p.delayed(x, total.age - 1))
                else:
                    product = x.map(multiply)
                sums = map(_add_rounded, parts_of(total.word), parts_of(product.word), terms)
                total = Stream(IQ(*sums), total.age)
            if is_pipelined or is_imaginary:
                total = p.stage(name, lambda x: x, total, bits=bits)
    return total


_NOTHING = IQ(Const(0, signed(1)), Const(0, signed(1)))


def _real_products(tap: list[Part], axis: int) -> list[tuple[int, int, bool]]:
    """What a tap adds to one part of the sum: x times a - jb is (re a + im b) + j (im a - re b)."""
    return [
        (
            axis ^ part.is_imaginary,
            part.multiple,
            part.is_negative ^ (part.is_imaginary and axis == 1),
        )
        for part in tap
    ]


def _multiply(terms: list[tuple[int, int, bool]], factor: int, x: IQ) -> IQ:
    return IQ(
        *(parts_of(x)[axis] * (-factor if negative else factor) for axis, _, negative in terms)
    )


def _add_rounded(total: Value, product: Value, term: tuple[int, int, bool]) -> Value:
    """The block rounds a product down before it subtracts it. Ones under the sum do the same, and
    leave the whole multiply-add to a DSP block."""
    below = Const(-1 if term[2] else 0, signed(_FACTOR_BITS))
    return (Cat(below, total).as_signed() + product).shift_right(_FACTOR_BITS)


def _bound(multiple: Multiple, largest: int) -> int:
    """Each rounding down may add up to 1 to its size."""
    return -(-largest * multiple.factor >> _FACTOR_BITS) + sum(
        exponent < 0 for exponent, _ in multiple.terms or [(-1, False)]
    )


def _bits_for(bound: int) -> int:
    return bound.bit_length() + 1


def _sum_bits(graph: AdderGraph, largest: int) -> list[int]:
    """For each partial sum, a word length that no input overflows."""
    bound, bits = 0, []
    for tap in graph.taps:
        bound += sum(_bound(graph.multiples[part.multiple], largest) for part in tap)
        bits.append(_bits_for(bound))
    return bits
