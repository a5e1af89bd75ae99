# SPDX-License-Identifier: GPL-3.0-or-later
"""802.11ax frames for one user."""

import numpy as np
import pytest
from crowds import NARROW, losses, mixed
from flowgraphs import frames_from, source, stages
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate
from gnuradio.wlan._transmit import he
from gnuradio.wlan._transmit.he_headers import HeSignal, checked
from he_frames import AX_EXAMPLE, ROOM, any_single_user, fields_of, on_air, outside, unchecked
from signals import QUIET, at_rate, decoded, good, needs_captures, random_mpdus, through_moving_room


def frame_of(length, seed=0, **options):
    [mpdu] = random_mpdus([length], seed)
    return mpdu, wlan.transmit(mpdu, format="he", scrambler_seed=1 + seed % 127, **options)


def delivered(count, length, air, effort="best", **options):
    """How many of `count` frames come through `air(samples, seed)`."""
    sent = [frame_of(length, seed, **options) for seed in range(count)]
    samples = np.concatenate([air(frame, seed) for seed, (_, frame) in enumerate(sent)])
    rate_hz = 1e6 * options.get("width_mhz", 20)
    frames = wlan.decode(samples, sample_rate_hz=rate_hz, effort=effort)
    return len({mpdu for mpdu, _ in sent} & set(good(frames)))


@needs_captures
@pytest.mark.parametrize("group", ["he-su", "he-er"])
def test_frames_from_another_generator_say_what_they_are(group):
    for entry, samples in outside(group):
        frames, counts = decoded(on_air(samples, ppm=25), keep_bad=True)
        assert ([f.mpdu.hex() for f in frames], losses(counts)) == (entry["mpdus"], {}), entry[
            "file"
        ]
        said = {key: entry[key] for key in ("mcs", "dcm", "stbc", "midamble_period")} | {
            "he_format": "su" if group == "he-su" else "er-su",
            "ldpc": entry["coding"] == "LDPC",
            "guard_ns": entry["gi_ns"],
            "ltf_size": entry["ltf"],
            "ru_tones": entry["ru"],
            "padding_factor": entry["pre_fec_a"],
            "ldpc_extra_segment": bool(entry["ldpc_extra"]),
        }
        assert fields_of(frames[0], said) == said
        assert frames[0].duration_s == pytest.approx(len(samples) / 20e6)


