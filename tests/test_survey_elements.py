# SPDX-License-Identifier: GPL-3.0-or-later
"""What beacons state: against the standard's tables, tshark's reading, and damage."""

import mac_frames as mac
import numpy as np
import pytest
from command import tshark
from gnuradio.wlan._outputs import Destination, PcapngWriter
from gnuradio.wlan._survey.elements import read_advert, read_request
from mac_frames import (
    EAP,
    EAP_SHA256,
    OWE,
    PSK,
    SAE,
    SUITE_B,
    ht_operation,
    rsn,
    vht_operation,
    wpa,
)
from surveys import AP, in_turn, of_frames

SECURITY = [
    (b"", False, "open"),
    (b"", True, "WEP"),
    (mac.element(221, bytes.fromhex("0050f2020101")), True, "WEP"),  # WMM, by WPA's vendor
    (wpa(PSK), True, "WPA"),
    (wpa(EAP), True, "WPA-Enterprise"),
    (rsn(PSK), True, "WPA2"),
    (rsn(PSK) + wpa(PSK), True, "WPA/WPA2"),
    (rsn(PSK, SAE), True, "WPA2/WPA3"),
    (rsn(SAE, 24), True, "WPA3"),
    (rsn(OWE), True, "OWE"),
    (rsn(EAP, 3), True, "WPA2-Enterprise"),
    (rsn(EAP, EAP_SHA256, capabilities=0x80), True, "WPA2/WPA3-Enterprise"),
    (rsn(EAP_SHA256, capabilities=0xC0), True, "WPA3-Enterprise"),
    (rsn(SUITE_B, capabilities=0xC0), True, "WPA3-Enterprise"),
    (mac.element(48, b"\1\0"), True, "WPA2-Enterprise"),  # all else is the default
    (rsn(99), True, "encrypted"),
    (mac.element(48, rsn(PSK)[2:-4]), True, "encrypted"),
    (rsn(PSK)[:-3], True, None),
]
# The elements, and the channel, width and generation that they state.
OPERATION = [
    (mac.B_RATES + mac.ds(11), 11, 20, "b"),
    (mac.G_RATES + mac.ds(1), 1, 20, "g"),
    (mac.HT + mac.VHT + ht_operation(6), 6, 20, "n"),
    (mac.HT + ht_operation(40, 3), 40, 40, "n"),
    (ht_operation(149, 1) + vht_operation(0), 149, 40, "ac"),
    (ht_operation(100, 1) + vht_operation(1, 106), 100, 80, "ac"),
    (ht_operation(36, 1) + vht_operation(1, 42, 50), 36, 160, "ac"),
    (ht_operation(36, 1) + vht_operation(2, 50), 36, 160, "ac"),
    (ht_operation(36, 1, 50) + vht_operation(1, 42), 36, 160, "ac"),
    (ht_operation(36, 1) + mac.he_operation(vht=bytes([1, 42, 0])), 36, 80, "ax"),
    (mac.HE + mac.he_operation(six_ghz=bytes([5, 2, 7, 0, 6]), is_co_hosted=True), 5, 80, "ax"),
    (
        mac.he_operation(six_ghz=bytes([37, 3, 39, 47, 6]))
        + mac.element(255, bytes([106, 1, 0, 0, 0, 0, 4, 47, 31])),
        *(37, 320, "be"),
    ),
]


def network(elements, privacy=False):
    return of_frames(in_turn(mac.beacon(AP, b"net", elements, privacy), format="dsss"))["networks"][
        0
    ]


@pytest.mark.parametrize(("elements", "privacy", "name"), SECURITY)
def test_security(elements, privacy, name):
    assert network(elements, privacy)["security"] == name


@pytest.mark.parametrize(("elements", "channel", "width_mhz", "generation"), OPERATION)
def test_channel_width_and_generation(elements, channel, width_mhz, generation):
    found = network(elements)
    assert (found["channel"], found["width_mhz"]) == (channel, width_mhz)
    assert found["generation"] == f"802.11{generation}"


def test_a_channel_at_6_ghz_is_not_taken_for_its_namesake():
    assert network(OPERATION[-2][0])["frequency_hz"] == 5975e6


def test_tshark_reads_these_elements_as_they_are_meant(tmp_path):
    elements = rsn(EAP, SAE, capabilities=0x80) + wpa(PSK) + mac.ds(36) + ht_operation(36, 3, 50)
    elements += vht_operation(1, 42, 50) + OPERATION[-2][0][len(mac.HE) :]
    writer = PcapngWriter(Destination(tmp_path / "a.pcapng"))
    writer.write(in_turn(mac.beacon(AP, b"net", elements, True)))
    writer.close()
    six_ghz = "wlan.ext_tag.he_operation.6ghz"
    expected = {
        "wlan.fixed.capabilities.privacy": "1",
        "wlan.rsn.akms.type": "1,8",
        "wlan.rsn.capabilities.mfpc": "1",
        "wlan.rsn.capabilities.mfpr": "0",
        "wlan.wfa.ie.wpa.type": "2",
        "wlan.ds.current_channel": "36",
        "wlan.ht.info.secchanoffset": "0x03",
        "wlan.ht.info.chanwidth": "1",
        "wlan.ht.info.chan_center_freq_seg_2": "50",
        "wlan.vht.op.channelcenter1": "50",
        f"{six_ghz}.primary_channel": "5",
        f"{six_ghz}.control.channel_width": "2",
    }
    assert tshark(tmp_path / "a.pcapng", *expected) == [list(expected.values())]


@pytest.mark.parametrize("seed", range(4))
def test_damaged_elements_give_no_error_and_no_nonsense(seed):
    rng, widths = np.random.default_rng(seed), set()
    parts = [row[0] for row in SECURITY + OPERATION if row[0]]
    for _ in range(3000):
        elements = b""
        for n in rng.integers(len(parts), size=3):
            part = parts[n]
            is_cut = rng.random() < 0.5  # within a length that is right
            elements += mac.element(part[0], part[2 : rng.integers(2, 26)]) if is_cut else part
        mpdu = np.frombuffer(mac.beacon(AP, b"net", elements, True), np.uint8).copy()
        mpdu[rng.integers(len(mpdu), size=3)] = rng.integers(256, size=3)
        mpdu = mpdu.tobytes()[: rng.integers(3 * len(mpdu))]
        assert read_request(mpdu) in (
            None,
            "dsss",
            "non-ht",
            "ht",
            "vht",
            "he",
            "eht",
        )
        if advert := read_advert(mpdu):
            widths.add(advert.width_mhz)
    assert widths == {None, 20, 40, 80, 160, 320}
