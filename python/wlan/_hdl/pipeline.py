# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds a circuit that moves on by a step with each valid sample, and lines its paths up."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib.memory import Memory

from .words import IQ, Word, each, parts_of

# From this length on a delay line is a memory, whose counter then costs less than registers.
_SHORTEST_MEMORY = 8
# Enough to count the longest latency: 1024 pipelined taps.
_COUNTER_BITS = 12


@dataclass(frozen=True, eq=False)
class Stream:
    """A word for each sample. That of sample n is on the wires `age` steps after n was."""

    word: Word
    age: int

    def earlier(self, samples: int) -> Stream:
        """For each sample, the word of so many before. It costs what lining it up takes."""
        return Stream(self.word, self.age - samples)

    def later(self, samples: int) -> Stream:
        return Stream(self.word, self.age + samples)

    def map(self, function: Callable[[Word], Word]) -> Stream:
        """Through logic, with no register."""
        return Stream(function(self.word), self.age)


class Port(NamedTuple):
    signal: Signal
    meaning: str


class Pipeline:
    """After a reset it is as if zeros had come for ever, so logic has to keep zeros zero."""

    def __init__(self) -> None:
        self.module = Module()
        self.valid, self.out_valid = Signal(name="in_valid"), Signal(name="out_valid")
        self.inputs: list[Port] = []
        self.outputs: list[Port] = []
        self.latency = 0
        self._taps: dict[int, dict[int, Word]] = defaultdict(dict)
        self._addresses: dict[int, tuple[Signal, Value, Signal]] = {}
        self._memories = itertools.count()
        self._steps = Signal(_COUNTER_BITS, name="steps")
        self.assign(self._steps, self._steps + 1)

    def input(self, name: str, shape: Shape | int, meaning: str) -> Stream:
        self.inputs.append(Port(Signal(shape, name=f"in_{name}"), meaning))
        return Stream(self.inputs[-1].signal, 0)

    def samples(self, bits: int, meaning: str = "the sample") -> Stream:
        re = self.input("re", signed(bits), f"{meaning}: real part")
        return Stream(IQ(re.word, self.input("im", signed(bits), "imaginary part").word), 0)

    def finish(self, **outputs: tuple[Stream, str]) -> None:
        """Each is a stream and its meaning. A complex one gives `out_re` and `out_im`."""
        self.latency, words = self.aligned(*(stream for stream, _ in outputs.values()))
        for word, (name, (_, meaning)) in zip(words, outputs.items()):
            named = {name: meaning}
            if isinstance(word, IQ):
                named = {"re": f"{meaning}: real part", "im": "imaginary part"}
            for part, (suffix, text) in zip(parts_of(word), named.items()):
                self.outputs.append(Port(Signal(part.shape(), name=f"out_{suffix}"), text))
                self.module.d.comb += self.outputs[-1].signal.eq(part)
        self.module.d.sync += self.out_valid.eq(self.valid & self.has_begun(self.latency - 1).word)
        for taps in list(self._taps.values()):
            for shorter, longer in itertools.pairwise(sorted(taps)):
                self._delay(taps[shorter], taps[longer], longer - shorter)

    def stepping(self) -> AbstractContextManager[Any]:
        """For `module.d.sync` statements of one's own."""
        return self.module.If(self.valid)

    def assign(self, register: Word, word: Word) -> None:
        with self.stepping():
            self.module.d.sync += [a.eq(b) for a, b in zip(parts_of(register), parts_of(word))]

    def stage(
        self, name: str, function: Callable[..., Word], *streams: Stream, bits: int = 0
    ) -> Stream:
        """A register after `function`. It is wide enough for any result, or else has `bits`."""
        age, words = self.aligned(*streams)
        result = function(*words)
        register = register_like(name, result, bits)
        self.assign(register, result)
        return Stream(register, age + 1)

    def state(self, register: Word, function: Callable[..., Word], *streams: Stream) -> Stream:
        """`function` takes the register's own value first."""
        age, words = self.aligned(*streams)
        self.assign(register, function(register, *words))
        return Stream(register, age + 1)

    def has_begun(self, age: int) -> Stream:
        """1 from the first sample on."""
        if age == 0:
            return Stream(Value.cast(1), 0)
        flag = Signal(name=f"has_begun_{age}")
        self.assign(flag, flag | (self._steps == age - 1))
        return Stream(flag, age)

    def aligned(self, *streams: Stream) -> tuple[int, list[Word]]:
        """Their words for one and the same sample, and the age of those."""
        age = max(stream.age for stream in streams)
        return age, [self.delayed(stream, age).word for stream in streams]

    def delayed(self, stream: Stream, age: int) -> Stream:
        """All the delays of one word are taps of one line, which `finish` builds."""
        taps, length = self._taps[id(stream.word)], age - stream.age
        taps[0] = stream.word
        if length not in taps:
            name = getattr(parts_of(stream.word)[0], "name", "word").removesuffix("_re")
            taps[length] = register_like(f"{name}_d{length}", stream.word)
        return Stream(taps[length], age)

    def memory(self, name: str, like: Word, depth: int) -> RandomAccess:
        return RandomAccess(self, f"{name}_{next(self._memories)}", like, depth)

    def _delay(self, word: Word, tap: Word, length: int) -> None:
        name = parts_of(tap)[0].name.removesuffix("_re")
        if length >= _SHORTEST_MEMORY:
            address, following, is_full = self._ring(length - 1)
            memory = self.memory(f"{name}_memory", word, length - 1)
            memory.write(address, word)
            # A reset does not clear a memory.
            word = each(lambda part: Mux(is_full, part, 0), memory.read(following))
        else:
            for step in range(1, length):
                word = self.stage(f"{name}_{step}", lambda x: x, Stream(word, 0)).word
        self.assign(tap, word)

    def _ring(self, depth: int) -> tuple[Signal, Value, Signal]:
        if depth not in self._addresses:
            address = Signal(range(depth), name=f"ring_{depth}")
            is_full, wraps = Signal(name=f"ring_{depth}_is_full"), address == depth - 1
            following = Mux(wraps, 0, address + 1)
            self.assign(address, following)
            self.assign(is_full, is_full | wraps)
            self._addresses[depth] = address, following, is_full
        return self._addresses[depth]


