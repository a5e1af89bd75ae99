# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_wlan live, through GNU Radio's Soapy source and a radio that replays a file."""

import json
import re
import signal
import subprocess
import time

import numpy as np
import pytest
import sigmf
from command import GR_WLAN, gr_wlan, mpdus, on_small_disk, records, refusal, tshark
from gnuradio import wlan
from live_runs import check_hops, frames_and_words, live, logged, two_busy_channels
from scipy.signal import resample_poly
from signals import B_AND_G, EXAMPLE, ROOT, example_samples, good, traffic, wide_air

EXPECTED = good(wlan.decode(example_samples()))
pytestmark = pytest.mark.usefixtures("replay_radio")


def test_live_gives_the_same_frames_as_decode_and_sets_the_radio(tmp_path):
    words = [*live(f"log={tmp_path}/log"), "--duration", 0.01, "--gain", 21, "--antenna", "RX2"]
    assert records(*words) == records("decode", EXAMPLE, "--frequency", "5180M")
    settings = set((tmp_path / "log").read_text().splitlines())
    assert {
        "rate 2e+07",
        "bandwidth 2e+07",
        "frequency 5.18e+09",
        "gain 21",
        "antenna RX2",
    } <= settings


def test_802_11b_comes_live_and_from_a_radio_too_slow_for_ofdm(tmp_path):
    found = records(*live(file=B_AND_G, channel=6), "--duration", 0.01)
    assert found == records("decode", B_AND_G)
    slow = resample_poly(np.fromfile(B_AND_G, np.complex64), 3, 5).astype(np.complex64)
    slow.tofile(tmp_path / "slow.cf32")
    words = ["--sample-rate", "12e6", "--duration", 0.01]
    result = gr_wlan(*live(file=tmp_path / "slow.cf32", channel=6), *words)
    assert "only 802.11b is received" in result.stderr
    assert (result.stdout.count("DSSS"), len(result.stdout.splitlines())) == (4, 4)
    assert "18e6 or more" in refusal(*live(channel="6,36"), *words)


def test_802_11p_channels_are_10_mhz_wide():
    found = records(*live(channel=178), "--duration", 0.01)
    assert (found[0]["bandwidth_hz"], found[0]["frequency_hz"], found[0]["rate_mbps"]) == (
        10e6,
        5.89e9,
        3,
    )


def test_a_tuning_offset_and_a_recording_that_decodes_again(tmp_path):
    wide = resample_poly(example_samples(), 3, 2)
    wide = wide * np.exp(2j * np.pi * 5 / 30 * np.arange(len(wide))) + 0.3
    wide.astype(np.complex64).tofile(tmp_path / "wide.cf32")
    words = [
        "--sample-rate",
        "30M",
        "--offset",
        "5M",
        "--duration",
        len(wide) / 30e6,
        "--record",
        tmp_path / "rec",
    ]
    found = records(*live(file=tmp_path / "wide.cf32"), *words)
    assert [(bytes.fromhex(r["mpdu"]), r["frequency_hz"]) for r in found] == [
        (m, 5.18e9) for m in EXPECTED
    ]
    recording = sigmf.fromfile(tmp_path / "rec.sigmf-meta")
    recording.validate()
    assert recording.get_captures()[0]["core:frequency"] == 5.175e9
    assert mpdus("decode", tmp_path / "rec", "--offset", "5M") == EXPECTED


def test_an_overflow_costs_one_frame_and_time_follows_the_radios_clock(tmp_path):
    reference = wlan.decode(example_samples())
    device = f"clock=1700000000,overflow_at={reference[4].start_sample + 700},overflow_loses=300"
    result = gr_wlan(*live(device), "--duration", 0.01, "--json", "--record", tmp_path / "rec")
    found = [json.loads(line) for line in result.stdout.splitlines()]
    del reference[4]
    assert [bytes.fromhex(r["mpdu"]) for r in found] == good(reference)
    assert [r["time_s"] - 1700000000 for r in found] == pytest.approx(
        [f.time_s for f in reference], abs=5e-7
    )
    assert "1 overflow" in result.stderr
    assert "1 cut by a gap" in result.stderr
    assert mpdus("decode", tmp_path / "rec") == good(reference)


def test_hopping_marks_each_frame_with_its_frequency_and_counts_them(tmp_path):
    air, sent = two_busy_channels(tmp_path)
    words = ["--device", f"driver=replay,{air},delay_s=0.03", "--dwell", 0.02, "--duration", 0.2]
    found, said = frames_and_words("live", *words, "--channel", "1,6")
    check_hops(found, sent, visits=10)
    on_1, on_6 = (sum(r["frequency_hz"] == hz for r in found) for hz in sent)
    assert f"channels: 1 at 2412 MHz ({on_1:,} frames), 6 at 2437 MHz ({on_6:,} frames)" in said
    # The radio has no clock, and each hop costs its delay.
    assert found[-1]["time_s"] > 0.19 + 8 * 0.03
    assert "overflow" not in said


