# SPDX-License-Identifier: GPL-3.0-or-later
"""Two antennas from files: the readers, the command, its advice, and the Capture Source."""

import gzip
import os
import pickle
import shlex
import warnings

import numpy as np
import pytest
from antenna_files import SILENT, TELLING, at_two_antennas, i_and_q, write_sigmf
from capture_files import WRITERS, write_file_meta
from command import gr_wlan, mpdus, records
from command import refusal as last_line
from flowgraphs import rx_time
from gnuradio import blocks, gr, wlan
from gnuradio.wlan import CaptureError, CaptureWarning, open_capture
from numpy.testing import assert_array_equal
from scipy.io import savemat
from scipy.signal import resample
from signals import EXAMPLE, good, on_air, random_mpdus
from test_captures import bursty, refusal
from test_layouts import at_an_if, write_sigmf_by_hand

FOUR = np.stack([bursty(seed, 36_000) for seed in range(4)], axis=1)
TWO = FOUR[:, :2].copy()
SENT = random_mpdus([100, 300, 14, 200])
GAINS = [1, 0.8 * np.exp(2j)]
AIR = at_two_antennas([wlan.transmit(mpdu, 24) for mpdu in SENT], GAINS)


def written(folder, name, samples):
    """The path, and what has to be said of the file."""
    (TELLING | SILENT)[name](folder / name, samples)
    return folder / name, {"antennas": samples.shape[1]} if name in SILENT else {}


def two_files(folder, first, second, names=("a.cf32", "b.cf32")):
    for name, samples in zip(names, (first, second), strict=True):
        WRITERS.get(name, WRITERS["a.cf32"])(folder / name, samples)
    return folder / names[0], folder / names[1]


@pytest.mark.parametrize("name", TELLING | SILENT)
def test_every_format_gives_both_antennas_or_one(tmp_path, name):
    path, options = written(tmp_path, name, TWO)
    with warnings.catch_warnings():
        warnings.simplefilter("error", CaptureWarning)
        capture = pickle.loads(pickle.dumps(open_capture(path, **options)))
        assert_array_equal(capture.read(), TWO)
    assert capture.antennas == 2
    assert capture.sample_count in (None, len(TWO))
    assert_array_equal(capture.read(16_001, 33_333), TWO[16_001:33_333])
    assert capture.read(40_000).shape == (0, 2)
    alone = open_capture(path, **options, antenna=1)
    assert alone.antennas == 1
    assert_array_equal(alone.read(), TWO[:, 1])
    assert "no antenna 2" in refusal(path, **options, antenna=2)


@pytest.mark.parametrize("name", TELLING | SILENT)
def test_two_of_four_antennas_have_to_be_chosen(tmp_path, name):
    path, options = written(tmp_path, name, FOUR[:4000])
    assert "holds 4 antennas" in (message := refusal(path, **options))
    assert "--antenna 0,3" in message
    assert_array_equal(open_capture(path, **options, antenna=(3, 1)).read(), FOUR[:4000, [3, 1]])


@pytest.mark.parametrize("name", [n for n in SILENT if n.endswith(("csv", "mat", "npy", "els"))])
def test_a_refusal_names_the_option_for_two_antennas(tmp_path, name):
    assert "--antennas 2" in refusal(written(tmp_path, name, TWO[:1000])[0])


@pytest.mark.parametrize("name", ["a.npy", "16.wav", "a.csv", "hex.txt", "a.mat", "meta.dat"])
def test_one_antenna_is_not_passed_off_as_two(tmp_path, name):
    WRITERS[name](tmp_path / name, TWO[:1000, 0])
    assert "holds 1 antenna, and --antennas says 2" in refusal(tmp_path / name, antennas=2)
    assert "no antenna 1" in refusal(tmp_path / name, antenna=1)
    assert_array_equal(open_capture(tmp_path / name, antenna=0).read(), TWO[:1000, 0])


def test_sigmf_takes_a_count_only_where_it_states_none(tmp_path):
    write_sigmf_by_hand(path := tmp_path / "a.sigmf-meta", TWO, "cf32_le")
    assert_array_equal(open_capture(path, antennas=2).read(), TWO)
    write_sigmf(path, TWO)
    assert "holds 2 antennas, and --antennas says 1" in refusal(path, antennas=1)
    assert "give one" in refusal(path, select="1", antenna=1)


@pytest.mark.parametrize(
    "options",
    [{"antennas": 0}, {"antennas": 2.5}, {"antennas": 10**9}, {"antenna": -1}, {"antenna": "0"},
     {"antenna": (0, 0)}, {"antenna": (0, 1, 2)}],
)  # fmt: skip
def test_a_count_or_a_number_that_cannot_be_is_refused(options):
    with pytest.raises(ValueError, match="antenna"):
        open_capture(EXAMPLE, **options)


