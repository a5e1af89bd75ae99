# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream on two antennas: the gain, a bad antenna, and nulling."""

import numpy as np
import pytest
from antenna_air import (
    amplitude,
    arrived,
    delivered,
    from_direction,
    heard,
    noise_like,
    pair_traffic,
    rayleigh,
)
from crowds import NARROW, crowded_channel, losses, sent
from gnuradio import wlan
from gnuradio.wlan._propagation import white_noise
from signals import B_AND_G, EXAMPLE, good, needs_captures, random_mpdus, recordings

# With the SNR at which one antenna loses about a tenth of 300 bytes.
MODES = {
    "6": ({"rate_mbps": 6}, -1.7),
    "54": ({"rate_mbps": 54}, 15.1),
    "b1": ({"rate_mbps": 1}, -6.2),
    "b11": ({"rate_mbps": 11}, 2.7),
    "ht": ({"mcs": 0}, -1.2),
    "stbc": ({"mcs": 3, "stbc": True, "chains": 2}, 6.9),
    "vht80": ({"format": "vht", "mcs": 0, "width_mhz": 80}, -1.2),
    "er": ({"format": "he", "mcs": 0, "dcm": True, "extended_range_tones": 242}, -3.2),
    "he40": ({"format": "he", "mcs": 7, "ldpc": True, "width_mhz": 40}, 17.2),
}
each_mode = pytest.mark.parametrize(("mode", "needed_db"), MODES.values(), ids=MODES)


def opposite(rng, chains):
    return [[1] * chains, [-1] * chains]


@each_mode
def test_a_second_antenna_gains_nearly_3_db_in_white_noise(mode, needed_db):
    rng = np.random.default_rng(0)
    mpdus, clean = pair_traffic(rng, 30, 300, mode)
    air = amplitude(needed_db - 2.3) * clean + noise_like(rng, clean)
    assert len(delivered(air[0], mode)) < 10
    assert len(delivered(air, mode) & set(mpdus)) >= 27


def test_each_carrier_is_combined_by_itself():
    """The antennas' notches lie on each other's peaks, so no one beam has the 3 dB."""
    rng, mode = np.random.default_rng(1), {"rate_mbps": 54}
    paths = np.array([[[1], [1]], [[0], [0]], [[1], [-1]]]) / 2**0.5
    _, clean = pair_traffic(rng, 30, 300, mode, lambda *_: paths)
    assert len(delivered(amplitude(13.2) * clean + noise_like(rng, clean))) >= 27


def clipped(rng, row):
    return np.sign(row.real) + 1j * np.sign(row.imag)


FAULTS = {
    "dead": lambda rng, row: 0 * row,
    "not a number": lambda rng, row: np.nan * row,
    "only noise": noise_like,
    "faint noise": lambda rng, row: 1e-5 * noise_like(rng, row),
    "30 dB noisier": lambda rng, row: row + 30 * noise_like(rng, row),
    "clipped": clipped,
    "gain jumps": lambda rng, row: row * rng.choice([1, 0.1j], len(row)).repeat(700)[: len(row)],
}


@pytest.mark.parametrize("effort", ["best", "fast"])
@pytest.mark.parametrize("name", ["6", "54", "b11", "stbc", "he40"])
def test_a_bad_antenna_costs_the_good_one_nothing(name, effort):
    """The paths fade, so that many frames are marginal."""
    rng, (mode, needed_db) = np.random.default_rng(2), MODES[name]
    _, clean = pair_traffic(rng, 60, 300, mode, rayleigh)
    air = amplitude(needed_db + 3) * clean + noise_like(rng, clean)
    alone = len(delivered(air[0], mode, effort=effort))
    assert 15 < alone < 55
    for n, (fault, spoil) in enumerate(FAULTS.items()):
        rows = np.array([air[0], spoil(rng, air[1])])[:: 1 if n % 2 else -1]
        assert len(delivered(rows, mode, effort=effort)) >= alone, fault


@pytest.mark.parametrize("gains", [(1, 1), (1e-12, 1e-12), (1e10, 1e10), (1e-3, 1e2j)])
def test_neither_antennas_scale_matters(gains):
    samples = np.fromfile(B_AND_G, np.complex64)
    rows = np.outer(gains, samples)
    assert good(heard(rows)[0]) == good(wlan.decode(samples))


