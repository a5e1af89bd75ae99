# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_wlan live on both channels of a radio."""

import re

import numpy as np
import pytest
import sigmf
from command import gr_wlan, mpdus, records, refusal, tshark
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate
from live_runs import capture_with_tshark, check_hops, frames_and_words, logged
from signals import EXAMPLE, QUIET, random_mpdus

pytestmark = pytest.mark.usefixtures("replay_radio")
# With this type, UHD leaves the network and USB alone, and opens our radio through SoapySDR.
USRP = "type=soapy,driver=uhd"
RADIOS = ["driver=replay", "driver=lime", "driver=bladerf", USRP]


def live(radio, device, channel=6):
    source = "uhd" if radio == USRP else "soapy"
    words = ["live", "--source", source, "--device", f"{radio},{device}"]
    return [*words, "--channel", channel, "--antennas", 2]


def write_air(path, seed=0):
    """Gives the MPDUs. Neither antenna alone has them all: some are two streams, or miss one."""
    sent = random_mpdus([200] * 6, seed)
    frames = [
        wlan.transmit(sent[0], mcs=12),
        np.outer([1, 0], wlan.transmit(sent[1], 24)),
        np.outer([0, 1], wlan.transmit(sent[2], 24)),
        wlan.transmit(sent[3], mcs=4, format="vht", streams=2, ldpc=True),
        wlan.transmit(sent[4], mcs=4, format="he", streams=2),
        wlan.transmit(sent[5], mcs=3, stbc=True, chains=2),
    ]
    air = np.hstack([np.pad(frame, ((0, 0), (QUIET, QUIET))) for frame in frames])
    heard = [propagate(row, snr_db=35, cfo_hz=3e4, seed=2 * seed + n) for n, row in enumerate(air)]
    (0.1 * np.transpose(heard)).astype(np.complex64).tofile(path)
    return sent


@pytest.fixture
def air(tmp_path):
    """The file, the replay device's options for it, and its MPDUs."""
    path = tmp_path / "air.cf32"
    return path, f"file={path},columns=2,log={tmp_path}/log", write_air(path)


def but_time(found):
    return [{key: value for key, value in each.items() if key != "time_s"} for each in found]


@pytest.mark.parametrize("radio", RADIOS)
def test_live_gives_the_frames_of_decode_and_records_both_channels(tmp_path, air, radio):
    path, device, sent = air
    duration_s = path.stat().st_size / 16 / 20e6
    found = records(*live(radio, device), "--duration", duration_s, "--record", tmp_path / "a")
    assert [bytes.fromhex(r["mpdu"]) for r in found] == sent
    decoded = records("decode", path, "--antennas", 2, "--frequency", "2437M")
    # A USRP's clock runs on while it waits to start both channels.
    assert but_time(found) == but_time(decoded) if radio == USRP else found == decoded
    recording = sigmf.fromfile(tmp_path / "a.sigmf-meta")
    recording.validate()
    assert recording.get_global_field("core:num_channels") == 2
    assert (tmp_path / "a.sigmf-data").read_bytes() == path.read_bytes()
    assert but_time(records("decode", tmp_path / "a")) == but_time(found)


def test_a_recording_in_integers_keeps_the_channels_in_turn(tmp_path, air):
    path, device, sent = air
    words = ["--duration", 0.001, "--record", tmp_path / "a", "--record-format", "ci16"]
    gr_wlan(*live("driver=replay", device), *words)
    values, expected = np.fromfile(tmp_path / "a.sigmf-data", "<i2"), np.fromfile(path, "<f4")
    assert len(values) == 4 * 20_000
    assert abs(values[: len(expected)] - 32767 * expected).max() < 0.51
    assert mpdus("decode", tmp_path / "a") == sent


@pytest.mark.parametrize(
    ("radio", "words", "wanted"),
    [
        (
            "driver=replay",
            ["--antenna", "rx2", "--setting", "pad=1"],
            {"antenna": "RX2", "bandwidth": "2e+07", "frequency": "2.437e+09", "pad": "true"},
        ),
        ("driver=lime", ["--gain", "pga=7"], {"antenna": "LNAH", "PGA": "7", "TIA": "20"}),
        (USRP, ["--antenna", "tx/rx"], {"antenna": "TX/RX", "frequency": "2.437e+09"}),
    ],
)
def test_both_channels_are_set_alike(tmp_path, air, radio, words, wanted):
    command = [*live(radio, f"{air[1]},attenuator=1"), "--gain", 21, *words, "--duration", 0.001]
    assert "dB of gain on both antennas" in gr_wlan(*command).stderr
    last = {setting: values[-1] for setting, values in logged(tmp_path / "log").items()}
    for setting, value in {**wanted, "rate": "2e+07"}.items():
        assert (last[setting], last[f"{setting}_1"]) == (value, value)
    assert last["streams_with_gain"] == last["streams_with_gain_1"] != "0"
    # Tuning a LimeSDR's second channel too would leave its first off frequency.
    assert ("frequency_1" in last) == (radio != "driver=lime")


