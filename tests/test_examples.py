# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example compiles with grcc, runs without a display, and gives its frames."""

import subprocess
import sys

import pmt
import pytest
from command import tshark
from drive_flowgraph import EXAMPLES, compile_example, compile_flowgraph, run_until, start_qt
from gnuradio import blocks, wlan
from signals import B_AND_G, EXAMPLE, example_samples, good
from surveys import column_by_ssid

EXPECTED = good(wlan.decode(example_samples()))
TESTED = {
    "replay",
    "replay_wide",
    "replay_dsss",
    "python_stages",
    "integer_stages",
    "replay_stages",
    "monitor",
    "live_soapy",
    "live_uhd",
    "loopback",
    "loopback_2x2",
    "detectors",
}


class Tap:
    """Runs a flowgraph, and keeps the frames of one of its blocks."""

    def __init__(self, top, block):
        self.top, self.store = top, blocks.message_debug()
        top.msg_connect(block, "frames", self.store, "store")

    def __enter__(self):
        self.top.start()
        return self

    def __exit__(self, *_):
        self.top.stop()
        self.top.wait()

    def frames(self, count):
        assert run_until(lambda: self.store.num_messages() >= count)
        return [wlan.Frame.from_pdu(self.store.get_message(i)) for i in range(count)]


@pytest.fixture(autouse=True)
def _qt(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)  # some examples write a file
    start_qt()


def test_every_example_is_tested():
    assert {path.stem for path in EXAMPLES.glob("*.grc")} == TESTED


@pytest.mark.parametrize("name", ["replay", "python_stages", "integer_stages"])
def test_the_replays_print_every_frame_and_end(tmp_path, name, capfd):
    compile_example(name, tmp_path)(capture=str(EXAMPLE)).run()
    lines = capfd.readouterr().out.splitlines()
    assert [int(line.split(" B ")[0].split()[-1]) for line in lines] == list(map(len, EXPECTED))


def test_the_replay_runs_again_and_keeps_both_files(tmp_path):
    compile_example("replay", tmp_path)
    for _ in range(2):
        subprocess.run([sys.executable, "replay.py", "--capture", EXAMPLE], check=True)
    for name in ("frames-0001.pcapng", "frames-0002.pcapng"):
        assert len(tshark(name, "frame.number")) == 17


@pytest.mark.parametrize("window", ["no_gui", "qt_gui"])
def test_a_default_sink_refuses_its_second_run_in_one_line(tmp_path, window):
    text = (EXAMPLES / "replay.grc").read_text().replace("no_gui", window)
    (tmp_path / "replay.grc").write_text(text.replace("path: frames.pcapng, numbered: 'True'", ""))
    compile_flowgraph(tmp_path / "replay.grc", tmp_path)
    (tmp_path / "frames.pcapng").write_text("precious")
    result = subprocess.run(
        [sys.executable, "replay.py", "--capture", EXAMPLE], capture_output=True, text=True
    )
    [line] = [line for line in result.stderr.splitlines() if "XDG_RUNTIME_DIR" not in line]
    assert line.startswith("WLAN Wireshark Sink: frames.pcapng exists; set the sink's Numbered")
    assert (result.returncode, (tmp_path / "frames.pcapng").read_text()) == (1, "precious")


def test_the_wide_replay_prints_each_channel(tmp_path, capfd):
    capture = EXAMPLES / "wide_5210MHz_80Msps.cf32"
    compile_example("replay_wide", tmp_path)(capture=str(capture)).run()
    lines = capfd.readouterr().out.splitlines()
    assert [(line.split()[1], line.split('"')[1]) for line in lines] == [
        (str(5000 + 5 * number), f"channel {number}") for number in (44, 36, 48, 40)
    ]


def test_the_dsss_replay_prints_each_frame_on_its_channel(tmp_path, capfd):
    compile_example("replay_dsss", tmp_path)(capture=str(B_AND_G)).run()
    lines = capfd.readouterr().out.splitlines()
    assert [line.split()[1:5:3] for line in lines] == [
        ["2437", "1"],
        ["2442", "1"],
        ["2437", "11"],
        ["2437", "2"],
    ]


@pytest.mark.parametrize(("name", "last"), [("replay_stages", "decoder"), ("monitor", "receiver")])
def test_the_windows_show_the_stations(tmp_path, name, last):
    top = compile_example(name, tmp_path)(capture=str(EXAMPLE))
    table = top.stations.widget()
    with Tap(top, getattr(top, last)) as tap:
        assert good(tap.frames(34)) == 2 * EXPECTED
        assert run_until(lambda: set(column_by_ssid(table)) == {"gr-wlan example", "Corner Cafe"})


def test_the_monitor_lists_802_11b_networks_too(tmp_path):
    top = compile_example("monitor", tmp_path)(capture=str(B_AND_G))
    table = top.stations.widget()
    with Tap(top, top.receiver):
        assert run_until(lambda: set(column_by_ssid(table)) == {"gr-wlan 2.4", "Next door"})


