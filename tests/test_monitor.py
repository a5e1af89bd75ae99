# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor takes its rate and its axes from the capture, and the windows fit the screen."""

import os
import subprocess
import sys

import numpy as np
import pytest
from drive_flowgraph import EXAMPLES, compile_example, run_until, start_qt
from gnuradio import wlan
from signals import EXAMPLE, example_samples
from windows import rows, said

FITTED = ("monitor", "replay_stages")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("programs")


@pytest.fixture(scope="module")
def make(folder):
    return {name: compile_example(name, folder) for name in FITTED}


@pytest.fixture(autouse=True)
def _qt(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    start_qt()


def lists(top, wanted, column):
    top.start()
    try:
        return run_until(
            lambda: (
                wanted <= {row[column] for row in rows(top.frames)} and "Mb/s" in said(top.plots)
            )
        )
    finally:
        top.stop()
        top.wait()


@pytest.mark.parametrize(
    ("name", "antennas", "formats"),
    [
        ("b_and_g_2437MHz_20Msps.cf32", 1, {"DSSS", "non-HT"}),
        ("ac_5210MHz_80Msps.cf32", 1, {"HT40 MCS 4", "VHT80 MCS 9"}),
        ("ax_5180MHz_20Msps.cf32", 1, {"HE MCS 10", "HE MU MCS 7"}),
        ("mimo_5210MHz_80Msps.cf32", 2, {"HE80 MCS 5"}),
    ],
)
def test_the_monitor_shows_every_format(make, name, antennas, formats):
    top = make["monitor"](capture=str(EXAMPLES / name), antennas=antennas)
    assert lists(top, formats, "Format")
    assert {row["Type"] for row in rows(top.frames) if row["Format"] in formats} & {
        "data",
        "qos-data",
    }
    assert f"{top.centre_hz / 1e6:g}MHz_{top.rate_hz / 1e6:g}Msps" in name


def test_the_monitor_is_told_what_a_file_does_not_say(make, tmp_path):
    (example_samples().view(np.float32) * 3e4).astype("<i2").tofile(tmp_path / "a.bin")
    told = {"sample_type": "ci16", "sample_rate": 10e6, "bandwidth": 10e6, "frequency": 5890e6}
    top = make["monitor"](capture=str(tmp_path / "a.bin"), **told)
    assert lists(top, {"3", "27"}, "Mb/s")
    assert {row["MHz"] for row in rows(top.frames)} == {"5890"}


@pytest.mark.parametrize("gain_db", [-60, 80])
def test_the_scales_follow_the_captures_level(make, tmp_path, gain_db):
    samples = example_samples() * np.float32(10 ** (gain_db / 20))
    samples[[5, 50, 500]] = 1e9, np.nan, np.inf
    samples.tofile(tmp_path / "a.cf32")
    peak = abs(example_samples()).max() * 10 ** (gain_db / 20)
    monitor, stages = (make[name](capture=str(tmp_path / "a.cf32")) for name in FITTED)
    assert 0.7 * peak < stages.peak <= peak
    assert monitor.waterfall.max_intensity(0) == pytest.approx(20 * np.log10(peak) - 15, abs=4)


def test_silence_has_a_peak_to_scale_by(tmp_path):
    np.zeros(1000, np.complex64).tofile(tmp_path / "a.cf32")
    assert wlan.capture_source(tmp_path / "a.cf32").peak() == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--capture", "absent.cf32"], "absent.cf32"),
        (["--capture", EXAMPLE, "--sample-rate", "1M"], "--sample-rate"),
        (["--capture", EXAMPLE, "--speed", "0"], "--speed"),
    ],
)
@pytest.mark.usefixtures("make")
def test_the_monitor_refuses_in_one_line(folder, arguments, words):
    command = [sys.executable, folder / "monitor.py", *arguments]
    result = subprocess.run(command, capture_output=True, text=True)
    [line] = result.stderr.splitlines()
    assert result.returncode == 1 and words in line


# Runs a program that GRC wrote, says how its window opened, and closes it at a size of its own.
OPEN_AND_CLOSE = """
import importlib, sys
from PyQt5 import Qt
program = importlib.import_module(sys.argv.pop(1))

def close(top):
    bars = top.top_scroll.horizontalScrollBar(), top.top_scroll.verticalScrollBar()
    print("window", top.width(), top.height(), *(bar.maximum() for bar in bars))
    top.resize(800, 500)
    top.close()

def make(**parameters):
    top = getattr(program, program.__name__)(**parameters)
    Qt.QTimer.singleShot(0, lambda: close(top))
    return top

program.main(make)
"""


@pytest.mark.parametrize("name", FITTED)
@pytest.mark.usefixtures("make")
def test_a_window_first_fits_a_laptop_and_then_keeps_its_size(folder, name):
    def opened():
        screen = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24"]
        command = [*screen, sys.executable, "-c", OPEN_AND_CLOSE, name, "--capture", EXAMPLE]
        env = os.environ | {"QT_QPA_PLATFORM": "xcb"}
        lines = subprocess.check_output(command, cwd=folder, env=env, text=True).splitlines()
        [line] = (line for line in lines if line.startswith("window"))
        return [int(word) for word in line.split()[1:]]

    width, height, *scrolled = opened()
    assert 1300 < width <= 1366 and 700 < height <= 738 and scrolled == [0, 0]
    assert opened()[:2] == [800, 500]
