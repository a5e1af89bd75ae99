# SPDX-License-Identifier: GPL-3.0-or-later
"""Radiotap's HE and HE-MU fields."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .. import Frame

_FORMATS = ("su", "er-su", "mu", "tb")
_WIDTHS = (20, 40, 80, 160)
_UNITS = (26, 52, 106, 242, 484, 996)
_NO_TXOP = 127


class _Entry(NamedTuple):
    value: int | None
    word: int
    mask: int
    known_word: int = 0
    known: int = 0


def _words(count: int, entries: Sequence[_Entry]) -> bytes:
    """Each value that is not None goes under its mask, and sets the bits that say it is known."""
    words = [0] * count
    for value, word, mask, known_word, known in entries:
        if value is not None:
            words[word] |= value * (mask & -mask) & mask
            words[known_word] |= known
    return struct.pack(f"<{count}H", *words)


def _place(value: object, choices: Sequence[object], first: int = 0) -> int | None:
    return first + choices.index(value) if value in choices else None


def _txop(frame: Frame) -> int:
    if frame.txop_us is None:
        return _NO_TXOP
    return 2 * (frame.txop_us // 8) if frame.txop_us < 512 else 2 * (frame.txop_us // 128 - 4) + 1


def he_field(frame: Frame) -> bytes:
    is_triggered = frame.he_format == "tb"
    in_unit = frame.ru_tones is not None and frame.he_format != "su"
    size = _place(frame.ru_tones, _UNITS, 4) if in_unit else _place(frame.width_mhz, _WIDTHS)
    has_midambles = None if is_triggered else frame.midamble_period is not None
    return _words(
        6,
        [
            _Entry(_place(frame.he_format, _FORMATS), 0, 0x0003),
            _Entry(
                frame.ru_index - 1 if in_unit and frame.ru_index else None, 1, 0x3F00, 1, 0x4000
            ),
            _Entry(frame.bss_color, 2, 0x003F, 0, 0x0004),
            _Entry(frame.beam_change, 2, 0x0040, 0, 0x0008),
            _Entry(frame.uplink, 2, 0x0080, 0, 0x0010),
            _Entry(frame.mcs, 2, 0x0F00, 0, 0x0020),
            _Entry(frame.dcm, 2, 0x1000, 0, 0x0040),
            _Entry(frame.ldpc, 2, 0x2000, 0, 0x0080),
            _Entry(frame.ldpc_extra_segment, 2, 0x4000, 0, 0x0100),
            _Entry(frame.stbc, 2, 0x8000, 0, 0x0200),
            _Entry(
                frame.spatial_reuse, 3, *((0xFFFF, 0, 0x3C00) if is_triggered else (0xF, 0, 0x400))
            ),
            _Entry(frame.station_id, 3, 0x7FF0, 0, 0x0800),
            _Entry(size, 4, 0x000F, 0, 0x4000),
            _Entry(_place(frame.guard_ns, (800, 1600, 3200)), 4, 0x0030, 1, 0x0002),
            _Entry(_place(frame.ltf_size, (1, 2, 4), 1), 4, 0x00C0),
            _Entry(_place(frame.ltf_symbols, (1, 2, 4, 6, 8)), 4, 0x0700, 1, 0x0004),
            _Entry(frame.padding_factor, 4, 0x3000, 1, 0x0008),
            _Entry(frame.beamformed, 4, 0x4000, 1, 0x0010),
            _Entry(frame.pe_disambiguity, 4, 0x8000, 1, 0x0020),
            _Entry(frame.streams and frame.streams * (1 + bool(frame.stbc)), 5, 0x000F),
            _Entry(has_midambles, 5, 0x0010, 0, 0x8000),
            _Entry(_txop(frame), 5, 0x7F00, 1, 0x0040),
            _Entry(_place(frame.midamble_period, (10, 20)), 5, 0x8000, 1, 0x0080),
        ],
    )


def he_mu_field(frame: Frame) -> bytes:
    allocation = [] if frame.ru_allocation is None else frame.ru_allocation.tolist()
    # The two content channels take turns from the lowest 20 MHz up.
    contents = [
        codes if min(codes, default=-1) >= 0 else []
        for codes in (allocation[::2], allocation[1::2])
    ]
    is_compressed = None if frame.station_id is None else not allocation
    count = (frame.mu_mimo_users or 1) if is_compressed else frame.sig_b_symbols
    flags = _words(
        2,
        [
            _Entry(frame.sig_b_mcs, 0, 0x000F, 0, 0x0010),
            _Entry(frame.sig_b_dcm, 0, 0x0020, 0, 0x0040),
            _Entry(bool(contents[0]), 0, 0x0100),
            _Entry(bool(contents[1]), 0, 0x0200),
            _Entry(frame.center_ru, 0, 0x2000, 0, 0x1000),
            _Entry(_place(frame.width_mhz, _WIDTHS), 1, 0x0003, 1, 0x0004),
            _Entry(is_compressed, 1, 0x0008, 0, 0x4000),
            _Entry(
                min(count, 16) - 1 if count and is_compressed is not None else None,
                1,
                0x00F0,
                0,
                0x8000,
            ),
            _Entry(frame.puncturing, 1, 0x0300, 1, 0x0400),
        ],
    )
    return flags + b"".join(
        bytes(code & 0xFF for code in codes[:4]).ljust(4, b"\0") for codes in contents
    )
