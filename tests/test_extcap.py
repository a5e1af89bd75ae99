# SPDX-License-Identifier: GPL-3.0-or-later
"""The interface for Wireshark, and capture filters."""

import os
import re
import signal
import subprocess

import pytest
from command import GR_WLAN, gr_wlan, refusal, tshark
from gnuradio.wlan._channels import select_channels
from live_runs import capture_with_tshark, install_extcap
from signals import B_AND_G, EXAMPLE, ROOT

pytestmark = pytest.mark.usefixtures("replay_radio")


def test_the_launcher_lists_options_that_live_takes(tmp_path):
    launcher, _ = install_extcap(tmp_path)
    options = subprocess.check_output(
        [launcher, "--extcap-interface", "gr-wlan", "--extcap-config"], text=True
    )
    assert "{call=--device}" in options
    assert "{display=36 (5180 MHz)}{default=true}" in options
    assert "{value=6GHz:37}{display=6GHz:37 (6135 MHz)}" in options
    for value in re.findall(r"\{arg=1\}\{value=(.*?)\}", options):
        assert all(map(select_channels, value.split(",")))
    usage = gr_wlan("live", "--help").stdout.split()
    assert set(re.findall(r"call=(.*?)\}", options)) <= set(usage)


def test_a_driver_that_prints_does_not_make_a_good_capture_an_error(tmp_path):
    device = f"driver=lime,file={EXAMPLE},overflow_at=5"
    assert "extcap" not in capture_with_tshark(tmp_path, 17, device=device, channel=6)
    assert (
        tshark(tmp_path / "a.pcapng", "wlan.fcs.status", "radiotap.channel.freq")
        == [["1", "2437"]] * 17
    )


def test_tshark_has_its_capture_filter_applied(tmp_path):
    device = f"driver=replay,file={EXAMPLE},repeat=0"
    capture_with_tshark(tmp_path, 20, "-f", "type mgt subtype beacon", device=device)
    assert tshark(tmp_path / "a.pcapng", "wlan.fc.type_subtype") == [["0x0008"]] * 20


def test_wireshark_is_told_whether_a_filter_is_valid():
    words = ["extcap", "--extcap-interface", "gr-wlan", "--extcap-capture-filter"]
    assert gr_wlan(*words, "wlan addr2 02:00:00:00:00:01").stdout == ""
    assert "'wlan.fc.type == 0' is not valid" in gr_wlan(*words, "wlan.fc.type == 0").stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (
            ["--device", f"driver=lime,file={EXAMPLE},setup=throw", "--channel", 6],
            "setup has failed",
        ),
        (["--device", f"driver=replay,file={EXAMPLE}", "--extcap-capture-filter", "x y"], "'x y'"),
    ],
)
def test_a_failure_is_one_line(tmp_path, words, cause):
    result = gr_wlan("extcap", "--capture", "--fifo", tmp_path / "a.pcapng", *words, status=1)
    [line] = result.stderr.splitlines()
    assert cause in line


def test_a_capture_that_has_lost_most_of_its_samples_says_so(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    words = ["extcap", "--capture", "--fifo", fifo, "--channel", "6"]
    words += ["--device", f"driver=plutosdr,file={EXAMPLE},repeat=0"]
    with subprocess.Popen([*GR_WLAN, *words], stderr=subprocess.PIPE, text=True) as process:
        with fifo.open("rb") as packets:
            packets.read(1 << 20)
            process.send_signal(signal.SIGTERM)
            packets.read()
        [line] = process.stderr.read().splitlines()
    assert "of the radio's samples arrived" in line


@pytest.mark.parametrize("file", [EXAMPLE, B_AND_G, ROOT / "examples" / "ac_5210MHz_80Msps.cf32"])
def test_a_capture_filter_keeps_what_its_display_filter_shows(tmp_path, file):
    gr_wlan("decode", file, "--pcap", tmp_path / "all.pcapng")
    rows = tshark(tmp_path / "all.pcapng", "wlan.fcs", "wlan.fc.type", "wlan.ta")
    sender = next(row[2] for row in rows if row[1] == "2")
    expected = [[row[0]] for row in rows if row[1:] == ["2", sender]]
    assert 0 < len(expected) < len(rows)
    words = ["--capture-filter", f"type data and wlan addr2 {sender}"]
    said = gr_wlan("decode", file, *words, "--pcap", tmp_path / "some.pcapng").stderr
    assert tshark(tmp_path / "some.pcapng", "wlan.fcs") == expected
    assert f"{len(rows) - len(expected)} left out by the filters" in said


def test_a_wrong_capture_filter_is_refused_before_anything_is_written(tmp_path):
    words = ["--capture-filter", "type nonsense", "--pcap", tmp_path / "a.pcapng"]
    assert "unknown 802.11 type" in refusal("decode", EXAMPLE, *words)
    assert not list(tmp_path.iterdir())