def test_the_detectors_run_and_take_another_preset(tmp_path):
    top = compile_example("detectors", tmp_path)(capture=str(EXAMPLE))
    sinks = {name: blocks.vector_sink_f() for name in ("autocorrelation", "troya", "pionteck")}
    for name, sink in sinks.items():
        top.connect((getattr(top, name), 1), sink)
    top.start()
    top.set_preset("802.11a-short/exact")
    assert run_until(lambda: all(max(sink.data(), default=0) > 0.8 for sink in sinks.values()))
    top.stop()
    top.wait()


def test_the_loopback_follows_its_controls_and_shows_the_loss(tmp_path):
    top, loss = compile_example("loopback", tmp_path)(), blocks.vector_sink_f()
    top.connect(top.loss, loss)
    with Tap(top, top.receiver) as tap:
        first = tap.frames(15)[-1]
        assert (first.rate_mbps, first.snr_db, first.cfo_hz) == (
            24,
            pytest.approx(20, abs=2),
            pytest.approx(5e4, abs=1e3),
        )
        assert run_until(lambda: loss.data()[-1:] == [0])
        top.set_rate("mcs2")
        top.set_cfo_khz(-200)
        assert run_until(lambda: tap.frames(tap.store.num_messages())[-1].mcs == 2)
        assert tap.frames(tap.store.num_messages() + 2)[-1].cfo_hz == pytest.approx(-2e5, abs=1e3)
        top.set_snr_db(0)
        assert run_until(lambda: loss.data()[-1] > 10)


def test_the_loopback_plots_the_points_of_frames_that_are_lost(tmp_path):
    top, points = compile_example("loopback", tmp_path)(), blocks.message_debug()
    top.set_rate("54")
    top.set_snr_db(10)
    top.msg_connect(top.receiver, "points", points, "store")
    assert top.constellation.nsamps() != 19 * 48
    with Tap(top, top.receiver) as tap:
        assert not tap.frames(1)[0].fcs_ok
        assert run_until(points.num_messages)
        # The sink takes the size of the message that it draws.
        assert run_until(lambda: top.constellation.nsamps() == 19 * 48)
    assert pmt.length(pmt.cdr(points.get_message(0))) == 19 * 48


def test_the_2x2_loopback_carries_two_streams_in_each_format(tmp_path):
    top, loss = compile_example("loopback_2x2", tmp_path)(), blocks.vector_sink_f()
    top.connect(top.loss, loss)
    with Tap(top, top.receiver) as tap:

        def latest():
            frame = tap.frames(max(tap.store.num_messages(), 1))[-1]
            return frame.format, frame.mcs, frame.streams, frame.fcs_ok

        assert latest() == ("ht", 12, 2, True)
        assert run_until(lambda: loss.data()[-1:] == [0])
        top.set_model("bran_a")
        for format in ("vht", "he"):
            top.set_rate(f"{format}4")
            assert run_until(lambda format=format: latest() == (format, 4, 2, True))


def test_live_through_soapy(tmp_path, replay_modules):
    import SoapySDR

    SoapySDR.loadModule(str(replay_modules / "libreplay.so"))
    top_class = compile_example("live_soapy", tmp_path)
    top = top_class(driver="replay", device=f"file={EXAMPLE},repeat=0,speed=0.05", antenna="RX")
    with Tap(top, top.receiver) as tap:
        assert [(f.mpdu, f.frequency_hz) for f in tap.frames(17)] == [(m, 5.18e9) for m in EXPECTED]
        top.set_channel(6)
        assert run_until(lambda: tap.frames(tap.store.num_messages())[-1].frequency_hz == 2.437e9)


def test_live_through_soapy_takes_an_antenna_that_the_radio_has(tmp_path, replay_radio, hackrf):
    hackrf()
    compile_example("live_soapy", tmp_path)
    # In a process that keeps the windows: a Qt sink runs the others' timers as it is collected.
    script = f"""
import os, sys, live_soapy
from PyQt5 import QtWidgets
application, tops = QtWidgets.QApplication([]), []
for driver in sys.argv[1:]:
    tops.append(top := live_soapy.live_soapy(driver=driver, device="file={EXAMPLE}"))
    at_first = top.source.get_antenna(0)
    top.set_antenna("")
    print("antenna", at_first, top.source.get_antenna(0), flush=True)
os._exit(0)
"""
    antennas = {"hackrf": "TX/RX", "plutosdr": "A_BALANCED", "lime": "LNAH", "bladerf": "RX"}
    said = subprocess.check_output([sys.executable, "-c", script, *antennas], text=True)
    lines = [line.split()[1:] for line in said.splitlines() if line.startswith("antenna ")]
    assert lines == [[name, name] for name in antennas.values()]


def test_live_through_uhd_gets_as_far_as_opening_the_device(tmp_path, uhd):
    uhd.usrp_source.side_effect = LookupError("no device")
    top_class = compile_example("live_uhd", tmp_path)
    with pytest.raises(LookupError, match="no device"):
        top_class(device="serial=1")
    assert "serial=1" in uhd.usrp_source.call_args.args[0]
