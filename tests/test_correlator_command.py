# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan correlator`: the designs, and the files that it reads."""

import json

import h5py
import numpy as np
import pytest
from command import gr_wlan, refusal
from flowgraphs import output_of, source
from gnuradio import wlan
from gnuradio.wlan._correlators.design import _falls_below_half
from gnuradio.wlan._correlators.waveforms import read_waveform
from scipy.io import savemat

BARKER = np.array([1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1])


def designed(*words):
    return json.loads(gr_wlan("correlator", *words, "--json").stdout)


@pytest.mark.parametrize(
    ("step", "adders", "scales", "failures"),
    [
        (1, 26, [0.72, 1.22], 6.26e-4),
        (0.5, 34, [0.92, 1.07], 5.49e-4),
        (0.25, 38, [0.77, 0.89], 4.76e-4),
    ],
)
def test_the_design_tool_finds_yips_sets(step, adders, scales, failures):
    result = designed("802.11a-short", "--step", step)
    assert [complex(*tap) for tap in result["taps"]] == wlan.correlator_taps(
        f"802.11a-short/{step}"
    )
    assert (result["adders"], result["scales"]) == (adders, pytest.approx(scales, abs=0.011))
    assert result["failure_probability"] == pytest.approx(failures, rel=0.02)


def test_the_design_tool_takes_any_preamble(tmp_path):
    barker = np.array([1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1])
    np.save(tmp_path / "code.npy", 0.01j * barker)
    result = designed(tmp_path / "code.npy", "--step", 1)
    assert (result["taps"], result["adders"]) == ([[0, chip] for chip in barker], 20)
    assert "power of two" in refusal("correlator", "802.16", "--step", 0.3)
    assert "neither a file nor" in refusal("correlator", "802.11b")


def test_long_preambles_are_designed_although_they_hardly_ever_fail(tmp_path):
    assert 0 < designed("802.11a-long")["failure_probability"] < 1e-9
    for length, snr_db in ((139, 10), (839, 20)):
        n = np.arange(length)
        zadoff_chu = np.exp(-1j * np.pi * 25 * n * (n + 1) / length)
        np.save(tmp_path / "zc.npy", zadoff_chu)
        result = gr_wlan("correlator", tmp_path / "zc.npy", "--snr", snr_db)
        assert not result.stderr and "e-" in result.stdout.splitlines()[-1]
        taps = np.array(eval(result.stdout.splitlines()[0].removeprefix("Taps")))
        assert abs(np.vdot(taps, zadoff_chu)) / np.linalg.norm(taps) > 0.98 * np.sqrt(length)


@pytest.mark.parametrize(("power", "largest"), [(0, 6), (4, 4), (3, 6), (9, 2), (1, 12), (0, 0)])
def test_the_chance_of_a_low_peak_is_that_of_random_trials(power, largest):
    noise = np.random.default_rng(0).normal(size=(2, 400_000, 2)).view(complex)[..., 0] / 2**0.5
    one, other = abs(np.sqrt([[power], [largest]]) + noise) ** 2
    chances = np.exp(_falls_below_half(np.array([power]), np.array([largest])))[:, 0]
    share = np.mean(one < other / 2)
    assert chances == pytest.approx([share, 1 - share], abs=0.003)


def save_hdf5_mat(path, values):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["code"] = values[None].astype(float)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def as_text(separator, form="{}", before="", after="", encoding="utf-8"):
    def save(path, values):
        path.write_text(before + separator.join(map(form.format, values)) + after, encoding)

    return save


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npy", np.save),
        ("a.npy", lambda path, values: np.save(path, values[:, None].astype(np.int8))),
        ("a.npy", lambda path, values: np.save(path, np.stack([values, 0.0 * values], 1))),
        ("a.mat", lambda path, values: savemat(path, {"code": values, "fs": 11e6})),
        ("a.mat", save_hdf5_mat),
        ("a.txt", np.savetxt),
        ("a", as_text("\n", "{:+d}")),
        ("a.csv", as_text("\r\n", before="chip\r\n", encoding="utf-8-sig")),
        ("a.txt", as_text("\n", before="# Barker\n", after="\n\n", encoding="utf-16")),
        ("a.txt", as_text("\n", "{},0")),
        ("a.txt", as_text("\n", "{}+0i")),
        ("a.csv", as_text(",", after="\n")),
        ("a.txt", as_text(" ")),
        ("a.txt", as_text(", ", "{}+0j", "[", "]")),
        ("a.json", as_text(", ", before="[", after="]")),
        ("a.json", as_text(", ", "[{}, 0]", '{"taps": [', "]}")),
    ],
)
def test_a_real_waveform_is_read_from_any_kind_of_file(tmp_path, name, save):
    save(tmp_path / name, BARKER)
    assert np.array_equal(read_waveform(str(tmp_path / name)), BARKER)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.txt", b"1\n-1\none\n1\n", "line 3"),
        ("a.txt", b"1\nnan\n", "finite"),
        ("a.txt", b"1\n" * 2000, "2 to 1024"),
        ("a.txt", b"0\n0\n", "only zeros"),
        ("a.txt", b"", "empty"),
        ("a.json", b'{"taps": [[1, 2, 3], [1, 0]]}', "taps[0]"),
        ("a.json", b'{"tap": [1, 1]}', "list of taps"),
        ("a.npy", b"\x93NUMPY\x01", "damaged"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    assert cause in refusal("correlator", tmp_path / name)


@pytest.mark.parametrize("module", [wlan, wlan.numpy_stages])
def test_the_printed_taps_go_into_the_blocks_as_they_are(module, tmp_path):
    np.save(tmp_path / "barker.npy", BARKER)
    pairs = designed(tmp_path / "barker.npy")["taps"]
    assert pairs == [[chip, 0] for chip in BARKER]
    printed = gr_wlan("correlator", "802.16", "--step", 1 / 256).stdout.splitlines()[0]
    module.multiplierless_correlator(eval(printed.removeprefix("Taps")))
    out = output_of(source(1j * BARKER), module.multiplierless_correlator(pairs))[0]
    assert out == pytest.approx(1j * np.correlate(BARKER, BARKER, "full")[:13])
    with pytest.raises(TypeError, match=r"taps\[1\]"):
        module.multiplierless_correlator([[1, 0], [1, 0, 0]])
