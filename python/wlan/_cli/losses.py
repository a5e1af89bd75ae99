# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a run lost enough to ask why. `decode` loads the diagnosis only then."""

from __future__ import annotations

from collections.abc import Mapping

# Some frames collide on any air, so a command that loses no more than this still "decodes".
_USUAL_LOSS = 1 / 3


def count_lost(counts: Mapping[str, int]) -> int:
    """Any capture may end in a frame, so that is no loss."""
    return sum(counts[key] for key in ("bad_fcs", "bad_header", "overlapped", "interrupted", "gap"))


def is_many(lost: int, good: int) -> bool:
    return lost > _USUAL_LOSS * (good + lost)
