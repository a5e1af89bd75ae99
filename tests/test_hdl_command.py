# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan hdl`, and the simulated synchronizer as a receiver's front end."""

import json
import os
import re
import subprocess
from collections import Counter

import numpy as np
import pytest
from circuits import design, icarus
from command import gr_wlan, refusal
from flowgraphs import frames_from, source, stages
from gnuradio.wlan._twins import quantised
from signals import ROOT, good, needs_captures, recordings, traffic


def words_in(path):
    lines = path.read_text().splitlines()[1:]
    return np.array([[int(word, 16) for word in line.split("_")] for line in lines])


@pytest.mark.parametrize(
    "name", ["correlator", "yip", "troya", "canet", "pionteck", "synchronizer"]
)
def test_each_folder_passes_and_its_page_is_true(name, tmp_path):
    folder = tmp_path / "new" / name
    gr_wlan("hdl", name, "--into", folder, "--samples", 900)
    assert icarus(folder) == (0, ["PASS"])
    assert words_in(folder / f"{name}_out.hex")[:, :3].any(axis=0).all()
    page, verilog = ((folder / f"{name}.{suffix}").read_text() for suffix in ("md", "v"))
    declared = re.findall(r"^  (?:input|output)(?: signed)?(?: \[(\d+):0\])? (\w+);", verilog, re.M)
    listed = re.findall(r"^\| `(\w+)` \| (\d+)", page, re.M)
    assert sorted(listed) == sorted((port, str(int(top or 0) + 1)) for top, port in declared)
    latency = re.search(r"LATENCY = (\d+)", (folder / f"{name}_tb.v").read_text())[1]
    assert f"come {latency} clocks after" in page


@pytest.mark.parametrize(
    ("file", "damage"),
    [
        ("yip_out.hex", lambda text: text[:-2] + "1\n"),
        ("yip_out.hex", lambda text: text[:200]),
        ("yip_in.hex", lambda text: ""),
        ("yip.v", lambda text: text.replace(") + $signed(", ") - $signed(", 1)),
        ("yip.v", lambda text: text.replace("if (rst)", "if (0)")),
        ("yip.v", lambda text: text.replace("if (in_valid)", "if (1)", 9)),
    ],
)
def test_the_testbench_fails_on_any_fault(file, damage, tmp_path, yip_folder):
    for path in yip_folder.iterdir():
        text = path.read_text()
        (tmp_path / path.name).write_text(damage(text) if path.name == file else text)
    status, lines = icarus(tmp_path)
    assert status and "FAIL" in lines and "PASS" not in lines


@pytest.fixture(scope="module")
def yip_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("yip")
    gr_wlan("hdl", "yip", "--into", folder, "--samples", 600)
    return folder


def test_designed_taps_and_a_radios_own_integers_reach_the_circuit(tmp_path):
    taps = tmp_path / "taps.json"
    taps.write_text(gr_wlan("correlator", "802.11a-short", "--step", 0.125, "--json").stdout)
    words = np.random.default_rng(0).integers(-2048, 2048, (500, 2), np.int16)
    words.tofile(tmp_path / "noise.ci16")
    options = ("--taps", taps, "--capture", tmp_path / "noise.ci16", "--input-bits", 12)
    gr_wlan("hdl", "correlator", "--into", tmp_path, "--first-sample", 100, *options)
    assert icarus(tmp_path) == (0, ["PASS"])
    assert np.array_equal(words_in(tmp_path / "correlator_in.hex"), words[100:] % 4096)
    sums = words_in(tmp_path / "correlator_out.hex")
    exact = np.convolve(
        words[100:] @ [1, 1j], (json.loads(taps.read_text())["taps"] @ np.array([1, -1j]))[::-1]
    )
    assert ((sums + 2**20) % 2**21 - 2**20) @ [1, 1j] == pytest.approx(exact[:400], abs=30)


def test_the_vectors_begin_at_the_first_frame_of_a_named_channel(tmp_path):
    np.r_[np.zeros(50_000), traffic(1, 20, 6, snr_db=30)[1], np.nan].astype(np.complex64).tofile(
        tmp_path / "late.cf32"
    )
    said = gr_wlan("hdl", "canet", "--into", tmp_path, "--capture", tmp_path / "late.cf32").stderr
    assert "taking 0 for 1 sample" in said
    assert np.flatnonzero(words_in(tmp_path / "canet_out.hex")[:, 2]) == [256 + 191]
    wide = ("--capture", ROOT / "examples" / "wide_5210MHz_80Msps.cf32", "--samples", 900)
    assert "and 1 frame" in gr_wlan("hdl", "yip", "--into", tmp_path, *wide, "--channel", 36).stderr


