# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing among variables, columns, channels and files; real samples; text on a pipe."""

import gzip
import json
import shlex

import numpy as np
import pytest
from capture_files import WRITERS, columns, interleaved, write_sigmf
from command import gr_wlan, mpdus
from gnuradio import blocks, gr, wlan
from gnuradio.wlan import CaptureWarning, open_capture
from scipy.io import savemat
from scipy.signal import hilbert, resample_poly
from signals import example_samples, good
from test_captures import bursty, refusal

ONE, OTHER = bursty(1, 4000), bursty(2, 4000)
EXPECTED = good(wlan.decode(example_samples()))


def write_sigmf_by_hand(path, values, datatype, **fields):
    values.tofile(path.with_suffix(".sigmf-data"))
    fields = {f"core:{key}": value for key, value in {"datatype": datatype, **fields}.items()}
    path.write_text(json.dumps({"global": fields, "captures": []}))


def at_an_if(samples):
    """Real samples at 80 Msps, with the channel at 20 MHz."""
    fast = resample_poly(samples, 4, 1)
    return (fast * np.exp(2j * np.pi * 20 / 80 * np.arange(len(fast)))).real.astype(np.float32)


def write_channels(path):
    values = np.hstack([interleaved(ONE, "ci16"), interleaved(OTHER, "ci16")])
    write_sigmf_by_hand(path, values, "ci16_le", num_channels=2)


def write_columns(path):
    np.savetxt(path, np.hstack([columns(ONE), columns(OTHER)]), "%.9g", ",", header="a,b,c,d")


