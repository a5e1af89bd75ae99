# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_wlan live on drivers that fail, and on those with the habits of real radios."""

import fcntl
import os
import pty
import re
import signal
import struct
import subprocess
import termios
import time
from pathlib import Path

import numpy as np
import pytest
from command import GR_WLAN, gr_wlan, records, refusal, tshark
from gnuradio.wlan._live import radio_process
from gnuradio.wlan._live.known_radios import habits_of
from gnuradio.wlan._live.link import Step
from gnuradio.wlan._live.settings import RadioError, Settings
from live_runs import check_hops, frames_and_words, live, logged, two_busy_channels
from signals import EXAMPLE, example_samples

pytestmark = pytest.mark.usefixtures("replay_radio")
# With this type, UHD leaves the network and USB alone, and opens our radio through SoapySDR.
USRP = ["--source", "uhd", "--device"]
BRIDGE = "type=soapy,driver=uhd"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("open=throw", "replay: open has failed"),
        ("open=crash", "driver has crashed (Killed)"),
        ("setup=throw", "driver failed: replay: setup has failed"),
        ("setup=hang", "not answered for 5 s while starting its stream"),
        ("tune=throw", "cannot tune to 5180 MHz: the driver refuses it: replay: tune has failed"),
    ],
)
def test_a_driver_that_fails_at_the_start_gives_one_line(fault, cause):
    assert cause in refusal(*live(fault))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("then=throw", "driver failed: replay: read has failed"),
        ("setup=throw,after=1", "driver failed: replay: setup has failed"),
        ("tune=throw,after=3", "cannot tune to 5200 MHz"),
        ("tune=hang,after=3", "not answered for 5 s while tuning to 5200 MHz"),
        ("tune=crash,after=3", "driver has crashed"),
    ],
)
def test_a_driver_that_fails_later_leaves_every_output_whole(tmp_path, fault, cause):
    outputs = ["--pcap", tmp_path / "a.pcapng", "--csi", tmp_path / "a.npz"]
    words = [*live(f"{fault},speed=0.1", channel="36,40"), "--dwell", 0.02, *outputs]
    found, said = frames_and_words(*words, status=1)
    assert cause in said.splitlines()[-1]
    assert len(found) >= 14
    assert len(tshark(tmp_path / "a.pcapng", "frame.number")) == len(found)
    assert len(np.load(tmp_path / "a.npz")["csi"]) == sum(not r.get("ampdu_index") for r in found)


def start_until_stuck(fault, log):
    words = [*live(f"{fault},log={log}", channel="36,40"), "--dwell", "0.02", "-q"]
    process = subprocess.Popen([*GR_WLAN, *words], stderr=subprocess.PIPE, text=True)
    while not (log.exists() and "failing" in log.read_text()):
        assert process.poll() is None
        time.sleep(0.02)
    [driver] = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return process, Path("/proc", driver)


@pytest.mark.parametrize(
    ("fault", "status"), [("open=hang", 130), ("setup=hang", 0), ("tune=hang,after=3", 0)]
)
def test_sigterm_ends_a_run_whose_driver_is_stuck(tmp_path, fault, status):
    process, driver = start_until_stuck(fault, tmp_path / "log")
    process.send_signal(signal.SIGTERM)
    assert "not answered" not in process.communicate()[1]
    assert process.returncode == status
    assert not driver.exists()


def test_a_killed_run_does_not_leave_a_stuck_driver_holding_the_radio(tmp_path):
    process, driver = start_until_stuck("tune=hang,after=3", tmp_path / "log")
    process.kill()
    process.communicate()
    # Until it has gone, or only waits to be reaped. Else the test's own time runs out.
    with pytest.raises(OSError):
        while os.readlink(driver / "exe"):
            time.sleep(0.02)


def test_opening_is_given_up_in_the_end(monkeypatch):
    monkeypatch.setattr(radio_process, "_OPENING", Step("opening it", 0.5))
    monkeypatch.setattr("gnuradio.wlan._live.driver.hopping.serve", lambda *_: time.sleep(3600))
    radio = radio_process.RadioProcess(Settings("driver=replay", 20e6, (5.18e9,)))
    with pytest.raises(RadioError, match="while opening it"):
        while not radio.await_opening():
            pass
    radio.close()


