# SPDX-License-Identifier: GPL-3.0-or-later
"""The advice names the true cause, and promises only what its command gives."""

import shlex

import numpy as np
import pytest
from capture_files import interleaved
from command import gr_wlan, mpdus, records
from gnuradio import wlan
from gnuradio.wlan._diagnosis.sightings import is_clean
from gnuradio.wlan._diagnosis.trials import Guess, proofs
from scipy.signal import resample
from signals import example_samples, on_air, random_mpdus, traffic

BOTH = pytest.mark.parametrize("subcommand", ["inspect", "decode"])


def said(subcommand, path, *words):
    result = gr_wlan(subcommand, path, *words)
    return (result.stdout + result.stderr).lower()


def printed_command(text):
    return shlex.split(text.rsplit(": gr_wlan ", 1)[1])


def saved(tmp_path, samples):
    samples.astype(np.complex64).tofile(tmp_path / "a.cf32")
    return tmp_path / "a.cf32"


def sampled_at(rate_msps, samples):
    samples = np.pad(samples, (0, -len(samples) % 20_000), "wrap")
    return resample(samples, round(len(samples) * rate_msps / 20))


def without_fcs(count, **mode):
    sent = [np.random.default_rng(n).bytes(200) for n in range(count)]
    return sent, on_air(*(wlan.transmit(psdu, **mode) for psdu in sent), snr_db=45)


@pytest.mark.parametrize(
    ("subcommand", "count", "mode"),
    [
        ("decode", 1, {"rate_mbps": 54}),
        ("decode", 4, {"rate_mbps": 1}),
        ("inspect", 4, {"rate_mbps": 11}),
        ("inspect", 2, {"mcs": 7}),
    ],
)
def test_clean_frames_without_an_fcs_are_called_that(tmp_path, subcommand, count, mode):
    sent, samples = without_fcs(count, **mode)
    text = said(subcommand, saved(tmp_path, samples))
    assert "valid fcs" in text
    assert "too weak" not in text
    assert [bytes.fromhex(r["mpdu"]) for r in records(*printed_command(text))] == sent


def test_frames_without_an_fcs_prove_a_sample_rate_and_may_come_late(tmp_path):
    sent, samples = without_fcs(3, rate_mbps=24)
    text = said(
        "decode", saved(tmp_path, sampled_at(40, np.pad(samples, (0, 20_000 - len(samples)))))
    )
    assert [bytes.fromhex(r["mpdu"]) for r in records(*printed_command(text))] == sent
    path = saved(tmp_path, np.pad(samples, (3_000_000, 0)))
    assert "--keep-bad" in said("decode", path)
    assert "--keep-bad" not in said("decode", path, "--keep-bad")
    piped = gr_wlan("decode", "-", "--format", "cf32", input=samples.tobytes(), text=False)
    assert b"--keep-bad" in piped.stderr


@pytest.mark.parametrize(
    "mode",
    [
        *({"rate_mbps": rate} for rate in (2, 11, 6, 36, 54)),
        {"mcs": 7},
        {"mcs": 8, "format": "vht"},
    ],
)
def test_a_frame_that_noise_spoils_is_never_clean(mode):
    frames = [wlan.transmit(mpdu, **mode) for mpdu in random_mpdus([300] * 4)]
    airs = (on_air(*frames, snr_db=snr, seed=snr + 4, model="bran_a") for snr in range(-4, 32, 2))
    bad = [f for air in airs for f in wlan.decode(air, keep_bad=True) if not f.fcs_ok]
    assert bad
    assert not any(map(is_clean, bad))


def test_swapped_802_11b_is_clean_too_but_is_called_swapped(tmp_path):
    sent, samples = traffic(4, 200, 11)
    text = said("decode", saved(tmp_path, 1j * samples.conj()))
    assert "swapped" in text
    assert mpdus(*printed_command(text)) == sent


@BOTH
def test_clipping_is_named_however_rare_the_bursts(tmp_path, subcommand):
    samples = np.pad(traffic(4, 300, 54)[1], 500_000, "symmetric")[495_000:]
    samples[15_000:] = np.resize(samples[5000:5300], len(samples) - 15_000)
    text = said(subcommand, saved(tmp_path, np.clip(samples.view(np.float32), -0.6, 0.6).view("F")))
    assert "clipped" in text
    assert "too weak" not in text


