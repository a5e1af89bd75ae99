# SPDX-License-Identifier: GPL-3.0-or-later
"""What a signal, a kill or a full disk leaves of each output."""

import contextlib
import json
import os
import pty
import re
import shlex
import signal
import struct
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sigmf
from command import GR_WLAN, gr_wlan, on_small_disk, refusal, tshark
from gnuradio import wlan
from gnuradio.wlan._cli.main import main
from scipy.io import loadmat
from signals import EXAMPLE, traffic

FRAME_COUNT = 3000
BATCH = 64
FILES = ["--pcap", "a.pcapng", "--annotations", "a.sigmf-meta", "--frame-iq", "iq"]
with_one_job_and_two = pytest.mark.parametrize("jobs", ["1", "2"])


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    path = tmp_path_factory.mktemp("capture") / "busy.cf32"
    np.tile(traffic(10, 30, 54)[1], FRAME_COUNT // 10).tofile(path)
    return path


@pytest.fixture(scope="module")
def starts(capture):
    found = [frame.start_sample for frame in wlan.decode(np.fromfile(capture, np.complex64))]
    assert len(found) == FRAME_COUNT
    return found


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def in_json(text):
    return [json.loads(line)["start_sample"] for line in text.splitlines()]


def in_text(text):
    assert re.fullmatch(r"( +\d\.\d{6} .* 30 B .*\n)*", text)
    return [float(line.split()[0]) for line in text.splitlines()]


def in_file(name):
    """The start of each frame in an output, read by another program than ours."""
    if name == "a.pcapng":
        return [round(float(time_s) * 20e6) for [time_s] in tshark(name, "frame.time_epoch")]
    if name == "a.sigmf-meta":
        with open(name) as file:
            marks = sigmf.SigMFFile(json.load(file)).get_annotations()
        return [mark["core:sample_start"] for mark in marks]
    if name == "iq":
        stems = sorted({each.partition(".")[0] for each in os.listdir(name)} - {""})
        for stem in stems[-3:]:
            assert len(wlan.decode(sigmf.fromfile(f"iq/{stem}").read_samples())) == 1
        return [int(stem.removeprefix("frame-")) for stem in stems]
    saved = np.load(name) if name.endswith(".npz") else loadmat(name)
    assert np.isfinite(saved["csi"][:, 2:-2]).all()
    return list(saved["start_sample"].ravel())


@contextlib.contextmanager
def held_up(capture, *words, **options):
    """A run that has printed 200 frames, and cannot end until more are read."""
    command = [*GR_WLAN, "decode", capture, "--json", *words]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes, **options) as process:
        try:
            yield process, "".join(process.stdout.readline() for _ in range(200))
        finally:
            process.kill()


def follow_advice(message):
    for command in re.findall(r"gr_wlan (recover .*)", message):
        gr_wlan(*shlex.split(command))


@with_one_job_and_two
@pytest.mark.parametrize(
    ("number", "csi"),
    [(signal.SIGINT, "a.npz"), (signal.SIGHUP, "a.npz"), (signal.SIGTERM, "a.mat")],
)
@pytest.mark.parametrize("is_repeated", [False, True])
def test_a_signal_ends_every_output_on_the_same_frame(
    capture, starts, jobs, number, csi, is_repeated
):
    with held_up(capture, *FILES, "--csi", csi, "-j", jobs) as (process, printed):
        os.killpg(process.pid, number)  # as a terminal does
        with ThreadPoolExecutor(1) as pool:
            rest = pool.submit(process.stdout.read)
            while is_repeated and process.poll() is None:
                os.killpg(process.pid, number)
                time.sleep(0.001)
        printed += rest.result()
        assert process.wait() == 130
        assert re.fullmatch(r"gr_wlan: stopped early, at sample [\d,]+\n", process.stderr.read())
    expected = in_json(printed)
    assert expected == starts[: len(expected)] != starts
    assert sorted(os.listdir()) == sorted([*FILES[1::2], csi])
    for name in os.listdir():
        assert in_file(name) == expected, name


