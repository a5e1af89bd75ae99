# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_wlan decode: what goes in."""

import os
import subprocess
import sys

import numpy as np
import pytest
from capture_files import WRITERS, write_sigmf
from command import GR_WLAN, gr_wlan, mpdus, records, refusal
from gnuradio import wlan
from gnuradio.wlan._cli.main import main
from gnuradio.wlan._transmit.mpdus import beacon
from scipy.signal import resample_poly
from signals import EXAMPLE, example_samples, good, needs_captures, on_air, recordings, traffic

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


def test_several_channels_of_a_wide_recording(tmp_path):
    sent = {offset: traffic(4, 200, 24, seed) for seed, offset in enumerate((-20e6, 0, 20e6))}
    wide = sum(
        resample_poly(samples, 3, 1)
        * np.exp(2j * np.pi * offset / 60e6 * np.arange(3 * len(samples)))
        for offset, (_, samples) in sent.items()
    )
    write_sigmf(tmp_path / "wide.sigmf-meta", wide.astype(np.complex64) / 12, 60e6, 5.2e9)
    found = records("decode", tmp_path / "wide", "--offset", "-20M,0,20M")
    assert [r["start_sample"] for r in found] == sorted(r["start_sample"] for r in found)
    for offset, (expected, _) in sent.items():
        assert [
            bytes.fromhex(r["mpdu"]) for r in found if r["frequency_hz"] == 5.2e9 + offset
        ] == expected


@pytest.fixture(scope="module")
def long_capture(tmp_path_factory):
    """So busy that a frame straddles any cut."""
    path = tmp_path_factory.mktemp("long") / "long.cf32"
    traffic(40, 1500, 6, snr_db=4, clock_ppm=10)[1].tofile(path)
    return path


@pytest.mark.parametrize("jobs", [2, 5])
def test_jobs_give_the_same_frames_and_counts(long_capture, jobs):
    one, several = (gr_wlan("decode", long_capture, "--json", "--jobs", n) for n in (1, jobs))
    assert len(one.stdout.splitlines()) == 40
    assert (several.stdout, several.stderr) == (one.stdout, one.stderr)


def test_a_dask_cluster_gives_the_same_frames(long_capture):
    from distributed import LocalCluster

    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        found = records("decode", long_capture, "--scheduler", cluster.scheduler_address)
    assert found == records("decode", long_capture)


def peak_memory_kb(repeats):
    process = subprocess.Popen(
        [*GR_WLAN, "decode", "-", "--format", "cf32", "--json"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
    )
    data = EXAMPLE.read_bytes()
    for _ in range(repeats):
        process.stdin.write(data)
    with open(f"/proc/{process.pid}/status") as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    process.stdin.close()
    assert process.wait() == 0
    return peak


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_does_not_grow_with_the_input():
    assert peak_memory_kb(4000) < min(1.1 * peak_memory_kb(400), 200_000)