def test_a_vector_beside_a_matrix_stays_the_samples_unless_antennas_are_asked_for(tmp_path):
    savemat(path := tmp_path / "a.mat", {"burst": FOUR[:, 3], "rx": TWO})
    capture = open_capture(path)
    assert_array_equal(capture.read(), FOUR[:, 3])
    assert "not rx:1 and rx:2" in capture.notes[0]
    for options in ({"antennas": 2}, {"select": "rx"}, {"antenna": [0, 1]}):
        assert_array_equal(open_capture(path, **options).read(), TWO)


def test_select_names_each_antennas_variable_or_columns(tmp_path):
    np.savez(tmp_path / "a.npz", **dict(zip("abcd", FOUR.T)))
    assert_array_equal(open_capture(tmp_path / "a.npz", select="d,b").read(), FOUR[:, [3, 1]])
    np.savetxt(tmp_path / "a.csv", i_and_q(FOUR[:500]))
    assert_array_equal(
        open_capture(tmp_path / "a.csv", select="7,8,1,2").read(), FOUR[:500, [3, 0]]
    )
    assert "--select takes" in refusal(tmp_path / "a.csv", select="1,2,3")


def test_variables_that_state_different_rates_are_refused(tmp_path):
    antennas = {"a": {"iq": TWO[:, 0], "fs": 20e6}, "b": {"iq": TWO[:, 1], "fs": 25e6}}
    savemat(tmp_path / "a.mat", antennas)
    assert "20 and 25 Msps" in refusal(tmp_path / "a.mat", antennas=2)


@pytest.mark.parametrize("name", ["a.rf32", "a.csv", "a.npy"])
def test_two_real_antennas_are_each_made_complex(tmp_path, name):
    values = np.stack([at_an_if(row[:9000]) for row in TWO.T], axis=1)
    write = {"a.rf32": lambda p, v: v.tofile(p), "a.csv": np.savetxt, "a.npy": np.save}[name]
    write(path := tmp_path / name, values)
    both = open_capture(path, format="real", antennas=2)
    for n in range(2):
        values[:, n].tofile(tmp_path / "one.rf32")
        assert_array_equal(both.read(99)[:, n], open_capture(tmp_path / "one.rf32").read(99))


def test_a_cut_between_the_antennas_is_reported(tmp_path):
    TWO.ravel()[:-1].tofile(tmp_path / "a.cf32")
    with pytest.warns(CaptureWarning, match="middle of a cf32 sample of its 2 antennas"):
        assert_array_equal(open_capture(tmp_path / "a.cf32", antennas=2).read(), TWO[:-1])
    (tmp_path / "a.csv").write_text("1,2,3,4\n5,6,7,oops\n1,2,3,4\n4,3,2,1\n")
    assert "line 2" in refusal(tmp_path / "a.csv", antennas=2)


@pytest.mark.parametrize("names", [("a.cf32", "b.cf32"), ("a.cf32.gz", "a.npy"), ("a.csv", "a.h5")])
def test_two_files_of_any_formats(tmp_path, names):
    first, second = two_files(tmp_path, *TWO.T, names)
    capture = open_capture(first, second_file=second, swap_iq=True)
    assert_array_equal(capture.read(), 1j * TWO.conj())
    assert_array_equal(capture.read(100, 35_000), 1j * TWO[100:35_000].conj())
    assert capture.files == (first, second)
    assert capture.sample_rate_hz == (20e6 if "a.h5" in names else None)
    assert_array_equal(open_capture(first, second_file=second, antenna=1).read(), TWO[:, 1])


@pytest.mark.parametrize("name", ["a.cf32", "a.cf32.gz"])
def test_the_longer_of_two_files_is_read_to_its_end(tmp_path, name):
    first, second = two_files(tmp_path, TWO[:20_000, 0], TWO[:, 1], (name, "b.cf32"))
    with pytest.warns(CaptureWarning, match="antenna 0 has no samples from 20,000 on") as caught:
        samples = open_capture(first, second_file=second).read()
    assert len(caught) == 1
    assert_array_equal(samples.T, [np.pad(TWO[:20_000, 0], (0, 16_000)), TWO[:, 1]])


@pytest.mark.parametrize(
    ("names", "cause", "override"),
    [
        (("a_20Msps.cf32", "b_25Msps.cf32"), "20 and 25 Msps", {"sample_rate_hz": 2e7}),
        (("a_5180MHz.cf32", "b_5200MHz.cf32"), "5180 and 5200 MHz", {"frequency_hz": 5.2e9}),
    ],
)
def test_two_files_have_to_agree(tmp_path, names, cause, override):
    first, second = two_files(tmp_path, *TWO.T, names)
    assert cause in refusal(first, second_file=second)
    assert open_capture(first, second_file=second, **override).antennas == 2


