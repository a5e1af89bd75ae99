# SPDX-License-Identifier: GPL-3.0-or-later
"""802.11ac, and what it shares with 802.11n: STBC, long aggregates and moving channels."""

import itertools

import numpy as np
import pytest
from flowgraphs import frames_from, numpy_models, source, stages
from foreign_frames import HT_LONG_TRAINING
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from gnuradio.wlan._transmit import ampdu, formats, ofdm
from gnuradio.wlan._transmit.headers import HtSignal, VhtSignal
from signals import QUIET, at_rate, good, on_air, random_mpdus, through_moving_room

CARRIERS = np.r_[-28:0, 1:29]
RATES_MBPS = [6.5, 13, 19.5, 26, 39, 52, 58.5, 65, 78]
VARIANTS = [
    dict(zip(("format", "ldpc", "stbc", "short_gi"), values))
    for values in itertools.product(("ht", "vht"), *[(False, True)] * 3)
]


def from_two_antennas(chains, seed=0, **conditions):
    """Each chain through its own paths."""
    return sum(
        propagate(x, model="bran_a", seed=2 * seed + i, **conditions) for i, x in enumerate(chains)
    )


def every_variant():
    sent = [random_mpdus([60 + 41 * n, 30], n) for n in range(len(VARIANTS))]
    frames = [
        wlan.transmit(mpdus, mcs=8 - (options["format"] == "ht") - n % 3, **options)
        for n, (mpdus, options) in enumerate(zip(sent, VARIANTS))
    ]
    return [*itertools.chain(*sent)], on_air(*frames, snr_db=40, clock_ppm=10)


@pytest.mark.parametrize("options", VARIANTS[8:], ids=str)
def test_every_mcs_with_any_length(options):
    rng = np.random.default_rng(0)
    for mcs, rate_mbps in enumerate(RATES_MBPS):
        sent = random_mpdus(rng.integers(14, 400, 6), mcs)
        air = [wlan.transmit(mpdu, mcs=mcs, **options) for mpdu in sent]
        frames = wlan.decode(on_air(*air, snr_db=40, clock_ppm=-20), keep_bad=True)
        assert [frame.mpdu for frame in frames] == sent
        for frame, samples in zip(frames, air):
            assert {key: getattr(frame, key) for key in options} == options
            assert (frame.mcs, frame.streams, frame.width_mhz, frame.fcs_ok) == (mcs, 1, 20, True)
            assert frame.rate_mbps == pytest.approx(rate_mbps / (0.9 if frame.short_gi else 1))
            assert frame.duration_s == pytest.approx((len(samples) - 1) / 20e6)
            assert frame.snr_db == pytest.approx(40, abs=2.5)


def test_the_header_says_who_it_is_for():
    [mpdu] = random_mpdus([50])
    header = VhtSignal(3, group_id=0, partial_aid=0x1A5, beamformed=True)
    [frame] = wlan.decode(on_air(*formats.vht(ampdu.aggregate([mpdu]), header)))
    assert (frame.mpdu, frame.group_id, frame.partial_aid, frame.beamformed) == (
        mpdu,
        0,
        0x1A5,
        True,
    )


def test_the_chain_gives_what_the_receiver_does():
    sent, samples = every_variant()
    frames = wlan.decode(samples, effort="fast")
    assert good(frames) == sent
    assert frames_from(source(samples), *stages(), most_items=333) == frames


def test_so_do_the_numpy_stages():
    sent, samples = every_variant()
    assert good(frames_from(source(samples), *stages(**numpy_models()))) == sent


@pytest.mark.parametrize("stage", ["framer", "fft", "equalizer", "pilot_tracker", "soft_demapper"])
def test_every_method_reads_every_variant(stage):
    sent, samples = every_variant()
    for method in wlan.methods()[stage]:
        assert good(wlan.decode(samples, methods={stage: method}, effort="fast")) == sent, method


@pytest.mark.parametrize("ldpc", [False, True])
def test_mpdus_need_14_bits_for_their_length(ldpc):
    sent = random_mpdus([11454, 4096, 14, 8191])
    frames = wlan.decode(on_air(wlan.transmit(sent, format="vht", mcs=7, ldpc=ldpc)), keep_bad=True)
    assert [frame.mpdu for frame in frames] == sent
    assert [frame.ampdu_last for frame in frames] == [False, False, False, True]


