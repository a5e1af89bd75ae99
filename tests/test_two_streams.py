# SPDX-License-Identifier: GPL-3.0-or-later
"""Two spatial streams on two antennas, and the channel matrix."""

import json
import pickle

import numpy as np
import pmt
import pytest
from antenna_air import amplitude, arrived, delivered, heard, noise_like, pair_traffic, rayleigh
from crowds import losses, sent
from flowgraphs import source
from gnuradio import blocks, gr, wlan
from signals import ROOT, SHARED, good, random_mpdus, through_moving_room

WAVEFORMS = SHARED / "waveforms"
EXAMPLE = ROOT / "examples" / "mimo_5210MHz_80Msps.cf32"


def through_air(rng, chains, rate_hz=20e6, snr_db=42, **link):
    clean = arrived(rng, np.pad(chains, ((0, 0), (1000, 1000))), rate_hz, **link)
    return amplitude(snr_db) * clean + noise_like(rng, clean)


@pytest.mark.skipif(not WAVEFORMS.is_dir(), reason="../shared/waveforms is absent")
@pytest.mark.parametrize("group", ["two-streams", "stbc"])
def test_frames_from_other_generators_decode_in_one_pass(group):
    rng = np.random.default_rng(0)
    for entry in json.loads((WAVEFORMS / "index.json").read_text())[group]:
        pairs = np.fromfile(WAVEFORMS / entry["file"], "<i2").astype(np.float32)
        chains = pairs.view(np.complex64).reshape(-1, entry["chains"]).T
        chains = chains / np.sqrt(np.sum(abs(chains) ** 2) / chains.shape[1])
        air = through_air(rng, chains, entry["sample_rate"])
        frames, _ = heard(air, sample_rate_hz=entry["sample_rate"], effort="fast")
        assert [mpdu.hex() for mpdu in good(frames)] == entry["mpdus"], entry["file"]
        assert frames[0].streams == entry["streams"]


def modes(rng, name, width_mhz, ldpc):
    for mcs in {"ht": range(8, 16), "vht": range(9 + (width_mhz > 20)), "he": range(10 + 2 * ldpc)}[
        name
    ]:
        mode = {"format": name, "mcs": mcs, "width_mhz": width_mhz, "ldpc": ldpc, "streams": 2}
        if name != "he":
            yield mode | {"short_gi": bool(rng.integers(2))}
            continue
        guard_ns, ltf_size = [(800, 1), (800, 2), (1600, 2), (3200, 4)][rng.integers(4)]
        mode |= {"guard_ns": guard_ns, "ltf_size": ltf_size}
        yield mode | {"midamble_period": [None, 10][rng.integers(2)]}
        if mcs in (0, 1, 3, 4):
            yield mode | {"dcm": True}


@pytest.mark.parametrize(
    ("name", "width_mhz", "ldpc"),
    [
        (name, width_mhz, ldpc)
        for name, widths in (("ht", (20, 40)), ("vht", (20, 40, 80)), ("he", (20, 40, 80)))
        for width_mhz in widths
        for ldpc in (False, True)
        if ldpc or name != "he" or width_mhz == 20
    ],
)
def test_every_mcs_decodes_in_one_pass(name, width_mhz, ldpc):
    rng = np.random.default_rng([width_mhz, ldpc])
    for mode in modes(rng, name, width_mhz, ldpc):
        mpdus = random_mpdus(rng.integers(14, 1500, rng.integers(1, 4)), mode["mcs"])
        air = through_air(rng, wlan.transmit(mpdus, **mode), width_mhz * 1e6)
        frames, _ = heard(air, mode, frequency_hz=5.2e9, effort="fast")
        assert good(frames) == mpdus, mode


@pytest.mark.parametrize(
    ("mode", "rate_mbps"),
    [
        ({"mcs": 8}, 13),
        ({"mcs": 15, "width_mhz": 40, "short_gi": True}, 300),
        ({"format": "vht", "mcs": 9, "width_mhz": 80, "short_gi": True, "streams": 2}, 866.7),
        ({"format": "he", "mcs": 11, "width_mhz": 80, "ldpc": True, "streams": 2}, 1200.9),
    ],
)
def test_the_rates_are_the_standards_and_one_antenna_says_what_it_lacks(mode, rate_mbps):
    chains = wlan.transmit(random_mpdus([500]), **mode)
    air = through_air(np.random.default_rng(1), chains, mode.get("width_mhz", 20) * 1e6)
    [frame], _ = heard(air, mode)
    assert frame.rate_mbps == pytest.approx(rate_mbps, abs=0.1) and frame.streams == 2
    [header], _ = heard(air[0], mode)
    assert header.unsupported == "2 spatial streams, which need two antennas"