class RandomAccess:
    """A memory with a port for each direction. No word is used that is read as it is written."""

    def __init__(self, pipeline: Pipeline, name: str, like: Word, depth: int) -> None:
        self._pipeline, self._read = pipeline, register_like(f"{name}_out", like)
        bits = len(Cat(parts_of(like)))
        self._memory = Memory(shape=bits, depth=depth, init=[], attrs={"no_rw_check": 1})
        self._name = name
        pipeline.module.submodules[name] = self._memory

    def write(self, address: Value, word: Word, enable: Value | int = 1) -> None:
        port, fitted = self._memory.write_port(), register_like(f"{self._name}_in", self._read)
        self._pipeline.module.d.comb += [
            *(a.eq(b) for a, b in zip(parts_of(fitted), parts_of(word))),
            port.addr.eq(address),
            port.data.eq(Cat(parts_of(fitted))),
            port.en.eq(self._pipeline.valid & enable),
        ]

    def read(self, address: Value) -> Word:
        """The word, one step later."""
        port = self._memory.read_port()
        self._pipeline.module.d.comb += [
            port.addr.eq(address),
            port.en.eq(self._pipeline.valid),
            Cat(parts_of(self._read)).eq(port.data),
        ]
        return self._read


def register_like(name: str, word: Word, bits: int = 0) -> Word:
    if isinstance(word, IQ):
        shape = signed(bits or len(word))
        return IQ(Signal(shape, name=f"{name}_re"), Signal(shape, name=f"{name}_im"))
    return Signal(Shape(bits or len(word), word.shape().signed), name=name)
