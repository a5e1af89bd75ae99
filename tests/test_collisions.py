# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames that lie on one another."""

import json

import numpy as np
import pytest
import sigmf
from command import gr_wlan, mpdus
from crowds import crowded_channel, losses, mixed, received, sent
from flowgraphs import frames_from, source, stages
from gnuradio import wlan
from scipy.signal import resample_poly
from signals import SHARED, decoded, good, needs_captures, random_mpdus, recordings, traffic

FORMATS = {
    "6 Mb/s": {"rate_mbps": 6},
    "24 Mb/s": {"rate_mbps": 24},
    "HT": {"mcs": 2, "short_gi": True},
    "VHT, LDPC": {"mcs": 3, "format": "vht", "ldpc": True},
    "HE": {"mcs": 1, "format": "he", "ldpc": True},
    "1 Mb/s": {"rate_mbps": 1},
    "11 Mb/s": {"rate_mbps": 11, "short_preamble": True},
}


@pytest.mark.parametrize("weak_format", ["24 Mb/s", "HT", "HE", "11 Mb/s"])
@pytest.mark.parametrize("strong_format", FORMATS)
@pytest.mark.parametrize("delay", [-1500, -207, 3, 1100])
def test_both_frames_come_out_in_order_and_say_how(strong_format, weak_format, delay):
    rng = np.random.default_rng([len(strong_format), len(weak_format), abs(delay)])
    strong = sent(rng, 80 if strong_format == "1 Mb/s" else 700, **FORMATS[strong_format])
    weak = sent(rng, 500, **FORMATS[weak_format])
    frames, counts = decoded(mixed(rng, (0, 42, strong[1]), (delay, 24, weak[1])))
    expected = [
        (strong[0], None, 3000 - min(delay, 0)),
        (weak[0], "subtraction", 3000 + max(delay, 0)),
    ]
    found = sorted(frames, key=lambda frame: frame.mpdu != strong[0])
    assert [(f.mpdu, f.found_by, pytest.approx(f.start_sample, abs=4)) for f in found] == expected
    assert frames == sorted(frames, key=lambda frame: frame.start_sample)
    assert (found[1].rescued, found[1].time_s) == (
        True,
        pytest.approx(found[1].start_sample / 20e6),
    )
    assert (counts["good"], counts["uncovered"], losses(counts)) == (2, 1, {})


def outside_waveform(name):
    """Its MPDUs, its width, and its transmit chains' sum at that many megasamples."""
    entries = json.loads((SHARED / "waveforms" / "index.json").read_text())[name.split("/")[0]]
    entry = next(entry for entry in entries if entry["file"] == f"{name}.ci16")
    chains = np.fromfile(SHARED / "waveforms" / entry["file"], "<i2").astype("f4").view("c8")
    samples = chains.reshape(-1, entry["chains"]) @ [1, 0.7j][: entry["chains"]]
    if entry["format"] == "DSSS":
        samples = resample_poly(samples, 10, 11)
    return list(map(bytes.fromhex, entry["mpdus"])), entry.get("width", 20), samples / samples.std()


