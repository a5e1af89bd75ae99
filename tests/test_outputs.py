# SPDX-License-Identifier: GPL-3.0-or-later
"""What the command and the sink blocks write, as other programs read it."""

import json
import os
import subprocess
import threading

import numpy as np
import pmt
import pytest
import sigmf
from capture_files import WRITERS, write_sigmf
from command import GR_WLAN, gr_wlan, mpdus, records, refusal, tshark
from flowgraphs import frames_from, output_of
from gnuradio import blocks, gr, wlan
from gnuradio.wlan._cli.main import main
from scipy.io import loadmat
from signals import CAPTURES, EXAMPLE, example_samples, good, needs_captures, traffic, wide_air

FRAMES = wlan.decode(example_samples())


def test_tshark_agrees_with_what_we_report(tmp_path):
    gr_wlan(
        "decode",
        EXAMPLE,
        "--frequency",
        "5180M",
        "--start-time",
        "1700000000",
        "--pcap",
        tmp_path / "a.pcapng",
    )
    rows = tshark(
        tmp_path / "a.pcapng",
        *("frame.time_epoch", "wlan.fcs.status", "_ws.malformed", "radiotap.datarate"),
        *("radiotap.channel.freq", "radiotap.db_antsignal", "radiotap.db_antnoise"),
        *("radiotap.mcs.index", "radiotap.ampdu.reference"),
    )
    for frame, row in zip(FRAMES, rows, strict=True):
        time, fcs, malformed, rate, frequency, signal, noise, mcs, aggregate = row
        assert float(time) == pytest.approx(1700000000 + frame.time_s, abs=1e-6)
        assert (fcs, malformed, frequency) == ("1", "", "5180")
        assert float(rate) == pytest.approx(frame.rate_mbps, abs=0.05)
        assert int(signal) - int(noise) == pytest.approx(frame.snr_db, abs=1.1)
        assert mcs == ("" if frame.mcs is None else str(frame.mcs))
        assert bool(aggregate) == (frame.ampdu_index is not None)


@needs_captures
def test_tshark_reads_a_real_recording_with_frames_that_we_only_recognise(tmp_path):
    found = records(
        "decode", CAPTURES / "usrp-air" / "6.5mbps.ci16", "--pcap", tmp_path / "a.pcapng"
    )
    rows = tshark(tmp_path / "a.pcapng", "wlan.fcs.status", "_ws.malformed")
    assert rows == [["1" if record["fcs_ok"] else "", ""] for record in found]
    assert any("unsupported" in record for record in found)


def test_a_bad_fcs_is_flagged_and_tshark_agrees(tmp_path):
    traffic(3, 500, 54, snr_db=12)[1].tofile(tmp_path / "a.cf32")
    gr_wlan("decode", tmp_path / "a.cf32", "--keep-bad", "--pcap", tmp_path / "a.pcapng")
    rows = tshark(tmp_path / "a.pcapng", "radiotap.flags.badfcs", "wlan.fcs.status")
    assert [flag for flag, _ in rows] == ["1"] * 3
    assert "1" not in [verdict for _, verdict in rows]


def test_pcapng_goes_to_standard_output_and_to_a_fifo(tmp_path):
    piped, got = gr_wlan("decode", EXAMPLE, "--pcap", "-", text=False).stdout, []
    os.mkfifo(tmp_path / "fifo")
    reader = threading.Thread(target=lambda: got.append((tmp_path / "fifo").read_bytes()))
    reader.start()
    gr_wlan("decode", EXAMPLE, "--pcap", tmp_path / "fifo")
    reader.join()
    (tmp_path / "a.pcapng").write_bytes(piped)
    assert got == [piped]
    assert len(tshark(tmp_path / "a.pcapng", "wlan.fc.type")) == 17


