# SPDX-License-Identifier: GPL-3.0-or-later
"""Receiving 802.11n, and naming the formats that are not decoded."""

import foreign_frames
import numpy as np
import pytest
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate
from gnuradio.wlan._transmit import ampdu, formats, ofdm
from gnuradio.wlan._transmit.headers import HtSignal
from signals import good, on_air, random_mpdus

RATES_MBPS = [6.5, 13, 19.5, 26, 39, 52, 58.5, 65]
HT_CARRIERS = np.r_[-28:0, 1:29]


def aggregate_on_air(psdu):
    return on_air(*formats.ht(bytes(psdu), HtSignal(4, len(psdu), aggregation=True)))


@pytest.mark.parametrize("short_gi", [False, True])
@pytest.mark.parametrize("mcs", range(8))
@pytest.mark.parametrize("clock_ppm", [-40, 40])
def test_every_mcs_through_multipath_with_the_clocks_apart(mcs, short_gi, clock_ppm):
    [mpdu] = random_mpdus([3000], seed=mcs)
    sent = wlan.transmit(mpdu, mcs=mcs, short_gi=short_gi, scrambler_seed=11 + mcs)
    samples = on_air(sent, model="bran_a", clock_ppm=clock_ppm, seed=mcs + 50 + clock_ppm)
    [frame] = wlan.decode(samples)
    assert (frame.mpdu, frame.fcs_ok) == (mpdu, True)
    assert (frame.format, frame.mcs, frame.short_gi) == ("ht", mcs, short_gi)
    assert (frame.scrambler_seed, frame.length, frame.ampdu_index) == (11 + mcs, 3000, None)
    assert frame.rate_mbps == pytest.approx(RATES_MBPS[mcs] / (0.9 if short_gi else 1), abs=0.05)
    assert frame.duration_s == pytest.approx(len(sent) / 20e6, abs=4e-6)
    assert frame.clock_ppm == pytest.approx(clock_ppm, abs=5)


@pytest.mark.parametrize(("short_gi", "psdu_bytes"), [(False, 44262), (True, 49169)])
@pytest.mark.parametrize("clock_ppm", [-40, 40])
def test_the_longest_aggregate(short_gi, psdu_bytes, clock_ppm):
    with pytest.raises(ValueError, match="longer than"):
        wlan.transmit(bytes(psdu_bytes + 1), mcs=7, short_gi=short_gi)
    whole, rest = divmod(psdu_bytes, 1504)
    mpdus = random_mpdus([1500] * whole + [rest - 4])
    sent = wlan.transmit(mpdus, mcs=7, short_gi=short_gi)
    assert len(ampdu.aggregate(mpdus)) == psdu_bytes
    frames = wlan.decode(on_air(sent, model="bran_a", clock_ppm=clock_ppm, seed=1))
    assert good(frames) == mpdus
    assert [frame.ampdu_index for frame in frames] == list(range(len(mpdus)))
    assert [frame.ampdu_last for frame in frames] == [False] * (len(mpdus) - 1) + [True]
    assert len({frame.start_sample for frame in frames}) == 1


def test_subframes_of_any_alignment_and_padding_delimiters():
    mpdus = random_mpdus([14, 101, 102, 103, 4095])
    sent = wlan.transmit([mpdus[0], b"", b"", *mpdus[1:], b""], mcs=3)
    frames = wlan.decode(on_air(sent), keep_bad=True)
    assert [(frame.mpdu, frame.length) for frame in frames] == [(m, len(m)) for m in mpdus]


@pytest.mark.parametrize("victim", range(4))
def test_a_damaged_mpdu_costs_only_itself(victim):
    mpdus = random_mpdus([200] * 4)
    psdu = bytearray(ampdu.aggregate(mpdus))
    psdu[204 * victim + 50 : 204 * victim + 70] = bytes(20)
    frames = wlan.decode(aggregate_on_air(psdu), keep_bad=True)
    assert [frame.fcs_ok for frame in frames] == [index != victim for index in range(4)]
    assert good(frames) == mpdus[:victim] + mpdus[victim + 1 :]


