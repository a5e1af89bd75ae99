# SPDX-License-Identifier: GPL-3.0-or-later
"""Pionteck et al.'s datapath, which `mode` switches word by word, and the separate blocks."""

from __future__ import annotations

from amaranth import Mux, Signal, Value

from .._twins import Design
from . import cordic
from .parts import magnitude, moving_sum, peak_hold, squared, times_conjugate
from .pionteck_payload import Carrier, carrier_of, common_phase, pilot_slope, soft_bits
from .pipeline import Pipeline, Stream
from .words import IQ, gated, rescaled, select, share_of

_HALF, _THRESHOLD, _SEARCHED = 80, 29, 96


def build(p: Pipeline, design: Design) -> None:
    bits = design.bits["cordic_bits"]
    x = p.samples(design.bits["input_bits"], "a sample in mode 0, and else a carrier")
    mode = p.input("mode", 2, "0: synchronize. 1: equalize. 2: equalize, and find `out_late`")
    modulation = p.input("modulation", 2, "0: BPSK. 1: QPSK. 2: 16-QAM. 3: 64-QAM")
    carrier = carrier_of(p, mode)
    count = p.state(
        Signal(range(2 * _HALF + 2), name="samples_in_a_row"),
        lambda count, mode: Mux(mode == 0, count + (count <= 2 * _HALF), 0),
        mode,
    )
    is_raw = p.stage("is_raw", lambda a, b: a & b, carrier.is_pilot, carrier.finds_timing)

    if design.form == "separate":
        lagged = p.stage("lagged", lambda x, n: gated(n > _HALF, x), x.earlier(_HALF), count)
        repeats, power = times_conjugate(p, "repeat", x, lagged), squared(p, "power", x)
        estimate = _estimate(p, x, carrier)
        product, weight = times_conjugate(p, "product", x, estimate), squared(p, "weight", estimate)
        angle = cordic.angle_of(p, "angle", product, bits)
        raw_angle = cordic.angle_of(p, "raw_angle", x.map(_with_guard_bits), bits)
    else:
        # One memory, one complex multiplier and one squarer, and with them their delay lines.
        stored = _estimate(p, x, carrier, count)
        repeats = product = times_conjugate(p, "product", x, stored)
        squares = p.stage(
            "to_square", lambda n, x, stored: select(n.any(), x, stored), count, x, stored
        )
        power = weight = squared(p, "power", squares)
        # A pilot as it came takes the place of the carrier after it.
        either = p.stage(
            "to_measure",
            lambda on, x, product: select(on, _with_guard_bits(x), product),
            is_raw.earlier(1),
            x.earlier(1),
            product,
        )
        angle = cordic.angle_of(p, "angle", either, bits)
        raw_angle = angle.later(1)

    phase = common_phase(p, carrier, angle, weight)
    dropped = max(2 * design.bits["input_bits"] - 4 - design.bits["soft_bits"], 0)
    soft = soft_bits(
        p, carrier, product, weight, phase, modulation, dropped, design.bits["soft_bits"]
    )
    p.finish(
        found=(_detect(p, repeats, power, count), "1 on sample 255 of a burst that mode 0 finds"),
        data=(carrier.is_data, "1 on a data carrier, from the third symbol on"),
        **soft,
        late=(
            pilot_slope(p, carrier, is_raw, raw_angle),
            "samples that the FFT window is late, -2 to 2",
        ),
    )


def _with_guard_bits(x: IQ) -> IQ:
    return rescaled(x, 0, 4)


def _estimate(p: Pipeline, x: Stream, carrier: Carrier, count: Stream | None = None) -> Stream:
    """The mean of the training symbols. With `count`, the memory delays mode 0's samples too."""
    memory = p.memory("estimates", x.word, 64 if count is None else _HALF)
    address = carrier.place
    if count is not None:
        ring = Signal(range(_HALF), name="sample_address")
        p.assign(ring, Mux(ring == _HALF - 1, 0, ring + 1))
        _, (index, counted) = p.aligned(address, count)
        address = address.map(lambda _: Mux(counted.any(), ring, index))
    stored = Stream(memory.read(address.word), address.age + 1)
    _, (old, new, at, number) = p.aligned(stored, x, address, carrier.number)
    writes: Value = number != 3 if count is not None else number.matches(1, 2)
    memory.write(at, select(number == 2, (old + new) >> 1, new), writes)
    if count is None:
        return p.stage("estimate", lambda x, number: gated(number == 3, x), stored, carrier.number)
    return p.stage(
        "stored",
        lambda x, n, number: gated((n > _HALF) | (number == 3), x),
        stored,
        count,
        carrier.number,
    )


def _detect(p: Pipeline, product: Stream, power: Stream, count: Stream) -> Stream:
    size = magnitude(p, "repetition", moving_sum(p, "repeats", product, _HALF, count))
    energy = moving_sum(p, "energy", power, 2 * _HALF, count)
    limit = p.stage(
        "limit", lambda energy: share_of(energy, _THRESHOLD), p.delayed(energy, size.age - 1)
    )
    fit = p.stage("fit", lambda size, energy: size.shift_left(1) - energy, size, energy)
    eligible = p.stage("is_above", lambda size, limit: size.shift_left(1) > limit, size, limit)
    return peak_hold(p, "peak", fit, eligible, _SEARCHED).fires