def test_a_killed_run_leaves_a_whole_file(tmp_path):
    command = [
        *GR_WLAN,
        "decode",
        "-",
        "--format",
        "cf32",
        "--json",
        "--pcap",
        tmp_path / "a.pcapng",
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(EXAMPLE.read_bytes() + bytes(600_000))
        process.stdin.flush()
        for _ in FRAMES:
            process.stdout.readline()
        process.kill()
    assert tshark(tmp_path / "a.pcapng", "wlan.fcs.status") == [["1"]] * 17


@pytest.mark.parametrize(("name", "load"), [("csi.npz", np.load), ("csi.mat", loadmat)])
def test_csi_has_a_row_for_each_transmission(tmp_path, name, load):
    gr_wlan("decode", EXAMPLE, "--csi", tmp_path / name)
    saved, frames = load(tmp_path / name), [frame for frame in FRAMES if not frame.ampdu_index]
    assert list(saved["carriers"].ravel()) == [*range(-28, 0), *range(1, 29)]
    for row, frame in zip(saved["csi"], frames, strict=True):
        assert np.array_equal(row[~np.isnan(row)], frame.csi)
    for key in ("time_s", "snr_db", "cfo_hz"):
        assert saved[key].ravel() == pytest.approx([getattr(frame, key) for frame in frames])
    assert saved["sender"][0] == "02:00:00:00:00:01"


def test_annotations_and_each_frames_samples_are_valid_sigmf(tmp_path):
    meta = tmp_path / "marks.sigmf-meta"
    gr_wlan(
        "decode", EXAMPLE, "--type", "beacon", "--annotations", meta, "--frame-iq", tmp_path / "iq"
    )
    marked = sigmf.SigMFFile(json.loads(meta.read_text()))
    marked.validate()
    assert [a["core:sample_start"] for a in marked.get_annotations()] == [
        f.start_sample for f in FRAMES[:2]
    ]
    saved = sorted((tmp_path / "iq").glob("*.sigmf-meta"))
    assert [good(wlan.decode(sigmf.fromfile(path).read_samples())) for path in saved] == [
        [f.mpdu] for f in FRAMES[:2]
    ]


@pytest.mark.parametrize(
    ("rate_hz", "bandwidth_hz", "offset_hz", "words"),
    [
        (40e6, 20e6, 10e6, ["--offset", "10M"]),
        (40e6, 20e6, -7.3e6, ["--offset", "-7.3M", "--frequency", "2440M"]),
        (40e6, 20e6, 10e6, ["--channel", "40", "--frequency", "5190M"]),
        (20e6, 10e6, 0, ["--bandwidth", "10M"]),
        (25e6, 10e6, 5e6, ["--bandwidth", "10M"]),
        (10e6, 5e6, 0, ["--bandwidth", "5M"]),
        (8e6, 8e6, 0, ["--bandwidth", "8M"]),
    ],
)
def test_each_frames_samples_decode_again_with_no_option(
    tmp_path, capfd, rate_hz, bandwidth_hz, offset_hz, words
):
    bursts = [(offset_hz, 0, example_samples())]
    wide_air(rate_hz, bursts, 40_000, 50, bandwidth_hz=bandwidth_hz).tofile(tmp_path / "a.cf32")
    words = [*words, "--sample-rate", rate_hz, "--annotations", tmp_path / "a.sigmf-meta"]
    first = records("decode", tmp_path / "a.cf32", *words, "--frame-iq", tmp_path / "iq")
    paths = sorted((tmp_path / "iq").glob("*.sigmf-meta"))
    sigmf.fromfile(paths[0]).validate()
    assert [main(["decode", str(path), "--json"]) for path in paths] == [0] * 15
    again = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    for key in ("mpdu", "rate_mbps", "bandwidth_hz", "frequency_hz", "offset_hz"):
        assert [r.get(key) for r in again] == [r.get(key) for r in first], key
    assert mpdus("decode", tmp_path / "a.sigmf-meta") == good(FRAMES)
    replay = wlan.capture_source(paths[0], bandwidth_hz=bandwidth_hz)
    assert good(frames_from(replay, wlan.receiver(bandwidth_hz=bandwidth_hz))) == good(FRAMES[:1])


@pytest.mark.parametrize("name", ["a.cf32", "a.sigmf.gz"])
def test_frames_under_a_tone_keep_the_samples_that_the_receiver_needs(tmp_path, name):
    samples = traffic(60, 14, 54, snr_db=28)[1]
    WRITERS[name](tmp_path / name, (samples + 0.3 * np.exp(0.4j * np.arange(len(samples)))) / 4)
    sent = mpdus("decode", tmp_path / name, "--frame-iq", tmp_path / "iq")
    paths = sorted((tmp_path / "iq").glob("*.sigmf-meta"))
    cuts = [sigmf.fromfile(path).read_samples() for path in paths]
    assert [good(wlan.decode(cut))[-1:] for cut in cuts] == [[mpdu] for mpdu in sent]
    assert len(sent) > 50
    assert min(map(len, cuts)) < 1000 < max(map(len, cuts))


def test_options_override_the_channel_that_a_file_names(tmp_path, capfd):
    words = ["--sample-rate", "20M", "--bandwidth", "10M", "--offset", "5M"]
    wide_air(20e6, [(5e6, 0, example_samples())], 40_000, 50, bandwidth_hz=10e6).tofile(
        tmp_path / "a.cf32"
    )
    gr_wlan("decode", tmp_path / "a.cf32", *words, "--frame-iq", tmp_path / "iq")
    path = min((tmp_path / "iq").glob("*.sigmf-meta"))
    capture = wlan.open_capture(path)
    assert (capture.bandwidth_hz, capture.offset_hz) == (10e6, 5e6)
    assert mpdus("decode", path, "--offset", "-5M") == []
    assert mpdus("decode", path, "--bandwidth", "5M") == []
    wlan.capture_source(path)
    assert "the file's channel is 10 MHz wide" in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("words", "count"),
    [
        (["--type", "control"], 6),
        (["--type", "beacon,qos-data"], 5),
        (["--rate", "24", "--type", "data"], 1),
        (["--rate", "72.2"], 1),
        (["--address", "02-00-00-00-00-02"], 1),
        (["--fcs", "bad"], 0),
    ],
)
def test_filters(words, count):
    assert len(mpdus("decode", EXAMPLE, *words)) == count