def test_two_files_share_their_gaps_and_times(tmp_path):
    gap = [(9000, "rx_time", rx_time(1_700_000_002))]
    for name, time_s, tags in (("a", 1.7e9, gap), ("b", 1.7e9, ()), ("c", 1.7e9 + 1, gap)):
        write_file_meta(tmp_path / name, TWO[:, 0], time_s=time_s, tags=tags)
    assert "gap or a retune at sample 9,000" in refusal(tmp_path / "a", second_file=tmp_path / "b")
    with pytest.warns(CaptureWarning, match="times differ by 1 s"):
        capture = open_capture(tmp_path / "a", second_file=tmp_path / "c")
    assert capture.segments == open_capture(tmp_path / "a").segments


def test_what_cannot_be_a_second_file_is_refused(tmp_path):
    np.save(both := tmp_path / "both.npy", TWO)
    os.mkfifo(pipe := tmp_path / "pipe")
    assert "same recording" in refusal(EXAMPLE, second_file=EXAMPLE)
    assert "pipe" in refusal(EXAMPLE, second_file=pipe)
    with pytest.raises(CaptureError, match=r"both\.npy: it holds 2 antennas"):
        open_capture(EXAMPLE, second_file=both)
    assert "missing.cf32" in last_line("decode", EXAMPLE, "--second-file", "missing.cf32")


def test_decode_takes_rows_or_columns():
    frames = wlan.decode(AIR)
    assert good(frames) == SENT
    assert frames[0].csi_matrix.shape == (2, 1, 52)
    for same in (AIR.T.copy(), AIR.astype(complex).T, list(AIR.T)):
        assert wlan.decode(same) == frames
    assert wlan.decode(AIR[:0]) == []
    for wrong, cause in [
        (FOUR, r"\(36000, 4\)"),
        (AIR.real, "complex"),
        ([AIR[1:, 0], AIR[:, 1]], "differ"),
    ]:
        with pytest.raises(ValueError, match=cause):
            wlan.decode(wrong)


def test_the_command_gives_the_frames_of_decode(tmp_path):
    expected = "".join(frame.to_json() + "\n" for frame in wlan.decode(AIR))
    AIR.tofile(path := tmp_path / "both.cf32")
    first, second = two_files(tmp_path, *AIR.T)
    assert gr_wlan("decode", path, "--antennas", 2, "--json").stdout == expected
    assert gr_wlan("decode", first, "--second-file", second, "--json").stdout == expected
    piped = gr_wlan(
        "decode", "-", "--antennas", 2, "--json", input=gzip.compress(AIR.tobytes()), text=False
    )
    assert piped.stdout.decode() == expected
    assert records("decode", path, "--antennas", 2, "--antenna", 1) == records("decode", second)
    assert "different" in last_line("decode", path, "--antenna", "1,1", status=2)
    assert "input" in last_line(
        "decode", first, "--second-file", second, "--pcap", second, "--force"
    )


@pytest.mark.parametrize("apart", [False, True])
def test_pieces_give_the_output_of_one_job(tmp_path, apart):
    sent = random_mpdus([1500] * 50)
    air = at_two_antennas([wlan.transmit(mpdu, 18) for mpdu in sent], GAINS, snr_db=15)
    air.tofile(path := tmp_path / "both.cf32")
    first, second = two_files(tmp_path, *air.T)
    words = [first, "--second-file", second] if apart else [path, "--antennas", 2]
    whole = records("decode", *words)
    assert [bytes.fromhex(record["mpdu"]) for record in whole] == sent
    assert records("decode", *words, "--jobs", 3) == whole


def advised(subcommand, *words):
    """What is said, and the frames of the command that it ends with."""
    result = gr_wlan(subcommand, *words)
    text = result.stdout if subcommand == "inspect" else result.stderr
    return text, mpdus(*shlex.split(text.rsplit("his decodes: gr_wlan ", 1)[1]))


@pytest.mark.parametrize("subcommand", ["decode", "inspect"])
@pytest.mark.parametrize("gains", [GAINS, [1, -1], [1, 0.1]])
def test_the_advice_notices_two_antennas_in_a_raw_file(tmp_path, subcommand, gains):
    air = at_two_antennas([wlan.transmit(mpdu, 24) for mpdu in SENT], gains)
    i_and_q(air, "ci16").tofile(tmp_path / "a.bin")
    text, frames = advised(subcommand, tmp_path / "a.bin")
    assert "alternate between two antennas" in text
    assert frames == SENT