@pytest.mark.parametrize("ldpc", [False, True])
def test_the_longest_aggregate(ldpc):
    sent = random_mpdus([11454] * 25 + [8300])
    options = {"format": "vht", "mcs": 9, "width_mhz": 80, "short_gi": True, "ldpc": ldpc}
    with pytest.raises(ValueError, match=r"5\.484 ms"):
        wlan.transmit([*sent, bytes(200)], **options)
    air = at_rate(wlan.transmit(sent, **options), 80, 100e6)
    samples = propagate(air, snr_db=35, clock_ppm=-40, cfo_hz=-2e5, sample_rate_hz=100e6)
    frames = wlan.decode(samples, sample_rate_hz=100e6, keep_bad=True)
    assert [frame.mpdu for frame in frames] == sent
    assert frames[0].duration_s == pytest.approx(5.484e-3, abs=4e-6)
    assert frames[0].clock_ppm == pytest.approx(-40, abs=0.5)


@pytest.mark.parametrize("effort", ["fast", "best"])
@pytest.mark.parametrize("word", [0, 1, 7, 19])
def test_a_damaged_code_word_costs_only_the_mpdus_in_it(word, effort):
    """The first word holds the scrambler's seed, which every MPDU needs."""
    sent = random_mpdus([120] * 19 + [50])
    frame = wlan.transmit(sent, format="vht", mcs=1, ldpc=True)
    symbols = (len(frame) - 801) // 80
    words = -(-symbols * 52 // 972)
    assert words == 20
    first, end = (800 + 80 * round(symbols * (word + edge) / words) for edge in (0.1, 0.9))
    frame[first:end] = white_noise(np.random.default_rng(word), end - first)
    low, high = (symbols * 52 / 8 * edge / words - 2 for edge in (word, word + 1))
    spared = [m for n, m in enumerate(sent) if 124 * n + 4 >= high or 124 * n + 4 + len(m) <= low]
    assert len(spared) >= 18
    assert set(spared) <= set(good(wlan.decode(on_air(frame), effort=effort))) < set(sent)


def test_sig_b_tells_damaged_padding_from_a_damaged_mpdu():
    [mpdu] = random_mpdus([20])
    frame = wlan.transmit(mpdu, format="vht", mcs=7, stbc=True, ldpc=False)

    def reported(damage_sig_b):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(formats, "eof_padded", lambda psdu, length: psdu.ljust(length, b"\x55"))
            sent = wlan.transmit(mpdu, format="vht", mcs=7, stbc=True)
        assert not np.array_equal(sent, frame)
        if damage_sig_b:
            sent[800:880] = wlan.transmit(bytes(300), format="vht", mcs=7, stbc=True)[800:880]
        return [(f.mpdu, f.fcs_ok) for f in wlan.decode(on_air(sent), keep_bad=True)]

    assert reported(False) == [(mpdu, True)]
    assert reported(True) == [(mpdu, True), (b"\x55" * 34, False)]


@pytest.mark.parametrize("streams", [1, 2, 3, 4])
def test_a_sounding_frame_gives_the_first_streams_channel(streams):
    chains = formats.vht(b"", VhtSignal(0, space_time_streams=streams))
    taps = [np.array([1, 0.4j, 0.2]), *np.random.default_rng(0).normal(0, 0.4, (3, 3))]
    samples = on_air(sum(np.convolve(x, h) for x, h in zip(chains, taps)), snr_db=40)
    [frame] = wlan.decode(samples)
    assert (frame.format, frame.streams, frame.mpdu) == ("vht", streams, b"")
    assert "sounding" in frame.unsupported
    expected = abs(np.fft.fft(taps[0], 64)[CARRIERS]) / np.sqrt(streams)
    np.testing.assert_allclose(abs(frame.csi), expected, atol=0.03)
    assert frames_from(source(samples), *stages()) == [frame]


@pytest.mark.parametrize(
    "header", [HtSignal(4, 200, stbc=1), VhtSignal(4, stbc=True, space_time_streams=2)]
)
def test_stbc_needs_only_one_of_its_chains_on_each_carrier(header):
    [mpdu] = random_mpdus([200])
    is_ht = isinstance(header, HtSignal)
    first, second = (
        formats.ht(mpdu, header) if is_ht else formats.vht(ampdu.aggregate([mpdu]), header)
    )
    # Each loses the half of the band that the other keeps.
    halves = np.convolve(first, [0.5, 1j, -0.5]) + np.convolve(second, [0.5, -1j, -0.5])
    for arrived in (first, second, halves / 2):
        assert good(wlan.decode(on_air(arrived, snr_db=19, clock_ppm=20), effort="fast")) == [mpdu]


def test_a_second_antenna_does_not_pull_short_guard_intervals_into_the_echoes():
    sent = random_mpdus([300] * 30)
    header = VhtSignal(8, short_gi=True, ldpc=True, stbc=True, space_time_streams=2)
    air = [
        from_two_antennas(formats.vht(ampdu.aggregate([m]), header), n) for n, m in enumerate(sent)
    ]
    assert len(good(wlan.decode(on_air(*air, snr_db=40), effort="fast"))) >= 29


@pytest.mark.parametrize("stbc", [0, 1])
def test_a_phase_that_jitters_from_symbol_to_symbol(stbc):
    """As a drone's PLL does: 6 degrees, over a band of 100 kHz, with smoothing forbidden."""
    sent = random_mpdus([800] * 20)
    air = on_air(
        *(wlan.transmit(m, mcs=7, ldpc=True, stbc=stbc, smoothing=False) for m in sent), snr_db=24
    )
    jitter = np.convolve(np.random.default_rng(0).normal(size=len(air)), np.hanning(160), "same")
    assert len(good(wlan.decode(air * np.exp(1j * np.radians(6) * jitter / np.std(jitter))))) >= 19


@pytest.mark.parametrize(
    ("options", "count", "snr_db"),
    [
        ({"mcs": 7}, 27, 30),
        ({"mcs": 7, "stbc": True}, 27, 30),
        ({"mcs": 9, "format": "vht", "width_mhz": 40, "ldpc": True}, 74, 38),
    ],
    ids=str,
)
def test_a_moving_channel_is_followed_through_5_ms_whatever_the_clocks(options, count, snr_db):
    sent, width_mhz = random_mpdus([1500] * count), options.get("width_mhz", 20)
    rate_hz = 1.25e6 * width_mhz
    air = np.pad(at_rate(wlan.transmit(sent, **options), width_mhz, rate_hz), (4 * QUIET, 0))
    for seed in range(3):
        moved = through_moving_room(air, 30, rate_hz, seed)
        for ppm in (0, 40 * (-1) ** seed):
            conditions = {"clock_ppm": ppm, "cfo_hz": 5.2e3 * ppm, "sample_rate_hz": rate_hz}
            samples = propagate(moved / np.std(moved), snr_db=snr_db, **conditions)
            frames = wlan.decode(samples, sample_rate_hz=rate_hz)
            assert len(good(frames)) >= 0.9 * count
            assert frames[0].clock_ppm == pytest.approx(ppm, abs=2)


def test_a_capture_that_begins_just_before_a_frame_finds_no_tone_in_its_training():
    sent = random_mpdus([1500] * 2)
    air = np.pad(wlan.transmit(sent, mcs=7, stbc=True), QUIET)
    lost = 0
    for cut in range(0, 100, 2):
        samples = propagate(air, model="bran_a", snr_db=42, seed=cut)[cut:]
        lost += 2 - len(good(wlan.decode(samples, effort="fast")))
    assert lost <= 12


def test_ht_extension_streams_are_skipped():
    [mpdu] = random_mpdus([200])
    for count, symbols in ((1, 1), (2, 2), (3, 4)):
        [sent] = formats.ht(mpdu, HtSignal(5, len(mpdu), extension_streams=count))
        extra = [ofdm.training_field(1j * HT_LONG_TRAINING)] * symbols
        [frame] = wlan.decode(on_air(ofdm.join([sent[:721], *extra, sent[720:]])))
        assert (frame.mpdu, frame.extension_streams) == (mpdu, count)
