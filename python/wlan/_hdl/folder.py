# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that `gr_wlan hdl` writes for one circuit."""

from __future__ import annotations

from .._twins import Design, Words
from .page import page
from .testbench import hex_lines, testbench
from .verilog import circuit_of, verilog_of


def contents(design: Design, inputs: Words, source: str, full_scale: float) -> dict[str, str]:
    """Each file's name and text."""
    name, outputs, circuit = design.name, design.outputs(inputs), circuit_of(design)
    return {
        f"{name}.v": verilog_of(name, circuit),
        f"{name}_tb.v": testbench(name, circuit, len(inputs)),
        f"{name}_in.hex": hex_lines(circuit.inputs, inputs),
        f"{name}_out.hex": hex_lines(circuit.outputs, outputs),
        f"{name}.md": page(design, circuit, source, full_scale),
    }