@pytest.mark.parametrize(("rate", "snr_db"), [(6, 8), (6, 35), (1, 35), (11, 35)])
def test_one_antenna_at_twice_the_rate_is_not_taken_for_two(tmp_path, rate, snr_db):
    air = on_air(*(wlan.transmit(mpdu, rate) for mpdu in SENT), snr_db=60)
    fast = on_air(resample(air, 2 * len(air)), snr_db=snr_db)
    fast.astype(np.complex64).tofile(tmp_path / "a.cf32")
    text, frames = advised("decode", tmp_path / "a.cf32")
    assert "40 Msps" in text and "antennas" not in text
    assert frames == SENT


def test_the_advice_notices_one_antenna_that_was_read_as_two():
    text, frames = advised("decode", EXAMPLE, "--antennas", 2)
    assert "of one antenna" in text
    assert frames == mpdus("decode", EXAMPLE)


@pytest.mark.parametrize("mistake", ["swapped", "25 Msps", "ci16", "second file"])
def test_the_usual_mistakes_are_found_with_two_antennas(tmp_path, mistake):
    path, words = tmp_path / "a.cf32", ["--antennas", 2]
    if mistake == "25 Msps":
        resample(AIR[: len(AIR) // 4 * 4], len(AIR) // 4 * 5).astype(np.complex64).tofile(path)
    elif mistake == "ci16":
        i_and_q(AIR, "ci16").tofile(path)
    elif mistake == "swapped":
        (1j * AIR.conj()).tofile(path)
    else:
        words = ["--second-file", two_files(tmp_path, *(1j * AIR.conj()).T)[1]]
    text, frames = advised("decode", path, *words)
    assert mistake.replace("second file", "swapped") in text
    assert f"{words[0]} {words[1]}" in text
    assert frames == SENT


def test_inspect_reports_each_antenna_and_draws(tmp_path):
    air = AIR.copy()
    air[:, 1] = np.clip((8 * AIR[:, 1]).view(np.float32), -0.5, 0.5).view(np.complex64)
    np.save(path := tmp_path / "a.npy", air)
    report = gr_wlan("inspect", path, "--plot", tmp_path / "a.svg").stdout
    rows = {line[:11].strip(): line[11:] for line in report.splitlines()}
    for n in range(2):
        assert f"mean {10 * np.log10(np.mean(abs(air[:, n]) ** 2)):.1f} dB" in rows[f"Antenna {n}"]
    assert "no clipping" in rows["Antenna 0"] and "values clipped" in rows["Antenna 1"]
    assert rows["Bursts"].startswith("4,") and "signal is clipped" in report
    assert "Constellation" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("count", [1, 100, 5000])
@pytest.mark.parametrize("value", [0, np.nan])
def test_two_antennas_with_no_signal_get_advice(tmp_path, count, value):
    np.full((count, 2), value, np.complex64).tofile(path := tmp_path / "a.cf32")
    assert "Warning" not in gr_wlan("decode", path, "--antennas", 2).stderr.title()
    report = gr_wlan("inspect", path, "--antennas", 2).stdout
    assert ("NaN or infinite" if value else "Antenna 1  only zeros") in report


def test_what_takes_one_antenna_says_so(tmp_path):
    np.save(path := tmp_path / "a.npy", AIR)
    words = ["hdl", "canet", "--into", tmp_path / "out", "--capture", path]
    assert "--antenna 0" in last_line(*words)
    assert "4 frames" in gr_wlan(*words, "--antenna", 1).stderr
    write_sigmf(tmp_path / "a.sigmf-meta", TWO[:64])
    assert "holds two" in last_line("correlator", tmp_path / "a.sigmf-meta")


def played(source, outputs):
    flowgraph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(outputs)]
    for port, sink in enumerate(sinks):
        flowgraph.connect((source, port), sink)
    flowgraph.run()
    return sinks


@pytest.mark.parametrize("rate_hz", [20e6, 25e6])
def test_the_source_plays_each_antenna_as_it_would_alone(tmp_path, rate_hz):
    write_sigmf(path := tmp_path / "a.sigmf-meta", TWO)
    options = {"sample_rate_hz": rate_hz, "offset_hz": (rate_hz - 20e6) / 4}
    for n, sink in enumerate(played(wlan.capture_source(path, **options), 2)):
        [alone] = played(wlan.capture_source(path, **options, antenna=n), 1)
        assert len(sink.data()) == pytest.approx(len(TWO) * 20e6 / rate_hz, abs=1)
        assert sink.data() == alone.data()
        assert [str(tag.key) for tag in sink.tags()] == ["rx_freq"]


def test_the_source_warns_if_its_second_output_is_left_open(tmp_path, capfd):
    np.save(tmp_path / "a.npy", TWO)
    [sink] = played(wlan.capture_source(tmp_path / "a.npy"), 1)
    assert_array_equal(sink.data(), TWO[:, 0])
    assert "".join(capfd.readouterr()).count("only the first is played") == 1
