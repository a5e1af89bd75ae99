# SPDX-License-Identifier: GPL-3.0-or-later
"""The radiotap header (https://www.radiotap.org) that carries a frame's PHY to Wireshark."""

from __future__ import annotations

import math
import struct
from typing import TYPE_CHECKING

from .radiotap_he import he_field, he_mu_field

if TYPE_CHECKING:
    from .. import Frame

# Radiotap's dB fields are unsigned, from a fixed reference of the writer's choice.
REFERENCE_DBFS = -128

_FLAGS, _RATE, _CHANNEL, _ANTENNA, _SIGNAL_DB, _NOISE_DB = 1, 2, 3, 11, 12, 13
_MCS, _AMPDU, _VHT, _HE, _HE_MU, _NO_PSDU = 19, 20, 21, 23, 24, 26
# Another word of present bits follows, and it begins radiotap's own fields anew.
_ANOTHER_NAMESPACE = 1 << 31 | 1 << 29
_ALIGNMENT = {_CHANNEL: 2, _AMPDU: 4, _VHT: 2, _HE: 2, _HE_MU: 2}
_SHORT_PREAMBLE, _FCS_AT_END, _BAD_FCS = 0x02, 0x10, 0x40
_CCK, _OFDM, _BAND_2_GHZ, _BAND_5_GHZ = 0x0020, 0x0040, 0x0080, 0x0100
_NARROW_CHANNEL = {10e6: 0x4000, 5e6: 0x8000}
_ALL_OF_MCS_KNOWN = 0x7F
_KNOWN_STBC_GUARD_WIDTH, _KNOWN_BEAMFORMED, _KNOWN_GROUP, _KNOWN_AID = 0x45, 0x20, 0x80, 0x100
_VHT_WIDTHS = {20: 0, 40: 1, 80: 4, 160: 11}
_LAST_IS_KNOWN, _IS_LAST = 0x04, 0x08
_SOUNDING, _PSDU_NOT_CAPTURED = b"\x00", b"\x01"


def radiotap_header(frame: Frame, ampdu_reference: int) -> bytes:
    """`ampdu_reference` is the number that the MPDUs of one aggregate share."""
    namespaces = [_fields(frame, ampdu_reference), *_antennas(frame)]
    words, body = [], b""
    for fields in namespaces:
        words.append(sum(1 << bit for bit in fields) | _ANOTHER_NAMESPACE)
        for bit, value in sorted(fields.items()):
            body += bytes(-len(body) % _ALIGNMENT.get(bit, 1)) + value
    words[-1] &= ~_ANOTHER_NAMESPACE
    return struct.pack(f"<BxH{len(words)}I", 0, 4 + 4 * len(words) + len(body), *words) + body


def _antennas(frame: Frame) -> list[dict[int, bytes]]:
    """A namespace for each after that of the whole frame, as Linux's drivers write them."""
    if frame.antenna_power_dbfs is None or frame.antenna_snr_db is None:
        return []
    levels = zip(frame.antenna_power_dbfs.tolist(), frame.antenna_snr_db.tolist(), strict=True)
    return [{_ANTENNA: bytes([number]), **_levels(*each)} for number, each in enumerate(levels)]


def _levels(power_dbfs: float, snr_db: float) -> dict[int, bytes]:
    if not (math.isfinite(power_dbfs) and math.isfinite(snr_db)):
        return {}
    signal_db = round(power_dbfs) - REFERENCE_DBFS
    levels = {_SIGNAL_DB: signal_db, _NOISE_DB: signal_db - round(snr_db)}
    return {bit: bytes([level]) for bit, level in levels.items() if 0 <= level <= 0xFF}


def _fields(frame: Frame, ampdu_reference: int) -> dict[int, bytes]:
    fields = {}
    if frame.unsupported:
        fields[_NO_PSDU] = _SOUNDING if "sounding" in frame.unsupported else _PSDU_NOT_CAPTURED
    else:
        flags = _FCS_AT_END | (0 if frame.fcs_ok else _BAD_FCS)
        fields[_FLAGS] = bytes([flags | (_SHORT_PREAMBLE if frame.short_preamble else 0)])
    if frame.format == "ht" and frame.mcs is not None:
        fields[_MCS] = _mcs(frame)
    elif frame.format == "vht" and frame.width_mhz in _VHT_WIDTHS:
        fields[_VHT] = _vht(frame)
    elif frame.he_format:
        fields[_HE] = he_field(frame)
        if frame.he_format == "mu":
            fields[_HE_MU] = he_mu_field(frame)
    elif frame.rate_mbps and 2 * frame.rate_mbps in range(256):
        fields[_RATE] = bytes([int(2 * frame.rate_mbps)])
    if 0 < (megahertz := round((frame.frequency_hz or 0) / 1e6)) <= 0xFFFF:
        band = _BAND_2_GHZ if megahertz < 3000 else _BAND_5_GHZ
        flags = (
            (_CCK if frame.format == "dsss" else _OFDM)
            | band
            | _NARROW_CHANNEL.get(frame.bandwidth_hz, 0)
        )
        fields[_CHANNEL] = struct.pack("<HH", megahertz, flags)
    fields |= _levels(frame.power_dbfs, frame.snr_db)
    if frame.ampdu_index is not None:
        flags = _LAST_IS_KNOWN | (_IS_LAST if frame.ampdu_last else 0)
        fields[_AMPDU] = struct.pack("<IHxx", ampdu_reference & 0xFFFFFFFF, flags)
    return fields


def _mcs(frame: Frame) -> bytes:
    extension = frame.extension_streams or 0
    flags = (
        (frame.width_mhz == 40)
        | bool(frame.short_gi) << 2
        | bool(frame.greenfield) << 3
        | bool(frame.ldpc) << 4
        | bool(frame.stbc) << 5
        | (extension & 1) << 7
    )
    return bytes([_ALL_OF_MCS_KNOWN | (extension & 2) << 6, flags, frame.mcs or 0])


def _vht(frame: Frame) -> bytes:
    """A multi-user frame has no MCS in the header that we read, and so lists no user."""
    optional = {
        _KNOWN_BEAMFORMED: frame.beamformed,
        _KNOWN_GROUP: frame.group_id,
        _KNOWN_AID: frame.partial_aid,
    }
    return struct.pack(
        "<HBBB3xBBH",
        _KNOWN_STBC_GUARD_WIDTH | sum(bit for bit, value in optional.items() if value is not None),
        bool(frame.stbc) | bool(frame.short_gi) << 2 | bool(frame.beamformed) << 5,
        _VHT_WIDTHS[frame.width_mhz or 20],
        ((frame.mcs or 0) & 0xF) << 4 | (frame.streams or 0) & 0xF,
        bool(frame.ldpc),
        (frame.group_id or 0) & 0x3F,
        (frame.partial_aid or 0) & 0x1FF,
    )
