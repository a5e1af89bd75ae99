# SPDX-License-Identifier: GPL-3.0-or-later
"""Says how reception is going."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .._decibels import dbfs
from .link import Arrivals
from .meter import Levels

MUCH_CLIPPING = 1e-4
_QUIET_DBFS = -55
# Less than this may still be in the driver's buffers,
_LEAST_LOSS_S = 0.25
# and less than this may be the error of timing each hop.
_LEAST_LOSS_SHARE = 0.01


class Totals(NamedTuple):
    """Since the start."""

    time_s: float = 0
    counts: Mapping[str, int] = {}
    levels: tuple[Levels, ...] = ()
    """Of each input."""
    arrivals: Arrivals = Arrivals()
    dropped: int = 0


def most_clipped(levels: Iterable[Levels]) -> float:
    """The inputs have one gain, so the worst decides."""
    return max(each.clipped_share for each in levels)


def share_if_lossy(arrivals: Arrivals) -> float | None:
    """The share of the samples that arrives, by the computer's clock, unless all of them do."""
    lost_s = arrivals.elapsed_s - arrivals.samples_s
    if lost_s < max(_LEAST_LOSS_S, _LEAST_LOSS_SHARE * arrivals.elapsed_s):
        return None
    return arrivals.samples_s / arrivals.elapsed_s


def cause_of_loss(arrivals: Arrivals) -> str:
    if arrivals.waited_s > (arrivals.elapsed_s - arrivals.samples_s) / 2:
        remedies = "--effort fast, more --threads, or a lower --sample-rate"
        return f"the receiver or the disk is too slow: try {remedies}"
    return "the radio's link is too slow: try another USB port, or a lower --sample-rate"


def status_line(before: Totals, now: Totals, frequency_hz: float, width: int | None = None) -> str:
    """Rates and level since `before`. What matters least is left out to fit into `width`."""

    def per_second(*keys: str) -> float:
        change = sum(now.counts.get(key, 0) - before.counts.get(key, 0) for key in keys)
        return change / max(now.time_s - before.time_s, 1e-9)

    levels = [*map(Levels.since, now.levels, before.levels)] or now.levels
    levels_dbfs, clipped = [dbfs(each.power) for each in levels], most_clipped(levels)
    overflows, share = now.arrivals.overflows, share_if_lossy(now.arrivals)
    # Each with its importance.
    parts = [
        (5, f"{frequency_hz / 1e6:g} MHz"),
        (6, f"{per_second('good'):,.0f} frames/s"),
        (1, f"{per_second('bad_fcs', 'bad_header'):,.0f} bad/s"),
        (2, f"{', '.join(f'{each:.0f}' for each in levels_dbfs)} dBFS"),
        (4 if clipped > MUCH_CLIPPING else 0, f"{clipped:.2%} clipped"),
    ]
    if overflows or share is None:
        parts.append((3 if overflows else 0, f"overflows: {overflows:,}"))
    if share is not None:
        parts.append((8, f"{share:.0%} of samples arrive"))
    if now.dropped:
        parts.append((7, f"{now.dropped:,} frames not written"))
    if clipped > MUCH_CLIPPING:
        parts.append((9, "lower --gain"))
    elif max(levels_dbfs) < _QUIET_DBFS:
        parts.append((9, "raise --gain"))
    while True:
        line = " | ".join(text for _, text in parts)
        if width is None or len(line) <= width or len(parts) == 1:
            return line[:width]
        parts.remove(min(parts))
