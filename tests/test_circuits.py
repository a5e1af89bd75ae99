# SPDX-License-Identifier: GPL-3.0-or-later
"""Every circuit against its twin, bit for bit, in Icarus Verilog; and in Yosys."""

from functools import cache

import numpy as np
import pytest
import synthesis
from circuits import design, icarus
from gnuradio import wlan
from gnuradio.wlan._hdl import testbench, vectors
from gnuradio.wlan._hdl.verilog import circuit_of, verilog_of
from gnuradio.wlan._twins import RANGES, WORD_LENGTHS, quantised
from signals import needs_captures, recordings

DESIGNS = {
    "correlator": design("correlator", "802.16/0.125"),
    "multipliers": design("correlator", "802.11a-short/exact", "multipliers", output_bits=19),
    "pipelined": design("correlator", "802.11a-short/exact", "pipelined", output_bits=19),
    "separate": design("pionteck", form="separate"),
    **{name: design(name) for name in WORD_LENGTHS if name != "correlator"},
}
# Where a register that is a bit too short shows.
EXTREMES = {
    f"{name}-{end}": design(name, **{key: RANGES[key][side] for key in WORD_LENGTHS[name]})
    for name in WORD_LENGTHS
    for side, end in enumerate(("shortest", "longest"))
}
EXTREMES["troya-shortest"] = design(
    "troya", input_bits=4, product_bits=8, cordic_bits=8, fft_bits=8
)
ODD_TAPS = (0, 0, 8, -8j, 1 / 256 - 7.99609375j, 0, -0.875 + 0.875j, 1 + 1j, -1 - 1j, 0)
EXTREMES["odd-taps"] = design("correlator", ODD_TAPS, input_bits=5, output_bits=32)
EXTREMES["odd-pipelined"] = design("correlator", (*ODD_TAPS, 1e-6), "pipelined", input_bits=5)


@cache
def built(key):
    chosen = (DESIGNS | EXTREMES)[key]
    circuit = circuit_of(chosen)
    return chosen, circuit, verilog_of(chosen.name, circuit)


def simulate(key, inputs, folder):
    """Returns the twin's outputs, which the circuit has then given too."""
    chosen, circuit, verilog = built(key)
    outputs, name = chosen.outputs(inputs), chosen.name
    (folder / f"{name}.v").write_text(verilog)
    (folder / f"{name}_tb.v").write_text(testbench.testbench(name, circuit, len(inputs)))
    (folder / f"{name}_in.hex").write_text(testbench.hex_lines(circuit.inputs, inputs))
    (folder / f"{name}_out.hex").write_text(testbench.hex_lines(circuit.outputs, outputs))
    assert icarus(folder) == (0, ["PASS"])
    # The files hold only as many bits as the ports.
    for port, column in zip(circuit.outputs, outputs.T, strict=True):
        assert max(column.max(), -1 - column.min()) < 2 ** (
            len(port.signal) - port.signal.shape().signed
        )
    return outputs


def with_controls(chosen, words, rng):
    """Searches that overlap, and modes that change in mid-symbol too."""
    count = len(words)
    if chosen.name in ("yip", "canet"):
        return np.c_[words, (rng.random(count) < 0.003) | (np.arange(count) % 1000 == 40)]
    if chosen.name == "pionteck":
        lengths = [330, 64 * 4, 1, 64 * 2 + 40, 3, 64 * 3 + 54, 200, *rng.integers(1, 300, 50)]
        modes = np.repeat([0, 2, 0, 1, 0, 2, 0, *rng.integers(0, 4, 50)], lengths)[:count]
        return np.c_[words, modes, rng.integers(0, 4, count)]
    return words


def like_a_frame(rng, shape):
    """A preamble that turns at any speed, and noise after it."""
    preamble = wlan.transmit(b"x")[:320]
    payload = rng.normal(size=(260, 2)) @ [0.7, 0.7j]
    return shape(np.r_[preamble, payload] * np.exp(1j * rng.uniform(-0.13, 0.13) * np.arange(580)))


def noise(chosen, rng):
    """White, and with a frame in it, so that the detectors' rules run too."""
    samples = rng.normal(size=(1200, 2)) @ [0.1, 0.1j]
    samples[:580] += like_a_frame(rng, lambda x: 0.3 * x)
    return quantised(samples, 1, chosen.bits["input_bits"])


def full_scale(chosen, rng):
    """A frame that is all clipped, each sum's worst case, and the corner that has no negative."""
    taps = np.array(chosen.taps or [1])
    samples = np.r_[
        like_a_frame(rng, lambda x: 1e3 * x),
        1e3 * np.outer([1, 1j, -1, -1j], taps).ravel(),
        np.full(230, -1 - 1j),
        rng.choice([-1, 1], (200, 2)) @ [1, 1j],
    ]
    return quantised(samples, 1, chosen.bits["input_bits"])


@pytest.mark.parametrize("signal", [noise, full_scale])
@pytest.mark.parametrize("key", DESIGNS)
def test_a_circuit_is_its_twin(key, signal, tmp_path):
    rng, chosen = np.random.default_rng(1), DESIGNS[key]
    outputs = simulate(key, with_controls(chosen, signal(chosen, rng), rng), tmp_path)
    assert outputs.any(axis=0).all()


@needs_captures
@pytest.mark.parametrize("key", DESIGNS)
def test_a_circuit_is_its_twin_on_a_real_recording(key, tmp_path):
    samples = list(recordings("usrp-11a"))[4][0][1700:3500]  # 48 Mb/s, for all the soft bits
    inputs = vectors.input_words(DESIGNS[key], samples, 1, vectors.find_bursts(samples))
    assert simulate(key, inputs, tmp_path)[:, :8].any(axis=0).all()


@pytest.mark.parametrize("key", EXTREMES)
def test_a_circuit_is_its_twin_at_the_ends_of_its_word_lengths(key, tmp_path):
    rng, chosen = np.random.default_rng(2), EXTREMES[key]
    assert simulate(key, with_controls(chosen, full_scale(chosen, rng), rng), tmp_path).any()


def multipliers(key):
    """Those left after Yosys has made shifts of powers of two, and those that go to DSP blocks."""
    verilog = built(key)[2]
    plain = synthesis.cells(verilog, "proc; opt_expr; opt_clean")
    mapped = synthesis.cells(verilog, "synth_xilinx -family xc6v -run begin:coarse")
    return plain.get("$mul", 0), mapped.get("DSP48E1", 0)


@pytest.mark.parametrize("key", ["correlator", "odd-taps", "yip"])
def test_the_multiplierless_circuits_synthesize_with_no_multiplier(key):
    assert multipliers(key) == (0, 0)


def test_the_others_have_those_that_their_formulas_need():
    assert multipliers("canet") == (6, 6)
    plain = (synthesis.cells(built(key)[2], "proc")["$mul"] for key in ("pionteck", "separate"))
    assert tuple(plain) == (7, 13)


def test_the_pipelined_form_takes_three_clocks_for_each_tap_and_five_for_the_last():
    """That is Pham et al.'s 194 for 64 taps. Saturating takes one more."""
    assert built("pipelined")[1].latency == 15 * 3 + 5 + 1
