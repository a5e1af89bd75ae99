# SPDX-License-Identifier: GPL-3.0-or-later
"""What a management frame states about its sender. Any bytes may come, and none is an error."""

from __future__ import annotations

from typing import NamedTuple

from .._phy import management_body
from .security import WPA_VENDOR, name_security

# Element IDs (IEEE 802.11-2020, table 9-92). Those behind the ID 255 count on from 256 here.
_RATES, _DS, _HT, _RSN, _FURTHER_RATES, _HT_OPERATION = 1, 3, 45, 48, 50, 61
_VHT, _VHT_OPERATION, _VENDOR, _EXTENSION = 191, 192, 221, 255
_HE, _HE_OPERATION, _EHT_OPERATION, _EHT = 256 + 35, 256 + 36, 256 + 106, 256 + 108
_WPA, _WPA_PREFIX = -1, WPA_VENDOR + b"\x01"
_NEWEST_FIRST = {
    "eht": (_EHT, _EHT_OPERATION),
    "he": (_HE, _HE_OPERATION),
    "vht": (_VHT, _VHT_OPERATION),
    "ht": (_HT, _HT_OPERATION),
}

ADVERTS = ("beacon", "probe-response")
REQUESTS = ("probe-request", "association-request", "reassociation-request")
# Among an advert's fixed fields, Capability Information comes last.
_CAPABILITIES_AT, _PRIVACY = -2, 0x10
_PUBLIC_ACTION = b"\x04"
_OFDM_RATES = {12, 18, 24, 36, 48, 72, 96, 108}  # in units of 500 kb/s
# In HE Operation's parameters: which optional fields follow its fixed six bytes.
_HAS_VHT_OPERATION, _IS_CO_HOSTED, _HAS_6_GHZ = 1 << 14, 1 << 15, 1 << 17

_Elements = dict[int, bytes]


class Advert(NamedTuple):
    """From a beacon or a probe response. `format` is the newest that it offers."""

    channel: int | None
    is_6_ghz: bool
    width_mhz: int | None
    format: str | None
    security: str | None


def read_advert(mpdu: bytes) -> Advert | None:
    fixed, rest = _body(mpdu)
    if not fixed:
        return None
    elements, is_whole = _split(rest)
    rsn, wpa = elements.get(_RSN), elements.get(_WPA)
    has_privacy = bool(fixed[_CAPABILITIES_AT] & _PRIVACY)
    # WEP is told by what is absent, and that may lie in the part that cannot be read.
    is_sure = is_whole or not has_privacy or rsn is not None or wpa is not None
    vht, six_ghz = _he_operation(elements.get(_HE_OPERATION, b""))
    ht = elements.get(_HT_OPERATION, b"")
    primary = six_ghz[:1] or elements.get(_DS, b"")[:1] or ht[:1]
    width_mhz = (
        _eht_width(elements.get(_EHT_OPERATION, b""))
        or (20 << (six_ghz[1] & 3) if six_ghz else None)
        or _vht_width(elements.get(_VHT_OPERATION, vht), ht)
        or _ht_width(ht)
    )
    return Advert(
        primary[0] if primary else None,
        bool(six_ghz),
        width_mhz,
        _newest_format(elements),
        name_security(has_privacy, rsn, wpa) if is_sure else None,
    )


def read_request(mpdu: bytes) -> str | None:
    """The newest format that the station offers."""
    return _newest_format(_split(_body(mpdu)[1])[0])


def is_public_action(mpdu: bytes) -> bool:
    return _body(mpdu)[0].startswith(_PUBLIC_ACTION)


def _body(mpdu: bytes) -> tuple[bytes, bytes]:
    """The fixed fields and the elements. Both are empty if the fixed fields are cut short."""
    return management_body(mpdu) or (b"", b"")


def _split(data: bytes) -> tuple[_Elements, bool]:
    """The first element of each kind, and whether the last ends where the frame does."""
    elements: _Elements = {}
    at = 0
    while at + 2 <= len(data) and (end := at + 2 + data[at + 1]) <= len(data):
        kind, value = data[at], data[at + 2 : end]
        if kind == _EXTENSION and value:
            kind, value = 256 + value[0], value[1:]
        elif kind == _VENDOR and value.startswith(_WPA_PREFIX):
            kind, value = _WPA, value[len(_WPA_PREFIX) :]
        elements.setdefault(kind, value)
        at = end
    return elements, at == len(data)


def _newest_format(elements: _Elements) -> str | None:
    for format, (capabilities, operation) in _NEWEST_FIRST.items():
        if capabilities in elements or operation in elements:
            return format
    rates = {rate & 0x7F for kind in (_RATES, _FURTHER_RATES) for rate in elements.get(kind, b"")}
    return "non-ht" if rates & _OFDM_RATES else "dsss" if rates else None


def _ht_width(operation: bytes) -> int | None:
    if len(operation) < 2:
        return None
    has_secondary, may_use_it = operation[1] & 3 in (1, 3), operation[1] & 4
    return 40 if has_secondary and may_use_it else 20


def _vht_width(operation: bytes, ht_operation: bytes) -> int | None:
    """None where HT's holds. 80+80 MHz counts as 160."""
    if len(operation) < 3 or operation[0] not in (1, 2, 3):
        return None
    # With fewer streams at 160 MHz than at 80, the second centre stands in HT Operation.
    second = operation[2] or int.from_bytes(ht_operation[2:4], "little") >> 5 & 0xFF
    return 160 if operation[0] > 1 or second else 80


def _he_operation(operation: bytes) -> tuple[bytes, bytes]:
    """Its VHT and its 6 GHz operation information. Each is whole, or empty."""
    parameters, rest = int.from_bytes(operation[:3], "little"), operation[6:]
    vht = rest[:3] if parameters & _HAS_VHT_OPERATION else b""
    rest = rest[len(vht) + bool(parameters & _IS_CO_HOSTED) :]
    return vht, rest[:5] if parameters & _HAS_6_GHZ and len(rest) >= 5 else b""


def _eht_width(operation: bytes) -> int | None:
    has_information = len(operation) >= 8 and operation[0] & 1
    return 20 << (operation[5] & 7) if has_information and operation[5] & 7 <= 4 else None
