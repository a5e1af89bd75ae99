# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_wlan measure, on faults that are put in by formula."""

import gzip
import json
import re
import subprocess
import sys

import numpy as np
import pytest
from command import gr_wlan, records, refusal
from foreign_frames import ht_duplicate
from gnuradio import wlan
from gnuradio.wlan._cli.main import main
from gnuradio.wlan._propagation import propagate
from gnuradio.wlan._transmit import mpdus
from he_frames import outside
from scipy.signal import resample, resample_poly, welch
from signals import B_AND_G, CAPTURES, EXAMPLE, ROOT, SHARED, needs_captures, on_air

AP, LAPTOP, OTHER = "02:00:00:00:00:01", "02:00:00:00:00:a1", "02:00:00:00:00:02"
MODES = {
    "6": {"rate_mbps": 6},
    "54": {"rate_mbps": 54},
    "ht": {"mcs": 4, "short_gi": True},
    "ht40": {"mcs": 3, "width_mhz": 40, "ldpc": True},
    "stbc": {"mcs": 3, "stbc": True, "chains": 2},
    "two streams": {"mcs": 11},
    "vht80": {"format": "vht", "mcs": 3, "width_mhz": 80},
    "he": {"format": "he", "mcs": 3, "dcm": True, "midamble_period": 10},
    "he80": {"format": "he", "mcs": 2, "width_mhz": 80, "ldpc": True, "ltf_size": 1},
    "he two streams": {"format": "he", "mcs": 3, "streams": 2, "ltf_size": 2},
    "he er": {"format": "he", "mcs": 1, "extended_range_tones": 242},
}
USED = {"non-ht": 52 / 64, "ht20": 56 / 64, "ht40": 114 / 128, "vht80": 242 / 256}
USED |= {"he20": 242 / 256, "he80": 996 / 1024}


def frame(mode, sender=AP, length=1500, seed=0):
    mpdu = mpdus.data(sender, LAPTOP, np.random.default_rng(seed).bytes(length), qos=True)
    return wlan.transmit(mpdu, **mode, scrambler_seed=1 + seed % 127)


def imbalanced(x, gain_db, skew_deg):
    return x.real + 1j * x.imag * 10 ** (gain_db / 20) * np.exp(1j * np.radians(skew_deg))


def image_db(gain_db, skew_deg):
    q = 10 ** (gain_db / 20) * np.exp(1j * np.radians(skew_deg))
    return 20 * np.log10(abs((1 - q) / (1 + q)))


@pytest.fixture
def measure(tmp_path, capfd):
    """Takes a row of samples for each antenna. Gives the JSON lines, or with `text` the report."""

    def run(samples, *words, rate_hz=20e6, text=False):
        path = tmp_path / "capture.cf32"
        np.asarray(samples, np.complex64).T.tofile(path)
        words = [path, "--sample-rate", rate_hz, "--antennas", np.ndim(samples), *words]
        assert main(["measure", *map(str, words), *([] if text else ["--json"])]) == 0
        printed = capfd.readouterr().out
        return printed if text else [json.loads(line) for line in printed.splitlines()]

    return run


def through_air(sent, mode, ratio=1, **conditions):
    """The samples at `ratio` times the frame's width, and their rate."""
    rows = np.atleast_2d(sent)
    rows = np.pad(rows, [(0, 0), (1000, 1000 + -rows.shape[1] % 125)])
    if ratio != 1:
        rows = resample(rows, round(rows.shape[1] * ratio), axis=1)
    rate_hz = mode.get("width_mhz", 20) * 1e6 * ratio
    antennas = 1 if mode.get("stbc") else len(rows)
    return propagate(rows, sample_rate_hz=rate_hz, antennas=antennas, **conditions), rate_hz


