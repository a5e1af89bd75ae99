# SPDX-License-Identifier: GPL-3.0-or-later
"""The MAC header of an 802.11 frame: enough to list, filter and attribute it."""

from __future__ import annotations

import re
from typing import NamedTuple

from ._phy import mac_fields

_TYPE_BITS, _CONTROL = 0x0C, 0x04
_NO_ADDRESS = "00:00:00:00:00:00"
# In a channel's samples. SIFS is 16 µs at 20 MHz, and nobody else may send before 25 µs.
_RESPONSE_WINDOW = 500
#: The subtypes that name only their receiver.
RESPONSES = ("ack", "cts")


class MacHeader(NamedTuple):
    """A field is None where the frame has none, or is too short to hold it."""

    type: str
    subtype: str
    retry: bool
    protected: bool
    receiver: str
    transmitter: str | None = None
    bssid: str | None = None
    addresses: tuple[str, ...] = ()
    sequence: int | None = None
    ssid: bytes | None = None


def parse_mac(mpdu: bytes) -> MacHeader | None:
    """The header of an MPDU that ends in its FCS; None if too short, or of an unknown version."""
    fields = mac_fields(bytes(mpdu))
    return None if fields is None else MacHeader._make(fields)


def is_control(first_byte: int) -> bool:
    """By an MPDU's type bits, where parsing each header would cost too much."""
    return first_byte & _TYPE_BITS == _CONTROL


def individual(address: str | None) -> str | None:
    """The address, unless it is a group's or all zeros."""
    is_individual = address and address[1] in "02468ace" and address != _NO_ADDRESS
    return address if is_individual else None


def is_within_sifs(gap_s: float, bandwidth_hz: float) -> bool:
    """Whether two frames are so close that they belong to one exchange."""
    return abs(gap_s) * bandwidth_hz < _RESPONSE_WINDOW


def responds_to(header: MacHeader, sender: str | None, gap_s: float, bandwidth_hz: float) -> bool:
    """Whether it is the ACK or CTS for a frame from `sender` that ended `gap_s` before it.

    If so, it comes from that frame's receiver.
    """
    is_to_sender = header.subtype in RESPONSES and header.receiver == sender
    return is_to_sender and is_within_sifs(gap_s, bandwidth_hz)


def parse_address(text: str) -> str:
    """An address in any usual spelling, as `MacHeader` spells it."""
    digits = re.sub(r"[:.\-]", "", text.strip())
    if not re.fullmatch(r"[0-9a-fA-F]{12}", digits):
        raise ValueError(f"{text!r} is not a MAC address such as 02:00:5e:10:00:01")
    return bytes.fromhex(digits).hex(":")


def printable(text: bytes) -> str:
    """Bytes from the air as text that cannot steer a terminal or close its quotes."""
    escaped = text.replace(b"\\", b"\\\\").replace(b'"', b'\\"').decode("utf-8", "backslashreplace")
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in escaped)
