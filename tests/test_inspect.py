# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_wlan inspect, and decode's hint."""

import shlex

import numpy as np
import pytest
from capture_files import interleaved
from command import gr_wlan, mpdus, refusal
from gnuradio import wlan
from gnuradio.wlan._diagnosis.ofdm_view import view_ofdm
from gnuradio.wlan._diagnosis.sightings import list_frames
from gnuradio.wlan._diagnosis.spectrogram import spectrogram
from gnuradio.wlan._propagation import white_noise
from gnuradio.wlan._replay.plan import Plan
from scipy.signal import resample_poly
from signals import EXAMPLE, example_samples, good, traffic

SAMPLES = example_samples()
EXPECTED = good(wlan.decode(SAMPLES))


def shifted(samples, turns_per_sample):
    return samples * np.exp(2j * np.pi * turns_per_sample * np.arange(len(samples)))


MISTAKES = {
    "sample type": (interleaved(SAMPLES, "ci16"), ["--format", "cf32"], "the samples are ci16"),
    "unsigned": (interleaved(SAMPLES, "cu8"), ["--format", "ci8"], "the samples are cu8"),
    "swapped": (1j * SAMPLES.conj(), [], "I and Q are swapped"),
    "sample rate": (resample_poly(SAMPLES, 5, 4), [], "25 Msps"),
    "bandwidth": (resample_poly(SAMPLES, 2, 1), ["--sample-rate", "20e6"], "10 MHz wide"),
    "off centre": (
        shifted(resample_poly(SAMPLES, 2, 1), 0.25),
        ["--sample-rate", "40e6", "--offset", "0"],
        "+10 MHz",
    ),
    "three at once": (shifted(resample_poly(SAMPLES, 5, 2), -0.2).conj(), [], "50 Msps"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
@pytest.mark.parametrize("subcommand", ["inspect", "decode"])
def test_the_printed_command_decodes(tmp_path, mistake, subcommand):
    data, words, finding = MISTAKES[mistake]
    path = tmp_path / "my capture.cf32"
    (data.astype(np.complex64) if np.iscomplexobj(data) else data).tofile(path)
    result = gr_wlan(subcommand, path, *words)
    said = result.stdout + result.stderr
    if "most frames were lost" in said:
        said = gr_wlan(*shlex.split(said.split("to see why: gr_wlan ")[1])).stdout
    assert finding.lower() in said.lower()
    command = shlex.split(said.split("his decodes: gr_wlan ")[1].splitlines()[0])
    assert mpdus(*command) == EXPECTED


def test_the_report_gives_level_clipping_dc_and_drops(tmp_path):
    samples = traffic(10, 500, 54, snr_db=13)[1] / 4 + 0.1
    np.clip(samples.view(np.float32), -0.5, 0.5).tofile(tmp_path / "a.cf32")
    report = gr_wlan("inspect", tmp_path / "a.cf32").stdout
    rows = {line[:11].strip(): line[11:] for line in report.splitlines()}
    assert "peak -6.0 dBFS" in rows["Level"]
    assert float(rows["DC"].split()[0]) == pytest.approx(-20, abs=0.5)
    assert rows["Bursts"].startswith("10,")
    assert rows["Preambles"].startswith("10,")
    assert rows["Lost"] == "10 bad FCS"
    assert "clipped" in report
    assert "too weak" in report


@pytest.mark.parametrize(
    ("samples", "finding"),
    [
        (white_noise(np.random.default_rng(0), 100_000), "rises above the noise"),
        (np.zeros(100_000), "never change"),
        (traffic(1, 1000, 6)[1][:5000], "ends before its first frame does"),
        (traffic(3, 500, 11, snr_db=0)[1], "decode but payloads do not"),
    ],
)
@pytest.mark.parametrize("subcommand", ["inspect", "decode"])
def test_an_empty_result_is_explained(tmp_path, samples, finding, subcommand):
    samples.astype(np.complex64).tofile(tmp_path / "a.cf32")
    result = gr_wlan(subcommand, tmp_path / "a.cf32")
    assert finding in result.stdout + result.stderr


def test_the_plot(tmp_path):
    gr_wlan("inspect", EXAMPLE, "--plot", tmp_path / "a.svg", "--frame", 9)
    drawing = (tmp_path / "a.svg").read_text()
    for title in (
        "good (15)",
        "Frame 9: detection",
        "Channel (SNR 3",
        "Pilot phase",
        "Constellation",
        "+0 MHz (17 frames)",
    ):
        assert title in drawing
    assert (
        "no frame 99"
        in gr_wlan("inspect", EXAMPLE, "--plot", tmp_path / "b.png", "--frame", 99, status=1).stderr
    )
    assert "--force" in refusal("inspect", EXAMPLE, "--plot", tmp_path / "a.svg")


def test_the_plot_marks_every_frame_and_names_the_channel(tmp_path):
    path = tmp_path / "a_2437MHz.cf32"
    np.tile(traffic(1, 14, 54)[1], 2100).tofile(path)
    gr_wlan("inspect", path, "--plot", tmp_path / "a.svg")
    drawing = (tmp_path / "a.svg").read_text()
    assert "good (2100)" in drawing
    assert "channel 6 (2,100 frames)" in drawing


@pytest.mark.parametrize("path", sorted(EXAMPLE.parent.glob("*.cf32")), ids=lambda path: path.stem)
def test_the_plot_finds_each_ofdm_frame_again(path):
    plan = Plan(capture := wlan.open_capture(path, antennas=2 if "mimo" in path.name else None))
    for frame in list_frames(plan, capture.sample_count)[0]:
        if frame.format != "dsss":
            view = view_ofdm(capture.read(), frame.start_sample, frame.offset_hz, plan)
            assert {each.format for each in view.frames} == {frame.format}
            assert frame.unsupported or view.payloads


def test_the_spectrogram_shows_a_tone_where_and_when_it_is(tmp_path):
    samples = np.zeros(700_000)
    samples[350_000:] = 0.5
    shifted(samples, -0.25).astype(np.complex64).tofile(tmp_path / "a.cf32")
    powers, count = spectrogram(wlan.open_capture(tmp_path / "a.cf32"), len(samples))
    assert count == pytest.approx(len(samples), rel=0.002)
    assert not powers[: len(powers) // 2 - 1].any()
    assert (powers[-2].argmax(), powers[-2].max()) == (64, pytest.approx(0.25, rel=1e-4))