def verdicts(report):
    """The first sender's, by test."""
    rows = [re.split(r"  +", line.strip()) for line in report.split("\n\n")[0].splitlines()[2:]]
    words = {"pass", "FAIL", "-"}
    return {row[0].split(",")[0]: next(filter(words.__contains__, row)) for row in rows if row[1:]}


@pytest.mark.parametrize("name", MODES)
@pytest.mark.parametrize(("cfo_hz", "ratio"), [(0, 1), (2e3, 1), (-2.3e5, 1), (1.1e5, 1.536)])
def test_imbalance_and_leakage_are_recovered_at_any_carrier_offset(measure, name, cfo_hz, ratio):
    rng = np.random.default_rng([len(name), int(abs(cfo_hz))])
    gain_db, skew_deg = rng.choice([-1, 1], 2) * rng.uniform([0.3, 1], [1, 4])
    leakage_db, mode = rng.uniform(-35, -12), MODES[name]
    sent = np.atleast_2d(imbalanced(frame(mode), gain_db, skew_deg))
    sent[0] += np.sqrt(np.mean(abs(sent) ** 2) * len(sent) * 10 ** (leakage_db / 10)) * 1j**0.7
    samples, rate_hz = through_air(sent, mode, ratio, cfo_hz=cfo_hz, snr_db=48)
    [line] = measure(samples, rate_hz=rate_hz)
    assert line["iq_gain_db"] == pytest.approx(gain_db, abs=0.03)
    assert line["iq_skew_deg"] == pytest.approx(skew_deg, abs=0.1)
    assert line["leakage_db"] == pytest.approx(leakage_db, abs=0.3)
    assert line["evm_db"] == pytest.approx(image_db(gain_db, skew_deg), abs=0.3)
    assert line["cfo_hz"] == pytest.approx(cfo_hz, abs=50)


@pytest.mark.parametrize("name", MODES)
@pytest.mark.parametrize("snr_db", [19, 40])
def test_noise_is_recovered_and_the_standards_procedure_adds_its_own(measure, name, snr_db):
    samples, rate_hz = through_air(frame(MODES[name]), MODES[name], cfo_hz=7e4, snr_db=snr_db)
    [line] = measure(samples, rate_hz=rate_hz)
    used = USED.get(line["format"]) or USED[f"{line['format']}{line['width_mhz']}"]
    assert line["evm_db"] == pytest.approx(10 * np.log10(used) - snr_db, abs=0.3)
    assert 1 < line["standard_evm_db"] - line["evm_db"] < 4.5
    assert line["noise_db"] == pytest.approx(line["evm_db"], abs=2)


def test_a_short_frames_evm_is_not_flattered_by_the_fit(measure):
    frames = (frame({"rate_mbps": 54}, length=10, seed=seed) for seed in range(60))
    lines = measure(on_air(*frames, snr_db=30))
    assert {line["symbols"] for line in lines} == {2}
    assert np.mean([line["evm_db"] for line in lines]) == pytest.approx(-30.9, abs=0.4)