def test_clipping_is_named_when_only_the_slow_frames_survive(tmp_path):
    frames = [wlan.transmit(m, rate) for m, rate in zip(random_mpdus([300] * 6), (6, 54) * 3)]
    path = saved(tmp_path, np.clip(on_air(*frames).view(np.float32), -0.6, 0.6).view("F"))
    text = said("decode", path)
    assert "3 good frames" in text
    assert "clipped" in text


@BOTH
@pytest.mark.parametrize(("name", "step"), [("ci8", 2**-7), ("cu8", 2**-7)])
def test_samples_of_a_step_or_two_are_named(tmp_path, subcommand, name, step):
    interleaved(0.7 * step * traffic(4, 300, 54)[1], name).tofile(tmp_path / f"a.{name}")
    text = said(subcommand, tmp_path / f"a.{name}")
    assert "more gain" in text
    assert "too weak" not in text


@pytest.mark.parametrize(
    ("rate_msps", "rate_mbps", "length"),
    [(25.6, 54, 1000), (21.333, 6, 200), (47.25, 24, 14), (153.6, 36, 400), (26.3, 11, 400),
     (14.7, 1, 60), (20.05, 54, 1000)],
)  # fmt: skip
def test_any_sample_rate_is_found(tmp_path, rate_msps, rate_mbps, length):
    sent, samples = traffic(4, length, rate_mbps, snr_db=30, clock_ppm=15, model="bran_a", seed=3)
    samples = np.concatenate([samples, np.resize(samples[:300], -len(samples) % 20_000)])
    text = said("decode", saved(tmp_path, sampled_at(rate_msps, samples)))
    assert f"rate is {rate_msps:g} msps" in text
    assert "this decodes" in text
    assert mpdus(*printed_command(text)) == sent


def test_a_rate_that_only_the_short_frames_survive_is_put_right(tmp_path):
    sent = random_mpdus([14, 1200] * 4)
    samples = on_air(*(wlan.transmit(mpdu, 6) for mpdu in sent))
    samples = np.concatenate([samples, np.resize(samples[:300], -len(samples) % 20_000)])
    path = saved(tmp_path, sampled_at(25.04, samples))
    assert len(mpdus("decode", path, "--sample-rate", "25e6")) == 4
    text = said("inspect", path, "--sample-rate", "25e6")
    assert "rate is 25.04 msps" in text
    assert mpdus(*printed_command(text)) == sent


@pytest.mark.parametrize(("subcommand", "swap"), [("inspect", False), ("decode", True)])
def test_a_command_that_loses_half_is_not_said_to_decode(tmp_path, subcommand, swap):
    frames = [wlan.transmit(m, rate) for m, rate in zip(random_mpdus([300] * 8), (6, 54) * 4)]
    samples = on_air(*frames, snr_db=10)
    text = said(subcommand, saved(tmp_path, 1j * samples.conj() if swap else samples))
    assert "this gives 4 good frames and loses 4" in text
    assert "this decodes" not in text


def test_nor_is_one_that_overlooks_half(tmp_path):
    frames = [wlan.transmit(mpdu, 6) for mpdu in random_mpdus([300] * 8)]
    samples = on_air(*frames[:4], *(frame[400:] for frame in frames[4:]))
    assert "none in 4 of the 8 bursts" in said("inspect", saved(tmp_path, samples))


def test_a_steady_envelope_is_not_called_clipped(tmp_path):
    phases = np.cumsum(np.random.default_rng(0).choice([-0.08, 0.08], 2000).repeat(20))
    assert "clip" not in said("decode", saved(tmp_path, np.pad(np.exp(1j * phases), 2000)))


@pytest.mark.parametrize(("share", "finding"), [(0.2, "inspect"), (1, "not finite")])
def test_damaged_samples_still_get_advice(tmp_path, share, finding):
    samples = example_samples().conj()
    samples[np.random.default_rng(0).random(len(samples)) < share] = np.inf
    assert finding in said("decode", saved(tmp_path, samples))


@pytest.mark.parametrize("ratio", [0.01, 0.5, 1e5])
def test_a_measured_rate_that_cannot_be_received_proves_nothing(ratio):
    assert proofs(example_samples(), Guess(False, ratio, 0), ()) == []
