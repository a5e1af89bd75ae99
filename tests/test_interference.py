# SPDX-License-Identifier: GPL-3.0-or-later
"""Narrow signals, early paths and steps in gain."""

import numpy as np
import pytest
from command import gr_wlan
from crowds import NARROW, losses, mixed, sent
from gnuradio import wlan
from signals import decoded, good

COUNT = 20


def under(kind, sir_db, start, *mode, snr_db=30, length=500, **options):
    """The MPDUs and the samples. The other signal begins at `start` of a frame, and outlasts it."""
    rng, mpdus, signals = np.random.default_rng(0), [], []
    for n in range(COUNT):
        mpdu, frame = sent(rng, length, *mode, **options)
        first = n * (len(frame) + 4000)
        other = NARROW[kind](rng, len(frame) - start + 700)
        mpdus.append(mpdu)
        signals += [(first, snr_db, frame), (first + start, snr_db - sir_db, other)]
    return mpdus, mixed(rng, *signals)


@pytest.mark.parametrize(
    ("kind", "sir_db", "mode"),
    [
        ("bluetooth", -15, {"rate_mbps": 6}),
        ("bluetooth", -6, {"rate_mbps": 24, "length": 14}),
        ("bluetooth", -6, {"rate_mbps": 12, "model": "bran_a"}),
        ("bluetooth", -6, {"mcs": 3, "format": "vht", "ldpc": True}),
        ("bluetooth", -8, {"rate_mbps": 2, "length": 100}),
        ("zigbee", -6, {"rate_mbps": 6}),
        ("oven", -6, {"rate_mbps": 12}),
    ],
)
@pytest.mark.parametrize("start", [-1500, 100])
def test_a_preamble_under_a_narrow_signal_is_found_by_excision(kind, sir_db, mode, start):
    expected, samples = under(kind, sir_db, start, **mode)
    frames, counts = decoded(samples)
    assert set(good(frames)) <= set(expected)
    assert len(good(frames)) >= COUNT - 1
    assert len(wlan.decode(samples, effort="fast")) < COUNT / 2
    assert counts["uncovered"] == sum(frame.found_by == "excision" for frame in frames) > COUNT / 2
    assert counts["collided"] == 0


@pytest.mark.parametrize(("rate", "sir_db"), [(24, 3), (54, 12)])
def test_soft_bits_are_weighed_by_the_noise_in_their_own_carrier_and_symbol(rate, sir_db):
    expected, samples = under("bluetooth", sir_db, 900, rate, snr_db=32)
    frames = wlan.decode(samples)
    assert good(frames) == expected
    assert sum(frame.rescued and not frame.found_by for frame in frames) > COUNT / 2


@pytest.mark.parametrize("scale", [1e-7, 1e9])
def test_no_threshold_depends_on_the_scale(scale):
    samples = under("bluetooth", -6, -1500, 12)[1]
    found = [[(f.mpdu, f.found_by) for f in wlan.decode(x)] for x in (samples, samples * scale)]
    assert found[0] == found[1]
    assert len(found[0]) == COUNT


@pytest.mark.parametrize("kind", NARROW)
def test_a_narrow_signal_alone_is_seldom_counted_as_a_loss(kind):
    rng = np.random.default_rng(0)
    bursts = mixed(rng, *((4000 * n, 20, NARROW[kind](rng, 2500)) for n in range(100)))
    frames, counts = decoded(bursts, keep_bad=True)
    assert counts["candidates"] > 20
    assert not frames
    assert sum(losses(counts).values()) <= counts["preambles"] / 50


def test_counts_and_inspect_name_interference_that_nothing_survives(tmp_path):
    samples = under("zigbee", -12, 700, 54, snr_db=22)[1]
    frames, counts = decoded(samples)
    assert (frames, counts["interfered"], counts["collided"]) == ([], COUNT, 0)
    samples.tofile(tmp_path / "a.cf32")
    report = gr_wlan("inspect", tmp_path / "a.cf32").stdout
    assert f"({COUNT} under narrow interference)" in report
    assert "such as Bluetooth" in report


@pytest.mark.parametrize("model", [None, "bran_a"])
def test_noise_is_blamed_on_nothing_else(model):
    rng = np.random.default_rng(0)
    # The frames end at every place between two probes.
    signals = [(2049 * n, 12, sent(rng, 300, 54, model=model)[1]) for n in range(512)]
    counts = decoded(mixed(rng, *signals))[1]
    assert counts["bad_fcs"] > 400
    assert counts["collided"] == counts["interfered"] == 0


@pytest.mark.parametrize("mode", [{"rate_mbps": 54}, {"mcs": 7}, {"mcs": 7, "width_mhz": 40}])
@pytest.mark.parametrize("lead", [9, 12, 15])
def test_a_weak_path_may_come_a_prefix_early(mode, lead):
    """Symbols overlap by a sample, so no window is clear of a path that is 16 early."""
    rng, tiles = np.random.default_rng(lead), mode.get("width_mhz", 20) // 20
    frames = [sent(rng, 500, **mode) for _ in range(8)]
    echoes = [np.r_[0.35 * np.exp(1j * n), np.zeros(lead * tiles - 1), 1] for n in range(8)]
    signals = [(5000 * n, 34, np.convolve(x, echoes[n])) for n, (_, x) in enumerate(frames)]
    found = wlan.decode(mixed(rng, *signals), effort="fast", sample_rate_hz=20e6 * tiles)
    assert good(found) == [mpdu for mpdu, _ in frames]
    # With the usual window, that path alone would make it -19 dB.
    assert max(frame.evm_db for frame in found) < -25


@pytest.mark.parametrize(
    ("mode", "places", "gains"),
    [
        ({"rate_mbps": 54}, range(403, 1800, 61), (0.7, 1.41 * np.exp(0.5j))),
        ({"rate_mbps": 54}, range(170, 400, 17), (0.5, 2)),
        ({"rate_mbps": 6}, [256] * 16, (0.5, 2, 0.25)),
        ({"mcs": 7, "ldpc": True}, range(730, 1800, 97), (0.7, 1.41)),
        ({"mcs": 7, "width_mhz": 40}, range(1460, 2500, 131), (0.7, 1.41)),
    ],
)
def test_the_gain_may_step_inside_a_frame(mode, places, gains):
    rng, expected, signals = np.random.default_rng(0), [], []
    for n, (place, gain) in enumerate((place, gain) for place in places for gain in gains):
        mpdu, frame = sent(rng, 500, **mode)
        frame[place:] *= gain
        expected.append(mpdu)
        signals.append((n * (len(frame) + 1001), 34, frame))
    rate_hz = mode.get("width_mhz", 20) * 1e6
    assert good(wlan.decode(mixed(rng, *signals), sample_rate_hz=rate_hz)) == expected