SEVERAL = {
    "a.mat": (lambda p: savemat(p, {"one": ONE, "s": {"two": OTHER}, "b": ONE}), "s.two"),
    "b.mat": (lambda p: savemat(p, {"a": ONE.real, "b": OTHER.imag, "c": OTHER.real}), "c,b"),
    "a.npz": (lambda p: np.savez(p, one=ONE, two=OTHER), "two"),
    "a.csv": (write_columns, "c,d"),
    "b.csv": (write_columns, "3,4"),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_several_choices_are_listed_and_one_can_be_selected(tmp_path, name):
    write, select = SEVERAL[name]
    write(path := tmp_path / name)
    listing = refusal(path)
    assert all(word in listing for word in ("--select", *select.split(",")))
    np.testing.assert_array_equal(open_capture(path, select=select).read(), OTHER)
    assert "'nothing', only" in refusal(path, select="nothing")


@pytest.mark.parametrize("name", ["a.npy", "a.sigmf-meta"])
def test_one_of_two_antennas_can_be_selected(tmp_path, name):
    np.save(tmp_path / "a.npy", np.stack([ONE, OTHER], axis=1))
    write_channels(tmp_path / "a.sigmf-meta")
    np.testing.assert_array_equal(open_capture(tmp_path / name, select="2").read(), OTHER)
    assert "'nothing', only" in refusal(tmp_path / name, select="nothing")


def test_a_given_type_does_not_mix_sigmf_channels(tmp_path):
    write_channels(path := tmp_path / "a.sigmf-meta")
    np.testing.assert_array_equal(open_capture(path, format="ci16").read().T, [ONE, OTHER])
    np.testing.assert_array_equal(open_capture(path, format="ci16", select="1").read(), ONE)


def test_the_command_and_the_block_select_too(tmp_path):
    np.savez(path := tmp_path / "a.npz", noise=ONE, air=example_samples())
    assert mpdus("decode", path, "--select", "air") == EXPECTED
    assert "--select air" in gr_wlan("inspect", path, "--select", "air").stdout
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(wlan.capture_source(path, select="noise"), sink)
    flowgraph.run()
    np.testing.assert_array_equal(sink.data(), ONE)


def test_a_folder_stands_for_its_one_recording(tmp_path):
    (tmp_path / "notes.txt").write_text("On the roof, in the rain.\n")
    with pytest.raises(IsADirectoryError, match="no recording"):
        open_capture(tmp_path)
    write_sigmf(tmp_path / "a.sigmf-meta", ONE, rate_hz=25e6)
    assert open_capture(tmp_path).sample_rate_hz == 25e6
    OTHER.tofile(tmp_path / "b.cf32")
    with pytest.raises(IsADirectoryError, match=r"a\.sigmf-data and b\.cf32"):
        open_capture(tmp_path)


@pytest.mark.parametrize("name", ["a.cf32.gz", "a.ci8.xz", "unnamed.zst"])
def test_cut_compressed_data_reads_up_to_the_cut(tmp_path, name):
    WRITERS[name](path := tmp_path / name, samples := bursty(3, 100_000))
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.warns(CaptureWarning, match="cut short"):
        read = open_capture(path).read()
    assert len(samples) / 2 < len(read) < len(samples)
    np.testing.assert_array_equal(read, samples[: len(read)])


@pytest.mark.parametrize("name", ["a.csv", "hex.txt", "a.cf32.gz", "a.csv.zst"])
def test_a_pipe_may_carry_text_or_compressed_data(tmp_path, name):
    WRITERS[name](tmp_path / name, example_samples())
    assert mpdus("decode", "-", input=(tmp_path / name).read_bytes(), text=False) == EXPECTED


def test_a_container_on_a_pipe_is_named(tmp_path):
    WRITERS["a.mat"](tmp_path / "a.mat", ONE)
    content = gzip.compress((tmp_path / "a.mat").read_bytes())
    assert b"MATLAB" in gr_wlan("decode", "-", input=content, text=False, status=1).stderr


def test_real_samples_become_their_analytic_signal_in_any_chunks(tmp_path):
    rng = np.random.default_rng(0)
    spectrum = np.zeros(50_001, complex)
    spectrum[2000:48_000] = rng.standard_normal((46_000, 2)) @ [1, 1j]
    values = np.fft.irfft(spectrum).astype(np.float32)
    values.tofile(tmp_path / "a.rf32")
    capture = open_capture(tmp_path / "a.rf32")
    whole = capture.read()
    error = (whole - hilbert(values))[100:-100]
    assert np.mean(abs(error) ** 2) < 1e-5 * np.mean(abs(whole) ** 2)
    for start, stop in np.sort(rng.integers(0, 100_100, (5, 2))):
        np.testing.assert_array_equal(capture.read(start, stop), whole[start:stop])


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.bin", "a.mat", "scope.csv"])
def test_a_channel_at_an_intermediate_frequency_decodes(tmp_path, name):
    values = at_an_if(example_samples())
    path, words = tmp_path / name, []
    if name == "a.sigmf-meta":
        write_sigmf_by_hand(path, values, "rf32_le", sample_rate=80e6)
    elif name == "a.bin":
        np.round(values * 2**14).astype(">i2").tofile(path)
        words = ["--format", "ri16_be", "--sample-rate", "80e6"]
    elif name == "a.mat":
        savemat(path, {"trace": values, "fs": 80e6})
        words = ["--format", "real"]
    else:
        rows = np.column_stack([np.arange(len(values)) / 80e6, values])
        np.savetxt(path, rows, "%.8g", ",", header="TIME,CH1", comments="")
    assert mpdus("decode", path, *words) == EXPECTED


@pytest.mark.parametrize("layout", ["real", "two channels"])
def test_inspect_finds_no_fault_with_the_type_of_such_a_file(tmp_path, layout):
    path, samples, words = tmp_path / "a.sigmf-meta", example_samples(), []
    if layout == "real":
        write_sigmf_by_hand(path, at_an_if(samples), "rf32_le", sample_rate=80e6)
    else:
        write_sigmf_by_hand(path, samples.repeat(2), "cf32_le", num_channels=2)
        words = ["--select", "2"]
    [finding] = gr_wlan("inspect", path, *words).stdout.split("\n\n")[1].splitlines()
    assert mpdus(*shlex.split(finding.removeprefix("This decodes: gr_wlan "))) == EXPECTED
    report = gr_wlan(
        "inspect", path, *words, "--format", "ri8" if layout == "real" else "ci8"
    ).stdout
    assert mpdus(*shlex.split(report.split("This decodes: gr_wlan ")[1])) == EXPECTED