@pytest.mark.parametrize("seed", range(4))
def test_any_frame_comes_back_with_its_header(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        mpdus, frame, said = any_single_user(rng)
        width_mhz = said["width_mhz"]
        air = on_air(frame, width_mhz, ppm=rng.uniform(-40, 40), delay=rng.uniform(-0.5, 0.5))
        frames = wlan.decode(air, sample_rate_hz=1e6 * width_mhz, keep_bad=True)
        assert [f.mpdu for f in frames] == mpdus, said
        assert fields_of(frames[0], said) == said
        assert frames[0].duration_s == pytest.approx((len(frame) - 1) / width_mhz / 1e6)


@pytest.mark.parametrize(
    ("options", "rate_mbps"),
    [
        # From the standard's tables of rates.
        ({"mcs": 0}, 8.6),
        ({"mcs": 0, "dcm": True, "guard_ns": 3200}, 3.6),
        ({"mcs": 0, "extended_range_tones": 106, "dcm": True}, 1.8),
        ({"mcs": 7, "guard_ns": 1600}, 81.3),
        ({"mcs": 11, "ldpc": True}, 143.4),
        ({"mcs": 9, "ldpc": True, "width_mhz": 40, "stbc": True}, 229.4),
        ({"mcs": 11, "ldpc": True, "width_mhz": 80}, 600.4),
    ],
)
def test_the_rate_and_the_measures(options, rate_mbps):
    width_mhz = options.get("width_mhz", 20)
    air = on_air(frame_of(700 + 15 * int(rate_mbps), **options)[1], width_mhz, 36, -17, 0, [(0, 1)])
    [frame] = wlan.decode(air, sample_rate_hz=1e6 * width_mhz)
    assert frame.rate_mbps == pytest.approx(rate_mbps, abs=0.051)
    assert frame.snr_db == pytest.approx(36, abs=1.5)
    assert frame.cfo_hz == pytest.approx(-17 * 5.2e3, abs=150)
    assert frame.clock_ppm == pytest.approx(-17, abs=1)
    early = 4 if frame.stbc else 0  # as the second antenna is
    assert frame.start_sample * 20 / width_mhz == pytest.approx(QUIET - early, abs=1)


@pytest.mark.parametrize("ltf_size", [1, 2, 4])
@pytest.mark.parametrize(("width_mhz", "edge", "inner"), [(20, 122, 2), (40, 244, 3), (80, 500, 3)])
def test_csi_is_the_channel_on_every_carrier(width_mhz, edge, inner, ltf_size):
    paths = [*ROOM, (400e-9, 0.2)]
    frame = frame_of(100, mcs=4, ldpc=True, width_mhz=width_mhz, ltf_size=ltf_size)[1]
    [heard] = wlan.decode(
        on_air(frame, width_mhz, 30, delay=0, paths=paths), sample_rate_hz=1e6 * width_mhz
    )
    carriers = np.r_[-edge : 1 - inner, inner : edge + 1]
    assert heard.csi_carriers.tolist() == carriers.tolist()
    late_s = (heard.start_sample / width_mhz - QUIET / 20) * 1e-6
    true = sum(g * np.exp(-2j * np.pi * carriers * 78125 * (t - late_s)) for t, g in paths)
    error = heard.csi * np.exp(-1j * np.angle(np.vdot(true, heard.csi))) - true
    # The noise alone is at -30 dB.
    assert 10 * np.log10(np.mean(abs(error) ** 2)) < -32


def test_extended_range_reaches_further_than_6_mbps():
    def air(frame, seed):
        return on_air(frame, snr_db=-3.3, ppm=30 - seed, paths=[(0, 1)], seed=seed)

    mpdus = random_mpdus([100] * 60)
    legacy = np.concatenate([air(wlan.transmit(mpdu, 6), n) for n, mpdu in enumerate(mpdus)])
    assert len(wlan.decode(legacy)) < 20
    assert delivered(60, 100, air, mcs=0, dcm=True, extended_range_tones=242) > 51


def test_outer_carriers_that_ring_into_the_next_symbol_count_for_less():
    def air(frame, seed):
        return on_air(frame, delay=0.5, paths=[(0, 1), (50e-9, -0.7)], seed=seed)

    assert delivered(30, 1000, air, "fast", mcs=11, ldpc=True) == 30


def test_a_retry_takes_out_what_the_clock_spills_onto_the_next_carriers():
    def air(frame, seed):
        return on_air(frame, 80, 33, ppm=60, paths=[(0, 1)], seed=seed)

    options = {"mcs": 11, "ldpc": True, "width_mhz": 80, "ltf_size": 4}
    assert delivered(10, 4000, air, "fast", **options) < 5
    assert delivered(10, 4000, air, **options) == 10


def test_a_carrier_that_has_moved_since_the_preamble():
    def air(frame, seed):
        turns = np.maximum(np.arange(len(frame)) - 500, 0) * 3e3 / 20e6
        return on_air(frame * np.exp(2j * np.pi * turns), snr_db=36, seed=seed)

    assert delivered(10, 3000, air, "fast", mcs=9, ldpc=True) < 3
    assert delivered(10, 3000, air, mcs=9, ldpc=True) == 10


@pytest.mark.parametrize("ppm", [-50, 50])
@pytest.mark.parametrize("midamble_period", [None, 20])
def test_the_windows_follow_the_clock_through_the_longest_frame(ppm, midamble_period):
    mpdus = random_mpdus([10000] * 7)
    frame = wlan.transmit(mpdus, format="he", mcs=9, ltf_size=1, midamble_period=midamble_period)
    air = on_air(frame, snr_db=40, ppm=ppm, paths=[(0, 1), (500e-9, 0.5)], delay=0)
    assert good(wlan.decode(air, effort="fast")) == mpdus
    assert good(wlan.decode(air, effort="fast", methods={"framer": "fixed"})) != mpdus


@pytest.mark.parametrize("stbc", [False, True])
def test_midambles_carry_a_frame_through_a_fast_moving_channel(stbc):
    def air(frame, seed):
        return propagate(through_moving_room(np.pad(frame, QUIET), 500, 20e6, seed), snr_db=30)

    options = {"mcs": 3, "ldpc": True, "stbc": stbc}
    assert delivered(20, 4000, air, "fast", **options) < 14
    assert delivered(20, 4000, air, "fast", midamble_period=10, **options) >= 19


def test_a_slower_one_is_followed_from_symbol_to_symbol():
    def air(frame, seed):
        return propagate(through_moving_room(np.pad(frame, QUIET), 150, 20e6, seed), snr_db=30)

    assert delivered(20, 4000, air, mcs=3, ldpc=True) >= 19


def test_retries_gain_near_the_limit():
    def air(frame, seed):
        return on_air(frame, snr_db=18, ppm=20, paths=[(0, 1)], seed=seed)

    assert delivered(40, 1000, air, "fast", mcs=7) < 15
    assert delivered(40, 1000, air, mcs=7) > 32


def test_a_gain_step_and_a_narrow_signal_are_survived():
    def stepped(frame, seed):
        gain = np.where(np.arange(len(frame)) > 2000 + 37 * seed, 0.5j, 1)
        return on_air(frame * gain, snr_db=36, seed=seed)

    def under_bluetooth(frame, seed):
        rng = np.random.default_rng(seed)
        return mixed(rng, (0, 30, frame), (1000, 30, NARROW["bluetooth"](rng, 7300)))

    assert delivered(10, 2000, stepped, "fast", mcs=5) == 0
    assert delivered(10, 2000, stepped, mcs=5) == 10
    assert delivered(10, 2000, under_bluetooth, mcs=3, ldpc=True) == 10


@needs_captures
def test_the_peak_of_a_symbol_with_repeating_padding_is_no_impulse():
    samples = next(x for entry, x in outside("he-su") if "mcs1-ldpc-plain" in entry["file"])
    assert abs(samples).max() > 10
    air = on_air(samples, delay=0, paths=[(0, 1)])
    blanked = [decoded(air[skipped:])[1]["blanked_samples"] for skipped in range(0, QUIET, 10)]
    assert np.count_nonzero(blanked) <= 4


@pytest.mark.parametrize(
    ("rate_hz", "offset_hz", "width_mhz"),
    [(30.72e6, 3e6, 20), (61.44e6, -10e6, 40), (122.88e6, 20e6, 80)],
)
def test_other_rates_and_one_named_part(rate_hz, offset_hz, width_mhz):
    mpdu, frame = frame_of(1000, mcs=11, ldpc=True, width_mhz=width_mhz, ltf_size=1)
    air = propagate(at_rate(frame, width_mhz, rate_hz, offset_hz), snr_db=40)
    for part in range(width_mhz // 20):
        part_hz = offset_hz + 20e6 * part - (width_mhz - 20) * 5e5
        [heard] = wlan.decode(air, sample_rate_hz=rate_hz, offsets_hz=[part_hz])
        assert (heard.mpdu, heard.offset_hz) == (mpdu, offset_hz)


def test_a_frame_that_is_wider_than_the_input_says_so():
    air = at_rate(frame_of(100, mcs=3, ldpc=True, width_mhz=40, bss_color=5)[1], 40, 40e6, 10e6)
    [frame] = wlan.decode(propagate(at_rate(air, 40, 20e6), snr_db=30))
    assert (frame.width_mhz, frame.mcs, frame.bss_color, len(frame.csi)) == (40, 3, 5, 52)
    assert "40 Msps on its centre" in frame.unsupported


def test_a_capture_may_end_without_the_packet_extension_but_not_inside_the_data():
    mpdu, frame = frame_of(300, mcs=4, packet_extension_us=16)
    air = on_air(frame)
    assert good(wlan.decode(air[: -QUIET - 320])) == [mpdu]
    for end in (-QUIET - 420, QUIET + 600):
        frames, counts = decoded(air[:end], keep_bad=True)
        assert (frames, losses(counts)) == ([], {"truncated": 1})


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        (
            HeSignal(space_time_streams=2),
            {"unsupported": "2 spatial streams, which need two antennas", "streams": 2},
        ),
        (
            HeSignal(stbc=True, space_time_streams=4),
            {"unsupported": "STBC that the standard does not define"},
        ),
    ],
)
def test_more_streams_are_named(signal, expected):
    user = wlan.HeUser(*random_mpdus([100]), 0, 242, mcs=5)
    [frame] = wlan.decode(on_air(unchecked([user], signal).sum(0)))
    assert (fields_of(frame, expected), frame.mcs, frame.mpdu) == (expected, 5, b"")