@needs_captures
@pytest.mark.parametrize(
    "name",
    [
        "ht-20/ht20-mcs3-1ss-lgi-a",
        "vht-20/vht20-mcs3-ldpc-sgi-b",
        "stbc/ht20-mcs0-bcc-stbc-sgi-b",
        "stbc/vht20-mcs2-bcc-stbc-sgi-b",
        "stbc/vht40-mcs2-ldpc-stbc-sgi-b",
        "ht-wide/ht40-mcs3-1ss-lgi-a",
        "vht-wide/vht80-mcs0-bcc-lgi-b",
        "he-su/he-su-mcs0-bcc-dcm-ltf4-gi3200-c",
        "he-su/he-su-mcs0-bcc-midamble-ltf2-gi800-c",
        "he-su/he-su-mcs0-ldpc-stbc-ltf1-gi800-c",
        "he-er/he-er106-mcs0-ldpc-plain-ltf1-gi800-c",
        "he-mu/he-mu-alloc6-mcs1-ldpc-c",
        "dsss/dsss-2M-short-b",
        "dsss/dsss-11M-long-d",
    ],
)
@pytest.mark.parametrize("delay", [-300, 250])
def test_frames_from_other_generators_are_subtracted_from_end_to_end(name, delay):
    rng, (strong, width_mhz, samples) = np.random.default_rng(abs(delay)), outside_waveform(name)
    tiles = width_mhz // 20
    mpdu, weak = sent(rng, 1000, 12)
    weak = resample_poly(weak, tiles, 1)
    weak *= np.exp(1j * np.pi * (tiles - 1) / tiles * np.arange(len(weak)))  # on the top 20 MHz
    samples = received(rng, samples, width_mhz * 1e6)
    air = mixed(rng, (0, 45, samples), (delay * tiles, 26, weak), quiet=3000 * tiles)
    frames = wlan.decode(air, sample_rate_hz=width_mhz * 1e6)
    assert sorted(good(frames)) == sorted([*strong, mpdu])
    [under] = (frame for frame in frames if frame.found_by)
    assert (under.mpdu, under.offset_hz or 0) == (mpdu, 10e6 * (tiles - 1))


@pytest.mark.parametrize("stbc", [False, True])
@pytest.mark.parametrize("width_mhz", [20, 40, 80])
def test_all_units_of_an_ofdma_frame_are_subtracted(width_mhz, stbc):
    rng, tiles = np.random.default_rng(width_mhz), width_mhz // 20
    strong = random_mpdus([200] * 4 * tiles)
    users = [wlan.HeUser(mpdu, n, 52, n + 1, mcs=1) for n, mpdu in enumerate(strong)]
    frame = wlan.transmit_ofdma(users, width_mhz=width_mhz, stbc=stbc, midamble_period=10)
    mpdu, weak = sent(rng, 2000, 12)
    weak = resample_poly(weak, tiles, 1)
    weak *= np.exp(1j * np.pi * (tiles - 1) / tiles * np.arange(len(weak)))  # on the top 20 MHz
    samples = received(rng, frame, width_mhz * 1e6)
    air = mixed(rng, (0, 42, samples), (300 * tiles, 24, weak), quiet=3000 * tiles)
    assert good(wlan.decode(air, sample_rate_hz=width_mhz * 1e6)) == [*strong, mpdu]


@needs_captures
@pytest.mark.parametrize("group", ["usrp-11a", "usrp-air"])
def test_a_real_radios_frames_are_subtracted(group):
    rng, tried = np.random.default_rng(0), 0
    for samples, _ in recordings(group):
        frames = [f for f in wlan.decode(samples) if f.fcs_ok and f.rate_mbps < 20]
        for frame in sorted(frames, key=lambda f: -f.duration_s)[:3]:
            strong = samples[max(frame.start_sample, 0) :][: round(frame.duration_s * 20e6) + 16]
            mpdu, weak = sent(rng, 200, 12)
            air = mixed(rng, (0, 40, strong / strong.std()), (600, 24, weak))
            assert good(wlan.decode(air)) == [frame.mpdu, mpdu]
            tried += 1
    assert tried >= 6


def test_a_sender_with_two_antennas_and_a_cyclic_shift_is_subtracted():
    rng, (mpdu,) = np.random.default_rng(0), random_mpdus([1000])
    first = wlan.transmit(mpdu, 12)[:-1]
    second = np.roll(first, -4)
    bodies = first[320:].reshape(-1, 80)[:, 16:]
    second[320:] = np.roll(bodies, -4, axis=1)[:, np.r_[48:64, :64]].ravel()
    weak = sent(rng, 300, 12)
    air = mixed(rng, (0, 42, received(rng, first + 0.8j * second)), (2000, 21, weak[1]))
    assert good(wlan.decode(air)) == [mpdu, weak[0]]


def test_a_wide_frame_is_found_under_a_narrow_one():
    rng = np.random.default_rng(0)
    (narrow, strong), wide = sent(rng, 500, 6), sent(rng, 1000, mcs=4, width_mhz=40)
    strong = resample_poly(strong, 2, 1) * np.exp(-0.5j * np.pi * np.arange(2 * len(strong)))
    air = mixed(rng, (0, 45, strong), (5000, 32, wide[1]), quiet=6000)
    frames = wlan.decode(air, sample_rate_hz=40e6, frequency_hz=5190e6)
    assert [(f.mpdu, f.frequency_hz, f.found_by) for f in frames] == [
        (narrow, 5180e6, None),
        (wide[0], 5190e6, "subtraction"),
    ]