@pytest.mark.parametrize("victim", range(4))
@pytest.mark.parametrize("byte", range(4), ids=["length-low", "length-high", "crc", "signature"])
def test_a_damaged_delimiter_costs_no_mpdu(victim, byte):
    mpdus = random_mpdus([200] * 4)
    psdu = bytearray(ampdu.aggregate(mpdus))
    psdu[204 * victim + byte] ^= 0x30
    assert good(wlan.decode(aggregate_on_air(psdu))) == mpdus


def test_a_false_delimiter_in_a_lost_subframe_does_not_swallow_the_next():
    mpdus = random_mpdus([200] * 4)
    psdu = bytearray(ampdu.aggregate(mpdus))
    psdu[0:4], psdu[40:44] = bytes(4), ampdu.delimiter(500)
    assert good(wlan.decode(aggregate_on_air(psdu))) == mpdus[1:]


def test_a_burst_of_noise_costs_only_the_subframe_that_it_hits():
    mpdus = random_mpdus([1000] * 5)
    sent = wlan.transmit(mpdus, mcs=4)
    middle = slice(len(sent) // 2 + 200, len(sent) // 2 + 500)
    sent[middle] = propagate(sent[middle], snr_db=0)
    assert good(wlan.decode(on_air(sent))) == mpdus[:2] + mpdus[3:]


def test_a_header_with_a_wrong_crc_gives_no_frame():
    class WrongCrc(HtSignal):
        def bits(self):
            bits = super().bits()
            bits[36] ^= 1
            return bits

    [mpdu] = random_mpdus([100])
    decoder = wlan.StreamDecoder(keep_bad=True)
    samples = on_air(*formats.ht(mpdu, WrongCrc(2, len(mpdu))))
    assert [*decoder.push(samples), *decoder.finish()] == []
    assert decoder.counts["bad_header"] == 1


def test_csi_has_56_carriers_and_follows_the_channel():
    taps = np.array([1, 0, 0.5j, -0.2])
    [frame] = wlan.decode(on_air(np.convolve(wlan.transmit(*random_mpdus([100]), mcs=0), taps)))
    expected = abs(np.fft.fft(taps, 64)[HT_CARRIERS])
    np.testing.assert_allclose(
        abs(frame.csi) / abs(frame.csi).mean(), expected / expected.mean(), atol=0.06
    )


def test_the_channel_is_not_smoothed_when_the_sender_forbids_it():
    """A beamformer may give each carrier its own phase, from HT-STF on."""
    [mpdu] = random_mpdus([500])
    sent = wlan.transmit(mpdu, mcs=7, smoothing=False)
    steering = np.exp(2j * np.pi * np.random.default_rng(1).random(64))
    symbols = np.fft.fft(sent[560:-1].reshape(-1, 80)[:, 16:]) * steering
    steered = ofdm.join([sent[:561], ofdm.field(symbols, 64**2)])
    assert good(wlan.decode(on_air(steered, snr_db=30))) == [mpdu]


def test_formats_may_follow_one_another_closely():
    mpdus = random_mpdus([60, 14, 300, 90, 14])
    options = [{"mcs": 7, "short_gi": True}, {"rate_mbps": 6}, {"mcs": 0}, {"mcs": 5}, {}]
    sent = [np.pad(wlan.transmit(m, **o), 20) for m, o in zip(mpdus, options, strict=True)]
    frames = wlan.decode(on_air(np.concatenate(sent)), keep_bad=True)
    assert [frame.mpdu for frame in frames] == mpdus
    assert [frame.format for frame in frames] == ["ht", "non-ht", "ht", "ht", "non-ht"]


SYMBOLS = 40
NOT_DECODED = {
    "two-streams": ("ht", {"mcs": 11, "length": 880}, {"mcs": 11, "streams": 2, "length": 880}),
    "40-mhz": ("ht", {"mcs": 3, "length": 960, "width_40mhz": True}, {"mcs": 3, "width_mhz": 40}),
    "undefined-stbc": ("ht", {"mcs": 1, "length": 430, "stbc": 2}, {"mcs": 1, "stbc": 1}),
    "vht-two-streams": (
        "vht",
        {"mcs": 4, "space_time_streams": 2, "width_mhz": 80, "short_gi": True, "ldpc": True},
        {
            "mcs": 4,
            "streams": 2,
            "short_gi": True,
            "ldpc": True,
            "unsupported": "2 spatial streams, which need two antennas",
        },
    ),
    "vht-stbc": (
        "vht",
        {"mcs": 2, "stbc": True, "space_time_streams": 4},
        {"streams": 2, "stbc": 1},
    ),
    "vht-160": ("vht", {"mcs": 2, "width_mhz": 160}, {"width_mhz": 160, "unsupported": "160 MHz"}),
    "vht-multi-user": (
        "vht",
        {"mcs": 2, "group_id": 5},
        {"mcs": None, "unsupported": "multi-user"},
    ),
    "vht-undefined-mcs": ("vht", {"mcs": 9}, {"mcs": 9, "width_mhz": 20}),
    "he-trigger-based": (
        "he",
        {},
        {
            "he_format": "tb",
            "bss_color": 21,
            "spatial_reuse": 0x4321,
            "width_mhz": 40,
            "txop_us": 1152,
            "uplink": True,
            "mcs": None,
        },
    ),
    "eht": (
        "eht",
        {},
        {
            "unsupported": "EHT (802.11be)",
            "he_format": None,
            "bss_color": 45,
            "width_mhz": 320,
            "txop_us": 80,
            "uplink": False,
        },
    ),
    "eht-extended-range": ("eht", {"is_repeated": True}, {"bss_color": 45}),
    "after-eht": ("eht", {"version": 1}, {"unsupported": "a format after 802.11be"}),
}


@pytest.mark.parametrize("keep_bad", [False, True])
@pytest.mark.parametrize("case", NOT_DECODED)
def test_what_is_not_decoded_is_named_and_counted(case, keep_bad):
    format_name, sent_fields, expected = NOT_DECODED[case]
    foreign = getattr(foreign_frames, format_name)(SYMBOLS, **sent_fields)
    [mpdu] = random_mpdus([14])
    samples = on_air(foreign, wlan.transmit(mpdu, 24), snr_db=20, model="bran_a", clock_ppm=20)
    decoder = wlan.StreamDecoder(keep_bad=keep_bad)
    named, following = [*decoder.push(samples), *decoder.finish()]
    assert (named.format, named.mpdu, bool(named.unsupported)) == (format_name, b"", True)
    assert {field: getattr(named, field) for field in expected} == expected
    assert named.duration_s == pytest.approx((20 + 4 * SYMBOLS) * 1e-6)
    assert following.mpdu == mpdu
    assert (decoder.counts["unsupported"], decoder.counts["bad_fcs"]) == (1, 0)


@pytest.mark.parametrize(
    ("mcs", "length", "duration_us"), [(0, 100, 152), (7, 1500, 212), (15, 1500, 124)]
)
def test_greenfield_is_named_and_is_no_bad_header(mcs, length, duration_us):
    decoder = wlan.StreamDecoder(keep_bad=True)
    samples = on_air(foreign_frames.greenfield(mcs=mcs, length=length), snr_db=12, clock_ppm=20)
    [frame] = [*decoder.push(samples), *decoder.finish()]
    assert (frame.format, frame.greenfield, frame.unsupported) == ("ht", True, "greenfield")
    assert (frame.mcs, frame.length, decoder.counts["bad_header"]) == (mcs, length, 0)
    assert frame.duration_s == pytest.approx(duration_us * 1e-6)


def test_weak_6_mbps_frames_are_not_taken_for_a_later_format():
    mpdus = random_mpdus(range(30, 130))
    samples = on_air(*(wlan.transmit(mpdu, 6) for mpdu in mpdus), snr_db=6, clock_ppm=20)
    frames = wlan.decode(samples, keep_bad=True)
    assert {frame.format for frame in frames} == {"non-ht"}
    assert good(frames) == mpdus


def test_802_11b_gives_no_ofdm_frame():
    samples = on_air(foreign_frames.dsss(np.random.default_rng(1)), snr_db=20, clock_ppm=10)
    assert wlan.decode(samples, keep_bad=True, listen_for=["ofdm"]) == []
