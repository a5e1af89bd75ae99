# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel simulator against formulas."""

import numpy as np
import pytest
from gnuradio.wlan._propagation import MODELS, Link, propagate, white_noise


def tone(cycles_per_sample, times):
    return np.exp(2j * np.pi * cycles_per_sample * times)


def test_a_link_with_no_impairment_changes_nothing():
    samples = white_noise(np.random.default_rng(1), 1000)
    assert np.array_equal(propagate(samples), samples)


def test_noise_is_at_the_stated_snr_below_the_stated_power():
    noise = propagate(np.zeros(200_000), snr_db=13, signal_power=0.25)
    assert 10 * np.log10(0.25 / np.mean(abs(noise) ** 2)) == pytest.approx(13, abs=0.05)


@pytest.mark.parametrize("carrier", [-28, -3, 17, 28])
@pytest.mark.parametrize("clock_ppm", [-40, 0, 700])
def test_delay_clock_and_carrier_offset_move_a_tone_as_the_formula_says(carrier, clock_ppm):
    sent = tone(carrier / 64, np.arange(30_000))
    arrived = propagate(sent, delay_samples=10.3, clock_ppm=clock_ppm, cfo_hz=-200e3)
    n = np.arange(len(arrived))
    expected = tone(carrier / 64, n * (1 + clock_ppm * 1e-6) - 10.3) * tone(-0.01, n)
    assert len(arrived) == np.ceil(30_010.3 / (1 + clock_ppm * 1e-6))
    assert abs(arrived - expected)[50:-50].max() < 2e-3


@pytest.mark.parametrize(
    ("model", "spread_ns"), [("bran_a", 50), ("bran_b", 100), ("bran_c", 150), ("bran_e", 250)]
)
def test_indoor_models_have_unit_power_and_their_published_delay_spread(model, spread_ns):
    link = Link(model=model, sample_rate_hz=100e6)  # so that every path lies on a sample
    profile = np.zeros(300)
    link.push(np.zeros(32))
    for _ in range(600):
        link.redraw()
        profile += abs(link.push(np.eye(1, 300)[0])) ** 2 / 600
    assert profile.sum() == pytest.approx(1, abs=0.05)
    variance = np.cov(10.0 * np.arange(300), aweights=profile, ddof=0)
    assert np.sqrt(variance) == pytest.approx(spread_ns, rel=0.05)


def test_vehicular_paths_spread_a_carrier_to_their_doppler_shifts_and_no_further():
    arrived = propagate(np.ones(400_000), model="highway_nlos", sample_rate_hz=1e6)
    power = abs(np.fft.fft(arrived * np.hanning(len(arrived)))) ** 2
    heard_hz = np.fft.fftfreq(len(arrived), 1e-6)[power > 1e-4 * power.max()]
    assert heard_hz.min() == pytest.approx(-492, abs=20)
    assert heard_hz.max() == pytest.approx(886, abs=20)


@pytest.mark.parametrize("model", [None, *MODELS])
def test_chunking_does_not_matter(model):
    rng = np.random.default_rng(2)
    samples = white_noise(rng, 5000)
    conditions = {"model": model, "snr_db": 10, "cfo_hz": 1e5, "clock_ppm": -900, "seed": 3}
    link = Link(**conditions)
    cuts = np.sort([0, 1, 2, *rng.integers(0, 5000, 60)])
    pieces = [link.push(piece) for piece in np.split(samples, cuts)] + [link.finish()]
    np.testing.assert_allclose(np.concatenate(pieces), propagate(samples, **conditions), atol=1e-5)


def test_the_phase_does_not_jump_when_the_carrier_offset_changes():
    link = Link(cfo_hz=100e3)
    before = link.push(np.ones(1234))
    link.set_cfo_hz(-50e3)
    arrived = np.concatenate([before, link.push(np.ones(100))])
    steps_hz = np.angle(arrived[1:] / arrived[:-1]) / (2 * np.pi) * 20e6
    assert set(np.round(steps_hz, -2)) == {100e3, -50e3}


def test_without_a_model_two_inputs_reach_both_antennas_on_orthogonal_gains():
    gains = propagate(np.eye(2), antennas=2)
    np.testing.assert_array_equal(abs(gains), np.ones((2, 2)))
    np.testing.assert_array_equal(gains @ gains.conj().T, 2 * np.eye(2))


@pytest.mark.parametrize("model", ["bran_a", "highway_nlos"])
def test_the_four_paths_and_the_two_noises_are_independent_and_of_full_power(model):
    link = Link(model=model, chains=2, antennas=2)
    link.push(np.zeros((2, 32)))
    responses = []
    for _ in range(600):
        link.redraw()
        responses.append(np.vstack([link.push(np.outer(one, np.eye(1, 64))) for one in np.eye(2)]))
    paths = np.hstack(responses)
    np.testing.assert_allclose(paths @ paths.conj().T / 600, np.eye(4), atol=0.12)
    noise = propagate(np.zeros((2, 50_000)), snr_db=10, antennas=2)
    np.testing.assert_allclose(np.cov(noise), 0.1 * np.eye(2), atol=0.002)


def test_the_antennas_share_the_carrier_and_the_clock():
    sent = white_noise(np.random.default_rng(3), 2000).reshape(2, -1)
    offsets = {"cfo_hz": 1e5, "clock_ppm": 800, "delay_samples": 0.3}
    each = [propagate(row, **offsets) for row in propagate(sent, antennas=2)]
    np.testing.assert_allclose(propagate(sent, antennas=2, **offsets), each, atol=1e-5)


@pytest.mark.parametrize("model", [None, "bran_b", "highway_los"])
def test_more_antennas_change_nothing_at_the_first_in_any_chunks(model):
    rng = np.random.default_rng(2)
    sent = np.array([white_noise(rng, 3000), np.zeros(3000)])
    conditions = {"model": model, "snr_db": 10, "cfo_hz": 1e5, "clock_ppm": -900, "seed": 3}
    link = Link(chains=2, antennas=2, **conditions)
    cuts = np.sort([0, 1, 2, *rng.integers(0, 3000, 30)])
    heard = np.hstack([*map(link.push, np.split(sent, cuts, axis=1)), link.finish()])
    np.testing.assert_allclose(heard, propagate(sent, antennas=2, **conditions), atol=1e-5)
    np.testing.assert_allclose(heard[0], propagate(sent[0], **conditions), atol=1e-5)


@pytest.mark.parametrize(
    "condition",
    [
        {"model": "x"},
        {"clock_ppm": 1e6},
        {"delay_samples": -1},
        {"signal_power": 0},
        {"chains": 3},
        {"antennas": 0},
    ],
)
def test_an_impossible_condition_is_named(condition):
    with pytest.raises(ValueError, match=next(iter(condition))):
        Link(**condition)
