# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan survey` with the radio that replays a file, and its table in a terminal."""

import contextlib
import fcntl
import itertools
import os
import pty
import re
import signal
import struct
import subprocess
import termios
import unicodedata

import mac_frames as mac
import numpy as np
import pytest
from busy_band import Air
from command import GR_WLAN, gr_wlan
from gnuradio import wlan
from gnuradio.wlan._propagation import white_noise
from gnuradio.wlan._survey.text import table_lines
from live_runs import live
from pytest import approx
from surveys import ALICE, AP, OTHER_AP, flood, frame, members, of_frames, surveyed

pytestmark = pytest.mark.usefixtures("replay_radio")
ENTER, LEAVE, HOME = "\033[?1049h", "\033[?7h\033[?25h\033[?1049l", "\033[H"


def radio(*args, **options):
    return live(*args, **options)[1:]


def test_a_hopping_radio_gives_each_channel_its_own_load(tmp_path):
    airs = [Air(20e6, hz, 0.005) for hz in (2412e6, 2437e6)]
    for air, bssid, size in zip(airs, (AP, OTHER_AP), (300, 1500)):
        mpdu = mac.data(ALICE, bssid, mac.TO_DS, size)
        air.send(wlan.transmit(mpdu, 6), [air.centre_hz], 25, "decoded")
        air.send(white_noise(air.rng, 10 * size), [air.centre_hz], 10, "energy")
        air.samples.tofile(tmp_path / f"{air.centre_hz / 1e6:g}.cf32")
    words = radio(f"file_2437={tmp_path}/2437.cf32,repeat=0", tmp_path / "2412.cf32", "1,6")
    found = surveyed(*words, "--dwell", 0.2, "--duration", 0.6)
    assert members(found) == {AP: {ALICE}, OTHER_AP: {ALICE}}
    assert [channel["listened_s"] for channel in found["channels"]] == [0.4, 0.2]
    for channel, air in zip(found["channels"], airs):
        for fate in ("decoded", "energy"):
            assert channel[f"{fate}_load"] == approx(air.share(air.centre_hz, fate), abs=0.012)


def test_a_pipe_gets_one_table_and_no_control_codes():
    printed = gr_wlan("survey", *radio("repeat=0"), "--duration", 0.7).stdout
    assert printed.count("Corner Cafe") == 1
    assert "\033" not in printed


def test_a_radio_that_fails_leaves_the_table_so_far():
    result = gr_wlan("survey", *radio("then=crash,repeat=100"), status=1)
    assert "Corner Cafe" in result.stdout
    assert "crashed" in result.stderr.splitlines()[-1]


class Terminal:
    def __init__(self, *words):
        self.ours, theirs = pty.openpty()
        self.resize(24, 80)
        command, env = [*GR_WLAN, "survey", *words], os.environ | {"TERM": "xterm"}
        self.process = subprocess.Popen(
            command, stdout=theirs, stderr=theirs, env=env, preexec_fn=os.setpgrp
        )
        os.close(theirs)
        self._shown = b""

    def resize(self, rows, columns):
        fcntl.ioctl(self.ours, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    @property
    def text(self):
        return self._shown.decode(errors="replace")

    def screens(self):
        drawn = re.findall(r"\033\[H(.*?)\033\[J", self.text, re.S)
        return [re.split(r"\033\[K\r+\n", screen) for screen in drawn]

    def read_until(self, is_done=lambda: False):
        with contextlib.suppress(OSError):  # it has ended
            while not is_done():
                self._shown += os.read(self.ours, 1 << 16)


@pytest.fixture
def terminal(tmp_path):
    air, made_up = Air(20e6, 5180e6, 0.02), flood(np.random.default_rng(0))
    air.send(wlan.transmit(mac.beacon(AP, b"Ours\033[2J"), 6), [5180e6], 25, "decoded")
    for mpdu in itertools.islice(made_up, 90):
        air.send(wlan.transmit(mpdu, 24), [5180e6], 25, "decoded")
    air.samples.tofile(tmp_path / "air.cf32")
    terminal = Terminal(*radio("repeat=0", tmp_path / "air.cf32"))
    terminal.read_until(lambda: terminal.text.count("Not shown") >= 2)
    yield terminal
    terminal.process.kill()
    terminal.process.wait()
    with contextlib.suppress(OSError):
        os.close(terminal.ours)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_terminal_is_redrawn_in_place_and_restored(terminal, number):
    terminal.process.send_signal(number)
    terminal.read_until()
    assert terminal.process.wait() == 0
    screens = terminal.screens()
    assert screens[-1] != screens[0]
    assert len(screens[-1]) == 24
    assert all(line.isprintable() and len(line) < 80 for screen in screens for line in screen)
    assert terminal.text.count(ENTER) == 1
    _, final = terminal.text.split(LEAVE)
    assert "\033" not in final.replace("\r\033[K", "")
    assert len(re.findall(r"(?:\w\w:){5}\w\w ", final)) == 91
    assert "good frames" in final


def test_it_follows_the_terminals_size_and_steps_aside_for_ctrl_z(terminal):
    terminal.process.send_signal(signal.SIGTSTP)
    terminal.read_until(lambda: LEAVE in terminal.text)
    assert os.WIFSTOPPED(os.waitpid(terminal.process.pid, os.WUNTRACED)[1])
    terminal.resize(12, 50)
    terminal.process.send_signal(signal.SIGCONT)
    terminal.read_until(lambda: len(terminal.screens()[-1]) == 12)
    assert terminal.text.count(ENTER) == 2
    assert max(map(len, terminal.screens()[-1])) < 50


def test_a_hang_up_is_no_failure(terminal):
    os.close(terminal.ours)
    terminal.ours = -1
    terminal.process.send_signal(signal.SIGHUP)
    assert terminal.process.wait(60) == 0


def test_the_table_fits_any_size_and_counts_what_it_leaves_out():
    rng = np.random.default_rng(0)
    mpdus = [mac.beacon(AP, "無線ネットワーク名前".encode(), mac.rsn(mac.PSK, mac.SAE), True)] * 9
    mpdus += itertools.islice(flood(rng), 60)
    report = of_frames(
        [frame(mpdu, 200 * n, frequency_hz=5180e6 + n % 8 * 20e6) for n, mpdu in enumerate(mpdus)],
        30,
    )
    for width, height in [(79, 23), (1, 1), *rng.integers(1, (160, 80), (200, 2)).tolist()]:
        lines = table_lines(report, width, height)
        assert len(lines) <= height
        for line in lines:
            assert len(line) + sum(unicodedata.east_asian_width(c) in "WF" for c in line) <= width
        if width >= 79 and height >= 12:
            text = "\n".join(lines)
            assert all(
                word in text for word in ("Security", "Frames", "SNR", "Retry", "Air", "無線")
            )
            counts = re.findall(r"(\d+) (?:network|station)", lines[-1])
            assert len(re.findall(r"(?:\w\w:){5}\w\w ", text)) + sum(map(int, counts)) == 61


def test_the_final_table_spells_out_an_ssid_that_it_has_to_cut():
    ssid = b"A name of all of thirty-two byte"
    lines = table_lines(of_frames([frame(mac.beacon(AP, ssid), 0)]), 79)
    assert "…" in lines[-2] and lines[-1].strip() == ssid.decode()
