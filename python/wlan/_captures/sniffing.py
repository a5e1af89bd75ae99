# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out the sample type of a file that has no header.

Read as the right type, the values are small beside that type's range, and change size slowly.
Read as a wrong one, they look like random words. So the right type is the one under which a
simple model (Gaussian, with the variance of the nearby values) needs the fewest bits for each byte.
"""

from __future__ import annotations

import math
import re

import numpy as np

from .capture import CaptureError
from .sample_types import NAMES, SampleType, sample_type
from .source import PIPE_HEAD_BYTES, Source

_PLACES = 8
_GROUP_BYTES = 384  # whole samples of every type
_GAUSSIAN_BITS = math.log2(math.sqrt(2 * math.pi * math.e))
_RANDOM_BITS_PER_BYTE = 7.9
_CLEAR_LEAD_BITS = 0.05
_LONGEST_SEARCH_BYTES = 1 << 26


class AmbiguousTypeError(CaptureError):
    """The data does not show its sample type."""


def bytes_to_sniff(source: Source) -> bytes:
    """A little of the file from several places, passing over digital silence."""
    if source.is_pipe:
        return source.head
    share = PIPE_HEAD_BYTES // _PLACES
    stride = max((source.size_bytes or 0) // _PLACES // _GROUP_BYTES, 1) * _GROUP_BYTES
    found = []
    with source.open() as file:
        for place in range(_PLACES):
            searched = _LONGEST_SEARCH_BYTES // _PLACES
            if source.size_bytes:
                file.seek(place * stride)
                share, searched = min(share, stride), min(searched, stride)
            for _ in range(searched // share):
                if (data := file.read(share)).strip(b"\0"):
                    found.append(data)
                    break
    return b"".join(found)


def rank_sample_types(data: bytes) -> list[tuple[float, SampleType]]:
    """Every type with its bits for each byte, the likeliest first. Empty if there is no signal."""
    whole = len(data) - len(data) % _GROUP_BYTES
    groups = np.frombuffer(data[:whole], np.uint8).reshape(-1, _GROUP_BYTES)
    groups = groups[groups.any(axis=1)]
    if not len(groups):
        return []
    kinds = [sample_type(name) for name in NAMES]
    kinds += [kind._replace(big_endian=True) for kind in kinds if kind.width > 1]
    return sorted((_bits_per_byte(groups.tobytes(), kind), kind) for kind in kinds)


def sniff_sample_type(data: bytes) -> SampleType:
    ranking = rank_sample_types(data)
    if not ranking:
        raise CaptureError(
            "it has too few bytes that are not zero to tell the sample type; give --format"
        )
    (best_bits, best), (next_bits, runner_up) = ranking[:2]
    if best_bits > _RANDOM_BITS_PER_BYTE:
        doubt = "its bytes look random under every type, as compressed data does"
    elif next_bits - best_bits < _CLEAR_LEAD_BITS:
        doubt = f"{best.name} and {runner_up.name} fit equally well"
    else:
        return best
    raise AmbiguousTypeError(f"the sample type is ambiguous: {doubt}; give --format")


def _bits_per_byte(data: bytes, kind: SampleType) -> float:
    word_bits = 4 * kind.size
    stored = kind.values(np.frombuffer(data, np.uint8)).reshape(len(data) // _GROUP_BYTES, -1)
    # Low bits that are zero throughout, as when 8 bits were widened to 16, carry nothing.
    used = int(np.bitwise_or.reduce(stored.view(re.sub("[fi]", "u", stored.dtype.str)), axis=None))
    idle_bits = (used & -used).bit_length() - 1
    with np.errstate(all="ignore"):
        values = stored.astype(np.float64) - (kind.full_scale if kind.kind == "u" else 0)
        spread = np.sqrt(np.mean(values**2, axis=1, keepdims=True))
        step = (
            np.spacing(np.where(stored == 0, spread, np.abs(stored)).astype(kind.dtype))
            if kind.kind == "f"
            else 1.0
        )
        bits = np.log2(spread / step) + _GAUSSIAN_BITS - idle_bits
        if kind.kind == "f":  # small integers read as floats are all denormal
            bits = np.where((spread > 1e-36) & (spread < 1e36), bits, np.inf)
    bits = np.nan_to_num(bits, nan=np.inf, posinf=np.inf, neginf=0)
    return float(np.mean(np.clip(bits, 1, word_bits + 1))) * 8 / word_bits