def test_the_standards_evm_is_that_of_its_steps_in_numpy(measure):
    clean = frame({"rate_mbps": 48})
    samples = on_air(clean + 0.02 * clean * abs(clean) ** 2, snr_db=24, model=None)
    carriers = np.r_[-26:0, 1:27]
    is_pilot = np.isin(abs(carriers), (7, 21))

    def spectra(x):
        starts = np.r_[192, 256, 416 + 80 * np.arange((len(clean) - 400) // 80)] - 8
        return np.fft.fft(x[starts[:, None] + np.arange(64)])[:, carriers] / (64 / np.sqrt(52))

    sent, heard = spectra(clean), spectra(samples[400:])
    points = heard[2:] / np.mean(heard[:2] / sent[:2], axis=0)
    phases = np.angle(np.sum((points * sent[2:].conj())[:, is_pilot], axis=1, keepdims=True))
    errors = (points * np.exp(-1j * phases) - sent[2:])[:, ~is_pilot]
    [line] = measure(samples)
    expected_db = 10 * np.log10(np.mean(abs(errors) ** 2))
    assert line["standard_evm_db"] == pytest.approx(expected_db, abs=0.15)


@needs_captures
@pytest.mark.parametrize("group", ["ht-wide", "vht-wide", "two-streams", "he-su", "he-mu"])
def test_faults_in_outside_waveforms_are_recovered(measure, group):
    entries = [each for each in outside(group) if each[0]["chains"] == 2 or not each[0].get("stbc")]
    for entry, samples in entries[::5]:
        rows = samples.reshape(-1, entry["chains"]).T
        rows = np.pad(imbalanced(rows, 0.15, -0.8), [(0, 0), (1000, 1000)])
        mixed = np.array([[1, 0.6j], [0.5, -1]]) @ rows if len(rows) > 1 else rows[0]
        turned = mixed * np.exp(2j * np.pi * 9e4 / entry["sample_rate"] * np.arange(rows.shape[1]))
        lines = measure(turned, rate_hz=entry["sample_rate"])
        assert lines, entry["file"]
        for line in lines:
            assert (line["iq_gain_db"], line["iq_skew_deg"]) == pytest.approx(
                (0.15, -0.8), abs=0.03
            )


@needs_captures
def test_the_waveforms_of_signal_generators_pass_with_nothing_to_spare_for_us(measure):
    manifest = json.loads((SHARED / "instruments" / "manifest.json").read_text())
    entries = [*manifest["made-ht40"], *manifest["made-ac"], *manifest["made-ax"]]
    for entry in entries:
        samples = wlan.open_capture(SHARED / "instruments" / entry["file"]).read()
        if samples.ndim == 1 and entry["file"].startswith(("itest", "ni-")):
            line = measure(samples, rate_hz=entry["options"][1])[0]
            assert line["standard_evm_db"] < -65, entry["file"]
            assert line["mask_margin_db"] > 3
            assert line["flatness_margin_db"] > 3.9


@needs_captures
def test_a_real_senders_clock_and_carrier_come_from_one_crystal():
    report = gr_wlan("measure", CAPTURES / "usrp-11a/6mbps.ci16", "--frequency", "5.2e9").stdout
    carrier, clock = map(float, re.findall(r"error +(\S+) ppm", report)[:2])
    assert abs(carrier) > 5
    assert clock == pytest.approx(carrier, abs=0.4)


def test_imbalance_is_found_through_echoes(measure):
    sent = imbalanced(frame({"rate_mbps": 24}), -1.5, 5)
    for seed in range(4):
        [line] = measure(on_air(sent, clock_ppm=15, model="bran_a", seed=seed))
        assert (line["iq_gain_db"], line["iq_skew_deg"]) == pytest.approx((-1.5, 5), abs=0.1)


@pytest.mark.parametrize(
    ("mode", "gain_db", "skew_deg"),
    [({"rate_mbps": 54}, 3, 10), ({"format": "he", "mcs": 11, "ldpc": True}, 1, -3)],
)
def test_imbalance_is_found_in_frames_that_it_destroys(measure, mode, gain_db, skew_deg):
    [line] = measure(on_air(imbalanced(frame(mode), gain_db, skew_deg), snr_db=50, cfo_hz=9e4))
    assert not line["fcs_ok"] and not line["guessed"]
    assert (line["iq_gain_db"], line["iq_skew_deg"]) == pytest.approx((gain_db, skew_deg), abs=0.1)
    assert line["evm_db"] == pytest.approx(image_db(gain_db, skew_deg), abs=0.4)


def test_points_that_noise_hides_are_said_to_be_guessed(measure):
    samples = on_air(frame({"rate_mbps": 54}), snr_db=12)
    [line] = measure(samples)
    assert line["guessed"] and "iq_gain_db" not in line
    assert "read too low" in measure(samples, text=True)


@pytest.mark.parametrize("name", ["6", "vht80", "he80"])
def test_the_clock_is_measured_apart_from_the_carrier(measure, name):
    samples, rate_hz = through_air(
        frame(MODES[name]), MODES[name], 2, cfo_hz=-52e3, clock_ppm=33, snr_db=60
    )
    [line] = measure(samples, "--frequency", 5.2e9, rate_hz=rate_hz)
    assert (line["cfo_ppm"], line["clock_ppm"]) == pytest.approx((-10, 33), abs=0.1)
    assert line["evm_db"] < -48


def test_the_clocks_uncertainty_is_its_scatter(measure):
    frames = (frame({"rate_mbps": 24}, length=200, seed=seed) for seed in range(60))
    lines = measure(on_air(*frames, snr_db=22, clock_ppm=7))
    errors = [(line["clock_ppm"] - 7) / line["clock_uncertainty_ppm"] for line in lines]
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(1, abs=0.25)


def bench(fault=lambda x: x, **conditions):
    """20 frames of 54 Mb/s at 80 Msps, from a sender with a filter."""
    frames = [frame({"rate_mbps": 54}, length=500, seed=seed) for seed in range(20)]
    sent = [np.pad(fault(resample_poly(x, 4, 1, window=("kaiser", 8))), 1500) for x in frames]
    return propagate(np.concatenate(sent), sample_rate_hz=80e6, **{"snr_db": 50, **conditions})


def spur(x):
    return x + 0.01 * np.exp(2j * np.pi * 25 / 80 * np.arange(len(x)))


@pytest.mark.parametrize(
    ("failing", "fault"),
    [
        ((), {}),
        (("EVM",), {"fault": lambda x: x * np.exp(0.1j * abs(x) ** 2)}),
        (("Carrier error",), {"cfo_hz": 22 * 5180}),
        (("Clock error",), {"clock_ppm": -22}),
        (("Leakage",), {"fault": lambda x: x + 0.2}),
        (("EVM", "I/Q gain"), {"fault": lambda x: imbalanced(x, 0.8, 0)}),
        (("EVM", "I/Q skew"), {"fault": lambda x: imbalanced(x, 0, -5)}),
        (("Flatness",), {"fault": lambda x: np.convolve(x, [1, *[0] * 15, 0.55])}),
        (("Mask",), {"fault": spur}),
    ],
    ids=lambda value: ",".join(value) if isinstance(value, tuple) else "",
)
def test_each_fault_fails_its_own_test_and_no_other(measure, failing, fault):
    report = measure(bench(**fault), "--frequency", 5.18e9, rate_hz=80e6, text=True)
    found = verdicts(report)
    assert len(found) == 8
    assert found == {name: "FAIL" if name in failing else "pass" for name in found}
    assert report.startswith(f"{AP}, 20 frames: {'FAIL' if failing else 'pass'}")
    assert "The standard asks" not in report


def test_the_mask_and_the_flatness_give_the_level_and_the_place(measure):
    report = measure(bench(spur), rate_hz=80e6, text=True)
    level_db, limit_db, place = re.search(r"(\S+) dBr +(\S+) dBr +FAIL +at (\S+)", report).groups()
    samples = bench(spur)
    bursts = samples[: len(samples) // 20 * 20].reshape(20, -1)[:, 1500:-1500]
    hz, density = welch(bursts, 80e6, nperseg=1200, detrend=False, return_onesided=False)
    density = density.mean(axis=0)
    expected_db = 10 * np.log10(density[hz > 20e6].max() / density.max())
    assert float(level_db) == pytest.approx(expected_db, abs=0.3)
    assert (float(limit_db), float(place)) == pytest.approx((-34, 25), abs=0.1)

    taps = [1, *[0] * 15, 0.55]
    gains = abs(np.fft.fft(taps, 256)[np.r_[-16:0, 1:17]]) ** 2
    report = measure(bench(lambda x: np.convolve(x, taps)), rate_hz=80e6, text=True)
    level_db, carrier = re.search(r"(\S+) dB +-4 dB +FAIL +on carrier .(\d+)", report).groups()
    assert float(level_db) == pytest.approx(10 * np.log10(gains.min() / gains.mean()), abs=0.15)
    assert int(carrier) == 8


def test_what_cannot_be_judged_says_why_and_the_captures_noise_is_blamed(measure):
    report = measure(on_air(frame({"rate_mbps": 54}, length=60), snr_db=22), text=True)
    found = verdicts(report)
    assert [found[name] for name in ("Carrier error", "Clock error", "Mask")] == ["-"] * 3
    for words in ("--frequency", "longer frames", "60 Msps", "noise alone is -2", "standard asks"):
        assert words in report


def test_a_channel_off_centre_is_measured_beside_its_neighbour(measure):
    own, other = bench(lambda x: imbalanced(x + 0.05, 0.4, 1)), bench(snr_db=None)
    turns = np.exp(2j * np.pi / 4 * np.arange(len(own)))
    lines = measure(own * turns + np.roll(other, 700) / turns, "--offset", 20e6, rate_hz=80e6)
    assert len(lines) == 20
    for key, value in {"iq_gain_db": 0.4, "iq_skew_deg": 1, "leakage_db": -25.8}.items():
        assert np.mean([line[key] for line in lines]) == pytest.approx(value, rel=0.02)


def test_senders_are_kept_apart_and_an_ack_is_its_senders(measure):
    good, poor = frame({"rate_mbps": 54}), imbalanced(frame({"rate_mbps": 54}, OTHER), 1, 0)
    ack = wlan.transmit(mpdus.ack(AP), 24)
    samples = on_air(np.concatenate([good, np.zeros(320), ack]), poor, good, ack, snr_db=40)
    assert [line.get("sender") for line in measure(samples)] == [AP, LAPTOP, OTHER, AP, None]
    outcomes = dict(re.findall(r"^(.*), \d frames?: (\w+)", measure(samples, text=True), re.M))
    assert outcomes == {AP: "pass", LAPTOP: "pass", OTHER: "FAIL", "unknown senders": "pass"}
    assert [line["sender"] for line in measure(samples, "--address", OTHER)] == [OTHER]


def test_a_group_address_never_becomes_a_sender(measure):
    beacon, ack = (wlan.transmit(mpdu, 24) for mpdu in (mpdus.beacon(AP, "net"), mpdus.ack(AP)))
    samples = on_air(np.concatenate([beacon, np.zeros(320), ack]), snr_db=40)
    assert [line.get("sender") for line in measure(samples)] == [AP, None]


def test_a_flood_of_senders_shares_a_report(measure):
    senders = [f"02:00:00:00:01:{n:02x}" for n in range(70)]
    report = measure(on_air(*(frame(MODES["54"], each, 50) for each in senders)), text=True)
    assert report.count("Verdict") == 65
    assert "other senders, 6 frames" in report


def test_the_scale_and_bad_samples_nearby_change_nothing(measure):
    samples = on_air(imbalanced(frame(MODES["54"]), 0.5, 2))[380:-390]
    [expected] = measure(samples)
    samples[[3, -2]] = np.nan, np.inf
    for scale in (1e-7, 1e7):
        with np.errstate(invalid="ignore"):
            [line] = measure(samples * scale)
        for key in ("evm_db", "standard_evm_db", "iq_gain_db", "leakage_db"):
            assert line[key] == pytest.approx(expected[key], abs=0.01)


def test_802_11p_is_measured_at_its_own_width(measure):
    samples = resample_poly(on_air(imbalanced(frame(MODES["54"]), 0.5, 2), snr_db=50), 4, 1)
    report = measure(samples, "--bandwidth", 10e6, rate_hz=40e6, text=True)
    assert re.search(r"EVM, non-HT 10 MHz, 27 Mb/s .* -25 dB", report)
    assert "+0.50 dB" in report
    assert verdicts(report)["Mask"] == "pass"


def test_the_manuals_report_and_plots_are_what_the_command_gives(tmp_path):
    script = ROOT / "examples" / "make_faulty_capture.py"
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True)
    words = ("measure", "faulty_5180MHz_80Msps.cf32", "--plot", "page.svg")
    report = gr_wlan(*words, cwd=tmp_path).stdout
    assert f"```text\n{report}```" in (ROOT / "docs" / "measure.md").read_text()
    assert "Spectrum mask" in (tmp_path / "page.svg").read_text()
    assert "exists" in refusal(*words, cwd=tmp_path)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.cf32")), ids=lambda p: p.name)
def test_every_example_is_measured_and_drawn(path, tmp_path):
    words = ("--antennas", "2") if "mimo" in path.name else ()
    result = gr_wlan("measure", path, *words, "--plot", tmp_path / "page.png")
    assert "Verdict" in result.stdout and "nan" not in result.stdout
    assert "warning" not in result.stderr


def test_what_is_not_measured_is_said(tmp_path):
    assert re.search(r"left out: \d+ of 802.11b", gr_wlan("measure", B_AND_G).stderr)
    assert "I and Q are not swapped" in gr_wlan("measure", EXAMPLE, "--swap-iq").stderr
    assert len(records("measure", EXAMPLE, "--duration", "5e-4")) < len(records("measure", EXAMPLE))
    assert "not a pipe" in refusal("measure", "-", "--format", "cf32", input="0" * 80000)
    assert "MAC address" in refusal("measure", EXAMPLE, "--address", "me", status=2)
    plot = ("--plot", tmp_path / "page.png")
    assert "nothing to draw" in refusal("measure", EXAMPLE, "--address", "0" * 12, *plot)


def test_a_packed_capture_gives_the_same(tmp_path):
    (tmp_path / "a.cf32.gz").write_bytes(gzip.compress(EXAMPLE.read_bytes()))
    assert records("measure", tmp_path / "a.cf32.gz") == records("measure", EXAMPLE)


def test_mcs_32_is_measured_on_both_halves(measure):
    sent = imbalanced(ht_duplicate(mpdus.data(AP, LAPTOP, bytes(300))), 0.5, 2)
    [line] = measure(on_air(sent, snr_db=50), rate_hz=40e6)
    assert (line["mcs"], line["evm_limit_db"]) == (32, -5)
    assert line["flatness_margin_db"] > 3


@pytest.mark.filterwarnings("error")
def test_damaged_frames_give_numbers_or_nothing(measure):
    rng, count = np.random.default_rng(0), 0
    for seed, mode in enumerate([*MODES.values()] * 6):
        sent = frame(mode, length=rng.choice([1, 300]), seed=seed)
        samples, rate_hz = through_air(sent, mode, rng.choice([1, 1.2]), snr_db=rng.uniform(5, 60))
        rows = np.atleast_2d(samples)
        first = rng.integers(rows.shape[1] // 4, rows.shape[1] - 1000)
        rows[rng.integers(len(rows)), first : first + 2 ** rng.integers(13)] *= rng.choice(
            [0, 9, -1]
        )
        lines = measure(samples, rate_hz=rate_hz)
        count += len(lines)
        assert all(-100 < line["evm_db"] < 100 for line in lines)
        assert "nan" not in measure(samples, rate_hz=rate_hz, text=True)
    assert count > 40


def test_a_frame_that_ends_with_its_header_does_not_pass_for_perfect(tmp_path):
    cut = frame(MODES["ht"], length=1)
    cut[560:] = 0
    np.pad(cut, 400).tofile(tmp_path / "a.cf32")
    result = gr_wlan("measure", tmp_path / "a.cf32")
    assert not result.stdout and "left out: 1 with silence" in result.stderr
