# SPDX-License-Identifier: GPL-3.0-or-later
"""Names a network's security from its RSN and WPA elements (IEEE 802.11-2020, 9.4.2.24)."""

from __future__ import annotations

_IEEE, _SUITE_BYTES = bytes.fromhex("000fac"), 4
WPA_VENDOR = bytes.fromhex("0050f2")
# Types of key management, from table 9-151, and SAE's two with longer keys from its amendments.
_PSK, _SAE, _OWE = {2, 4, 6, 19, 20}, {8, 9, 24, 25}, 18
_EAP_SHA1, _EAP_SHA256, _EAP_192_BITS, _FILS = {1, 3}, 5, {11, 12, 13}, {14, 15, 16, 17}
_EAP = {*_EAP_SHA1, _EAP_SHA256, *_EAP_192_BITS, *_FILS}
_PROTECTION_REQUIRED, _PROTECTION_CAPABLE = 0x40, 0x80  # of management frames
ENCRYPTED = "encrypted"
"""Where nothing tells how."""


def name_security(has_privacy: bool, rsn: bytes | None, wpa: bytes | None) -> str:
    """`rsn` and `wpa` are those elements from their version on."""
    if rsn is None and wpa is None:
        return "WEP" if has_privacy else "open"
    names, is_enterprise = [], False
    if wpa is not None:
        names.append("WPA")
        is_enterprise = 1 in _key_management(wpa, WPA_VENDOR)[0]
    if rsn is not None:
        types, capabilities = _key_management(rsn, _IEEE)
        names += _rsn_names(types, capabilities)
        is_enterprise |= bool(types & _EAP)
    return "/".join(names) + "-Enterprise" * is_enterprise or ENCRYPTED


def _rsn_names(types: set[int], capabilities: int) -> list[str]:
    # WPA3-Enterprise is 802.1X with SHA-256 and protected management frames. Its transition mode
    # leaves the protection optional.
    is_wpa3_eap = _EAP_SHA256 in types and capabilities & _PROTECTION_CAPABLE
    is_wpa3_eap_only = is_wpa3_eap and capabilities & _PROTECTION_REQUIRED and 1 not in types
    offered = {
        "WPA2": types & _PSK or (types & _EAP - _EAP_192_BITS and not is_wpa3_eap_only),
        "WPA3": types & (_SAE | _EAP_192_BITS) or is_wpa3_eap,
        "OWE": _OWE in types,
    }
    return [name for name, is_offered in offered.items() if is_offered]


def _key_management(element: bytes, vendor: bytes) -> tuple[set[int], int]:
    """The types offered, and the capabilities after them. There are none if a list is cut."""
    at = 2 + _SUITE_BYTES  # the version and the group cipher
    suites: list[bytes] = []
    for _ in ("pairwise ciphers", "key management"):
        if len(element) in (2, at):
            return {1}, 0  # it may end after any field, and 802.1X is the default
        first = at + 2
        at = first + _SUITE_BYTES * int.from_bytes(element[at:first], "little")
        if at > len(element):
            return set(), 0
        suites = [element[n : n + _SUITE_BYTES] for n in range(first, at, _SUITE_BYTES)]
    capabilities = int.from_bytes(element[at : at + 2], "little")
    return {suite[3] for suite in suites if suite[:3] == vendor}, capabilities
