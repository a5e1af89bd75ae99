# SPDX-License-Identifier: GPL-3.0-or-later
"""HE frames in Wireshark, in CSI files, as text and as PDUs."""

import pickle

import foreign_frames
import numpy as np
import pytest
from command import gr_wlan, records, tshark
from gnuradio import wlan
from gnuradio.wlan._outputs import CsiWriter, csi_rows
from gnuradio.wlan._transmit import mpdus
from gnuradio.wlan._transmit.he_headers import HeSignal
from he_frames import AX_EXAMPLE, on_air, unchecked
from scipy.io import loadmat
from signals import random_mpdus

LAB, LAPTOP = "02:00:00:00:00:01", "02:00:00:00:00:a1"
DATA = mpdus.data(LAB, LAPTOP, bytes(100), 1, qos=True)


def seen_by_tshark(tmp_path, frames, width_mhz, *fields):
    np.concatenate([on_air(frame, width_mhz) for frame in frames]).tofile(tmp_path / "a.cf32")
    words = [
        "decode",
        tmp_path / "a.cf32",
        "--sample-rate",
        f"{width_mhz}e6",
        "--frequency",
        "5210M",
    ]
    gr_wlan(*words, "--pcap", tmp_path / "a.pcapng", "--force")
    rows = tshark(tmp_path / "a.pcapng", "_ws.malformed", *fields)
    assert not any(row[0] for row in rows)
    return [
        [float(int(x, 16) if "x" in x else x) if x else None for x in row[1:]] for row in rows
    ], records(*words)


@pytest.mark.parametrize("width_mhz", [20, 40, 80])
def test_tshark_shows_the_rate_that_we_do(tmp_path, width_mhz):
    frames = [
        wlan.transmit(
            DATA, format="he", mcs=mcs, ldpc=True, width_mhz=width_mhz, guard_ns=800 << mcs % 3
        )
        for mcs in range(12)
    ]
    users = [
        wlan.HeUser(DATA, 1, 26, 1, mcs=3),
        wlan.HeUser(DATA, 2, 52, 2, mcs=5),
        wlan.HeUser(DATA, 3, 106, 2, mcs=8),
    ]
    frames.append(wlan.transmit_ofdma(users, width_mhz=width_mhz))
    rows, ours = seen_by_tshark(
        tmp_path, frames, width_mhz, "wlan_radio.data_rate", "wlan.fcs.status"
    )
    assert rows == [[pytest.approx(record["rate_mbps"], abs=0.11), 1] for record in ours]
    assert len(rows) == 15


def test_tshark_reads_the_headers_fields(tmp_path):
    user = wlan.HeUser(DATA, 0, 242, mcs=3, dcm=True)
    signal = HeSignal(20, 1600, 2, False, 20, 0, 42, True, True, txop=11, spatial_reuse=5)
    er = wlan.transmit(DATA, format="he", mcs=0, extended_range_tones=106, stbc=True)
    expected = {
        "data_1.ppdu_format": [0, 1, 3],
        "data_3.bss_color": [42, 0, 21],
        "data_3.ul_dl": [1, 0, 1],
        "data_3.data_mcs": [3, 0, None],
        "data_3.data_dcm": [1, 0, None],
        "data_3.stbc": [0, 1, None],
        "data_4.spatial_reuse": [5, 0, None],
        "data_4.spatial_reuse_3": [None, None, 3],
        "data_5.data_bw_ru_allocation": [0, 6, 1],
        "data_5.gi": [1, 0, None],
        "data_5.ltf_symbol_size": [2, 2, None],
        "txbf": [1, 0, None],
        "data_6.nsts": [1, 2, 0],
        "data_6.txop_value": [11, 127, 11],
        "data_6.midamble_periodicity": [1, None, None],
    }
    frames = [*unchecked([user], signal), er, foreign_frames.he(30)]
    rows, _ = seen_by_tshark(tmp_path, frames, 20, *(f"radiotap.he.{name}" for name in expected))
    assert dict(zip(expected, map(list, zip(*rows)))) == expected