@with_one_job_and_two
def test_a_reader_that_has_stalled_does_not_hold_up_ctrl_c(capture, starts, jobs):
    with held_up(capture, *FILES, "--csi", "a.npz", "-j", jobs) as (process, _):
        while len(os.listdir("iq")) < 2 * 201:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    expected = in_file("a.npz")
    assert expected == starts[: max(len(expected), 200)]
    for name in FILES[1::2]:
        assert in_file(name) == expected, name


def test_closing_the_terminal_saves_the_files(capture, starts):
    child, terminal = pty.fork()
    if not child:
        os.execv(sys.executable, [*GR_WLAN, "decode", capture, *FILES, "--csi", "a.npz"])
    shown = b""
    while shown.count(b"\n") < 200:
        shown += os.read(terminal, 4096)
    os.close(terminal)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) in (1, 130)
    expected = in_file("a.npz")
    assert expected == starts[: max(len(expected), 200)] != starts
    for name in FILES[1::2]:
        assert in_file(name) == expected, name


def test_nohup_is_respected(capture, starts):
    def ignore():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    with held_up(capture, preexec_fn=ignore) as (process, printed):
        process.send_signal(signal.SIGHUP)
        assert in_json(printed + process.stdout.read()) == starts
        assert process.wait() == 0


def test_ctrl_c_on_an_idle_pipe_gives_the_frames_that_were_read():
    command = [*GR_WLAN, "decode", "-", "--format", "cf32", "--json", "--csi", "a.npz"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(EXAMPLE.read_bytes())
        process.stdin.flush()
        printed = process.stdout.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        printed += process.stdout.read()
    assert (len(in_json(printed)), len(in_file("a.npz"))) == (17, 15)


@with_one_job_and_two
@pytest.mark.parametrize("csi", ["a.npz", "a.mat"])
def test_after_a_kill_all_that_was_printed_can_be_had(capture, starts, jobs, csi):
    with held_up(capture, *FILES, "--csi", csi, "-j", jobs) as (process, _):
        assert "another run is writing" in refusal("decode", EXAMPLE, "--csi", csi, "--force")
        os.killpg(process.pid, signal.SIGKILL)
    assert not {csi, "a.sigmf-meta"} & set(os.listdir())
    for flag, name in (("--csi", csi), ("--annotations", "a.sigmf-meta")):
        follow_advice(refusal("decode", EXAMPLE, flag, name))
    assert sorted(os.listdir()) == sorted([*FILES[1::2], csi])
    found = [in_file(name) for name in os.listdir()]
    for each in found:
        assert each == starts[: max(len(each), 200, max(map(len, found)) - BATCH)]


DIES_WHILE_SENDING = """
import os, sys
from multiprocessing.connection import Connection
from gnuradio.wlan._cli.main import main

def send_half(pipe, data, *args, send=Connection._send, parent=os.getpid()):
    if os.getpid() != parent and len(data) > 10_000:
        send(pipe, data[:5000])
        os.kill(os.getpid(), 9)
    send(pipe, data, *args)

Connection._send = send_half
sys.exit(main(sys.argv[1:]))
"""


def test_a_worker_that_dies_in_the_middle_of_its_result_ends_the_run(capture):
    words = ["decode", capture, "-j", "2", "--csi", "a.npz"]
    command = [sys.executable, "-c", DIES_WHILE_SENDING, *words]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.stderr == "gr_wlan: a worker was killed after sample 0\n"
    assert (result.returncode, in_file("a.npz")) == (1, [])


def test_workers_do_not_outlive_a_killed_run(capture):
    with held_up(capture, "-j", "3") as (process, _):
        process.kill()
        assert process.communicate(timeout=60)[1] == ""  # they hold its pipes open


def test_recover_beside_a_run_takes_nothing_from_it(capture, starts):
    with held_up(capture, "--csi", "a.npz") as (process, _):
        assert "still going" in gr_wlan("recover", "a.npz").stderr
        assert in_file("a.npz")[:200] == starts[:200]
        process.stdout.read()
        assert process.wait() == 0
    assert (os.listdir(), in_file("a.npz")) == (["a.npz"], starts)


SIGNALLED_IN_THE_SAVE = """
import os, sys, time, zipfile
from gnuradio.wlan._cli.main import main

def signalled(archive, name, *args, open_member=zipfile.ZipFile.open, **options):
    if name in ("csi.npy", "sender.npy"):
        os.kill(os.getpid(), int(sys.argv[1]))
        time.sleep(1.1 * (name == "csi.npy"))  # so that the second is a request of its own
    return open_member(archive, name, *args, **options)

zipfile.ZipFile.open = signalled
sys.exit(main(sys.argv[2:]))
"""


@with_one_job_and_two
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_in_the_middle_of_the_save(capture, starts, jobs, number):
    gr_wlan("decode", EXAMPLE, "--csi", "a.npz")
    words = [str(number.value), "decode", capture, "-q", "--csi", "a.npz", "--force", "-j", jobs]
    status = subprocess.run([sys.executable, "-c", SIGNALLED_IN_THE_SAVE, *words]).returncode
    assert status == (0 if number == signal.SIGINT else -signal.SIGKILL)
    if number == signal.SIGKILL:
        assert len(in_file("a.npz")) == 15
        assert "--force" in refusal("recover", "a.npz")
        gr_wlan("recover", "a.npz", "--force")
    assert (os.listdir(), in_file("a.npz")) == (["a.npz"], starts)


@with_one_job_and_two
@pytest.mark.parametrize(
    ("flag", "name", "frame_bytes"),
    [
        ("--pcap", "a.pcapng", 100),
        ("--csi", "a.npz", 600),
        ("--csi", "a.mat", 600),
        ("--annotations", "a.sigmf-meta", 200),
    ],
)
def test_a_full_disk_keeps_what_fitted(tmp_path, capture, starts, jobs, flag, name, frame_bytes):
    room = 200_000
    result = on_small_disk(tmp_path, room, [*GR_WLAN, "decode", capture, flag, name, "-j", jobs])
    [line] = result.stderr.splitlines()
    assert result.returncode == 1
    assert re.match(f"gr_wlan: cannot write {name}: (No space left|File too large)", line)
    assert (name in os.listdir()) == ("recover" not in line)
    follow_advice(line)
    found = in_file(name)
    assert os.listdir() == [name]
    least = max(room // frame_bytes, len(in_text(result.stdout))) - BATCH
    assert found == starts[: max(len(found), least)]


@with_one_job_and_two
@pytest.mark.parametrize("as_json", [False, True])
def test_a_full_disk_leaves_whole_lines_on_standard_output(
    tmp_path, capture, starts, jobs, as_json
):
    command = [*GR_WLAN, "decode", capture, "-j", jobs] + ["--json"] * as_json
    result = on_small_disk(tmp_path, 200_000, ["sh", "-c", '"$@" > a.txt', "sh", *command])
    assert "cannot write standard output: " in result.stderr
    text = (tmp_path / "a.txt").read_text()
    found = in_json(text) if as_json else [time_s * 20e6 for time_s in in_text(text)]
    assert found == pytest.approx(starts[: max(len(found), BATCH)], abs=11)


@with_one_job_and_two
def test_a_full_disk_under_all_outputs_at_once(tmp_path, capture, starts, jobs):
    command = [*GR_WLAN, "decode", capture, *FILES, "--csi", "a.npz", "-j", jobs]
    result = on_small_disk(tmp_path, 1_600_000, command)
    assert result.returncode == 1
    assert all(line.startswith("gr_wlan: cannot write") for line in result.stderr.splitlines())
    follow_advice(result.stderr)
    assert sorted(os.listdir()) == sorted([*FILES[1::2], "a.npz"])
    assert len(os.listdir("iq")) == 2 * len(in_file("iq"))
    for name in os.listdir():
        found = in_file(name)
        assert found == starts[: max(len(found), len(in_text(result.stdout)) - BATCH, 50)], name


def test_a_disk_with_room_for_the_rows_but_not_for_the_file(tmp_path, capture, starts):
    command = [*GR_WLAN, "decode", capture, "-q", "--csi", "a.npz"]
    result = on_small_disk(tmp_path, 582 * FRAME_COUNT + 1000, command)
    assert "a.npz.part keeps its 3,000 rows" in result.stderr
    follow_advice(result.stderr)
    assert in_file("a.npz") == starts


@pytest.mark.parametrize(("flag", "name"), [("--csi", "a.npz"), ("--annotations", "a.sigmf-meta")])
def test_a_part_file_that_is_cut_anywhere_gives_its_whole_entries(
    tmp_path, capture, starts, flag, name, capfd
):
    with held_up(capture, flag, name):
        pass
    part = tmp_path / f"{name}.part"
    content, counts = part.read_bytes(), []
    for size in sorted([0, 5, *np.random.default_rng(0).integers(5000, size=60)]):
        part.write_bytes(content[:size])
        if main(["recover", str(part), "--force"]):
            assert not counts and part.exists()
            assert len(capfd.readouterr().err.splitlines()) == 1
        else:
            counts.append(len(in_file(name)))
            assert in_file(name) == starts[: counts[-1]]
    assert counts == sorted(counts) and counts[-1] >= 7


def test_the_layout_of_a_csi_part_file_stays_readable(tmp_path):
    row = np.full(56, 1 + 2j, "<c8").tobytes() + "02:00:00:00:00:01".encode("utf-32-le")
    row += struct.pack("<q?7d?", 320, True, 1.5, 20, -30, 1e3, 5.18e9, 20e6, 0, True)
    wide = np.arange(242, dtype="<c8").tobytes()
    quarters = b"".join(wide[i : i + 484].ljust(581, b"\0") + b"\2" for i in range(0, 1936, 484))
    # The second row was cut off before its end.
    slots = quarters + row + quarters + row[:-1]
    (tmp_path / "a.npz.part").write_bytes(b"gr-wlan CSI 2 for .npz\n" + slots)
    gr_wlan("recover", "a.npz")
    saved = {key: value for key, value in np.load("a.npz").items() if "carriers" not in key}
    assert saved.pop("csi").tolist() == [[1 + 2j] * 56]
    assert saved.pop("wide_csi").tolist() == [list(range(242))]
    assert [saved.pop(key).tolist() for key in ("is_he", "he_csi", "he_station_id")] == [
        [False],
        [],
        [],
    ]
    assert [value.item() for value in saved.values()] == [
        *("02:00:00:00:00:01", 320, True),
        *(1.5, 20, -30, 1e3, 5.18e9, 20e6, 0, True),
    ]


def test_recover_says_when_there_is_nothing_for_it(tmp_path):
    assert "there is no a.npz.part" in refusal("recover", "a.npz")
    (tmp_path / "film.part").write_text("someone else's download")
    assert "neither CSI nor annotations" in refusal("recover", "film")
    assert os.listdir() == ["film.part"]


def test_a_link_and_the_permissions_of_a_replaced_file_stay(tmp_path):
    (tmp_path / "disk").mkdir()
    (tmp_path / "disk" / "b.npz").touch(0o600)
    (tmp_path / "a.npz").symlink_to("disk/b.npz")
    gr_wlan("decode", EXAMPLE, "--csi", "a.npz", "--force")
    assert (len(in_file("disk/b.npz")), os.stat("a.npz").st_mode & 0o777) == (15, 0o600)
    assert os.path.islink("a.npz") and os.listdir("disk") == ["b.npz"]
