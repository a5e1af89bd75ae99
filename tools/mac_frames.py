# SPDX-License-Identifier: GPL-3.0-or-later
"""MAC frames of the kinds that a survey tells apart, for its tests and its simulated band."""

import struct

from gnuradio.wlan._transmit.mpdus import BROADCAST, address_bytes, with_fcs

TO_DS, FROM_DS, RETRY, PROTECTED = 0x01, 0x02, 0x08, 0x40
EAP, PSK, EAP_SHA256, SAE, SUITE_B, OWE = 1, 2, 5, 8, 12, 18


def element(kind: int, value: bytes) -> bytes:
    return bytes([kind, len(value)]) + value


def _suites(vendor: str, key_management: tuple[int, ...]) -> bytes:
    """The version, CCMP for groups and for pairs, and the key management."""
    ccmp, *offered = (bytes.fromhex(vendor) + bytes([n]) for n in (4, *key_management))
    return b"\1\0" + ccmp + b"\1\0" + ccmp + struct.pack("<H", len(offered)) + b"".join(offered)


def rsn(*key_management: int, capabilities: int = 0) -> bytes:
    return element(48, _suites("000fac", key_management) + struct.pack("<H", capabilities))


def wpa(key_management: int) -> bytes:
    return element(221, bytes.fromhex("0050f201") + _suites("0050f2", (key_management,)))


def ds(channel: int) -> bytes:
    return element(3, bytes([channel]))


def ht_operation(channel: int, secondary: int = 0, second_centre: int = 0) -> bytes:
    """`secondary` is 1 above and 3 below."""
    flags = secondary | 4 * bool(secondary)
    return element(61, struct.pack("<BBH18x", channel, flags, second_centre << 5))


def vht_operation(width: int, centre: int = 0, second_centre: int = 0) -> bytes:
    return element(192, bytes([width, centre, second_centre, 0xFC, 0xFF]))


def he_operation(vht: bytes = b"", six_ghz: bytes = b"", is_co_hosted: bool = False) -> bytes:
    parameters = bool(vht) << 14 | is_co_hosted << 15 | bool(six_ghz) << 17 | 7 << 24
    fixed = struct.pack("<BIH", 36, parameters, 0xFFFC)
    return element(255, fixed + vht + b"\3" * is_co_hosted + six_ghz)


B_RATES = element(1, bytes.fromhex("82848b96"))
A_RATES = element(1, bytes.fromhex("8c129824b048606c"))
G_RATES = B_RATES + element(50, A_RATES[2:])
HT, VHT, HE = element(45, bytes(26)), element(191, bytes(12)), element(255, b"\x23" + bytes(21))


def mpdu(control: int, flags: int, *addresses: str, rest: bytes = b"") -> bytes:
    return with_fcs(bytes([control, flags, 0, 0]) + b"".join(map(address_bytes, addresses)) + rest)


def beacon(
    bssid: str, ssid: bytes, elements: bytes = A_RATES, privacy: bool = False, to: str = BROADCAST
) -> bytes:
    """To one station, it is a probe response."""
    body = struct.pack("<2xQHH", 0, 100, 1 | privacy << 4) + element(0, ssid) + elements
    return mpdu(0x80 if to == BROADCAST else 0x50, 0, to, bssid, bssid, rest=body)


def probe(station: str, ssid: bytes = b"", elements: bytes = A_RATES) -> bytes:
    return mpdu(0x40, 0, BROADCAST, station, BROADCAST, rest=bytes(2) + element(0, ssid) + elements)


def association(station: str, bssid: str, ssid: bytes, elements: bytes = A_RATES) -> bytes:
    return mpdu(0x00, 0, bssid, station, bssid, rest=bytes(6) + element(0, ssid) + elements)


def data(sender: str, receiver: str, flags: int, size: int = 100) -> bytes:
    """QoS data, to or from a host on the wire, which is no station."""
    host = "02:99:99:99:99:99"
    return mpdu(0x88, flags, receiver, sender, host, rest=bytes(size - 26))


def ack(receiver: str) -> bytes:
    return mpdu(0xD4, 0, receiver)


def cts(receiver: str) -> bytes:
    return mpdu(0xC4, 0, receiver)


def rts(sender: str, receiver: str) -> bytes:
    return mpdu(0xB4, 0, receiver, sender)


def block_ack(sender: str, receiver: str) -> bytes:
    return mpdu(0x94, 0, receiver, sender, rest=b"\4\0" + bytes(10))