def test_a_wide_frame_bears_a_weak_one_on_its_preamble():
    rng = np.random.default_rng(0)
    wide, weak = sent(rng, 500, mcs=2, width_mhz=40), resample_poly(sent(rng, 50, 12)[1], 2, 1)
    weak *= np.exp(0.5j * np.pi * np.arange(len(weak)))
    air = mixed(rng, (0, 48, wide[1]), (-1200, 26, weak), quiet=6000)
    assert wide[0] in good(wlan.decode(air, sample_rate_hz=40e6))


def test_three_frames_come_apart():
    rng = np.random.default_rng(0)
    frames = [sent(rng, 600, 12) for _ in range(3)]
    air = mixed(rng, *zip((1500, 0, 3000), (46, 32, 18), (samples for _, samples in frames)))
    assert good(wlan.decode(air)) == [frames[n][0] for n in (1, 0, 2)]


@pytest.mark.parametrize("apart_db", [1.5, 3])
def test_a_weaker_frame_does_not_end_a_stronger_one_in_the_chain_either(apart_db):
    rng, expected, signals = np.random.default_rng(0), [], []
    for n in range(12):
        mpdu, strong = sent(rng, 300, 6)
        expected.append(mpdu)
        signals += [
            (15_000 * n, 32, strong),
            (15_150 * n + 500, 32 - apart_db, sent(rng, 200, 6)[1]),
        ]
    air = mixed(rng, *signals)
    once = good(wlan.decode(air, effort="fast"))
    assert set(once) >= set(expected)
    assert good(frames_from(source(air), *stages())) == once


def test_the_stronger_of_two_that_start_together_is_found_whatever_their_carriers():
    rng = np.random.default_rng(0)
    for apart_hz in np.linspace(0, 312.5e3, 9):
        (mpdu, strong), (_, weak) = sent(rng, 200, 6), sent(rng, 100, 6)
        weak = weak * np.exp(2j * np.pi * apart_hz / 20e6 * np.arange(len(weak)))
        assert mpdu in good(wlan.decode(mixed(rng, (0, 32, strong), (5, 26, weak)), effort="fast"))


@pytest.mark.parametrize("model", ["bran_a", "bran_e"])
def test_echoes_are_not_taken_for_a_second_frame(model):
    rng = np.random.default_rng(0)
    frames = [sent(rng, 500, 6, model=model) for _ in range(150)]
    found, counts = decoded(mixed(rng, *((15_000 * n, 30, x) for n, (_, x) in enumerate(frames))))
    assert counts["preambles"] > len(frames)
    assert (good(found), losses(counts)) == ([mpdu for mpdu, _ in frames], {})


@pytest.mark.parametrize("effort", ["best", "budget"])
@pytest.mark.parametrize("rate_hz", [20e6, 25e6])
def test_the_output_does_not_depend_on_the_chunking(effort, rate_hz):
    expected, samples = crowded_channel(1, 30)
    samples = resample_poly(samples, round(rate_hz / 5e6), 4)
    options = {"effort": effort, "sample_rate_hz": rate_hz, "keep_bad": True}
    results = []
    for count in (0, 20, 2000):
        decoder, frames = wlan.StreamDecoder(**options), []
        for time_s, half in enumerate(np.array_split(samples, 2)):
            decoder.mark(float(time_s))
            cuts = np.sort(np.random.default_rng(count).integers(len(half), size=count))
            frames += [frame for piece in np.split(half, cuts) for frame in decoder.push(piece)]
        results.append(([*frames, *decoder.finish()], decoder.counts))
    assert results[1] == results[2] == results[0]
    frames, counts = results[0]
    assert len(set(good(frames))) == len(good(frames)) > 0.85 * len(expected)
    assert set(good(frames)) <= set(expected)
    assert counts["uncovered"] == sum(bool(f.found_by) for f in frames if f.fcs_ok) > 20
    gap = (len(samples) + 1) // 2
    for frame in frames:
        since = frame.start_sample / rate_hz + (frame.start_sample > gap) * (1 - gap / rate_hz)
        assert frame.time_s == pytest.approx(since, abs=1e-7)


