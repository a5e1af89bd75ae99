# SPDX-License-Identifier: GPL-3.0-or-later
"""Every circuit through Yosys and nextpnr, beside the papers' figures."""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import synthesis
from _page import table
from gnuradio import wlan
from gnuradio.wlan._hdl.verilog import circuit_of, verilog_of
from gnuradio.wlan._twins import DEFAULT_TAPS, WORD_LENGTHS, Design
from tqdm import tqdm

# A circuit, its taps and its form, and what its paper reports.
CIRCUITS = [
    ("correlator", "802.16/1", "shift-add", "ML1: 661 slices, 309 MHz"),
    ("correlator", "802.16/0.5", "shift-add", "ML2: 983 slices, 268 MHz"),
    ("correlator", "802.16/0.25", "shift-add", "ML3: 1191 slices, 234 MHz"),
    ("correlator", "802.16/0.125", "shift-add", "ML4: 1496 slices, 208 MHz"),
    ("correlator", "802.16/exact", "multipliers", "DSPc: 742 slices, 256 DSP, 119 MHz"),
    ("correlator", "802.16/exact", "pipelined", "DSPp: 1110 slices, 256 DSP, 398 MHz"),
    ("yip", "802.11a-short/1", "", "26 adders"),
    ("yip", "802.11a-short/0.5", "", "34 adders"),
    ("yip", "802.11a-short/0.25", "", "38 adders"),
    ("troya", "", "", "none"),
    ("canet", "", "", "7 multipliers, 48 adders, 206 delays"),
    ("pionteck", "", "shared", "area 143, 30 MHz"),
    ("pionteck", "", "separate", "area 178.5, 20 MHz"),
    ("synchronizer", "", "", ""),
]
# The LUTs that each kind of cell takes as a memory.
LUT_MEMORIES = {"SRL16E": 1, "SRLC32E": 1, "RAM32M": 4, "RAM64M": 4, "RAM32X1D": 2, "RAM64X1D": 2}
LUT_MEMORIES |= {"RAM128X1D": 4, "RAM256X1S": 4, "RAM128X1S": 2, "RAM64X1S": 1, "RAM32X1S": 1}
MULTIPLIER = (
    "module unit(input signed [7:0] a, b, output signed [15:0] y); assign y = a * b; endmodule"
)
TRANSISTORS_IN_A_MEMORY_BIT = 6


def verilog_for(name: str, taps: str, form: str) -> tuple[str, int]:
    values = tuple(wlan.correlator_taps(taps)) if name in DEFAULT_TAPS else ()
    circuit = circuit_of(Design(name, WORD_LENGTHS[name], values, form))
    return verilog_of(name, circuit), circuit.latency


def measured(verilog: str) -> dict[str, int | str]:
    found = synthesis.cells(verilog, "synth_xilinx -family xc6v -noiopad")

    def count(pattern: str) -> int:
        return sum(number for kind, number in found.items() if re.fullmatch(pattern, kind))

    # No ECP5 has more multipliers.
    clock = synthesis.clock_mhz(verilog) if count("DSP48E1") <= 156 else None
    return {
        "LUTs": count(r"LUT\d|INV"),
        "LUTs as memory": sum(luts * count(kind) for kind, luts in LUT_MEMORIES.items()),
        "Flip-flops": count(r"FD\w+"),
        "DSP blocks": count("DSP48E1"),
        "18 kbit RAMs": count("RAMB18E1") + 2 * count("RAMB36E1"),
        "ECP5 MHz": f"{clock:.0f}" if clock else "does not fit",
    }


def sharing(verilog: dict[str, str], fpga: dict[str, dict[str, int | str]]) -> str:
    unit = synthesis.transistors(MULTIPLIER)[0]
    columns = []
    for form in ("separate", "shared"):
        logic, bits = synthesis.transistors(verilog[form])
        area = (logic + TRANSISTORS_IN_A_MEMORY_BIT * bits) / unit
        cells = {key: fpga[form][key] for key in ("LUTs", "Flip-flops", "DSP blocks")}
        columns.append({"Area, in 8-bit multipliers": area, "Bits of memory": bits, **cells})
    separate, shared = columns
    rows = [
        ("The paper's area", 178.5, 143),
        *((key, separate[key], shared[key]) for key in shared),
    ]
    lines = [
        [key, f"{a:.5g}", f"{b:.5g}", f"{1 - b / a:.0%}"]
        for key, a, b in ((k, round(a, 1), round(b, 1)) for k, a, b in rows)
    ]
    return table(["", "Separate blocks", "One datapath", "Saved"], lines)


def tools() -> str:
    commands = (["yosys", "-V"], [synthesis.nextpnr(), "--version"])
    said = (subprocess.run(each, capture_output=True, text=True) for each in commands)
    versions = (re.search(r"\d+\.\d+[.\d]*", each.stdout + each.stderr)[0] for each in said)
    return "Yosys {} and nextpnr {}".format(*versions)


def run() -> str:
    sources, latencies = zip(*(verilog_for(*entry[:3]) for entry in CIRCUITS))
    heading = tools()  # before the threads, as nextpnr's first run prepares it
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(tqdm(pool.map(measured, sources), total=len(sources), disable=None))
    rows = []
    for (name, taps, form, paper), latency, result in zip(CIRCUITS, latencies, results):
        title = " ".join([f"`{name}`", *filter(None, (taps, form))])
        rows.append([title, *map(str, result.values()), str(latency), paper])
    forms = [entry[2] for entry in CIRCUITS]
    return (
        f"## Synthesis\n\nWith the default word lengths, by {heading}. Cells are a Virtex-6's. The "
        "clock rate is after placing and routing on an ECP5 LFE5U-25F of the slowest grade. "
        "Latency is in clocks.\n\n"
        + table(["Circuit", *results[0], "Latency", "In the paper"], rows)
        + "\n## What Pionteck's sharing saves\n\nArea is Yosys's count of transistors in plain "
        f"CMOS gates, and {TRANSISTORS_IN_A_MEMORY_BIT} for each bit of memory, over its count for "
        "a multiplier of 8 by 8 bits.\n\n"
        + sharing(dict(zip(forms, sources)), dict(zip(forms, results)))
    )