def test_a_band_is_visited_in_order_and_what_is_out_of_reach_is_skipped(tmp_path):
    words = [*live(f"log={tmp_path}/log,speed=10", channel="6GHz"), "--dwell", 0.02]
    found, said = frames_and_words(*words, "--duration", 0.1)
    assert "skipping 56 channels from 6015 to 7115 MHz: the radio tunes from 70 to 6000" in said
    assert "listening on 5935, 5955, 5975, 5995 MHz" in said
    assert "channels: 6GHz:2 at 5935 MHz (17 frames); none on 3 others" in said
    assert [r["frequency_hz"] for r in found] == [5935e6] * 17
    tuned = list(map(float, logged(tmp_path / "log")["frequency"]))
    assert tuned[4:9] == [5935e6, 5955e6, 5975e6, 5995e6, 5935e6]


@pytest.mark.parametrize("name", ["wide_5210MHz_80Msps", "ac_5210MHz_80Msps"])
@pytest.mark.parametrize(
    "tuning",
    [["--channel", "36-48"], ["--frequency", "5210M"], ["--channel", 40, "--offset", -1e7]],
)
def test_a_wide_radio_gives_every_channel_and_wide_frames(tmp_path, name, tuning):
    file = ROOT / "examples" / f"{name}.cf32"
    words = [*live(f"log={tmp_path}/log", file)[:3], *tuning, "--sample-rate", "80M"]
    found, said = frames_and_words(*words, "--duration", file.stat().st_size / 8 / 80e6)
    expected = records("decode", file)
    keys = ("mpdu", "frequency_hz", "width_mhz", "start_sample")
    assert [[r.get(k) for k in keys] for r in found] == [[r.get(k) for k in keys] for r in expected]
    assert len({r["frequency_hz"] for r in found}) > 1
    assert logged(tmp_path / "log")["frequency"] == ["5.21e+09"]
    assert re.search(r"channels: .*5180 MHz", said)


def test_beside_other_channels_the_named_one_keeps_its_frequency_and_need_not_be_found(tmp_path):
    sent = [traffic(1, 100, 6, seed)[0][0] for seed in range(3)]
    first, second, other = (wlan.transmit(mpdu, rate_mbps=6) for mpdu in sent)
    bursts = [(10e6, 400, first[130:]), (10e6, 6000, second), (-10.3e6, 12000, other)]
    (0.2 * wide_air(40e6, bursts, 20000)).astype(np.complex64).tofile(tmp_path / "air.cf32")
    words = [*live(file=tmp_path / "air.cf32")[:3], "--frequency", "5200.3M", "--offset", "10M"]
    found = records(*words, "--sample-rate", "40M", "--duration", 0.001)
    assert [(bytes.fromhex(r["mpdu"]), r["frequency_hz"]) for r in found] == list(
        zip(sent, (5200.3e6, 5200.3e6, 5180e6))
    )


@pytest.mark.parametrize(("format", "dtype"), [("ci16", "<i2"), ("ci8", "i1")])
def test_a_recording_in_integers_is_rounded_clipped_and_decodes_again(tmp_path, format, dtype):
    samples = np.concatenate([example_samples(), [3 - 3j, np.nan]]).astype(np.complex64)
    samples.tofile(tmp_path / "air.cf32")
    words = [*live(file=tmp_path / "air.cf32"), "--duration", len(samples) / 20e6]
    gr_wlan(*words, "--record", tmp_path / "a", "--record-format", format)
    recording = sigmf.fromfile(tmp_path / "a.sigmf-meta")
    recording.validate()
    assert recording.sample_count == len(samples)
    limits = np.iinfo(dtype)
    values = np.fromfile(tmp_path / "a.sigmf-data", dtype)
    assert abs(values[:-4] - samples[:-2].view("f4").astype(float) * limits.max).max() < 0.501
    assert list(values[-4:-2]) == [limits.max, limits.min]
    assert mpdus("decode", tmp_path / "a") == EXPECTED


