# SPDX-License-Identifier: GPL-3.0-or-later
"""The sink blocks' files: their numbers, and what a signal or a full disk leaves of them."""

import json
import os
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest
from command import gr_wlan, on_small_disk, tshark
from gnuradio import gr, wlan
from signals import EXAMPLE, example_samples

FRAMES = wlan.decode(example_samples())
# Like the program that GRC writes, which handles Ctrl-C and SIGTERM but not SIGHUP.
FLOWGRAPH = f"""
import signal, sys
from gnuradio import blocks, gr, wlan

top, receiver = gr.top_block(), wlan.receiver()
source = wlan.capture_source({str(EXAMPLE)!r}, repeat=True)
top.connect(source, blocks.head(8, int(float(sys.argv[1]))), receiver)
sinks = wlan.wireshark_sink("a.pcapng"), wlan.json_sink("a.jsonl"), wlan.csi_sink("a.npz")
for sink in (*sinks, wlan.frame_printer()):
    top.msg_connect(receiver, "frames", sink, "frames")

def end(*_):
    top.stop()
    top.wait()
    sys.exit(0)

signal.signal(signal.SIGINT, end)
top.run()
"""


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def records_in(name):
    with open(name) as lines:
        return list(map(json.loads, lines))


def counts():
    """Of the frames in the pcapng and the JSON, and of the rows of CSI."""
    records = records_in("a.jsonl")
    return len(tshark("a.pcapng", "frame.number")), len(records), len(np.load("a.npz")["csi"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_a_signal_leaves_every_frame_in_every_sink(number):
    command = [sys.executable, "-c", FLOWGRAPH, "1e15"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        lines = [process.stdout.readline() for _ in range(200)]
        process.send_signal(number)
        process.send_signal(number)
        lines += process.stdout
    transmissions = {line.split()[0] for line in lines}
    assert process.returncode == 0
    assert counts() == (len(lines), len(lines), len(transmissions))
    assert sorted(os.listdir()) == ["a.jsonl", "a.npz", "a.pcapng"]


def test_a_killed_flowgraph_leaves_its_csi_to_recover(tmp_path):
    command = [sys.executable, "-c", FLOWGRAPH, "1e15"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        while (tmp_path / "a.npz.part").stat().st_size < 201 * 582:
            process.stdout.readline()
        process.kill()
    with pytest.raises(OSError, match=r"gr_wlan recover a\.npz"):
        wlan.csi_sink("a.npz")
    gr_wlan("recover", "a.npz")
    assert len(np.load("a.npz")["csi"]) >= 200


def test_a_full_disk_leaves_whole_files_and_says_how_to_get_the_csi(tmp_path):
    result = on_small_disk(tmp_path, 500_000, [sys.executable, "-c", FLOWGRAPH, "3e6"])
    said = result.stdout + result.stderr
    assert "dropped so far" in said and "run: gr_wlan recover a.npz" in said
    assert "Traceback" not in said
    gr_wlan("recover", "a.npz")
    assert min(counts()) > 0


@pytest.mark.parametrize(
    ("make", "name", "count"),
    [
        (wlan.wireshark_sink, "a.pcapng", lambda name: len(tshark(name, "frame.number"))),
        (wlan.json_sink, "a.jsonl", lambda name: len(records_in(name))),
        (wlan.csi_sink, "a.npz", lambda name: len(np.load(name)["csi"])),
    ],
)
def test_a_sink_goes_on_when_the_disk_has_room_again(make, name, count):
    sink, usual = make(name), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, usual[1]))
    try:
        written = -1
        while not sink.dropped:
            written += 1
            sink._receive(FRAMES[0].to_pdu())
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    sink._receive(FRAMES[1].to_pdu())
    sink.close()
    assert count(name) == written + 1 > 10


def test_the_csi_sink_saves_at_each_stop_and_keeps_all_rows_in_between():
    top, receiver, sink = gr.top_block(), wlan.receiver(), wlan.csi_sink("a.npz")
    top.connect(wlan.capture_source(EXAMPLE), receiver)
    top.msg_connect(receiver, "frames", sink, "frames")
    for run in (1, 2):
        top.run()
        assert (os.listdir(), len(np.load("a.npz")["csi"])) == (["a.npz"], 15 * run)
    sink._receive(FRAMES[0].to_pdu())
    gr_wlan("recover", "a.npz", "--force")
    assert len(np.load("a.npz")["csi"]) == 31


def test_an_aggregate_gets_the_row_of_its_first_good_mpdu():
    first, second = [frame for frame in FRAMES if frame.ampdu_index is not None][:2]
    sink = wlan.csi_sink("a.npz")
    for frame in (FRAMES[0], first.replace(fcs_ok=False), second):
        sink._receive(frame.to_pdu())
    sink.close()
    assert list(np.load("a.npz")["fcs_ok"]) == [True, True]


@pytest.mark.parametrize(
    ("make", "suffix"),
    [(wlan.wireshark_sink, ".pcapng"), (wlan.json_sink, ".jsonl"), (wlan.csi_sink, ".mat")],
)
def test_numbered_files_follow_the_highest_and_replace_none(tmp_path, make, suffix):
    sinks = [make(f"a.b{suffix}", numbered=True) for _ in range(2)]
    for name in (f"a.b{suffix}", f"a.b-0041{suffix}", f"axb-0099{suffix}"):
        (tmp_path / name).write_text("precious")
    sinks.append(make(tmp_path / f"a.b{suffix}", numbered=True, overwrite=True))
    for sink in sinks:
        sink.close()
    assert [os.path.basename(sink.path) for sink in sinks] == [
        f"a.b-{number}{suffix}" for number in ("0001", "0002", "0042")
    ]
    assert [path.read_bytes() for path in tmp_path.iterdir()].count(b"precious") == 3
    assert len(os.listdir()) == 6


def test_a_stream_gets_no_number():
    assert [wlan.json_sink(path, numbered=True).path for path in ("-", "/dev/null")] == [
        "-",
        "/dev/null",
    ]


@pytest.mark.parametrize(
    ("code", "line"),
    [
        ("wlan.json_sink('no/a')", "WLAN JSON Sink: cannot write no/a: its folder does not exist"),
        ("wlan.capture_source('a.cf32')", "WLAN Capture Source: a.cf32: No such file or directory"),
    ],
)
def test_a_refusal_is_one_line_and_other_errors_keep_their_traceback(code, line):
    def stderr_of(program):
        command = [sys.executable, "-c", f"from gnuradio import wlan\n{program}"]
        return subprocess.run(command, capture_output=True, text=True).stderr

    assert stderr_of(code) == line + "\n"
    assert "Traceback" in stderr_of(f"try: {code}\nexcept OSError: pass\n1 / 0")
