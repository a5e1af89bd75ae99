# SPDX-License-Identifier: GPL-3.0-or-later
"""802.11b in the command and in the blocks."""

import shlex

import numpy as np
import pytest
from command import gr_wlan, mpdus, records, refusal, tshark
from drive_flowgraph import run_until, start_qt
from flowgraphs import frames_from, source
from gnuradio import blocks, gr, wlan
from signals import B_AND_G, EXAMPLE, at_rate, good, on_air, random_mpdus
from surveys import column_by_ssid

SAMPLES = np.fromfile(B_AND_G, np.complex64)
FRAMES = wlan.decode(SAMPLES, frequency_hz=2437e6)


def test_the_text_names_the_format_and_a_neighbours_channel():
    lines = gr_wlan("decode", B_AND_G).stdout.splitlines()
    assert ["DSSS" in line for line in lines] == [True] * 4 + [False] * 2
    assert lines[0].endswith('"gr-wlan 2.4"') and lines[1].endswith('"Next door"  on 2442 MHz')


def test_wireshark_reads_it_as_802_11b(tmp_path):
    gr_wlan("decode", B_AND_G, "--pcap", tmp_path / "a.pcapng")
    fields = "phy", "data_rate", "channel", "duration"
    rows = tshark(
        tmp_path / "a.pcapng",
        *(f"wlan_radio.{name}" for name in fields),
        "wlan.fcs.status",
        "wlan.ds.current_channel",
    )
    durations = [f"{1e6 * frame.duration_s:.0f}" for frame in FRAMES]
    assert rows[:4] == [
        ["4", "1", "6", durations[0], "1", "6"],
        ["4", "1", "7", durations[1], "1", "7"],
        ["4", "11", "6", durations[2], "1", ""],
        ["4", "2", "6", durations[3], "1", ""],
    ]
    assert rows[4][:2] == ["6", "24"]


@pytest.mark.parametrize(
    ("words", "rates"),
    [
        (["--phy", "dsss"], [1, 1, 11, 2]),
        (["--phy", "non-ht,ht"], [24, 24]),
        (["--rate", "2,11"], [11, 2]),
        (["--listen-for", "ofdm"], [24, 24]),
        (["--listen-for", "dsss", "--frequency", "915M"], [1, 1, 11, 2]),
        (["--frequency", "5180M"], [24, 24]),
    ],
)
def test_filters_and_the_choice_of_receivers(words, rates):
    assert [record["rate_mbps"] for record in records("decode", B_AND_G, *words)] == rates


def test_wrong_names_and_rates_are_refused():
    assert "choose from dsss, non-ht" in refusal("decode", B_AND_G, "--phy", "b")
    assert "choose from dsss, ofdm" in refusal("decode", B_AND_G, "--listen-for", "b", status=2)
    assert "802.11b needs 11 Msps" in refusal("decode", B_AND_G, "--sample-rate", "9e6")
    assert "18 Msps" in refusal("decode", EXAMPLE, "--sample-rate", "12e6", "--frequency", "5180M")


def test_each_frames_samples_decode_again_and_csi_has_the_ofdm_ones(tmp_path):
    gr_wlan("decode", B_AND_G, "--frame-iq", tmp_path / "iq", "--csi", tmp_path / "a.npz")
    for path, frame in zip(sorted((tmp_path / "iq").glob("*-meta")), FRAMES, strict=True):
        [again] = records("decode", path)
        assert (again["mpdu"], again["frequency_hz"]) == (frame.mpdu.hex(), frame.frequency_hz)
    assert list(np.load(tmp_path / "a.npz")["start_sample"]) == [f.start_sample for f in FRAMES[4:]]


def test_inspect_counts_and_draws_it(tmp_path):
    report = gr_wlan("inspect", B_AND_G, "--plot", tmp_path / "a.svg", "--frame", 2).stdout
    assert "4 dsss, 2 non-ht" in report and "7 at 2442 MHz (1 frame)" in report
    assert "Preamble and header" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("rate_hz", "rates", "words", "finding"),
    [
        (20e6, [1, 11], ["--frequency", "5180M"], "not looked for outside 2.4 GHz"),
        (20e6, [6], ["--listen-for", "dsss"], "holds OFDM frames"),
        (20e6, [1, 11, 24], ["--swap-iq"], "not swapped"),
        (44e6, [1, 11], [], "44 Msps"),
        (40e6, [1, 11], ["--sample-rate", "20e6"], "40 Msps"),
        (12e6, [1, 11], [], "12 Msps"),
    ],
)
def test_inspect_finds_the_command_that_decodes(tmp_path, rate_hz, rates, words, finding):
    sent = random_mpdus([100] * len(rates))
    samples = on_air(*(np.pad(wlan.transmit(m, r), 1000) for m, r in zip(sent, rates)), snr_db=25)
    at_rate(samples, 20, rate_hz).astype(np.complex64).tofile(tmp_path / "a.cf32")
    report = gr_wlan("inspect", tmp_path / "a.cf32", *words).stdout
    assert finding in report
    assert mpdus(*shlex.split(report.split("This decodes: gr_wlan ")[1])) == sent


def test_the_blocks_give_what_the_function_does():
    assert frames_from(source(SAMPLES), wlan.receiver(frequency_hz=2437e6)) == FRAMES
    assert frames_from(source(SAMPLES), wlan.dsss_receiver(frequency_hz=2437e6)) == FRAMES[:4]
    assert len(frames_from(source(SAMPLES), wlan.dsss_receiver(frequency_hz=5180e6))) == 4


@pytest.mark.parametrize(("rate", "is_short"), [(1, False), (5.5, True)])
def test_the_transmitter_sends_the_short_preamble_where_there_is_one(rate, is_short):
    generator = wlan.frame_generator("beacon", count=1)
    chain = wlan.transmitter(rate, short_preamble=True), wlan.dsss_receiver()
    [frame] = frames_from(*chain, fed_by=generator)
    assert (frame.fcs_ok, frame.rate_mbps, frame.short_preamble) == (True, rate, is_short)


def test_the_frame_filter_and_the_station_table_know_the_format():
    start_qt()
    top, receiver, stations = gr.top_block(), wlan.receiver(), wlan.station_table()
    only_dsss, store = wlan.frame_filter(formats="dsss"), blocks.message_debug()
    top.connect(source(SAMPLES), receiver)
    top.msg_connect(receiver, "frames", stations, "frames")
    top.msg_connect(receiver, "frames", only_dsss, "frames")
    top.msg_connect(only_dsss, "frames", store, "store")
    top.run()
    passed = [wlan.Frame.from_pdu(store.get_message(n)) for n in range(store.num_messages())]
    assert good(passed) == good(FRAMES[:4])
    table = stations.widget()
    rates = {"gr-wlan 2.4": "1-24", "Next door": "1"}
    assert run_until(lambda: column_by_ssid(table, "Rates") == rates)
