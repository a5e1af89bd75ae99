# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_wlan live through the real SoapyHackRF module, over a stand-in for libhackrf."""

import re

import numpy as np
import pytest
from command import gr_wlan, records, refusal, tshark
from live_runs import capture_with_tshark, check_hops, frames_and_words, logged, two_busy_channels
from signals import B_AND_G, EXAMPLE

HACKRF = ["live", "--device", "driver=hackrf"]


def as_a_hackrf_gives(file, folder):
    """Its converter's bytes in a file, and those as the module scales them."""
    values = np.clip(128 * np.fromfile(file, np.float32), -128, 127).astype(np.int8)
    values.tofile(folder / "air.ci8")
    (values / 127).astype(np.float32).tofile(folder / "air.cf32")
    return folder / "air.ci8", folder / "air.cf32"


@pytest.mark.parametrize(("file", "channel", "mhz"), [(EXAMPLE, 36, 5180), (B_AND_G, 6, 2437)])
def test_it_gives_the_same_frames_as_decode_and_records_its_own_bytes(
    hackrf, tmp_path, file, channel, mhz
):
    log = hackrf(f"file={file},speed=0.05")
    raw, scaled = as_a_hackrf_gives(file, tmp_path)
    words = ["--duration", raw.stat().st_size / 2 / 20e6, "--record", tmp_path / "a"]
    found = records(*HACKRF, "--channel", channel, *words, "--record-format", "ci8")
    assert found == records("decode", scaled, "--frequency", f"{mhz}M")
    assert [r["mpdu"] for r in found] == [r["mpdu"] for r in records("decode", file)]
    assert (tmp_path / "a.sigmf-data").read_bytes() == raw.read_bytes()
    log = logged(log)
    assert [log[key][-1] for key in ("rate", "filter", "frequency")] == [
        "20000000",
        "20000000",
        f"{mhz}000000",
    ]
    assert len(log["closed"]) == 2  # once when SoapySDR looked for it


@pytest.mark.parametrize(
    ("gain", "lna", "vga"),
    [
        ([], 40, 20),
        ([0], 0, 0),
        ([40], 24, 16),
        ([52], 32, 20),
        ([116], 40, 62),
        (["VGA=8"], 40, 8),
    ],
)
def test_the_amplifier_stays_off(hackrf, gain, lna, vga):
    log = hackrf()
    words = [f"--gain={value}" for value in gain]
    said = gr_wlan(*HACKRF, "--channel", 36, *words, "--duration", 0.001).stderr
    log = logged(log)
    assert set(log["AMP"]) == {"0"}
    assert (int(log["LNA"][-1]), int(log["VGA"][-1])) == (lna, vga)
    assert f"with {lna + vga} dB of gain" in said
    assert f"gain LNA={lna},AMP=0,VGA={vga}" in said


@pytest.mark.parametrize(
    "bias", [["--setting", "bias_tx=true"], ["--device=driver=hackrf,bias_tx=true"]]
)
def test_the_amplifier_and_the_bias_tee_stay_on_through_hops_when_asked_for(hackrf, bias):
    log = hackrf()
    words = ["--channel", "1,6", "--dwell", 0.02, "--duration", 0.08, "--stream-args", "buffers=30"]
    gr_wlan(*HACKRF, *words, "--gain", "LNA=16,VGA=10,AMP=14", *bias)
    log = logged(log)
    assert log["streams_with_amp"][:4] == log["streams_with_bias"][:4] == ["1"] * 4
    assert (log["LNA"][-1], log["VGA"][-1]) == ("16", "10")


# At the higher speed, transfers arrive while the module is reading one, and it then skips buffers.
@pytest.mark.parametrize(("speed", "visits"), [(1, 10), (50, 80)])
def test_no_frame_has_the_wrong_channel(hackrf, tmp_path, speed, visits):
    air, sent = two_busy_channels(tmp_path)
    hackrf(f"{air},speed={speed}")
    hops = ["--channel", "1,6", "--dwell", 0.02, "--duration", visits / 50]
    check_hops(frames_and_words(*HACKRF, *hops)[0], sent, visits)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--channel", 36, "--sample-rate", "40M"], "samples at 1, 2, ..., 20 Msps, not 40"),
        (["--channel", 36, "--gain", "LNA=20"], "LNA goes in steps of 8 dB"),
        (["--channel", 36, "--gain", "AMP=1"], "AMP goes in steps of 14 dB"),
    ],
)
def test_what_it_cannot_do_is_refused(hackrf, words, cause):
    hackrf()
    assert cause in refusal(*HACKRF, *words)


# The module only logs these. In writing the line for a tune, 0.3.3 also crashes.
@pytest.mark.parametrize(
    ("fault", "cause"),
    [("refuses=5200", "while tuning to 5200 MHz|hackrf_set_freq"), ("amp_is_stuck", "Pipe error")],
)
def test_a_setting_that_the_radio_refuses_ends_the_run(hackrf, tmp_path, fault, cause):
    hackrf(f"file={EXAMPLE},{fault}")
    result = gr_wlan(*HACKRF, "--channel", 40, status=1, cwd=tmp_path)
    assert re.search(cause, result.stderr.splitlines()[-1])
    assert "listening on" not in result.stderr


def test_one_that_is_not_plugged_in(hackrf):
    assert "is it plugged in" in refusal(*HACKRF, "--channel", 36)


def test_tshark_gets_the_same_frames_as_from_decode_and_no_error(hackrf, tmp_path):
    log = hackrf()
    options = {"channel": 36, "gain": "LNA=8", "streamargs": "buffers=200", "setting": "bias_tx=1"}
    said = capture_with_tshark(tmp_path, 17, device="driver=hackrf", **options)
    assert (logged(log)["LNA"][-1], logged(log)["streams_with_bias"]) == ("8", ["1"])
    assert "extcap" not in said
    gr_wlan("decode", EXAMPLE, "--frequency", "5180M", "--pcap", tmp_path / "b.pcapng")
    fields = ("wlan.fcs", "wlan.fcs.status", "radiotap.channel.freq", "wlan_radio.data_rate")
    assert tshark(tmp_path / "a.pcapng", *fields) == tshark(tmp_path / "b.pcapng", *fields)
