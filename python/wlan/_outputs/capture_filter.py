# SPDX-License-Identifier: GPL-3.0-or-later
"""Capture filters, as tcpdump and Wireshark take them, run by their own libpcap."""

from __future__ import annotations

import ctypes
import ctypes.util
import weakref
from typing import TYPE_CHECKING

from .pcapng import LINKTYPE_RADIOTAP
from .radiotap import radiotap_header

if TYPE_CHECKING:
    from .. import Frame

_LONGEST_PACKET = 1 << 18
_NO_NETMASK = 0xFFFFFFFF


class _Program(ctypes.Structure):
    _fields_ = (("length", ctypes.c_uint), ("instructions", ctypes.c_void_p))


class CaptureFilter:
    """Called on a frame, says whether `expression` matches its packet in our pcapng."""

    def __init__(self, expression: str) -> None:
        if not (library := ctypes.util.find_library("pcap")):
            raise ValueError("a capture filter needs libpcap, as in: apt install libpcap0.8")
        self._pcap = pcap = ctypes.CDLL(library)
        pcap.pcap_open_dead.restype = ctypes.c_void_p
        pcap.pcap_geterr.restype = ctypes.c_char_p
        handle = ctypes.c_void_p(pcap.pcap_open_dead(LINKTYPE_RADIOTAP, _LONGEST_PACKET))
        program, text = _Program(), expression.encode(errors="replace")
        try:
            if pcap.pcap_compile(handle, ctypes.byref(program), text, 1, _NO_NETMASK):
                cause = pcap.pcap_geterr(handle).decode(errors="replace")
                raise ValueError(f"the capture filter {expression!r} is not valid: {cause}")
        finally:
            pcap.pcap_close(handle)
        weakref.finalize(self, pcap.pcap_freecode, ctypes.byref(program))
        self._instructions = ctypes.c_void_p(program.instructions)

    def __call__(self, frame: Frame) -> bool:
        packet = radiotap_header(frame, 0) + frame.mpdu
        return bool(self._pcap.bpf_filter(self._instructions, packet, len(packet), len(packet)))
