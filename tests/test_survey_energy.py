# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of a channel's load that has no header, against bursts of known length."""

import mac_frames as mac
import numpy as np
import pytest
from busy_band import NOISE_DBFS, Air
from gnuradio import wlan
from gnuradio.wlan._propagation import white_noise
from gnuradio.wlan._survey.decoder import SurveyDecoder
from gnuradio.wlan._survey.report import make_report
from gnuradio.wlan._survey.survey import Survey
from pytest import approx
from surveys import ALICE, AP, of_samples


def loads(air, key="load", **options):
    report = of_samples(air.samples, (), air.rate_hz, air.centre_hz, effort="fast", **options)
    return [channel[key] for channel in report["channels"]]


def fill(air, hz, make_burst, snr_db, gap_s, fate="energy"):
    while air.free_s([hz]) < air.duration_s - 3e-3:
        air.send(make_burst(), [hz], snr_db, fate, gap_s * air.rng.uniform(0.5, 1.5))
    return air.share(hz, fate)


def noise_bursts(air):
    return lambda: white_noise(air.rng, air.rng.integers(2000, 20000))


@pytest.mark.parametrize(("rate_hz", "count"), [(12e6, 1), (20e6, 1), (30.72e6, 1), (60e6, 3)])
def test_noise_and_dc_are_no_load(rate_hz, count):
    air = Air(rate_hz, 2437e6 if rate_hz < 20e6 else 5200e6, 0.05)
    air.samples += 0.1
    assert loads(air) == approx([0] * count, abs=1e-3)
    assert loads(air, "noise_dbfs") == approx([NOISE_DBFS] * count, abs=0.3)


@pytest.mark.parametrize("snr_db", [4, 10, 50])
@pytest.mark.parametrize("gap_s", [5e-3, 5e-4, 3e-5])
def test_bursts_count_for_their_time(snr_db, gap_s):
    air = Air(20e6, 5180e6, 0.1)
    truth = fill(air, 5180e6, noise_bursts(air), snr_db, gap_s)
    assert loads(air, "energy_load") == [approx(truth, abs=0.01)]


def test_a_narrow_signal_counts_on_the_channels_that_hold_it():
    air = Air(40e6, 2437e6, 0.05)
    truth = fill(air, 2437e6, lambda: np.exp(2j * np.pi * 6 / 20 * np.arange(7000)), 15, 1e-3)
    assert loads(air) == approx([0, 0, truth, truth, truth], abs=0.01)  # channels 4 to 8


def test_a_frame_loads_the_channels_that_it_overlaps_as_a_decoded_one():
    air = Air(60e6, 2437e6, 0.03)
    burst = wlan.transmit(mac.data(ALICE, AP, mac.TO_DS, 500), 12)
    truth = fill(air, 2422e6, lambda: burst, 30, 3e-4, "decoded")
    assert loads(air, "decoded_load") == approx([truth] * 5 + [0] * 4, abs=1e-5)  # channels 2 to 10
    assert loads(air, "energy_load") == approx([0] * 9, abs=0.005)


def test_a_frame_that_has_lost_its_preamble_still_counts():
    air = Air(20e6, 5180e6, 0.05)
    burst = wlan.transmit(mac.data(ALICE, AP, mac.TO_DS, 500), 12)[500:]
    truth = fill(air, 5180e6, lambda: burst, 8, 3e-4)
    assert loads(air) == [approx(truth, abs=0.01)]
    assert loads(air, "undecoded_share") == [1]


def test_a_strong_sender_does_not_load_the_next_channel_with_its_leakage():
    air = Air(40e6, 5190e6, 0.05)
    truth = fill(air, 5180e6, noise_bursts(air), 50, 5e-4)
    air.samples += 0.02 * air.samples.conj()  # a radio's image, 34 dB down
    assert loads(air) == approx([truth, 0], abs=0.01)


def test_a_channel_that_only_frames_reveal_is_measured():
    air = Air(60e6, 900e6, 0.05)
    burst = wlan.transmit(mac.data(ALICE, AP, mac.TO_DS, 500), 12)
    air.send(burst, [913e6], 30, "decoded")
    truth = fill(air, 913e6, noise_bursts(air), 10, 5e-4) + air.share(913e6, "decoded")
    assert loads(air, "frequency_hz") == [880e6, 913e6]
    assert loads(air) == approx([0, truth], abs=0.01)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_samples_that_are_no_signal_do_not_spoil_the_noise(value):
    air = Air(20e6, 5180e6, 0.05)
    air.samples[300_000:400_000] = value
    assert loads(air) == [approx(0, abs=2e-3)]


@pytest.mark.parametrize("count", [0, 1, 63, 64, 400])
def test_a_few_samples_give_a_report(count):
    report = of_samples(Air(20e6, 5180e6, 1e-3).samples[:count])
    assert report["listened_s"] == count / 20e6
    assert [channel["load"] for channel in report["channels"]] == [0] * bool(count)


@pytest.mark.parametrize(("rate_hz", "centre_hz"), [(12e6, 2437e6), (20e6, None), (80e6, 5210e6)])
def test_spectra_do_not_pile_up_while_no_frame_comes(rate_hz, centre_hz):
    survey, noise = Survey(), Air(rate_hz, 0, 0.01).samples
    decoder = SurveyDecoder(survey, sample_rate_hz=rate_hz, bandwidth_hz=20e6)
    decoder.mark(0, centre_hz)
    for _ in range(40):
        decoder.push(noise)
    assert len(survey.energy.spectra.sheets) <= 6  # of 24


def test_a_gap_keeps_the_frequency():
    air, survey = Air(20e6, 5180e6, 0.002), Survey()
    air.send(wlan.transmit(mac.data(ALICE, AP, mac.TO_DS, 500), 12), [5180e6], 30, "decoded")
    decoder = SurveyDecoder(survey, sample_rate_hz=20e6, bandwidth_hz=20e6)
    for mark in ((5, 5180e6), (1, None)):
        decoder.mark(*mark)
        decoder.push(air.samples)
    decoder.finish()
    [channel] = make_report(survey)["channels"]
    assert (channel["listened_s"], channel["decoded_load"]) == (
        0.004,
        approx(air.share(5180e6, "decoded")),
    )
