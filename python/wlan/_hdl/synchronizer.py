# SPDX-License-Identifier: GPL-3.0-or-later
"""The short field gives the detection and the carrier offset, and the long field the timing."""

from functools import partial

from amaranth import Const, Mux, Signal

from .._twins import Design, long_symbol_taps
from . import cordic
from .correlator import correlate
from .parts import Peak, held, magnitude, moving_sum, peak_hold, squared, times_conjugate
from .pipeline import Pipeline, Stream
from .words import IQ, each, fits, gated, is_negative, rescaled, select, share_of

_LAG_BITS, _LAG, _WINDOW = 4, 16, 128
_LEAST_REPETITION, _SHORT_HOLD, _SEARCHED = 20, 224, 128
_ROUGH_BITS, _ROUGH_ITERATIONS = 8, 4
_LEAST_MATCH, _LONG_HOLD, _MARGIN = 48, 68, 2
_LOOK_AHEAD = 319 + _LONG_HOLD + _MARGIN
_MOST_DELAY = _MARGIN + 4


def build(p: Pipeline, design: Design) -> None:
    input_bits, bits = design.bits["input_bits"], design.bits["cordic_bits"]
    x = p.samples(input_bits)
    short_peak, step = _detect(p, x, bits)
    long_peak = _time(p, x, short_peak, step)
    confirmed = held(p, "confirmed_step", step, long_peak.is_new)
    cfo = held(p, "cfo", confirmed, long_peak.fires).later(_LOOK_AHEAD)
    start = _not_before_the_stream(p, long_peak.fires.later(_LOOK_AHEAD))

    phase = cordic.phase(p, "phase", bits + _LAG_BITS, cfo, start)
    samples = p.delayed(x, phase.age).map(lambda x: rescaled(x, input_bits, bits))
    turned = cordic.turn(p, "nco", samples, phase.map(lambda phase: phase[_LAG_BITS:]))
    p.finish(
        corrected=(
            cordic.scaled_back(p, "corrected", turned, bits),
            "the sample without the offset",
        ),
        start=(
            start,
            f"1 on a frame's first sample, or up to {_MARGIN} before. The phase is 0 there",
        ),
        cfo=(cfo, f"the offset from then on, in 2^-{bits + _LAG_BITS} of the sample rate"),
    )


def _not_before_the_stream(p: Pipeline, strobe: Stream) -> Stream:
    """One that would come just before the first output waits for it."""
    is_waiting, has_begun = Signal(name="start_is_waiting"), p.has_begun(strobe.age).word
    is_due = is_waiting | (strobe.word & p.has_begun(strobe.age - _MOST_DELAY).word)
    p.assign(is_waiting, is_due & ~has_begun)
    return p.stage("start", lambda is_due: is_due & has_begun, Stream(is_due, strobe.age))


def _detect(p: Pipeline, x: Stream, bits: int) -> tuple[Peak, Stream]:
    """The peak of the short field's repetition, and the angle there."""
    repeats = moving_sum(p, "repeats", times_conjugate(p, "lagged", x, x.earlier(_LAG)), _WINDOW)
    energy = moving_sum(p, "energy", squared(p, "power", x), _WINDOW + _LAG)
    size = magnitude(p, "repetition", repeats)
    limit = p.stage("limit", lambda energy: share_of(energy, _LEAST_REPETITION), energy)
    peak = peak_hold(
        p, "short_peak", size, p.stage("is_above", lambda a, b: a > b, size, limit), _SHORT_HOLD
    )
    turn = _normalised(p, held(p, "turn", repeats, peak.is_new), bits)
    return peak, held(p, "step", cordic.angle_of(p, "angle", turn, bits), peak.is_new)


def _normalised(p: Pipeline, x: Stream, bits: int) -> Stream:
    """Shifted right by the least that makes both parts fit."""

    def shrink(shift: int, x: IQ) -> IQ:
        room = bits + shift - 1
        return select(fits(x.re, room) & fits(x.im, room), x, x >> shift)

    for power in reversed(range(max(len(x.word) - bits, 0).bit_length())):
        shift = 2**power
        x = p.stage(f"normalised_{shift}", partial(shrink, shift), x, bits=bits + shift - 1)
    return x


def _time(p: Pipeline, x: Stream, short_peak: Peak, step: Stream) -> Peak:
    never = Stream(Const(0), step.age)
    phase = cordic.phase(p, "rough_phase", len(step.word) + _LAG_BITS, step, never)
    widened = p.delayed(x, phase.age).map(lambda x: rescaled(x, 0, 2))
    angle = phase.map(lambda phase: phase[-_ROUGH_BITS:])
    turned = cordic.turn(p, "rough", widened, angle, _ROUGH_ITERATIONS)
    signs = p.stage(
        "signs",
        lambda x, on: gated(on, each(lambda part: Mux(is_negative(part), -1, 1), x)),
        turned,
        p.has_begun(turned.age),
    )
    second = correlate(p, signs, long_symbol_taps())
    both = p.stage("both", lambda a, b: a + b, second, second.earlier(64))
    apart = p.stage("apart", lambda a, b: a - b, second, second.earlier(64))
    sizes = magnitude(p, "both_size", both), magnitude(p, "apart_size", apart)
    match = p.stage("match", lambda a, b: a - b, *sizes)
    is_due = p.stage("is_due", lambda left: (left > 0) & (left <= _SEARCHED), short_peak.left)
    eligible = p.stage("matches", lambda match, due: due & (match > _LEAST_MATCH), match, is_due)
    return peak_hold(p, "long_peak", match, eligible, _LONG_HOLD)