@pytest.fixture(scope="module")
def long_crowd(tmp_path_factory):
    """Longer than a piece looks back, and too busy for the budget."""
    path = tmp_path_factory.mktemp("crowd") / "crowd.cf32"
    np.tile(crowded_channel(2, 40)[1][3000:-3000], 10).tofile(path)
    return ["decode", path, "--json", "--keep-bad", "--listen-for", "ofdm"]


@pytest.mark.parametrize("effort", ["best", "budget"])
def test_jobs_give_the_bytes_and_counts_of_one_job(long_crowd, effort):
    one, three = (gr_wlan(*long_crowd, "--effort", effort, "--jobs", jobs) for jobs in (1, 3))
    assert (three.stdout, three.stderr) == (one.stdout, one.stderr)
    assert "from under another signal" in one.stderr


def test_the_budget_limits_the_search_and_is_given_anew():
    samples = np.tile(crowded_channel(2, 40)[1][3000:-3000], 5)
    fast, budget, best = (wlan.decode(samples, effort=e) for e in ("fast", "budget", "best"))
    assert not any(frame.found_by for frame in fast)
    assert len(fast) < len(budget) < len(best)
    assert {frame.start_sample >> 20 for frame in budget if frame.found_by} == {0, 1, 2}


@pytest.mark.parametrize("snr_db", [25, 200])
@pytest.mark.parametrize("frequency_hz", [2437e6, 5180e6])
def test_a_frame_in_clean_air_waits_no_longer_than_in_one_pass(snr_db, frequency_hz):
    samples = traffic(100, 300, 54, snr_db=snr_db)[1]
    pieces = np.array_split(samples, len(samples) // 512)
    decoders = (wlan.StreamDecoder(effort=e, frequency_hz=frequency_hz) for e in ("fast", "best"))
    once, best = ([len(decoder.push(piece)) for piece in pieces] for decoder in decoders)
    assert best == once
    assert sum(best) > 95


def test_a_frame_that_the_end_cuts_is_counted_once():
    rng = np.random.default_rng(0)
    strong, weak = sent(rng, 100, 12), sent(rng, 1000, 6)
    air = mixed(rng, (0, 20, weak[1]), (2000, 21, strong[1]))[:12_000]
    _, counts = decoded(air)
    assert losses(counts).get("truncated") == 1
    assert counts["preambles"] == 2


def test_counts_and_inspect_name_a_collision_that_nothing_survives(tmp_path):
    rng = np.random.default_rng(0)
    starts = [9000 * n + delay for n in range(10) for delay in (0, 1000)]
    air = mixed(rng, *((start, 30, sent(rng, 1000, 48)[1]) for start in starts))
    frames, counts = decoded(air)
    assert not frames
    assert counts["collided"] == sum(losses(counts).values()) >= 18
    assert counts["interfered"] == 0
    air.tofile(tmp_path / "a.cf32")
    report = gr_wlan("inspect", tmp_path / "a.cf32").stdout
    assert f"({counts['collided']} in a collision)" in report
    assert "collided with another" in report


def test_each_frames_own_recording_holds_what_lay_on_it(tmp_path):
    rng = np.random.default_rng(0)
    strong, weak = sent(rng, 1000, 12), sent(rng, 100, 12)
    mixed(rng, (0, 35, strong[1]), (3000, 20, weak[1])).tofile(tmp_path / "a.cf32")
    assert mpdus("decode", tmp_path / "a.cf32", "--frame-iq", tmp_path / "iq") == [
        strong[0],
        weak[0],
    ]
    last = sorted((tmp_path / "iq").glob("*.sigmf-meta"))[-1]
    assert weak[0] in good(wlan.decode(sigmf.fromfile(last).read_samples()))
    assert "1 by subtraction" in gr_wlan("inspect", tmp_path / "a.cf32").stdout
