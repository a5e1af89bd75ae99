# SPDX-License-Identifier: GPL-3.0-or-later
"""pcapng with radiotap, for Wireshark."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from typing import TYPE_CHECKING

from .._frames import aggregate_of
from .destination import Destination
from .radiotap import radiotap_header

if TYPE_CHECKING:
    from .. import Frame

LINKTYPE_RADIOTAP = 127

_SECTION_HEADER, _INTERFACE, _ENHANCED_PACKET = 0x0A0D0D0A, 1, 6
_BYTE_ORDER_MAGIC = 0x1A2B3C4D
_COMMENT, _APPLICATION, _TIME_RESOLUTION = 1, 4, 9
_NANOSECONDS = b"\x09"


class PcapngWriter:
    """The file is valid from the start and after every `write`.

    A packet's time is the frame's `time_s` plus `time_offset_s`.
    """

    def __init__(self, destination: Destination) -> None:
        self._destination = destination
        self.has_reader = destination.has_reader
        self.time_offset_s = 0.0
        self._aggregate: tuple[float | None, ...] | None = None
        self._ampdu_reference = 0
        section = struct.pack("<IHHq", _BYTE_ORDER_MAGIC, 1, 0, -1)
        interface = struct.pack("<HxxI", LINKTYPE_RADIOTAP, 0)
        destination.write(
            _block(_SECTION_HEADER, section + _only_option(_APPLICATION, b"gr-wlan"))
            + _block(_INTERFACE, interface + _only_option(_TIME_RESOLUTION, _NANOSECONDS))
        )

    def write(self, frames: Iterable[Frame]) -> None:
        self._destination.write(b"".join(map(self._packet, frames)))

    def close(self) -> None:
        self._destination.close()

    def _packet(self, frame: Frame) -> bytes:
        transmission = aggregate_of(frame)
        if frame.ampdu_index is not None and transmission != self._aggregate:
            self._aggregate = transmission
            self._ampdu_reference += 1
        data = radiotap_header(frame, self._ampdu_reference) + frame.mpdu
        time_ns = min(
            max(_nanoseconds(self.time_offset_s) + _nanoseconds(frame.time_s), 0), 2**64 - 1
        )
        body = struct.pack("<5I", 0, *divmod(time_ns, 2**32), len(data), len(data)) + _padded(data)
        if frame.unsupported:
            comment = f"{frame.format.upper()} frame, not decoded: {frame.unsupported}"
            body += _only_option(_COMMENT, comment.encode())
        return _block(_ENHANCED_PACKET, body)


def _nanoseconds(time_s: float) -> int:
    # In two parts, since a date in nanoseconds has more digits than a float.
    seconds, fraction = divmod(time_s, 1)
    return int(seconds) * 10**9 + round(fraction * 1e9)


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _only_option(code: int, value: bytes) -> bytes:
    return struct.pack("<HH", code, len(value)) + _padded(value) + bytes(4)


def _block(kind: int, body: bytes) -> bytes:
    length = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + length + body + length