def test_an_ofdma_frame_may_mix_one_stream_and_two():
    mpdus = random_mpdus([200, 90, 60])
    users = [
        wlan.HeUser(mpdus[0], 1, 106, 1, mcs=5, streams=2),
        wlan.HeUser(mpdus[1], 2, 26, 5, mcs=1, dcm=True, streams=2),
        wlan.HeUser(mpdus[2], 3, 52, 4, mcs=3, ldpc=True),
    ]
    frames, _ = heard(through_air(np.random.default_rng(2), wlan.transmit_ofdma(users)))
    assert good(frames) == mpdus
    assert [frame.csi_matrix.shape for frame in frames] == [(2, 2, 106), (2, 2, 26), (2, 1, 52)]


@pytest.mark.parametrize(
    ("mode", "snr_db", "gain_db"),
    [
        ({"mcs": 12}, 18, 3),
        ({"format": "vht", "mcs": 7, "width_mhz": 80, "streams": 2}, 26, 2.5),
        ({"format": "he", "mcs": 4, "ldpc": True, "streams": 2, "guard_ns": 1600}, 15, 1.5),
    ],
)
def test_a_retry_needs_less_signal_than_the_linear_pass(mode, snr_db, gain_db):
    rng = np.random.default_rng(3)
    _, clean = pair_traffic(rng, 60, 600, mode, rayleigh)
    noise = noise_like(rng, clean)
    linear = len(delivered(amplitude(snr_db + gain_db) * clean + noise, mode, effort="fast"))
    frames, counts = heard(amplitude(snr_db) * clean + noise, mode)
    assert 15 < linear <= len(good(frames)) and counts["rescued"] > 5


@pytest.mark.parametrize("mode", [{"mcs": 12}, {"format": "vht", "mcs": 4, "streams": 2}])
def test_a_retry_follows_a_walkers_channel_through_a_long_aggregate(mode):
    rng, mpdus, one_pass, best = np.random.default_rng(4), random_mpdus([1000] * 16), 0, 0
    chains = np.pad(wlan.transmit(mpdus, **mode), ((0, 0), (1000, 1000)))
    for seed in range(4):
        paths = [
            [through_moving_room(x, 80, 20e6, 4 * seed + 2 * a + c) for c, x in enumerate(chains)]
            for a in (0, 1)
        ]
        air = amplitude(32) * np.sum(paths, 1)
        air += noise_like(rng, air)
        one_pass, best = one_pass + len(delivered(air, effort="fast")), best + len(delivered(air))
    assert one_pass < 40 and best == 64


@pytest.mark.parametrize(
    "mode",
    [
        {"mcs": 9},
        {"format": "vht", "mcs": 1, "ldpc": True, "streams": 2},
        {"format": "he", "mcs": 1, "streams": 2},
        {"format": "vht", "mcs": 7, "width_mhz": 80, "streams": 2},
    ],
)
def test_two_streams_are_subtracted_to_reach_a_frame_under_them(mode):
    """Both antennas' every direction is taken, so no beam could null them."""
    rng, scale = np.random.default_rng(5), mode.get("width_mhz", 20) // 20
    mpdus = random_mpdus([1200] if scale == 1 else [1500] * 12)
    air = through_air(rng, wlan.transmit(mpdus, **mode), scale * 20e6, snr_db=45)
    weak, frame = sent(rng, 100, 12, width_mhz=20 * scale)
    air[:, 2400 * scale :][:, : len(frame)] += amplitude(18) * np.outer([1, 1j], frame)
    frames, counts = heard(air, mode)
    assert good(frames) == [*mpdus, weak] and not losses(counts)
    assert frames[-1].found_by == "subtraction"


