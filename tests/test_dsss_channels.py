# SPDX-License-Identifier: GPL-3.0-or-later
"""802.11b on the overlapping channels of 2.4 GHz."""

import itertools

import numpy as np
import pytest
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from gnuradio.wlan._transmit import dsss
from scipy.signal import butter, lfilter, resample_poly
from signals import good, random_mpdus, wide_air

CENTRE_HZ = 2437e6


def through_radio(mpdu, rate, offset_hz, rate_hz, snr_db, is_filtered=True):
    """Square chips, with the side lobes that the sender leaves, and the band that a radio keeps."""
    fast = np.pad(np.repeat(dsss.chips(mpdu, rate, False), 16), 8800)
    if is_filtered:
        fast = lfilter(*butter(5, 8.5e6, fs=176e6), fast)
    fast = fast * np.exp(2j * np.pi * (offset_hz + 4e4) / 176e6 * np.arange(len(fast)))
    samples = resample_poly(fast, round(rate_hz / 1e6), 176, window=("kaiser", 7))
    noise = white_noise(np.random.default_rng(0), len(samples)) * np.sqrt(rate_hz / 20e6)
    return 10 ** (snr_db / 20) * samples + noise


@pytest.mark.parametrize(
    ("mhz", "rate"),
    [(-20, 1), (20, 1), *itertools.product([-15, -10, -5, -3, 2.5, 4, 5, 10, 15], [1, 11])],
)
def test_one_channel_gives_a_neighbours_frame_on_the_channel_of_its_sender(mhz, rate):
    [mpdu] = random_mpdus([100])
    samples = through_radio(mpdu, rate, mhz * 1e6, 20e6, 40)
    [frame] = wlan.decode(samples, frequency_hz=CENTRE_HZ, keep_bad=True)
    assert (frame.mpdu, frame.offset_hz) == (mpdu, mhz * 1e6)
    assert (frame.frequency_hz, frame.cfo_hz) == (
        CENTRE_HZ + mhz * 1e6,
        pytest.approx(4e4, abs=1e3),
    )


@pytest.mark.parametrize("options", [{}, {"channels_hz": [2412e6 + 5e6 * n for n in range(11)]}])
@pytest.mark.parametrize(("snr_db", "is_filtered"), [(6, True), (50, True), (50, False)])
@pytest.mark.parametrize(("channel", "rate"), [(1, 1), (5, 11), (6, 2), (11, 1)])
def test_a_wide_input_gives_it_once(channel, rate, snr_db, is_filtered, options):
    [mpdu], frequency_hz = random_mpdus([100]), wlan.channel_frequency_hz(channel)
    samples = through_radio(mpdu, rate, frequency_hz - CENTRE_HZ, 80e6, snr_db, is_filtered)
    decoder = wlan.StreamDecoder(
        sample_rate_hz=80e6, frequency_hz=CENTRE_HZ, keep_bad=True, **options
    )
    [frame] = [*decoder.push(samples), *decoder.finish()]
    assert (frame.mpdu, frame.frequency_hz) == (mpdu, frequency_hz)
    assert frame.start_sample == pytest.approx(4000, abs=8)
    assert (decoder.counts["good"], decoder.counts["bad_header"]) == (1, 0)


def test_the_same_frame_from_three_senders_at_once_is_three_frames():
    [mpdu] = random_mpdus([60])
    bursts = [(hz, 500, wlan.transmit(mpdu, 1)) for hz in (-25e6, 0, 25e6)]
    frames = wlan.decode(wide_air(80e6, bursts, 16000), sample_rate_hz=80e6)
    assert sorted(frame.offset_hz for frame in frames) == [-25e6, 0, 25e6]


@pytest.mark.parametrize("rate_hz", [61.44e6, 80e6, 100e6])
@pytest.mark.parametrize(("rate", "short", "snr_db"), [(1, False, -3.5), (2, True, 0)])
def test_a_weak_first_frame_is_found_beside_a_strong_neighbour(rate_hz, rate, short, snr_db):
    weak, strong = random_mpdus([60, 1500])
    for seed, start in enumerate(range(3000, 3960, 190)):
        bursts = [
            (20e6, start, wlan.transmit(weak, rate, short_preamble=short)),
            (-5e6, 100, 30 * wlan.transmit(strong, (5.5, 2)[seed % 2])),
        ]
        samples = wide_air(rate_hz, bursts, 125_000, snr_db, seed)
        frames = wlan.decode(samples, sample_rate_hz=rate_hz)
        assert [(f.mpdu, f.offset_hz) for f in frames] == [(strong, -5e6), (weak, 20e6)]


def test_a_wide_input_outside_the_band_is_searched_only_when_asked():
    [mpdu] = random_mpdus([60])
    samples = wide_air(60e6, [(15e6, 500, wlan.transmit(mpdu, 2))], 12000)
    options = {"sample_rate_hz": 60e6, "frequency_hz": 2300e6}
    assert wlan.decode(samples, **options) == []
    assert good(wlan.decode(samples, listen_for=["dsss"], **options)) == [mpdu]


@pytest.mark.parametrize("seed", range(3))
def test_busy_channels_come_in_order_for_any_chunking(seed):
    rng, bursts, sent = np.random.default_rng(seed), [], []
    mpdus = iter(random_mpdus(rng.integers(14, 200, 90), seed))
    for offset_hz in (-25e6, 0, 25e6):
        start = int(rng.integers(3000))
        while start < 400_000:
            mpdu, rate = next(mpdus), [1, 2, 5.5, 11, 6, 24][rng.integers(6)]
            frame = propagate(wlan.transmit(mpdu, rate), cfo_hz=rng.uniform(-1e5, 1e5))
            bursts.append((offset_hz, start, frame))
            sent.append((start, mpdu, offset_hz))
            # Some pauses are long enough for a channel to close.
            start += len(frame) + int(rng.choice([200, 5000, 380_000], p=[0.5, 0.42, 0.08]))
    samples, options = wide_air(72e6, bursts, 450_000, 20, seed), {"sample_rate_hz": 72e6}
    whole = wlan.decode(samples, **options)
    assert [(f.mpdu, f.offset_hz) for f in whole] == [each[1:] for each in sorted(sent)]
    decoder, cuts = wlan.StreamDecoder(**options), np.sort(rng.integers(0, len(samples), 2000))
    parts = [frame for piece in np.split(samples, cuts) for frame in decoder.push(piece)]
    assert [*parts, *decoder.finish()] == whole


def test_a_frame_is_not_given_again_as_its_alias_in_a_channel_that_holds_its_edge():
    """At the centre, 12.5 MHz below is the same as 7.5 above, and both are on the raster."""
    own, other = random_mpdus([100, 1500])
    options = {"sample_rate_hz": 50e6, "frequency_hz": 2424.5e6, "offsets_hz": (-12.5e6, 0)}
    copies = 0
    for seed in range(12):
        frame = np.convolve(wlan.transmit(own, 1), [0.6, -1])  # which favours the edges
        bursts = [
            (-12.5e6, 3000 + 37 * seed, frame),
            (12.5e6, 100, wlan.transmit(other, 6)[:29_000]),
        ]
        decoder = wlan.StreamDecoder(**options)
        frames = [*decoder.push(wide_air(50e6, bursts, 30_000, 30, seed)), *decoder.finish()]
        assert [(f.mpdu, f.offset_hz) for f in frames] == [(own, -12.5e6)]
        copies += decoder.counts["copies"]
    assert copies > 3
