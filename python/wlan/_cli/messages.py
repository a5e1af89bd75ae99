# SPDX-License-Identifier: GPL-3.0-or-later
"""What the command says beside the frames. It all goes to standard error."""

from __future__ import annotations

import os
import sys
from collections import Counter
from collections.abc import Mapping

from .._channels import channel_name, describe_place
from .._refusals import one_line

_DROP_CAUSES = {
    "bad_fcs": "bad FCS",
    "bad_header": "bad header",
    "overlapped": "hidden under a stronger frame",
    "interrupted": "cut by a later frame",
    "gap": "cut by a gap or retune",
    "truncated": "cut by the end of the input",
}
_BLAMED = {"collided": "in a collision", "interfered": "under narrow interference"}


def say(message: str) -> None:
    try:
        print(f"gr_wlan: {one_line(message)}", file=sys.stderr)
    except OSError:
        # The terminal has gone. The run still has files to finish, and a status to give.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_drops(counts: Mapping[str, int]) -> str:
    drops, blamed = (
        ", ".join(f"{counts[key]:,} {why}" for key, why in causes.items() if counts.get(key))
        for causes in (_DROP_CAUSES, _BLAMED)
    )
    return f"{drops} ({blamed})" if blamed else drops


def describe_channels(frames: Mapping[tuple[float, float | None], int]) -> str:
    """`frames` counts them by offset and frequency. After a retune, a channel has a new offset."""
    totals: Counter[str] = Counter()
    for offset_hz, frequency_hz in sorted(frames, key=lambda place: place[1] or place[0]):
        name = describe_place(offset_hz, frequency_hz)
        if frequency_hz and (number := channel_name(frequency_hz)):
            name = f"{number} at {name}"
        totals[name] += frames[offset_hz, frequency_hz]
    return ", ".join(f"{name} ({counted(n, 'frame')})" for name, n in totals.items()) or "none"


def summary(counts: Mapping[str, int], duration_s: float, filtered_out: int = 0) -> str:
    """A decoder's `counts` in a line."""
    parts = [f"{counted(counts.get('good', 0), 'good frame')} in {duration_s:.4g} s"]
    if counts.get("rescued"):
        under = counts.get("uncovered")
        of_those = f", {under:,} of them from under another signal" if under else ""
        parts[0] += f" ({counts['rescued']:,} on a second try{of_those})"
    if counts.get("unsupported"):
        parts.append(f"{counts['unsupported']:,} in formats that are not decoded")
    if drops := describe_drops(counts):
        parts.append(f"lost: {drops}")
    if counts.get("blanked_samples"):
        parts.append(f"{counted(counts['blanked_samples'], 'bad sample')} blanked")
    if filtered_out:
        parts.append(f"{filtered_out:,} left out by the filters")
    return "; ".join(parts)