@pytest.mark.parametrize("width_mhz", [20, 80])
def test_a_sounding_frame_gives_its_csi(width_mhz):
    frame = wlan.transmit([], format="he", mcs=0, ldpc=True, width_mhz=width_mhz)
    [heard] = wlan.decode(
        on_air(frame, width_mhz, paths=[(0, 0.5)]), sample_rate_hz=1e6 * width_mhz
    )
    assert (heard.unsupported, heard.duration_s) == (
        "sounding with no payload",
        pytest.approx(47.2e-6),
    )
    assert len(heard.csi) == heard.ru_tones and np.median(abs(heard.csi)) == pytest.approx(
        0.5, rel=0.02
    )


def test_txop_and_spatial_reuse():
    user = wlan.HeUser(*random_mpdus([30]), 0, 242)
    for txop, txop_us in ((0, 0), (126, 504), (1, 512), (125, 8448), (127, None)):
        [frame] = wlan.decode(on_air(*unchecked([user], HeSignal(txop=txop, spatial_reuse=13))))
        assert (frame.txop_us, frame.spatial_reuse, frame.beam_change) == (txop_us, 13, True)


def test_a_damaged_sig_a_is_counted_and_160_mhz_is_named():
    def heard(bits):
        header = he.preamble(he.header_symbols(301, bits))
        return decoded(on_air(np.pad(he.ofdm.join(header), (0, 8000))), keep_bad=True)

    bits = checked((1, 19), (3, 2), (1, 12), (1, 9))
    [frame], _ = heard(bits)
    assert (frame.unsupported, frame.width_mhz, frame.rate_mbps) == ("160 MHz", 160, None)
    bits[3] ^= 1
    frames, counts = heard(bits)
    assert (frames, losses(counts)) == ([], {"bad_header": 1})


