# SPDX-License-Identifier: GPL-3.0-or-later
"""The MAC header's reader, and what JSON lines say of it."""

import json

import numpy as np
from command import gr_wlan, records, tshark
from gnuradio import wlan
from gnuradio.wlan._transmit import mpdus
from signals import EXAMPLE, on_air

AP = "02:00:00:00:00:01"


def beacon_named(ssid):
    empty = mpdus.beacon(AP, "")
    return mpdus.with_fcs(empty[:37] + bytes([len(ssid)]) + ssid + empty[38:-4])


def test_json_names_what_tshark_reads(tmp_path):
    rng = np.random.default_rng(0)
    kinds = [(0x80, 0), (0x50, 0), (0xB0, 0), (0xD4, 0), (0xC4, 0), (0xB4, 0), (0x94, 0)]
    kinds += [(control, direction) for control in (0x08, 0x88, 0x48) for direction in range(4)]
    sent = [bytes([*kind, 0, 0]) + bytes(b & 0xFE for b in rng.bytes(40)) for kind in kinds]
    on_air(*(wlan.transmit(mpdus.with_fcs(each), 24) for each in sent)).tofile(tmp_path / "a.cf32")
    gr_wlan("decode", tmp_path / "a.cf32", "--pcap", tmp_path / "a.pcapng")
    theirs = tshark(tmp_path / "a.pcapng", "wlan.fc.type", "wlan.ra", "wlan.ta", "wlan.bssid")
    types = {"management": "0", "control": "1", "data": "2"}
    ours = [
        [types[line["type"]], *(line.get(key, "") for key in ("receiver", "transmitter", "bssid"))]
        for line in records("decode", tmp_path / "a.cf32")
    ]
    assert len(ours) == len(kinds)
    assert ours == theirs


def test_json_has_the_ssid_of_beacons_alone():
    named = {(line["subtype"], line.get("ssid")) for line in records("decode", EXAMPLE)}
    assert {each for each in named if each[1] is not None} == {
        ("beacon", "gr-wlan example"),
        ("beacon", "Corner Cafe"),
    }


def test_any_ssid_is_printable_ascii_in_json_and_reads_back_as_pythons_codec_has_it():
    rng = np.random.default_rng(1)
    pieces = [*(bytes([n]) for n in range(256)), b"\xed\xa0\x80", b"\xc0\xaf", b"\xf4\x90\x80\x80"]
    pieces += [text.encode() for text in ("é", "\u202e", "网", "📶", "\x9b", "\U0010ffff")] * 20
    for _ in range(3000):
        ssid = b"".join(pieces[n] for n in rng.integers(len(pieces), size=rng.integers(60)))[:255]
        line = wlan.Frame(mpdu=beacon_named(ssid)).to_json()
        assert line.isascii() and line.isprintable()
        assert json.loads(line)["ssid"] == ssid.decode("utf-8", "backslashreplace")


def test_a_cut_frame_gives_only_what_it_holds():
    whole = beacon_named(b"lab")[:-4]
    for size in range(len(whole) + 1):
        header = wlan.parse_mac(mpdus.with_fcs(whole[:size]))
        assert (header is None) == (size < 10)
        if header:
            assert header.transmitter == (AP if size >= 16 else None)
            assert header.bssid == (AP if size >= 24 else None)
            assert header.ssid == (b"lab" if size >= 41 else None)
