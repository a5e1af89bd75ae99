# SPDX-License-Identifier: GPL-3.0-or-later
"""The channelizer against formulas."""

import numpy as np
import pytest
from gnuradio.wlan._phy import Tuner
from gnuradio.wlan._propagation import white_noise
from gnuradio.wlan._replay.tuner import tune

RATES_HZ = [18e6, 19.2e6, 19.999e6, 21.333e6, 25e6, 30.72e6, 80e6, 100.0007e6, 20e6 * np.pi]


def tones(frequencies_hz, rate_hz, count):
    return np.exp(2j * np.pi * np.outer(np.arange(count), frequencies_hz) / rate_hz).sum(axis=1)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_tones_keep_their_size_phase_and_time(rate_hz):
    offset_hz = 0.37 * max(rate_hz - 20e6, 0)
    inside_hz = np.array([-8.5e6, -3.1e6, 0.4e6, 5.5e6, 8.4e6])
    channel = tune(tones(inside_hz + offset_hz, rate_hz, 60_000), rate_hz, 20e6, offset_hz)
    assert len(channel) == np.ceil(60_000 / (rate_hz / 20e6))
    error = (channel - tones(inside_hz, 20e6, len(channel)))[100:-100]
    assert 10 * np.log10(np.mean(abs(error) ** 2) / len(inside_hz)) < -65


@pytest.mark.parametrize("rate_hz", [40e6, 61.44e6, 100.0007e6])
@pytest.mark.parametrize("beside_hz", [-11.25e6, 11.25e6, 15e6])
def test_a_neighbours_carriers_are_kept_out(rate_hz, beside_hz):
    channel = tune(tones([3e6 + beside_hz], rate_hz, 60_000), rate_hz, 20e6, 3e6)
    assert 10 * np.log10(np.mean(abs(channel[100:-100]) ** 2)) < -60


@pytest.mark.parametrize("seed", range(8))
def test_the_chunking_changes_no_bit(seed):
    rng = np.random.default_rng(seed)
    rate_hz = 20e6 * np.exp(rng.uniform(-0.1, 3))
    offset_hz, samples = rng.uniform(-0.49, 0.49) * rate_hz, white_noise(rng, 90_000)
    tuner = Tuner(rate_hz, 20e6, offset_hz)
    chunks = np.split(samples, np.sort(rng.integers(len(samples), size=40)))
    pieces = [*map(tuner.push, chunks), tuner.finish()]
    assert np.array_equal(np.concatenate(pieces), tune(samples, rate_hz, 20e6, offset_hz))
