# SPDX-License-Identifier: GPL-3.0-or-later
"""A circuit's testbench, and the files of words that it reads."""

from __future__ import annotations

from collections.abc import Sequence
from string import Template

import numpy as np

from .._twins import Words
from .pipeline import Pipeline, Port

_TESTBENCH = Template("""\
// Feeds ${name}_in.hex to ${name}, and compares every bit that comes out with ${name}_out.hex.
module ${name}_tb;
  localparam SAMPLES = $samples, LATENCY = $latency;

  reg [$in_top:0] inputs [0:SAMPLES-1];
  reg [$out_top:0] outputs [0:SAMPLES-1];
  reg [$in_top:0] given = 0;
  reg [$out_top:0] wanted;
  reg clk = 0, rst = 0, in_valid = 0;
  wire out_valid;
$wires
  integer n, errors = 0, seed = 1;

  $name circuit (
$connections
  );

  task clock(input is_valid, input [$in_top:0] word);
    begin
      in_valid = is_valid;
      given = word;
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  task compare(input [8*16-1:0] port, input signed [63:0] is, input signed [63:0] should_be);
    if (is !== should_be || ^should_be === 1'bx) begin
      if (errors < 10)
        $$display("sample %0d: %0s is %0d, not %0d", n - LATENCY + 1, port, is, should_be);
      errors = errors + 1;
    end
  endtask

  initial begin
    $$readmemh("${name}_in.hex", inputs);
    $$readmemh("${name}_out.hex", outputs);
    // The reset has to undo what came before it.
    for (n = 0; n < SAMPLES && n < $before_reset; n = n + 1)
      clock(1, inputs[SAMPLES - 1 - n]);
    rst = 1;
    clock(1, 0);
    rst = 0;
    // Zeros push the last results out.
    for (n = 0; n < SAMPLES + LATENCY - 1; n = n + 1) begin
      while (($$random(seed) & 15) == 0) begin
        clock(0, ~given);
        compare("out_valid", out_valid, 0);
      end
      clock(1, n < SAMPLES ? inputs[n] : 0);
      compare("out_valid", out_valid, n >= LATENCY - 1);
      if (n >= LATENCY - 1) begin
        wanted = outputs[n - LATENCY + 1];
$comparisons
      end
    end
    if (errors == 0)
      $$display("PASS");
    else begin
      $$display("FAIL");
      $$fatal(1, "%0d words differ", errors);
    end
  end
endmodule
""")
# Enough to fill the longest memory.
_BEFORE_RESET = 400


def _digits(port: Port) -> int:
    return -(-len(port.signal) // 4)


def _fields(ports: Sequence[Port], word: str) -> tuple[int, dict[str, str]]:
    """The top bit of a line of the file, and where in it each port is."""
    fields, low = {}, 0
    for port in reversed(ports):
        fields[port.signal.name] = f"{word}[{low + len(port.signal) - 1}:{low}]"
        low += 4 * _digits(port)
    return low - 1, dict(reversed(fields.items()))


def testbench(name: str, circuit: Pipeline, samples: int) -> str:
    in_top, inputs = _fields(circuit.inputs, "given")
    out_top, wanted = _fields(circuit.outputs, "wanted")
    same = {port: port for port in ("clk", "rst", "in_valid", "out_valid", *wanted)}
    wires, comparisons = [], []
    for signal, _ in circuit.outputs:
        sign = "signed" if signal.shape().signed else "unsigned"
        wires.append(f"  wire {'signed ' * (sign == 'signed')}[{len(signal) - 1}:0] {signal.name};")
        comparisons.append(
            f'        compare("{signal.name}", {signal.name}, ${sign}({wanted[signal.name]}));'
        )
    return _TESTBENCH.substitute(
        name=name,
        samples=samples,
        latency=circuit.latency,
        before_reset=_BEFORE_RESET,
        in_top=in_top,
        out_top=out_top,
        wires="\n".join(wires),
        connections=",\n".join(f"    .{port}({wire})" for port, wire in (same | inputs).items()),
        comparisons="\n".join(comparisons),
    )


def hex_lines(ports: Sequence[Port], rows: Words) -> str:
    """A line for each sample, with each port's word in two's complement."""
    line = "_".join(f"%0{_digits(port)}x" for port in ports) + "\n"
    words = rows & np.array([2 ** len(port.signal) - 1 for port in ports])
    head = f"// {', '.join(port.signal.name for port in ports)}\n"
    return head + "".join(line % tuple(row) for row in words.tolist())