@pytest.mark.parametrize("radio", ["driver=replay", USRP])
def test_an_overflow_costs_one_frame_and_the_channels_stay_in_step(tmp_path, air, radio):
    path, device, sent = air
    reference = records("decode", path, "--antennas", 2)
    device += f",clock=100,overflow_at={reference[1]['start_sample'] + 700},overflow_loses=301"
    words = [*live(radio, device), "--duration", 0.001, "--record", tmp_path / "a"]
    found, said = frames_and_words(*words)
    del reference[1], sent[1]
    assert [bytes.fromhex(r["mpdu"]) for r in found] == sent
    times_s = [np.diff([r["time_s"] for r in frames]) for frames in (found, reference)]
    assert times_s[0] == pytest.approx(times_s[1], abs=1e-7)
    assert "1 overflow" in said
    assert mpdus("decode", tmp_path / "a") == sent


@pytest.mark.parametrize("radio", RADIOS)
def test_both_channels_hop_together(tmp_path, radio):
    sent = {1e6 * mhz: write_air(tmp_path / f"{mhz}.cf32", mhz) for mhz in (2412, 2437)}
    device = f"file={tmp_path}/2412.cf32,file_2437={tmp_path}/2437.cf32,columns=2,repeat=0"
    words = [*live(radio, f"{device},delay_s=0.03", "1,6"), "--dwell", 0.02, "--duration", 0.08]
    found, said = frames_and_words(*words, "--record", tmp_path / "a")
    check_hops(found, sent, visits=4)
    assert {bytes.fromhex(r["mpdu"]) for r in found} == {*sent[2412e6], *sent[2437e6]}
    assert "output buffer" not in said
    keys = ("mpdu", "start_sample", "frequency_hz")
    again = records("decode", tmp_path / "a", "--effort", "budget")
    assert [[r[k] for k in keys] for r in again] == [[r[k] for k in keys] for r in found]


def test_a_bladerf_hides_the_losses_of_two_channels_and_time_still_follows(air):
    words = [*live("driver=bladerf", f"{air[1]},repeat=0,link_sps=1e6"), "--duration", 0.13]
    found, said = frames_and_words(*words)
    assert "of the radio's samples arrived" in said
    # These samples took 2.6 s to come, and time is never more than a second behind.
    assert found[-1]["time_s"] > 1.1


def test_each_antennas_level_is_told(tmp_path):
    noise = propagate(np.zeros(200_000), snr_db=0, antennas=2).T * [0.1, 0.01]
    noise.astype(np.complex64).tofile(tmp_path / "noise.cf32")
    device = f"file={tmp_path}/noise.cf32,columns=2"
    assert "| -20, -40 dBFS |" in gr_wlan(*live("driver=replay", device), "--duration", 0.01).stderr


def test_wireshark_can_ask_for_two_antennas(tmp_path, air):
    capture_with_tshark(tmp_path, 6, device=f"driver=replay,{air[1]}", antennas=2)
    assert tshark(tmp_path / "a.pcapng", "wlan.fcs") == [
        [f"0x{mpdu[:-5:-1].hex()}"] for mpdu in air[2]
    ]


@pytest.mark.parametrize(
    ("radio", "device", "words", "cause"),
    [
        ("driver=plutosdr", "", [], "only one receive channel"),
        (USRP, "channels=1", [], "only one receive channel"),
        ("driver=uhd", "", [], "a USRP needs --source uhd"),
        (USRP, "", ["--sample-rate", "40M"], r"a B210 samples at up to 30\.72 Msps, not 40"),
        (
            "driver=replay",
            "stuck=rate",
            ["--sample-rate", "40M"],
            "gives 20 Msps when asked for 40",
        ),
        ("driver=replay", "stuck=frequency", [], "the radio does not follow"),
        ("driver=replay", "", ["--antenna", 2], "for two antennas, give --antennas 2"),
    ],
)
def test_what_a_radio_cannot_do_on_two_channels_is_refused(tmp_path, radio, device, words, cause):
    command = [*live(radio, f"file={EXAMPLE},{device}"), *words, "--record", tmp_path / "a"]
    assert re.search(cause, refusal(*command, "--duration", 0.001))
    assert not list(tmp_path.iterdir())


def test_a_hackrf_has_one_channel(hackrf):
    hackrf()
    assert "only one receive channel" in refusal(*live("driver=hackrf", ""))
