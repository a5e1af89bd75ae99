# SPDX-License-Identifier: GPL-3.0-or-later
"""Where HE's resource units lie, and what trains them (IEEE 802.11ax-2021, 27.3.2 and 27.3.11)."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .modes import CarrierPlan

#: The unit that fills each width.
WHOLE_BAND = {20: 242, 40: 484, 80: 996}

# The lowest carrier of each unit below the centre, by size and width. The others mirror them.
_STARTS = {
    26: {
        20: "-121 -95 -68 -42 -16",
        40: "-243 -217 -189 -163 -136 -109 -83 -55 -29",
        80: "-499 -473 -445 -419 -392 -365 -339 -311 -285 -257 -231 -203 -177 -150 -123 "
        "-97 -69 -43 -16",
    },
    52: {20: "-121 -68", 40: "-243 -189 -109 -55", 80: "-499 -445 -365 -311 -257 -203 -123 -69"},
    106: {20: "-122", 40: "-243 -109", 80: "-499 -365 -257 -123"},
    242: {20: "-122", 40: "-244", 80: "-500 -258"},
    484: {40: "-244", 80: "-500"},
    996: {80: "-500"},
}
# How far from the centre any unit's pilots may lie: for up to 52 tones, and for more.
_SMALL_PILOTS = {
    20: "10 22 36 48 62 76 90 102 116",
    40: "10 24 36 50 64 78 90 104 116 130 144 158 170 184 198 212 224 238",
    80: "10 24 38 50 64 78 92 104 118 130 144 158 172 184 198 212 226 238 252 266 280 292 306 320 "
    "334 346 360 372 386 400 414 426 440 454 468 480 494",
}
_LARGE_PILOTS = {
    20: "22 48 90 116",
    40: "10 36 78 104 144 170 212 238",
    80: "24 50 92 118 158 184 226 252 266 292 334 360 400 426 468 494",
}
_WIDEST_PILOTS = "24 92 158 226 266 334 400 468"
# By size, the interleaver's columns and rotation and LDPC's tone distance, without DCM and with it.
_CODING = {
    26: ((8, 2, 1), (4, 2, 1)),
    52: ((16, 11, 3), (8, 2, 1)),
    106: ((17, 29, 6), (17, 11, 3)),
    242: ((26, 58, 9), (13, 29, 9)),
    484: ((0, 0, 12), (0, 0, 9)),
    996: ((0, 0, 20), (0, 0, 14)),
}
_EDGES = {20: 122, 40: 244, 80: 500}
# By width and size: a bit for each carrier that it may use, from the lowest, set for -1.
_LONG_TRAINING = {
    (20, 1): "9431d9b503eedaf8",
    (20, 2): "e5eb20acbd1bee3124d0a6fa65e8df4",
    (20, 4): "d446f9e50b21b84f65ebf3ec457c740a91b511be7ebd379013d97ac304eea0",
    (40, 1): "09ab46013568c2b8d02682e77b2fa30",
    (40, 2): "7cd7e14f9a83d416b06503d7f3507a8f9afd280cafa50195f35fa53e6a0b50",
    (40, 4): (
        "7b2a5cfecbe8c613568c7b2fa3009a0b9feca973fb2fa31fb2a5ce1341738109ab4602682e73d952"
        "e709a0b9deca973bd952e7f65f462f654b9c2682e78"
    ),
    (80, 1): "c1cd7e6be6a0caf7e32819426a0caf5a665032832be6a16c6503284d4195eb8",
    (80, 2): (
        "221d91e116e7692ef647a21c625ee93ba4625a21d91e3dd1897ba49b85de1c065c22f136d10b73a2"
        "1c3b23dd2dced114bbd231c22f137ba4b73b443c4dc220"
    ),
    (80, 4): (
        "2bb9061591bc7e044eb28313a4b0c13ba9511be7a9b90e10113aca0c4e92d511be7a9b90e17eec53"
        "5f3b16d0304eea5446f9ea6e4386044eb28313a4baf180fd329ae4405b46e7df3ec457c7b135fcec"
        "5b45946efe92e460bcfb115f1ec4d45946efe92e4608304eea0e13b2bf3b16d5651bbfa4b9182f3e"
        "c457c7b1350"
    ),
}
_SHORT_PATTERN = np.array([-1, -1, -1, 1, 1, 1, -1, 1, 1, 1, -1, 1, 1, -1, 1])


def _numbers(text: str) -> list[int]:
    return [int(word) for word in text.split()]


@cache
def units(width_mhz: int, tones: int) -> list[tuple[int, ...]]:
    """The carriers of each unit of this size, from the lowest."""
    lower = [range(start, start + tones) for start in _numbers(_STARTS[tones].get(width_mhz, ""))]
    middle = [range(each[0], each[0] + tones // 2) for each in lower if each[-1] > 0]
    lower = lower[: len(lower) - len(middle)]
    return [
        *map(tuple, lower),
        *((*half, *(-k for k in reversed(half))) for half in middle),
        *(tuple(-k for k in reversed(each)) for each in reversed(lower)),
    ]


def unit_plan(width_mhz: int, tones: int, index: int, *, dcm: bool = False) -> CarrierPlan:
    """`index` is 1 for the lowest. Raises ValueError for a unit that this width does not have."""
    if width_mhz not in WHOLE_BAND:
        raise ValueError(f"width_mhz is 20, 40 or 80, not {width_mhz}")
    if tones not in _STARTS:
        raise ValueError(f"ru_tones is one of {', '.join(map(str, _STARTS))}, not {tones}")
    count = len(units(width_mhz, tones))
    if not 1 <= index <= count:
        raise ValueError(f"{width_mhz} MHz has {count} units of {tones} tones, so none at {index}")
    carriers = units(width_mhz, tones)[index - 1]
    places = (_SMALL_PILOTS if tones <= 52 else _LARGE_PILOTS)[width_mhz]
    distances = _numbers(_WIDEST_PILOTS if tones == 996 else places)
    pilots = [k for k in carriers if abs(k) in distances]
    pattern = (1, -1) if tones == 26 else ((1, 1, 1, -1, -1, 1, 1, 1) * 2)[: len(pilots)]
    columns, rotation, distance = _CODING[tones][dcm]
    size = 256 * width_mhz // 20
    return CarrierPlan(0, columns, size, tuple(pilots), pattern, (), distance, carriers, rotation)


def long_training(width_mhz: int, ltf_size: int) -> NDArray[np.float64]:
    """In FFT order, over the whole band."""
    step = 4 // ltf_size
    edge = _EDGES[width_mhz] // step * step
    carriers = np.arange(-edge, edge + 1, step)
    digits = _LONG_TRAINING[width_mhz, ltf_size]
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(digits + "0" * (len(digits) % 2)), np.uint8))
    symbol = np.zeros(256 * width_mhz // 20)
    symbol[carriers] = 1.0 - 2 * bits[: len(carriers)]
    return symbol


def short_training(width_mhz: int) -> NDArray[np.complex128]:
    """The same for HE-STF."""
    m = _SHORT_PATTERN
    signs = {20: m, 40: np.r_[m, 0, -m], 80: np.r_[m, 1, -m, 0, -m, 1, -m]}[width_mhz]
    symbol = np.zeros(256 * width_mhz // 20, complex)
    symbol[16 * (np.arange(len(signs)) - len(signs) // 2)] = signs * (1 + 1j) / 2**0.5
    symbol[0] = 0
    return symbol