@pytest.mark.parametrize("name", ["6", "54", "b1", "b11", "ht", "vht80", "he40"])
def test_an_interferer_30_db_over_the_noise_is_nulled(name):
    """It comes from where the antennas are in phase, and the frames from where they are opposed."""
    rng, (mode, needed_db) = np.random.default_rng(3), MODES[name]
    mpdus, clean = pair_traffic(rng, 20, 300, mode, opposite)
    air = amplitude(needed_db - 1) * clean + noise_like(rng, clean)
    air += from_direction(0, amplitude(30) * white_noise(rng, air.shape[1]))
    assert not delivered(air[0], mode)
    assert delivered(air, mode) == set(mpdus)


@pytest.mark.parametrize("name", ["54", "he40"])
def test_an_interferers_echoes_are_nulled_carrier_by_carrier(name):
    """One null for the whole band would leave its echoes, which are only 11 dB down."""
    rng, (mode, needed_db) = np.random.default_rng(11), MODES[name]
    mpdus, clean = pair_traffic(rng, 20, 300, mode, opposite)
    interferer = amplitude(25) * white_noise(rng, clean.shape[1])
    air = amplitude(needed_db + 6) * clean + noise_like(rng, clean) + from_direction(0, interferer)
    for delay, gain, radians in ((1, 0.25, 2.5), (2, 0.12, 4)):
        echo = np.roll(interferer, delay * mode.get("width_mhz", 20) // 20)
        air += gain * from_direction(radians, echo)
    assert delivered(air, mode) == set(mpdus)


def placed(rng, count, *signals):
    """Each is (start, SNR in dB, direction, samples)."""
    air = noise_like(rng, np.empty((2, count)))
    for start, snr_db, radians, samples in signals:
        air[:, start : start + len(samples)] += amplitude(snr_db) * from_direction(radians, samples)
    return air


@pytest.mark.parametrize("rate", [6, 36, 11])
def test_an_interferer_that_begins_in_the_payload_is_nulled_by_a_retry(rate):
    rng = np.random.default_rng(rate)
    for _ in range(8):
        mpdu, frame = sent(rng, 1000, rate)
        burst = (1000 + 3 * len(frame) // 5, 37, rng.uniform(1.2, 1.8), white_noise(rng, 1500))
        air = placed(rng, len(frame) + 3000, (1000, 27, 0, frame), burst)
        assert not delivered(air[0]) and not delivered(air, effort="fast")
        assert delivered(air) == {mpdu}


def test_zigbee_over_the_whole_frame_is_nulled():
    rng = np.random.default_rng(4)
    for _ in range(8):
        mpdu, frame = sent(rng, 500, 36)
        air = placed(rng, 9000, (3000, 22, 0, frame), (1000, 37, 2, NARROW["zigbee"](rng, 7000)))
        assert not delivered(air[0])
        assert delivered(air) == {mpdu}


@pytest.mark.parametrize(("apart_db", "delay"), [(0, 1500), (0, -2500), (12, 100), (20, -200)])
def test_both_frames_of_a_collision_come_out(apart_db, delay):
    """At equal power one antenna gets neither. One under a preamble is nulled as if noise."""
    rng = np.random.default_rng(5)
    for _ in range(8):
        (first, strong), (second, weak) = sent(rng, 500, 12), sent(rng, 300, 12)
        air = placed(rng, 16000, (4000, 35, 0, strong), (4000 + delay, 35 - apart_db, 2.5, weak))
        assert delivered(air) == {first, second}


def test_the_second_pass_works_beside_a_dead_antenna():
    _, samples = crowded_channel(0, 20)
    assert good(heard([0 * samples, samples])[0]) == good(wlan.decode(samples))


def test_every_user_of_an_ofdma_frame_gains():
    rng, mpdus = np.random.default_rng(6), random_mpdus([100] * 9)
    users = [wlan.HeUser(mpdu, 1 + n, 26, 1 + n, mcs=1) for n, mpdu in enumerate(mpdus)]
    frame = np.pad(wlan.transmit_ofdma(users), 1000)
    one = two = 0
    for _ in range(10):
        clean = arrived(rng, frame)
        air = amplitude(0.5) * clean + noise_like(rng, clean)
        one, two = one + len(delivered(air[0])), two + len(delivered(air))
    assert one < 20 and two >= 81


@pytest.mark.parametrize("name", ["54", "b11", "stbc", "he40"])
def test_each_antenna_has_its_own_snr_and_power(name):
    rng, (mode, _) = np.random.default_rng(7), MODES[name]
    _, clean = pair_traffic(rng, 30, 100, mode)
    # The second is the louder, and the first the better.
    air = (np.array([[10], [5]]) * clean + noise_like(rng, clean)) * np.array([[0.001], [0.01]])
    frames, _ = heard(air, mode)
    assert len(frames) == 30

    def mean(field):
        return np.mean([getattr(frame, field) for frame in frames], 0)

    assert mean("antenna_snr_db") == pytest.approx([20, 14], abs=0.6)
    assert mean("snr_db") == pytest.approx(10 * np.log10(125), abs=0.6)
    assert mean("antenna_power_dbfs") == pytest.approx([-40, -25.9], abs=0.6)
    assert mean("power_dbfs") == pytest.approx(mean("antenna_power_dbfs")[0])


def test_one_antenna_has_no_fields_for_two():
    for frame in wlan.decode(np.fromfile(B_AND_G, np.complex64)):
        assert not {"csi_matrix", "antenna_snr_db", "antenna_power_dbfs"} & set(frame.to_dict())


@pytest.mark.parametrize(
    ("stage", "method"),
    [(stage, name) for stage, names in wlan.methods().items() for name in names[1:]],
)
def test_every_method_serves_two_antennas(stage, method):
    samples = np.fromfile(EXAMPLE, np.complex64)
    alone = set(good(wlan.decode(samples, methods={stage: method})))
    rng = np.random.default_rng(8)
    rows = [1e-3 * noise_like(rng, samples), samples]
    assert delivered(rows, methods={stage: method}) >= alone


@needs_captures
@pytest.mark.parametrize("group", ["usrp-11a", "usrp-11n", "usrp-air"])
def test_real_recordings_keep_their_frames(group):
    rng = np.random.default_rng(9)
    for samples, known in recordings(group):
        level = np.sqrt(np.mean(abs(samples) ** 2))
        noise = level * noise_like(rng, samples)
        for rows in ([samples, 1j * samples + 0.01 * noise], [noise, samples]):
            assert delivered(rows) >= set(known)


@pytest.mark.parametrize("seed", range(3))
def test_the_output_does_not_depend_on_the_chunks(seed):
    rng, pieces = np.random.default_rng(seed), []
    for name in rng.permutation(["6", "54", "b11", "stbc", "er"]):
        mode, needed_db = MODES[name]
        pieces.append(amplitude(needed_db + 2) * pair_traffic(rng, 4, 200, mode, rayleigh)[1])
    pieces.append(amplitude(20) * pair_traffic(rng, 4, 500, {"mcs": 12}, rayleigh)[1])
    air = np.hstack(pieces)
    air += noise_like(rng, air)
    air[:, 9000:30000] += from_direction(1, 5 * white_noise(rng, 21000))
    # The second rate has the finders and the channelizer work too.
    for options in ({}, {"sample_rate_hz": 20.0001e6}):
        whole, counts = heard(air, keep_bad=True, **options)
        decoder, frames = wlan.StreamDecoder(antennas=2, keep_bad=True, **options), []
        for chunk in np.split(air.T, np.sort(rng.integers(air.shape[1], size=200))):
            frames += decoder.push(chunk)
        assert [*frames, *decoder.finish()] == whole and len(good(whole)) > 10
        assert decoder.counts == counts


def test_clean_frames_add_no_losses():
    rng = np.random.default_rng(10)
    for mode in ({"rate_mbps": 24}, {"mcs": 12}, MODES["stbc"][0]):
        mpdus, clean = pair_traffic(rng, 60, 600, mode)
        frames, counts = heard(100 * clean + noise_like(rng, clean))
        assert good(frames) == mpdus and not losses(counts)


@pytest.mark.parametrize("antennas", [0, 3])
def test_other_numbers_of_antennas_are_refused(antennas):
    for make in (wlan.StreamDecoder, wlan.receiver):
        with pytest.raises(ValueError, match=f"antennas must be 1 or 2, not {antennas}"):
            make(antennas=antennas)


@pytest.mark.parametrize("shape", [(8,), (2, 8), (8, 3)])
def test_a_stream_of_two_antennas_takes_pairs(shape):
    with pytest.raises(ValueError, match=r"shape \(n, 2\), not complex64 of shape"):
        wlan.StreamDecoder(antennas=2).push(np.zeros(shape, np.complex64))
