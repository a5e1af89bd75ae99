# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of 40 and 80 MHz."""

import json
import pickle
import shlex

import foreign_frames
import numpy as np
import pytest
from command import gr_wlan, mpdus, records, tshark
from flowgraphs import frames_from, source, stages
from gnuradio import blocks, gr, wlan
from gnuradio.wlan._propagation import propagate
from gnuradio.wlan._transmit import formats
from gnuradio.wlan._transmit.headers import VhtSignal
from scipy.io import loadmat
from scipy.signal import resample
from signals import ROOT, at_rate, good, random_mpdus

EXAMPLE = ROOT / "examples" / "ac_5210MHz_80Msps.cf32"
TUNING = {"sample_rate_hz": 80e6, "frequency_hz": 5210e6}
SAMPLES = np.fromfile(EXAMPLE, np.complex64)
FRAMES = wlan.decode(SAMPLES, **TUNING)
VHT_80 = {"format": "vht", "mcs": 4, "width_mhz": 80}
CARRIERS = {40: np.r_[-58:-1, 2:59], 80: np.r_[-122:-1, 2:123]}


def air(rate_hz, *frames, snr_db=40, **conditions):
    """`frames` are (offset in Hz, what to send, how), one after the other."""
    parts = [
        at_rate(wlan.transmit(psdu, **options), options.get("width_mhz", 20), rate_hz, offset_hz)
        for offset_hz, psdu, options in frames
    ]
    return propagate(np.concatenate(parts), snr_db=snr_db, sample_rate_hz=rate_hz, **conditions)


