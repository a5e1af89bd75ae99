# SPDX-License-Identifier: GPL-3.0-or-later
"""Troya et al.'s 8 x 8 FFT, with a word going in and a word coming out on each step."""

from __future__ import annotations

import cmath
from collections.abc import Callable

from amaranth import Array, Cat, Const, Mux, Signal, Value, signed

from .parts import held, times_conjugate
from .pipeline import Pipeline, Stream
from .words import IQ, rounded, saturated, scaled

_ROOT_HALF, _ROOT_HALF_BITS = 11585, 14


def transform(p: Pipeline, x: Stream, first: Stream) -> Stream:
    """Carriers -32 to 31, divided by 16, in the place of the 64 samples from `first` on."""
    bits = len(x.word)
    columns = _eight_points(p, "column", _shuffled(p, "columns", x, first, _transposed), first)
    index = place_in_symbol(p, "twiddle_index", first, columns.age - 1)
    twiddle = p.stage("twiddle", lambda index: _twiddle(index, bits), index)
    product = times_conjugate(p, "twiddled_wide", columns, twiddle)
    twiddled = p.stage("twiddled", lambda x: saturated(rounded(x, bits - 2), bits), product)
    rows = _eight_points(p, "row", _shuffled(p, "rows", twiddled, first, _transposed), first)
    return _shuffled(p, "carriers", rows, first, lambda index: _transposed(index ^ 32))


def place_in_symbol(p: Pipeline, name: str, first: Stream, age: int) -> Stream:
    """0 to 63. A counter at each age costs less than a delay line from one."""
    begins = p.delayed(first, max(age - 1, first.age))
    return p.state(Signal(6, name=name), lambda index, zero: Mux(zero, 0, index + 1), begins)


def _transposed(index: Value) -> Value:
    return Cat(index[3:6], index[:3])


def _shuffled(
    p: Pipeline, name: str, x: Stream, first: Stream, source: Callable[[Value], Value]
) -> Stream:
    """Word i of each symbol becomes word source(i): a delay line whose length changes."""
    index = place_in_symbol(p, f"{name}_index", first, x.age + 64)
    x = p.delayed(x, index.age - 64)
    memory, address = p.memory(name, x.word, 128), Signal(7, name=f"{name}_address")
    p.assign(address, address + 1)
    memory.write(address, x.word)
    read = memory.read(address + 64 + source(index.word) - index.word)
    return p.stage(name, lambda x: x, Stream(read, index.age + 1))


def _twiddle(index: Value, bits: int) -> IQ:
    values = [cmath.rect(2 ** (bits - 2), cmath.tau * (i // 8) * (i % 8) / 64) for i in range(64)]
    re, im = zip(*((round(value.real), round(value.imag)) for value in values))
    return IQ(*(Array(Const(value, signed(bits)) for value in part)[index] for part in (re, im)))


def _eight_points(p: Pipeline, name: str, x: Stream, first: Stream) -> Stream:
    """Of every eight words in turn, divided by 4."""
    bits = len(x.word)
    index = place_in_symbol(p, f"{name}_index", first, x.age)
    is_full = index.map(lambda index: index[:3] == 7)
    age, words = p.aligned(*(x.earlier(7 - n) for n in range(8)))
    sums = [Stream(words[n] + words[n + 4], age) for n in range(4)]
    differences = [Stream(words[n] - words[n + 4], age) for n in range(4)]
    even = [held(p, f"{name}_even_{n}", y, is_full) for n, y in enumerate(sums)]
    odd = [held(p, f"{name}_odd_{n}", y, is_full) for n, y in enumerate(differences)]
    for n in (1, 3):
        odd[n] = p.stage(f"{name}_eighth_{n}", _by_eighth, odd[n])

    def output(index: Value, *y: IQ) -> IQ:
        a, b, c, d = y[4:]
        halves = _four_points(*y[:4]), _four_points(a, b, c.by_minus_j(), d.by_minus_j())
        results = [halves[k % 2][k // 2] for k in range(8)]
        return IQ(Array(z.re for z in results)[index[:3]], Array(z.im for z in results)[index[:3]])

    inputs = [y.later(7) for y in even + odd]
    index = place_in_symbol(p, f"{name}_output", first, inputs[5].age)
    wide = p.stage(f"{name}_wide", output, index, *inputs, bits=bits + 4)
    return p.stage(name, lambda x: saturated(rounded(x, 2), bits), wide)


def _by_eighth(x: IQ) -> IQ:
    return scaled(x + x.by_minus_j(), _ROOT_HALF, _ROOT_HALF_BITS)


def _four_points(a: IQ, b: IQ, c: IQ, d: IQ) -> list[IQ]:
    even, odd, near, far = a + c, b + d, a - c, (b - d).by_minus_j()
    return [even + odd, near + far, even - odd, near - far]