def test_a_pluto_gets_a_whole_filter_and_its_losses_are_told(tmp_path):
    words = [*live(f"repeat=0,log={tmp_path}/log", channel=6, driver="plutosdr"), "--duration", 0.7]
    found, said = frames_and_words(*words, "--type", "beacon")
    assert logged(tmp_path / "log")["bandwidth"] == ["2e+07"]
    assert "radio: filter 20 MHz; antenna A_BALANCED" in said
    share = re.search(r"only (\d+)% of the radio's samples arrived, as the radio's link", said)
    assert 20 <= int(share[1]) <= 30  # its link carries 5 of 20 Msps
    assert "overflow" not in said
    # These samples took 2.8 s to come, and time is never more than a second behind.
    assert found[-1]["time_s"] > 1.6


def test_a_tune_that_a_pluto_ignores_is_found_out():
    assert "cannot tune to 5180 MHz: the radio does not follow" in refusal(*live(driver="plutosdr"))
    said = gr_wlan(*live(driver="plutosdr", channel="36,6"), "--duration", 0.01).stderr
    assert "skipping 5180 MHz: the radio does not follow" in said
    assert "listening on 2437 MHz at" in said


def test_a_lime_listens_on_its_high_band_input_and_its_losses_are_told(tmp_path):
    device = f"log={tmp_path}/log,link_sps=4e6"
    said = gr_wlan(*live(device, channel=6, driver="lime"), "--duration", 0.2).stderr
    assert logged(tmp_path / "log")["antenna"] == ["LNAH"]
    assert 15 <= int(re.search(r"only (\d+)% of the radio's samples", said)[1]) <= 25
    for words, antenna in [(["--frequency", "900M"], "LNAL"), (["--antenna", "lnaw"], "LNAW")]:
        words += [] if "--frequency" in words else ["--channel", 6]
        said = gr_wlan(*live(driver="lime")[:3], *words, "--duration", 0.001).stderr
        assert f"antenna {antenna};" in said


def test_stages_settings_and_stream_arguments_reach_the_driver(tmp_path):
    words = [*live(f"log={tmp_path}/log", channel=6, driver="lime"), "--duration", 0.001]
    words += ["--gain", "25,pga=7", "--setting", "biastee=True", "--stream-args", "latency=1"]
    said = gr_wlan(*words).stderr
    last = {setting: values[-1] for setting, values in logged(tmp_path / "log").items()}
    wanted = {"TIA": "20", "LNA": "5", "PGA": "7", "biastee": "true", "latency": "1", "closed": "1"}
    assert wanted.items() <= last.items()
    assert "with 32 dB of gain" in said
    assert "gain TIA=20,LNA=5,PGA=7; settings biastee=True; stream arguments latency=1" in said


def test_a_bladerf_has_its_gain_in_each_band(tmp_path):
    words = [*live(f"log={tmp_path}/log", channel="6,36", driver="bladerf"), "--gain", 33]
    gr_wlan(*words, "--dwell", 0.02, "--duration", 0.08)
    log = logged(tmp_path / "log")
    assert len(log["streams_with_gain"]) >= 4
    assert set(log["streams_with_gain"]) == {"33"}


@pytest.mark.parametrize(
    ("driver", "device", "words", "buffer_ms"),
    [
        ("bladerf", "", [], 52),
        ("bladerf", "", ["--stream-args", "buffers=32"], 26),
        ("uhd", "type=b200", [], 52),
        ("uhd", "type=b200,num_recv_frames=16", [], 1.6),
    ],
)
def test_small_buffers_are_made_larger_unless_named(tmp_path, driver, device, words, buffer_ms):
    gr_wlan(*live(f"log={tmp_path}/log,{device}", driver=driver), *words, "--duration", 0.001)
    assert float(logged(tmp_path / "log")["buffer_ms"][0]) == pytest.approx(buffer_ms, rel=0.03)