def narrowed(samples, factor, offset=0.0):
    """What a radio at a fraction of the rate hears, tuned `offset` of the old rate higher."""
    samples = samples[: len(samples) // 64 * 64]
    moved = samples * np.exp(-2j * np.pi * offset * np.arange(len(samples)))
    return resample(moved, len(samples) // factor).astype(np.complex64)


def decoded(samples, **options):
    decoder = wlan.StreamDecoder(keep_bad=True, **options)
    return [*decoder.push(samples), *decoder.finish()], decoder.counts


@pytest.mark.parametrize("stbc", [False, True])
@pytest.mark.parametrize("ldpc", [False, True])
@pytest.mark.parametrize(("name", "width_mhz"), [("ht", 40), ("vht", 40), ("vht", 80)])
def test_every_mcs(name, width_mhz, ldpc, stbc):
    count, rate_hz = 8 if name == "ht" else 10, 1.25e6 * width_mhz
    sent = random_mpdus(np.random.default_rng(width_mhz).integers(14, 1500, count))
    options = {"format": name, "width_mhz": width_mhz, "ldpc": ldpc, "stbc": stbc}
    bursts = [(0, m, options | {"mcs": n, "short_gi": n % 2 == 1}) for n, m in enumerate(sent)]
    frames, _ = decoded(
        air(rate_hz, *bursts, snr_db=33, clock_ppm=30, cfo_hz=1.6e5), sample_rate_hz=rate_hz
    )
    assert [(frame.mpdu, frame.mcs) for frame in frames] == [(m, n) for n, m in enumerate(sent)]
    # The standard's tables, for MCS 0, and MCS 7 with the short guard interval.
    rates_mbps = {40: (13.5, 150), 80: (29.25, 325)}[width_mhz]
    assert (frames[0].rate_mbps, frames[7].rate_mbps) == pytest.approx(rates_mbps)
    for frame in frames:
        assert {key: getattr(frame, key) for key in options} == options
        assert (frame.bandwidth_hz, frame.offset_hz) == (20e6, 0)
        assert frame.cfo_hz == pytest.approx(1.6e5, abs=1e3)
        assert frame.snr_db == pytest.approx(34, abs=1.5)
        assert frame.power_dbfs == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize(
    ("rate_hz", "width_mhz", "offset_hz"),
    [(40e6, 40, 0), (38.4e6, 40, 0), (61.44e6, 40, -9e6), (80e6, 40, 20e6), (80e6, 40, 0)]
    + [(80e6, 80, 0), (80e6, 80, 1e6), (122.88e6, 80, 17e6), (200e6, 80, -55e6)],
)
def test_it_is_found_wherever_it_lies_or_from_any_part_that_is_named(rate_hz, width_mhz, offset_hz):
    [mpdu] = random_mpdus([600])
    samples = air(rate_hz, (offset_hz, mpdu, VHT_80 | {"width_mhz": width_mhz}), snr_db=25)
    parts_hz = offset_hz + 1e6 * (np.arange(10, width_mhz, 20) - width_mhz / 2)
    for named in ((), *([hz] for hz in parts_hz)):
        [frame], counts = decoded(
            samples, sample_rate_hz=rate_hz, frequency_hz=5e9, offsets_hz=named
        )
        assert (frame.mpdu, frame.offset_hz, frame.frequency_hz) == (
            mpdu,
            offset_hz,
            5e9 + offset_hz,
        )
        assert frame.start_sample == pytest.approx(400 * rate_hz / 20e6, abs=rate_hz / 20e6)
        assert (counts["frames"], counts["bad_header"]) == (1, 0)


def test_the_weakest_needs_its_header_on_one_part_only():
    sent = random_mpdus([100] * 30)
    options = VHT_80 | {"mcs": 0, "ldpc": True}
    samples = air(160e6, *((20e6, mpdu, options) for mpdu in sent), snr_db=-4.5)
    assert good(wlan.decode(samples, sample_rate_hz=160e6)) == sent


def test_two_frames_of_40_mhz_that_start_together_side_by_side():
    sent = random_mpdus([300, 300])
    both = sum(
        air(80e6, (hz, m, {"mcs": 3, "width_mhz": 40})) for hz, m in zip((-20e6, 20e6), sent)
    )
    frames, _ = decoded(both, sample_rate_hz=80e6)
    assert sorted((f.offset_hz, f.mpdu) for f in frames) == [(-20e6, sent[0]), (20e6, sent[1])]


def test_widths_mix_and_a_duplicate_comes_out_once():
    assert [(f.format, f.width_mhz, f.length, f.fcs_ok) for f in FRAMES] == [
        ("non-ht", None, 67, True),
        ("vht", 80, 0, False),
        *[("vht", 80, 438, True)] * 3,
        ("non-ht", None, 14, True),
        *[("ht", 40, 438, True)] * 2,
        ("vht", 20, 438, True),
    ]


def test_a_duplicate_comes_from_its_best_part_and_other_frames_beside_it_stay():
    ack, other = random_mpdus([14, 14])
    copies = air(160e6, (-40e6, ack, {"rate_mbps": 24, "width_mhz": 80}))
    beside = air(160e6, (10e6, other, {"rate_mbps": 24}))
    tilted = np.convolve(copies, [1, -0.99 * np.exp(2j * np.pi * -70 / 160)], "same")
    samples = propagate(tilted + beside[: len(tilted)] / 2, snr_db=20)
    frames, _ = decoded(samples, sample_rate_hz=160e6)
    assert sorted((f.offset_hz, f.mpdu) for f in frames) == [(-10e6, ack), (10e6, other)]


def test_mcs_32_is_read_from_either_half_and_comes_out_once():
    [mpdu] = random_mpdus([60])
    samples = propagate(at_rate(foreign_frames.ht_duplicate(mpdu), 40, 40e6), snr_db=20)
    for frames in (
        wlan.decode(samples, sample_rate_hz=40e6),
        wlan.decode(narrowed(samples, 2, 0.25)),
    ):
        assert [(f.mpdu, f.mcs, f.rate_mbps) for f in frames] == [(mpdu, 32, 6)]


@pytest.mark.parametrize(
    ("factor", "offset"), [(8, -30 / 160), (4, 0), (2, 20 / 160), (2, -60 / 160)]
)
def test_a_capture_of_only_part_says_what_rate_would_hold_it(factor, offset):
    samples = narrowed(air(160e6, (0, *random_mpdus([300]), VHT_80)), factor, offset)
    [frame], counts = decoded(samples, sample_rate_hz=160e6 / factor)
    assert (frame.format, frame.width_mhz, frame.mcs, counts["unsupported"]) == ("vht", 80, 4, 1)
    assert "only part of its 80 MHz" in frame.unsupported and "80 Msps" in frame.unsupported


@pytest.mark.parametrize("subcommand", ["decode", "inspect"])
def test_so_does_one_that_is_tuned_between_two_parts(tmp_path, subcommand):
    bursts = [(0, mpdu, {"mcs": 3, "width_mhz": 40}) for mpdu in random_mpdus([300] * 3)]
    narrowed(air(80e6, *bursts), 4).tofile(tmp_path / "a.cf32")
    result = gr_wlan(subcommand, tmp_path / "a.cf32")
    assert "40 Msps on the same centre would hold it" in result.stdout + result.stderr


def test_the_chain_names_the_receiver_block():
    samples = narrowed(air(80e6, (0, *random_mpdus([300]), VHT_80)), 4, 1 / 8)
    [frame] = frames_from(source(samples), *stages())
    assert "Receiver block" in frame.unsupported and "80 Msps" in frame.unsupported


@pytest.mark.parametrize("width_mhz", [40, 80])
@pytest.mark.parametrize("streams", [1, 2])
def test_csi_is_the_channel_on_its_own_carriers(width_mhz, streams):
    chains = formats.vht(b"", VhtSignal(0, width_mhz, space_time_streams=streams))
    taps = np.array([1, 0, 0.3j, 0, 0, -0.2])
    arrived = np.pad(np.convolve(chains[0], taps)[:-5] + 0.3 * chains[1:].sum(0), 2000)
    [frame] = wlan.decode(propagate(arrived, snr_db=40), sample_rate_hz=1e6 * width_mhz)
    assert np.array_equal(frame.csi_carriers, CARRIERS[width_mhz])
    delays = np.arange(len(taps)) + 2000 - frame.start_sample
    expected = np.exp(-2j * np.pi * np.outer(frame.csi_carriers, delays) / (3.2 * width_mhz)) @ taps
    turn = np.exp(1j * np.angle(np.vdot(expected, frame.csi)))
    np.testing.assert_allclose(frame.csi, turn * expected / np.sqrt(streams), atol=0.04)


def test_carrier_numbers_reach_json_pdus_and_pickles():
    narrow, wide = FRAMES[0], FRAMES[2]
    assert list(narrow.csi_carriers) == [*range(-26, 0), *range(1, 27)]
    assert json.loads(wide.to_json())["csi_carriers"] == list(CARRIERS[80])
    for frame in (narrow, wide):
        assert wlan.Frame.from_pdu(frame.to_pdu()) == pickle.loads(pickle.dumps(frame)) == frame


@pytest.mark.parametrize(("name", "load"), [("csi.npz", np.load), ("csi.mat", loadmat)])
def test_the_csi_files_hold_wide_rows_beside_the_56_columns(tmp_path, name, load):
    gr_wlan("decode", EXAMPLE, "--csi", tmp_path / name)
    saved, frames = load(tmp_path / name), [frame for frame in FRAMES if not frame.ampdu_index]
    is_wide = saved["is_wide"].ravel().astype(bool)
    assert (saved["csi"].shape, list(is_wide)) == ((6, 56), [False, True, True, False, True, False])
    wide_frames = [frame for frame, wide in zip(frames, is_wide) if wide]
    for prefix, listed in (("", frames), ("wide_", wide_frames)):
        carriers = saved[prefix + "carriers"].ravel()
        for row, frame in zip(saved[prefix + "csi"], listed, strict=True):
            assert np.array_equal(~np.isnan(row), np.isin(carriers, frame.csi_carriers))
            assert np.array_equal(
                row[~np.isnan(row)], frame.csi[np.isin(frame.csi_carriers, carriers)]
            )


@pytest.mark.parametrize(("width_mhz", "followers"), [(20, 0), (80, 0), (80, 1)])
def test_the_csi_probe_puts_each_carrier_in_its_place_and_skips_narrow_frames(width_mhz, followers):
    frame, size = FRAMES[2], 64 * width_mhz // 20
    top, gains = gr.top_block(), blocks.vector_sink_f(size)
    receiver, probe = wlan.receiver(**TUNING), wlan.csi_probe(width_mhz=width_mhz)
    top.connect(source(SAMPLES[: FRAMES[5 + followers].start_sample]), receiver)
    top.msg_connect(receiver, "frames", probe, "frames")
    top.connect(probe, gains)
    top.run()
    shown = abs(frame.csi_carriers) < size // 2
    drawn = np.array(gains.data()[-size:])[frame.csi_carriers[shown] + size // 2]
    np.testing.assert_allclose(drawn, 20 * np.log10(abs(frame.csi[shown])), atol=1e-3)


def test_tshark_shows_each_rate_and_has_no_complaint(tmp_path):
    gr_wlan("decode", EXAMPLE, "--pcap", tmp_path / "a.pcapng")
    fields = ("wlan_radio.data_rate", "wlan.fcs.status", "radiotap.vht.gid", "_ws.expert.message")
    for frame, row in zip(FRAMES, tshark(tmp_path / "a.pcapng", *fields), strict=True):
        rate, fcs, group, remarks = row
        if frame.unsupported:
            assert remarks == "VHT frame, not decoded: sounding with no payload"  # our comment
            continue
        assert float(rate) == pytest.approx(frame.rate_mbps, abs=0.05)
        assert (fcs, group, remarks) == ("1", "63" if frame.format == "vht" else "", "")


def test_each_frames_samples_decode_again_and_its_annotation_is_as_wide(tmp_path):
    result = gr_wlan("decode", EXAMPLE, "--frame-iq", tmp_path)
    assert "do not decode" not in result.stderr
    paths = sorted(tmp_path.glob("*.sigmf-meta"))
    assert mpdus("decode", paths[2]) == good(FRAMES[2:5])
    notes = [json.loads(path.read_text())["annotations"][0] for path in paths]
    widths_hz = [note["core:freq_upper_edge"] - note["core:freq_lower_edge"] for note in notes]
    assert widths_hz == [20e6, 80e6, 80e6, 20e6, 40e6, 20e6]


def test_the_hint_for_a_named_centre_names_a_part(tmp_path):
    air(80e6, *[(0, mpdu, VHT_80) for mpdu in random_mpdus([300] * 3)]).tofile(tmp_path / "a.cf32")
    said = gr_wlan("decode", tmp_path / "a.cf32", "--sample-rate", "80e6", "--offset", "0").stderr
    assert len(mpdus(*shlex.split(said.split("this decodes: gr_wlan ")[1]))) == 3


@pytest.mark.parametrize("seed", range(4))
def test_the_chunking_the_scale_and_the_block_change_nothing(seed):
    rng = np.random.default_rng(seed)
    decoder, frames = wlan.StreamDecoder(**TUNING), []
    for chunk in np.split(SAMPLES, np.sort(rng.integers(0, len(SAMPLES), 4 * 6**seed))):
        frames += decoder.push(chunk)
    assert [*frames, *decoder.finish()] == FRAMES
    assert good(wlan.decode(SAMPLES * 1000.0 ** (seed - 2), **TUNING)) == good(FRAMES)
    block = wlan.receiver(effort="best", **TUNING)
    assert frames_from(source(SAMPLES), block, most_items=100 * 9**seed) == FRAMES


def test_pieces_give_the_frames_of_one_pass(tmp_path):
    np.tile(SAMPLES, 300).tofile(tmp_path / EXAMPLE.name)
    whole = records("decode", tmp_path / EXAMPLE.name)
    assert len(whole) == 300 * len(FRAMES)
    assert records("decode", tmp_path / EXAMPLE.name, "--jobs", "2") == whole


def test_a_long_narrow_frame_beside_it_does_not_let_its_samples_go():
    slow, quick = random_mpdus([3000, 300])
    samples = air(160e6, (-50e6, slow, {}))
    wide = air(160e6, (20e6, quick, VHT_80))
    samples[5000 : 5000 + len(wide)] += wide
    assert good(wlan.decode(samples, sample_rate_hz=160e6)) == [slow, quick]


@pytest.mark.parametrize("rate_hz", [80e6, 100e6])
def test_a_frame_may_fill_its_capture_and_one_that_is_cut_is_counted(rate_hz):
    [mpdu] = random_mpdus([2000])
    quiet, length = (
        round(400 * rate_hz / 20e6),
        round(len(wlan.transmit(mpdu, **VHT_80)) * rate_hz / 80e6),
    )
    samples = air(rate_hz, (0, mpdu, VHT_80))[quiet : quiet + length]
    assert good(wlan.decode(samples, sample_rate_hz=rate_hz)) == [mpdu]
    frames, counts = decoded(samples[:-2000], sample_rate_hz=rate_hz)
    assert not frames and counts["truncated"] > 0
    decoder = wlan.StreamDecoder(sample_rate_hz=rate_hz, keep_bad=True)
    frames = list(decoder.push(samples[:-2000]))
    decoder.mark(time_s=1)
    assert (
        not [*frames, *decoder.push(samples[-2000:]), *decoder.finish()]
        and decoder.counts["gap"] > 0
    )


def test_a_method_that_takes_one_tile_leaves_wide_frames_to_the_default():
    for stage in ("nco", "framer", "fft", "equalizer", "pilot_tracker", "soft_demapper"):
        for method in wlan.methods()[stage]:
            frames = wlan.decode(SAMPLES, methods={stage: method}, **TUNING)
            assert good(frames[:8]) == good(FRAMES[:8]), method
    plain = wlan.decode(SAMPLES, methods={"equalizer": "least_squares"}, **TUNING)[2].csi
    assert np.median(abs(np.diff(plain, 4))) > 3 * np.median(abs(np.diff(FRAMES[2].csi, 4)))
