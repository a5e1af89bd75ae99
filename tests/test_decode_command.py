# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_wlan decode: what goes in."""

import os
import subprocess
import sys

import numpy as np
import pytest
from capture_files import WRITERS
from command import GR_WLAN, gr_wlan, mpdus, refusal
from gnuradio import wlan
from gnuradio.wlan._cli.main import main
from gnuradio.wlan._transmit.mpdus import beacon
from signals import EXAMPLE, example_samples, good, needs_captures, on_air, recordings

EXPECTED = good(wlan.decode(example_samples()))


def test_a_line_for_each_frame_and_a_summary():
    result = gr_wlan("decode", EXAMPLE)
    lines = result.stdout.splitlines()
    assert len(lines) == 17
    for word in ("0.000016", "6 Mb/s", " dB", "beacon", "02:00:00:00:00:01", '"gr-wlan example"'):
        assert word in lines[0]
    assert "17 good frames" in result.stderr


def test_standard_input():
    assert (
        mpdus("decode", "-", "--format", "cf32", input=EXAMPLE.read_bytes(), text=False) == EXPECTED
    )


def test_an_ssid_cannot_control_the_terminal(tmp_path):
    on_air(wlan.transmit(beacon("02:00:00:00:00:01", "a\x1b[2J\n\u202eb"))).tofile(
        tmp_path / "a.cf32"
    )
    [line] = gr_wlan("decode", tmp_path / "a.cf32").stdout.splitlines()
    assert line.isprintable()
    assert "[2J" in line


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["missing.cf32"], 1, "missing.cf32: No such file"),
        ([EXAMPLE, "--format", "cf7"], 1, "cf7"),
        ([EXAMPLE, "--bandwidth", "20"], 2, "under 1 MHz"),
        ([EXAMPLE, "--frequency", "5.8"], 2, "under 1 MHz"),
        ([EXAMPLE, "--sample-rate", "8e6"], 1, "below the channel's"),
        ([EXAMPLE, "--method", "fft=slow"], 2, "choose from simd"),
        ([EXAMPLE, "--type", "bacon"], 1, "unknown frame type"),
    ],
)
def test_a_mistake_gets_one_line(words, status, cause):
    [line] = gr_wlan("decode", *words, status=status).stderr.splitlines()
    assert cause in line


def test_the_instruction_set_can_be_forced():
    assert mpdus("decode", EXAMPLE, env=os.environ | {"GR_WLAN_SIMD": "portable"}) == EXPECTED
    assert "this CPU runs portable" in refusal(
        "decode", EXAMPLE, env=os.environ | {"GR_WLAN_SIMD": "mmx"}
    )


@needs_captures
@pytest.mark.parametrize("name", WRITERS)
def test_a_real_recording_in_every_format_needs_no_option(tmp_path, name, capfd):
    samples, _ = next(recordings("usrp-11a"))
    samples = samples * np.float32(0.9 / abs(samples).max())
    WRITERS[name](tmp_path / name, samples)
    assert main(["decode", str(tmp_path / name), "--json"]) == 0
    output, expected = capfd.readouterr().out, good(wlan.decode(samples))
    assert len(output.splitlines()) == len(expected) > 5
    assert all(mpdu.hex() in output for mpdu in expected)


def peak_memory_kb(path, rate, megabytes):
    process = subprocess.Popen(
        [*GR_WLAN, "decode", "-", "--format", "cf32", "--sample-rate", rate, "--json"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
    )
    data = path.read_bytes()
    for _ in range(megabytes * 10**6 // len(data)):
        process.stdin.write(data)
    with open(f"/proc/{process.pid}/status") as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    process.stdin.close()
    assert process.wait() == 0
    return peak


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("name", "rate"), [("example", "20M"), ("wide_5210MHz_80Msps", "80M")])
def test_memory_does_not_grow_with_the_input(name, rate):
    short, long = (peak_memory_kb(EXAMPLE.with_stem(name), rate, size) for size in (90, 900))
    assert long < min(1.1 * short, 200_000)


@pytest.mark.parametrize(
    "options",
    [
        "--pcap a.pcapng --csi a.mat --annotations a.sigmf-meta --frame-iq iq --jobs 2",
        "--sample-rate 50M",  # nothing decodes, so a cause is looked for
    ],
)
def test_decoding_loads_no_block(options, tmp_path):
    """They would double the start-up time, and `./dev run decode` does not build them."""
    verbose = os.environ | {"PYTHONVERBOSE": "1"}
    log = gr_wlan("decode", EXAMPLE, *options.split(), cwd=tmp_path, env=verbose).stderr
    assert "import 'gnuradio.wlan._phy'" in log
    assert "import 'gnuradio.wlan._cpp_blocks'" not in log
    assert "import 'gnuradio.gr'" not in log