@pytest.mark.parametrize("device", ["repeat=0,speed=0.1", "repeat=3,then=hang"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_ctrl_c_leaves_every_output_whole(tmp_path, device, number):
    outputs = [
        "--json",
        "--pcap",
        tmp_path / "a.pcapng",
        "--csi",
        tmp_path / "a.npz",
        "--record",
        tmp_path / "a",
    ]
    with subprocess.Popen(
        [*GR_WLAN, *live(device), *outputs], stdout=subprocess.PIPE, text=True
    ) as process:
        lines = [process.stdout.readline() for _ in range(20)]
        process.send_signal(number)
        found = [json.loads(line) for line in [*lines, *process.stdout]]
    assert process.returncode == 0
    rows = tshark(tmp_path / "a.pcapng", "wlan.fcs.status", "frame.time_epoch")
    assert [verdict for verdict, _ in rows] == ["1"] * len(found)
    assert float(rows[0][1]) > 1.7e9
    assert len(np.load(tmp_path / "a.npz")["csi"]) == sum(not r.get("ampdu_index") for r in found)
    assert len(mpdus("decode", tmp_path / "a.sigmf-meta")) >= len(found)


def test_a_killed_run_that_hops_keeps_its_csi_and_every_hop_but_the_last_second(tmp_path):
    words = [*live("repeat=0,speed=0.02", channel="1,6"), "--dwell", "0.02", "--json"]
    words += ["--csi", tmp_path / "a.npz", "--record", tmp_path / "a"]
    with subprocess.Popen([*GR_WLAN, *words], stdout=subprocess.PIPE, text=True) as process:
        early = [json.loads(process.stdout.readline()) for _ in range(300)]
        while json.loads(process.stdout.readline())["start_sample"] < (
            early[-1]["start_sample"] + 0.02 * 20e6  # a second of this radio
        ):
            pass
        process.kill()
    gr_wlan("recover", tmp_path / "a.npz")
    places = {(r["start_sample"], r["frequency_hz"]) for r in early}
    saved = np.load(tmp_path / "a.npz")
    assert places <= set(zip(saved["start_sample"], saved["frequency_hz"]))
    again = records("decode", tmp_path / "a.sigmf-meta")
    assert places <= {(r["start_sample"], r["frequency_hz"]) for r in again}


def test_a_full_disk_ends_a_live_run_and_leaves_every_output(tmp_path):
    outputs = ["--pcap", "a.pcapng", "--csi", "a.npz", "--record", "a"]
    words = [*GR_WLAN, *live("repeat=0,speed=0.05"), "-q", *outputs]
    result = on_small_disk(tmp_path, 4 << 20, words)
    assert (result.returncode, "Traceback" in result.stderr) == (1, False)
    assert "cannot write a.sigmf-data: " in result.stderr
    if "gr_wlan recover a.npz" in result.stderr:
        gr_wlan("recover", tmp_path / "a.npz")
    recorded = records("decode", tmp_path / "a.sigmf-meta")
    assert len(recorded) > 100
    assert len(np.load(tmp_path / "a.npz")["csi"]) > 0.5 * len(recorded)
    assert len(tshark(tmp_path / "a.pcapng", "frame.number")) > 0.5 * len(recorded)


def test_a_recording_of_a_narrow_channel_decodes_without_options(tmp_path):
    resample_poly(example_samples(), 2, 1).astype(np.complex64).tofile(tmp_path / "wide.cf32")
    words = [*live(file=tmp_path / "wide.cf32", channel=178), "--sample-rate", "20M"]
    assert mpdus(*words, "--duration", 0.01, "--record", tmp_path / "a") == EXPECTED
    sigmf.fromfile(tmp_path / "a.sigmf-meta").validate()
    assert mpdus("decode", tmp_path / "a") == EXPECTED


def test_a_reader_that_stalls_costs_counted_frames_and_no_other_output(tmp_path):
    traffic(10, 3000, 54)[1].tofile(tmp_path / "busy.cf32")
    words = [
        *live("repeat=1500,speed=5", tmp_path / "busy.cf32"),
        "--json",
        "--pcap",
        tmp_path / "a.pcapng",
    ]
    with subprocess.Popen(
        [*GR_WLAN, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        while not (
            (tmp_path / "a.pcapng").exists()
            and (tmp_path / "a.pcapng").stat().st_size > 15000 * 3000
        ):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert "frames not written, as the reader was too slow" in process.stderr.read()


@pytest.mark.parametrize("how", ["timeout", "error", "hang"])
def test_a_radio_that_goes_silent_ends_the_run(how):
    result = gr_wlan(*live(f"then={how}"), status=1)
    assert len(result.stdout.splitlines()) >= 14
    assert "no samples for 3 s" in result.stderr.splitlines()[-1]
    assert len(result.stderr) < 5000


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["live", "--device", "driver=nonesuch", "--channel", 1], 1, "module for nonesuch"),
        (["live", "--device", "hackrf", "--channel", 1], 1, "as in driver=hackrf"),
        ([*live(), "--gain", 99], 1, "gain is 0 to 60 dB"),
        ([*live(), "--antenna", "TX"], 1, "choose from RX, RX2"),
        ([*live(), "--sample-rate", "90M"], 1, "refuses a setting"),
        ([*live(), "--offset", "5M"], 1, "--sample-rate of 28e6"),
        ([*live()[:3], "--frequency", "7G"], 1, "tunes from 70 to 6000 MHz"),
        ([*live(), "--gain", "IF=3"], 1, "no gain stage 'IF'; choose from LNA"),
        ([*live(), "--gain", "LNA=61"], 1, "LNA is 0 to 60 dB"),
        ([*live(), "--gain", "LNA="], 2, "not a number"),
        ([*live(), "--setting", "bias=true"], 1, "no setting 'bias'; choose from biastee"),
        ([*live(), "--setting", "biastee=maybe"], 1, "choose from true, false"),
        ([*live(), "--setting", "biastee"], 2, "KEY=VALUE"),
        ([*live(), "--stream-args", "size=1"], 1, "Unsupported stream argument size"),
        ([*live(), "--record-format", "ci8"], 1, "needs --record"),
        (live(channel="6GHz:101-233"), 1, "cannot tune to any of the channels"),
        (live(channel=37), 2, "no channel 37"),
        (live(channel="36,178"), 1, "cannot hop"),
    ],
)
def test_what_cannot_work_is_refused(words, status, cause):
    assert cause in refusal(*words, status=status)