def test_the_stage_chain_names_the_block_that_decodes_it():
    samples = np.fromfile(AX_EXAMPLE, np.complex64)
    beacon, *others = frames_from(source(samples), *stages(), most_items=333)
    assert beacon.fcs_ok and [f.he_format for f in others] == ["su", "mu", "er-su", "su"]
    assert {(f.unsupported, f.bss_color) for f in others} == {
        ("HE (802.11ax); the Receiver block decodes it", 21)
    }


def test_the_receiver_block_and_any_chunking_give_the_same_frames():
    samples = np.fromfile(AX_EXAMPLE, np.complex64)
    frames = wlan.decode(samples)
    assert len(good(frames)) == 9
    assert frames_from(source(samples), wlan.receiver(), most_items=333) == frames
    for seed in range(10):
        decoder, rng = wlan.StreamDecoder(), np.random.default_rng(seed)
        pieces = np.split(samples, np.sort(rng.integers(len(samples), size=3 ** (seed % 7))))
        assert [*(f for piece in pieces for f in decoder.push(piece)), *decoder.finish()] == frames


def test_a_method_that_takes_only_64_carriers_leaves_he_to_the_default():
    samples = np.fromfile(AX_EXAMPLE, np.complex64)
    methods = {"equalizer": "division_free", "pilot_tracker": "pionteck", "soft_demapper": "hard"}
    assert wlan.decode(samples, methods=methods)[1:] == wlan.decode(samples)[1:]


def test_a_header_that_a_retune_cuts_is_not_believed():
    """One in 16 of them passes HE-SIG-A's CRC."""
    rng = np.random.default_rng(1)
    decoder, frames = wlan.StreamDecoder(), []
    for seed in range(300):
        samples = propagate(np.pad(frame_of(100, seed, mcs=4)[1], QUIET), snr_db=35, seed=seed)
        cut = QUIET + rng.integers(480, 600)
        frames += decoder.push(samples[:cut])
        decoder.mark(float(seed))
        # What follows the gap is data, or a preamble that has lost its start.
        frames += decoder.push(samples[cut + 300 :] if seed % 2 else samples[QUIET + 60 :])
    frames += decoder.finish()
    assert [frame.unsupported for frame in frames if not frame.fcs_ok] == []
    assert decoder.counts["gap"] > 0
