# SPDX-License-Identifier: GPL-3.0-or-later
"""The page that goes with a circuit: its ports, word lengths and latency."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .._twins import Design
from .pipeline import Pipeline, Port

_SUMMARIES = {
    "correlator": "Pham et al.'s transposed correlator. Output n is the sum of conj(tap i) times "
    "sample n - (taps - 1) + i.",
    "yip": "Yip et al.'s timing: a correlator without multipliers, and the rule that finds the end "
    "of the short field.",
    "troya": "Troya et al.'s synchronizer: autocorrelator, plateau detector, CORDIC and NCO, 8 x 8 "
    "FFT, XNOR correlator and carrier shift. It gives symbols until it detects the next frame.",
    "canet": "Canet et al.'s timing: the coarse metric and the fine search.",
    "pionteck": "Pionteck et al.'s datapath. A burst begins where `in_mode` leaves 0: two long "
    "training symbols, SIGNAL and the data, each as carriers -32 to 31.",
    "synchronizer": "Detection, timing, carrier offset and NCO for the preamble of 802.11a.",
}
_FORMS = {
    "shift-add": "It is made of shifts and additions alone.",
    "multipliers": "It has four multipliers for each tap, and no pipeline.",
    "pipelined": "It has four multipliers for each tap, in a pipeline of five stages.",
    "shared": "Its modes share the multipliers, the memories and a CORDIC.",
    "separate": "Here each job has a block of its own, to compare with.",
}
_WORD_LENGTHS = {
    "input_bits": "each part of an input",
    "output_bits": "each part of the sum, which saturates",
    "product_bits": "each part of the autocorrelator's products, and of their mean",
    "cordic_bits": "angles, and the CORDIC's iterations",
    "fft_bits": "each part of the FFT's words and twiddles",
    "soft_bits": "each soft bit",
}


def _table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (heads, ["---"] * len(heads), *rows)
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _row(port: Port) -> list[object]:
    kind = "signed" if port.signal.shape().signed else "unsigned"
    return [f"`{port.signal.name}`", f"{len(port.signal)}, {kind}", port.meaning]


def _twin(design: Design, full_scale: float) -> str:
    def call(block: str, *more: str, keys: Iterable[str] = design.bits) -> str:
        arguments = [*more, *(f"{key}={design.bits[key]}" for key in keys)]
        return f"`wlan.{block}({', '.join(arguments)})`"

    scale = f"full_scale={full_scale!r}"
    if design.name == "correlator":
        exact = ["exact=True"] * design.has_exact_taps
        return call("multiplierless_correlator", "taps", 'item_type="sc16"', *exact)
    if design.name == "pionteck":
        detector = call("integer_stages.pionteck_detector", scale, keys=["input_bits"])
        return f"{detector} and {call('integer_stages.pionteck_equalizer')}"
    return call(f"integer_stages.{design.name}", *["taps"] * bool(design.taps), scale)


def page(design: Design, circuit: Pipeline, source: str, full_scale: float) -> str:
    """`source` says where the vectors are from."""
    name, latency = design.name, circuit.latency
    ports = [
        ["`clk`", 1, "the clock; everything acts on its rising edge"],
        ["`rst`", 1, "a synchronous reset, active high. It is not needed after configuration"],
        ["`in_valid`", 1, "1 takes the inputs. With 0 the whole circuit waits"],
        *map(_row, circuit.inputs),
        ["`out_valid`", 1, "1 where the outputs are the next sample's"],
        *map(_row, circuit.outputs),
    ]
    lengths = [
        [f"`--{key.replace('_', '-')}`", n, _WORD_LENGTHS[key]] for key, n in design.bits.items()
    ]
    taps = ", ".join(f"{tap.real:.9g}{tap.imag:+.9g}j" for tap in design.taps)
    sections = [
        f"# {name}",
        f"{_SUMMARIES[name]} {_FORMS.get(design.form, '')}".strip(),
        "## Ports",
        _table(["Port", "Bits", "Meaning"], ports),
        "## Word lengths",
        _table(["Option", "Bits", "Of"], lengths),
        "The others follow from these, and never overflow. gr-wlan's manual gives every rounding "
        "rule, in docs/hardware/circuits.md.",
        *(["## Taps", f"Oldest sample first: `taps = [{taps}]`"] if taps else []),
        "## Latency",
        f"It takes one sample a clock. The outputs for a sample come {latency} clocks after it, "
        "counting those with `in_valid`. So the nth valid output belongs to the nth valid input, "
        f"and a stream's last one needs {latency - 1} more inputs, such as zeros.",
        "## Simulating",
        "```\niverilog *.v && vvp a.out\n```",
        f"It prints `PASS` or `FAIL`. `{name}_tb.v` feeds `{name}_in.hex` after a reset and with "
        f"random gaps, and compares every output with `{name}_out.hex`. Each file has a line for "
        "each sample, with the ports in the order above, in two's complement.",
        f"The inputs are {source}, where a part of {full_scale:g} is full scale.",
        f"The outputs are from the same arithmetic as GNU Radio's {_twin(design, full_scale)}.",
    ]
    return "\n\n".join(sections) + "\n"
