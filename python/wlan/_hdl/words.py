# SPDX-License-Identifier: GPL-3.0-or-later
"""Arithmetic without registers, on real and complex words."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

from amaranth import Cat, Const, Mux, Value

from .. import _phy


@dataclass(frozen=True, eq=False)
class IQ:
    re: Value
    im: Value

    def __add__(self, other: IQ) -> IQ:
        return IQ(self.re + other.re, self.im + other.im)

    def __sub__(self, other: IQ) -> IQ:
        return IQ(self.re - other.re, self.im - other.im)

    def __rshift__(self, bits: int) -> IQ:
        return IQ(self.re.shift_right(bits), self.im.shift_right(bits))

    def __len__(self) -> int:
        return max(len(self.re), len(self.im))

    def by_minus_j(self) -> IQ:
        return IQ(self.im, -self.re)


Word = Any
"""An Amaranth value, or an IQ of two."""


def parts_of(word: Word) -> tuple[Value, ...]:
    return (word.re, word.im) if isinstance(word, IQ) else (word,)


def each(function: Callable[..., Value], *words: Word) -> Word:
    """`function` on real words, or on each part of complex ones."""
    results = [function(*parts) for parts in zip(*map(parts_of, words), strict=True)]
    return IQ(*results) if isinstance(words[0], IQ) else results[0]


def select(condition: Value, if_true: Word, if_false: Word) -> Word:
    return each(lambda a, b: Mux(condition, a, b), if_true, if_false)


def gated(condition: Value, word: Word) -> Word:
    return each(lambda part: Mux(condition, part, 0), word)


def is_negative(value: Value) -> Value:
    return value[-1]


def fits(value: Value, bits: int) -> Value:
    top = value[min(bits, len(value)) - 1 :]
    return top.all() | ~top.any()


def saturated(word: Word, bits: int) -> Word:
    def part(value: Value) -> Value:
        if len(value) <= bits:
            return value
        limit = Cat((~value[-1]).replicate(bits - 1), value[-1])
        return Mux(fits(value, bits), value[:bits], limit).as_signed()

    return each(part, word)


def rounded(word: Word, bits: int) -> Word:
    """Drops `bits` bits, with a half rounded up."""
    return each(lambda x: (x.shift_right(bits - 1) + 1).shift_right(1), word) if bits else word


def rescaled(word: Word, from_bits: int, to_bits: int) -> Word:
    return each(lambda value: value.shift_left(to_bits - from_bits), word)


def shifted_sum(value: Value, terms: Iterable[tuple[int, bool]]) -> Value:
    """`terms` are the adder graph's. Each shift to the right rounds down by itself."""
    (exponent, _), *smaller = sorted(terms, reverse=True)

    def add(total: Value, term: tuple[int, bool]) -> Value:
        shifted = value.shift_left(term[0])
        return total - shifted if term[1] else total + shifted

    return reduce(add, smaller, value.shift_left(exponent))


def scaled(word: Word, factor: int, bits: int) -> Word:
    """Times `factor` / 2^bits, by shifts and additions, and rounded down once."""

    def part(value: Value) -> Value:
        product = shifted_sum(value, _phy.power_of_two_terms(factor))
        product = product[: len(value) + factor.bit_length()]
        return (product.as_signed() if value.shape().signed else product).shift_right(bits)

    return each(part, word)


def share_of(value: Value, sixty_fourths: int) -> Value:
    return scaled(value, sixty_fourths, 6)


def add_or_subtract(a: Value, b: Value, subtracts: Value) -> Value:
    """One adder as wide as `a`, where a choice between a sum and a difference would take two."""
    inverted = Cat(subtracts, Mux(subtracts, ~b, b)).as_signed()
    return (Cat(1, a).as_signed() + inverted)[1 : len(a) + 1].as_signed()


def turned_by_quarters(x: IQ, quarters: Value) -> IQ:
    swapped = select(quarters[0], IQ(x.im, x.re), x)
    return IQ(
        Mux(quarters[0] ^ quarters[1], -swapped.re, swapped.re),
        Mux(quarters[1], -swapped.im, swapped.im),
    )


def table_bit(bits: Iterable[Any], index: Value) -> Value:
    """A ROM one bit wide."""
    table = [bool(bit) for bit in bits]
    return Const(sum(bit << at for at, bit in enumerate(table)), len(table)).bit_select(index, 1)