def test_tshark_reads_each_users_unit(tmp_path):
    users = [wlan.HeUser([DATA, DATA], 7, 52, 2), wlan.HeUser(DATA, 2000, 484, 2, ldpc=True)]
    frame = wlan.transmit_ofdma(users, width_mhz=80, sig_b_mcs=3, sig_b_dcm=True)
    expected = {
        "ampdu.reference": [1, 1, 2],
        "he.data_4.sta_id_user": [7, 7, 2000],
        "he.data_5.data_bw_ru_allocation": [5, 5, 8],
        "he.data_2.ru_allocation_offset": [1, 1, 1],
        "he_mu.sig_b_mcs": [3] * 3,
        "he_mu.sig_b_dcm": [1] * 3,
        "he_mu.bw_from_sig_a": [2] * 3,
        "he_mu.chan1_rus_0_index": [4] * 3,
        "he_mu.chan1_rus_1_index": [200] * 3,
        "he_mu.chan2_rus_0_index": [113] * 3,
        "he_mu.chan2_rus_1_index": [114] * 3,
    }
    rows, _ = seen_by_tshark(tmp_path, [frame], 80, *(f"radiotap.{name}" for name in expected))
    assert dict(zip(expected, map(list, zip(*rows)))) == expected


def test_a_trigger_frame_is_named():
    addresses = bytes.fromhex("ffffffffffff" + LAB.replace(":", ""))
    header = wlan.parse_mac(mpdus.with_fcs(b"\x24\x00\x10\x00" + addresses + bytes(13)))
    assert (header.type, header.subtype, header.transmitter) == ("control", "trigger", LAB)


def test_the_command_names_each_station_and_its_unit():
    lines = gr_wlan("decode", AX_EXAMPLE).stdout.splitlines()
    assert [line.partition("  station ")[2] for line in lines[3:7]] == [
        "1 in RU106 #1",
        "1 in RU106 #1",
        "3 in RU26 #5",
        "2 in RU52 #4",
    ]
    assert len({line.index(" dB") for line in lines}) == 1


def test_every_field_survives_a_pdu_a_pickle_and_json():
    frames = wlan.decode(np.fromfile(AX_EXAMPLE, np.complex64), frequency_hz=5.18e9)
    assert [wlan.Frame.from_pdu(frame.to_pdu()) for frame in frames] == frames
    assert pickle.loads(pickle.dumps(frames)) == frames
    of_the_mac_header = {"type", "subtype", "receiver", "transmitter", "bssid"}
    for frame, record in zip(frames[1:], records("decode", AX_EXAMPLE)[1:], strict=True):
        assert record.keys() == frame.to_dict().keys() | of_the_mac_header
        assert record["csi_carriers"] == frame.csi_carriers.tolist()
        assert record.get("ru_allocation") == frame.to_dict().get("ru_allocation")


@pytest.mark.parametrize("name", ["a.npz", "a.mat"])
@pytest.mark.parametrize("slots_at_once", [5, 4096])
def test_a_csi_file_has_each_unit_on_its_own_carriers(tmp_path, monkeypatch, name, slots_at_once):
    monkeypatch.setattr(csi_rows, "_SLOTS_AT_ONCE", slots_at_once)
    [mpdu] = random_mpdus([50])
    wide = wlan.transmit(mpdu, format="he", mcs=0, ldpc=True, width_mhz=40)
    frames = wlan.decode(np.fromfile(AX_EXAMPLE, np.complex64))
    frames += wlan.decode(on_air(wide, 40), sample_rate_hz=40e6)
    writer = CsiWriter(tmp_path / name)
    writer.write(frames)
    writer.close()
    saved = (np.load if name == "a.npz" else loadmat)(tmp_path / name)

    firsts = [frame for frame in frames if not frame.ampdu_index]
    assert saved["is_he"].ravel().tolist() == [False] + [True] * 7
    assert saved["he_station_id"].ravel().tolist() == [-1, 1, 3, 2, -1, -1, -1]
    carriers = saved["he_carriers"].ravel()
    assert carriers.tolist() == list(range(-244, 245))
    for frame, row, narrow in zip(firsts[1:], saved["he_csi"], saved["csi"][1:], strict=True):
        assert carriers[~np.isnan(row)].tolist() == frame.csi_carriers.tolist()
        assert row[~np.isnan(row)].tolist() == frame.csi.tolist()
        np.testing.assert_array_equal(narrow, row[244 + 4 * saved["carriers"].ravel()])
    assert np.count_nonzero(~np.isnan(saved["wide_csi"])) == 120


def test_the_plot_shows_the_payload(tmp_path):
    gr_wlan("inspect", AX_EXAMPLE, "--plot", tmp_path / "a.svg", "--frame", 3)
    assert "<!-- Constellation -->" in (tmp_path / "a.svg").read_text()