@pytest.mark.parametrize(
    "mode",
    [
        {"mcs": 10},
        {"mcs": 2, "stbc": True, "chains": 2, "smoothing": False},
        {"format": "vht", "mcs": 3, "width_mhz": 80, "streams": 2},
        {"format": "he", "mcs": 3, "ltf_size": 2, "guard_ns": 1600, "streams": 2},
    ],
)
def test_the_channel_matrix_is_the_paths_response(mode):
    rng, width_mhz = np.random.default_rng(6), mode.get("width_mhz", 20)
    paths = rayleigh(rng, 2)
    chains = wlan.transmit(random_mpdus([300]), **mode)
    [frame], _ = heard(through_air(rng, chains, width_mhz * 1e6, paths=paths, ppm=5), mode)
    turns = frame.csi_carriers / (3.2 * width_mhz * (4 if frame.format == "he" else 1))
    truth = np.einsum("das,dk->ask", paths, np.exp(-2j * np.pi * np.outer(range(4), turns)))
    # The second stream is sent 400 ns early.
    truth[:, 1] *= np.exp(2j * np.pi * turns * 0.4 * width_mhz)
    truth *= amplitude(42) / 2**0.5

    # The sender's phase and the frame's timing are all that may differ, and are common to all.
    def miss(delay):
        shifted = truth * np.exp(-2j * np.pi * turns * delay)
        phase = np.exp(1j * np.angle(np.vdot(shifted, frame.csi_matrix)))
        return np.sum(abs(frame.csi_matrix - phase * shifted) ** 2) / np.sum(abs(truth) ** 2)

    assert min(map(miss, np.arange(-20, 20, 0.02))) < 1e-3
    assert np.array_equal(frame.csi, frame.csi_matrix[0, 0])


def test_a_sounding_frame_gives_its_matrix():
    chains = wlan.transmit([], format="vht", mcs=0, streams=2)
    [frame], _ = heard(through_air(np.random.default_rng(7), chains, paths=np.diag([1, 0.5])))
    assert frame.unsupported == "sounding with no payload"
    sizes = abs(frame.csi_matrix).mean(2) / (amplitude(42) / 2**0.5)
    assert sizes == pytest.approx(np.diag([1, 0.5]), abs=0.02)


@pytest.fixture(scope="module")
def example():
    rows = np.fromfile(EXAMPLE, np.complex64).reshape(-1, 2).T
    return rows, wlan.decode(rows, sample_rate_hz=80e6)


def test_the_new_fields_survive_json_pickles_and_pdus(example):
    assert len(good(example[1])) == 8
    for frame in example[1]:
        assert pickle.loads(pickle.dumps(frame)) == frame == wlan.Frame.from_pdu(frame.to_pdu())
        record = json.loads(frame.to_json())
        matrix = np.array(record["csi_matrix"]) @ [1, 1j]
        assert matrix == pytest.approx(frame.csi_matrix, abs=1e-4 * abs(frame.csi_matrix).max())
        assert record["antenna_snr_db"] == pytest.approx(frame.antenna_snr_db)


def test_a_matrix_that_is_none_is_refused():
    with pytest.raises(TypeError, match="csi_matrix cannot be"):
        wlan.Frame(csi_matrix=np.ones((2, 56)))
    ragged = pmt.to_pmt({"csi_matrix": [[np.ones(3, "F")], [np.ones(4, "F")]]})
    with pytest.raises(ValueError, match="csi_matrix cannot be"):
        wlan.Frame.from_pdu(pmt.cons(ragged, pmt.init_u8vector(1, [0])))


@pytest.mark.parametrize("longer", [None, 0, 1])
def test_the_block_gives_the_frames_of_decode_and_ends_with_its_shorter_input(example, longer):

    rows, frames = example
    top, store = gr.top_block(), blocks.message_debug()
    receiver = wlan.receiver(antennas=2, sample_rate_hz=80e6, effort="best")
    for port, row in enumerate(rows):
        top.connect(source(np.pad(row, (0, 200_000 * (port == longer)))), (receiver, port))
    top.msg_connect(receiver, "frames", store, "store")
    top.run()
    messages = map(store.get_message, range(store.num_messages()))
    assert list(map(wlan.Frame.from_pdu, messages)) == frames