def test_nothing_is_overwritten_unasked(tmp_path):
    capture, old = tmp_path / "a.cf32", tmp_path / "old.pcapng"
    capture.write_bytes(EXAMPLE.read_bytes())
    old.write_text("precious")
    (tmp_path / "link").symlink_to(capture)
    assert "--force" in refusal("decode", capture, "--pcap", old)
    assert "is the input" in refusal("decode", capture, "--pcap", tmp_path / "link", "--force")
    assert (old.read_text(), capture.read_bytes()) == ("precious", EXAMPLE.read_bytes())
    gr_wlan("decode", capture, "--pcap", old, "--force")
    assert len(tshark(old, "frame.number")) == 17


def test_a_full_disk_and_a_closed_pipe_end_cleanly():
    assert "No space left" in refusal("decode", EXAMPLE, "-q", "--pcap", "/dev/full")
    reading, writing = os.pipe()
    os.close(reading)
    result = subprocess.run([*GR_WLAN, "decode", EXAMPLE], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (result.returncode, result.stderr) == (141, b"")


def replay_into(*sinks, through=None):
    top, receiver = gr.top_block(), wlan.receiver()
    top.connect(wlan.capture_source(EXAMPLE), receiver)
    if through:
        top.msg_connect(receiver, "frames", through, "frames")
    for sink in sinks:
        top.msg_connect(through or receiver, "frames", sink, "frames")
    top.run()


def test_the_sink_blocks_write_what_the_command_does(tmp_path, capfd):
    ours, theirs = tmp_path / "blocks", tmp_path / "command"
    text = gr_wlan("decode", EXAMPLE, "--pcap", f"{theirs}.pcapng", "--csi", f"{theirs}.npz").stdout
    sinks = (
        wlan.wireshark_sink(f"{ours}.pcapng"),
        wlan.json_sink(f"{ours}.jsonl"),
        wlan.csi_sink(f"{ours}.npz"),
    )
    replay_into(*sinks, wlan.frame_printer())
    assert capfd.readouterr().out == text
    assert ours.with_suffix(".pcapng").read_bytes() == theirs.with_suffix(".pcapng").read_bytes()
    assert ours.with_suffix(".jsonl").read_text() == gr_wlan("decode", EXAMPLE, "--json").stdout
    assert np.array_equal(
        np.load(f"{ours}.npz")["csi"], np.load(f"{theirs}.npz")["csi"], equal_nan=True
    )
    with pytest.raises(OSError, match="Overwrite"):
        wlan.json_sink(f"{ours}.jsonl")


def test_the_filter_block(tmp_path):
    sink = wlan.json_sink(tmp_path / "a")
    replay_into(sink, through=wlan.frame_filter(types="beacon, ack", rates_mbps=[6, 12]))
    assert [json.loads(line)["length"] for line in (tmp_path / "a").read_text().splitlines()] == [
        67,
        63,
        14,
    ]


def test_a_sink_survives_a_full_disk_and_foreign_messages(tmp_path):
    full = wlan.json_sink("/dev/full")
    replay_into(full)
    assert full.dropped == 17
    sinks = (
        wlan.wireshark_sink(tmp_path / "a"),
        wlan.frame_printer(),
        wlan.csi_sink(tmp_path / "a.npz"),
    )
    for sink in sinks:
        sink._receive(pmt.intern("no PDU"))
        sink._receive(
            pmt.cons(pmt.make_dict(), pmt.to_pmt(np.frombuffer(FRAMES[0].mpdu, np.uint8)))
        )
        assert sink.dropped == 1
    assert tshark(tmp_path / "a", "wlan.fcs.status") == [["1"]]


def test_the_capture_source_resamples_and_tags(tmp_path):
    from scipy.signal import resample_poly

    wide = resample_poly(example_samples(), 2, 1)
    wide = (wide * np.exp(2j * np.pi * 0.125 * np.arange(len(wide)))).astype(np.complex64)
    write_sigmf(tmp_path / "a.sigmf-meta", wide, 40e6, 2.432e9, 1.7e9)
    frames = frames_from(wlan.capture_source(tmp_path / "a", offset_hz=5e6), wlan.receiver())
    assert good(frames) == good(FRAMES)
    assert (frames[0].frequency_hz, frames[0].time_s) == (
        2.437e9,
        pytest.approx(1.7e9 + 16e-6, abs=1e-6),
    )
    looped = output_of(wlan.capture_source(EXAMPLE, repeat=True), blocks.head(8, 70_000))[0]
    assert np.array_equal(looped, np.resize(example_samples(), 70_000))


def test_the_csi_sink_keeps_its_file_when_the_working_folder_changes(tmp_path, monkeypatch):
    (tmp_path / "other").mkdir()
    monkeypatch.chdir(tmp_path)
    sink = wlan.csi_sink("csi.npz")
    monkeypatch.chdir("other")
    replay_into(sink)
    assert len(np.load(tmp_path / "csi.npz")["csi"]) == 15
    assert not os.listdir()