@pytest.mark.parametrize(
    ("device", "is_b200"),
    [("type=b200", True), ("serial=30C628F", True), ("type=x300", False), ("addr=usrp", False)],
)
def test_the_uhd_source_gets_a_b200s_buffers_too(device, is_b200):
    habits = habits_of(Settings(device, 20e6, (5.18e9,), source="uhd"))
    assert ("num_recv_frames" in habits.device_args) == is_b200


def test_a_driver_that_cannot_tell_a_setting_still_receives():
    found, said = frames_and_words(*live("tell=throw"), "--duration", 0.01)
    assert "does not tell its settings: replay: tell has failed" in said
    assert len(found) == 17


def test_a_filter_that_is_too_narrow_is_told():
    said = gr_wlan(*live("widest_filter=8e6"), "--duration", 0.001).stderr
    assert "warning: the radio's filter is 8 MHz wide, and 18 MHz are needed" in said
    said = gr_wlan(*live(channel="36-48"), "--sample-rate", "80M", "--duration", 0.001).stderr
    assert "is 56 MHz wide, and 78 MHz are needed" in said


@pytest.mark.parametrize(
    "radio",
    [
        ["--device", "driver=plutosdr"],
        ["--device", "driver=lime"],
        ["--device", "driver=bladerf"],
        ["--device", "driver=uhd"],
        [*USRP, BRIDGE],
    ],
    ids=lambda words: words[-1],
)
def test_no_frame_has_the_wrong_channel_whatever_the_driver_buffers(tmp_path, radio):
    air, sent = two_busy_channels(tmp_path)
    words = [*radio[:-1], f"{radio[-1]},{air},delay_s=0.03", "--channel", "1,6", "--dwell", 0.02]
    found, said = frames_and_words("live", *words, "--duration", 0.12)
    check_hops(found, sent, visits=6)
    assert "output buffer" not in said  # GNU Radio's word for having shrunk it


def test_the_uhd_source_gives_the_same_frames_and_gets_the_settings(tmp_path):
    radio = ["live", *USRP, f"{BRIDGE},file={EXAMPLE},log={tmp_path}/log", "--channel", 36]
    words = ["--gain", "PGA=31", "--antenna", "tx/rx", "--setting", "clock_source=external"]
    found = records(*radio, *words, "--stream-args", "spp=1000,otw_format=sc8", "--duration", 0.01)
    assert found == records("decode", EXAMPLE, "--frequency", "5180M")
    last = {setting: values[-1] for setting, values in logged(tmp_path / "log").items()}
    wanted = {"rate": "2e+07", "frequency": "5.18e+09", "gain": "31", "antenna": "TX/RX"}
    wanted |= {"clock_source": "external", "spp": "1000", "WIRE": "sc8", "closed": "1"}
    assert wanted.items() <= last.items()
    assert "gives 80 Msps when asked for 90" in refusal(*radio, "--sample-rate", "90M")
    radio[4] += ",setup=throw"
    assert "replay: setup has failed" in refusal(*radio)


def test_a_terminal_of_80_columns_shows_the_advice_and_no_marks(tmp_path):
    (30 * example_samples()).tofile(tmp_path / "loud.cf32")
    device = "repeat=0,speed=0.1,overflow_at=100000,overflow_loses=300"
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    words = [*live(device, tmp_path / "loud.cf32", driver="bladerf"), "-q"]
    with subprocess.Popen([*GR_WLAN, *words], stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        while shown.count(b"frames/s") < 2:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        with pytest.raises(OSError):  # at the end
            while True:
                shown += os.read(ours, 4096)
    os.close(ours)
    text = shown.decode()
    assert "sO" not in text
    assert "gr_wlan: driver: [INFO] bladerf_open_with_devinfo()" in text
    for line in [part for part in text.split("\r\x1b[K") if "frames/s" in part][:2]:
        assert len(line) < 80
        assert line.endswith("lower --gain")
    assert re.search(r"good frames? in .*; 1 overflow; [\d.]+% clipped, so lower --gain", text)