def test_silence_is_warned_of_and_passes(tmp_path):
    np.zeros(700, np.complex64).tofile(tmp_path / "zeros.cf32")
    said = gr_wlan(
        "hdl", "pionteck", "--into", tmp_path, "--capture", tmp_path / "zeros.cf32"
    ).stderr
    assert "no 802.11 frame" in said
    assert icarus(tmp_path) == (0, ["PASS"])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("canet --cordic-bits 12", "canet has no --cordic-bits, only --input-bits"),
        ("troya --fft-bits 40", "fft_bits must be 8 to 18, not 40"),
        ("troya --taps 802.16/1", "--taps is for correlator and yip"),
        ("pionteck --form pipelined", "only shared, separate"),
        ("correlator --taps 802.16/3", "neither a file nor"),
        ("correlator --taps 802.16/exact --form shift-add", "multiple of 1/256"),
        ("yip --first-sample 999999", "none from 999999 on"),
        ("yip --capture missing.cf32", "missing.cf32"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(words, cause, tmp_path):
    assert cause in refusal("hdl", *words.split(), "--into", tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_nothing_is_overwritten_unasked(tmp_path):
    (tmp_path / "yip.v").write_text("mine")
    assert "--force" in refusal("hdl", "yip", "--into", tmp_path)
    assert "not a folder" in refusal("hdl", "yip", "--into", tmp_path / "yip.v")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_without_amaranth_it_says_how_to_get_it(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['amaranth'] = None\n")
    env = os.environ | {"PYTHONPATH": f"{tmp_path}:{os.environ['PYTHONPATH']}"}
    assert "pip install 'amaranth" in refusal("hdl", "yip", "--into", tmp_path, env=env)


# Prints what comes out for each sample on standard input.
HARNESS = r"""
#include "Vsynchronizer.h"
#include <cstdio>
int main() {
    Vsynchronizer circuit;
    for (int re, im, reset; std::scanf("%d %d %d", &re, &im, &reset) == 3;) {
        circuit.in_re = re & 4095, circuit.in_im = im & 4095;
        circuit.rst = reset, circuit.in_valid = 1;
        for (int level : { 0, 1 })
            circuit.clk = level, circuit.eval();
        if (circuit.out_valid)
            std::printf("%d %d %d %d\n", short(circuit.out_re), short(circuit.out_im),
                        circuit.out_start, short(circuit.out_cfo));
    }
}
"""


@needs_captures
def test_the_simulated_synchronizer_and_the_stages_decode_the_real_recordings(tmp_path):
    """In Verilator, as Icarus would take minutes."""
    gr_wlan("hdl", "synchronizer", "--into", tmp_path, "--samples", 1)
    (tmp_path / "main.cc").write_text(HARNESS)
    build = ["verilator", "--cc", "--exe", "--build", "-Wno-lint", "synchronizer.v", "main.cc"]
    quickly = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"]
    subprocess.run([*build, *quickly], cwd=tmp_path, check=True, capture_output=True)
    decoded = 0
    for samples, known in recordings("usrp-11a"):
        words = quantised(samples, 1, 12)
        # A reset, and zeros to push the last samples out.
        lines = np.pad(words, ((1, 600), (0, 1)))
        lines[0, 2] = 1
        text = "\n".join(" ".join(map(str, line)) for line in lines.tolist())
        out = subprocess.run(
            tmp_path / "obj_dir" / "Vsynchronizer",
            input=text,
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        rows = np.array(out.split(), int).reshape(-1, 4)
        assert np.array_equal(rows[: len(words)], design("synchronizer").outputs(words))
        tags = [
            (start, "wlan_frame", {"nco_hz": float(rows[start, 3] * 20e6 / 2**20)})
            for start in np.flatnonzero(rows[:, 2])
        ]
        frames = frames_from(source(rows[:, :2] @ [1, 1j] / 2**15, tags), *stages()[5:])
        assert not Counter(known) - Counter(good(frames))
        assert len(tags) == len(good(frames))
        decoded += len(tags)
    assert decoded == 130
