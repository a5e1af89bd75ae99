# SPDX-License-Identifier: GPL-3.0-or-later
"""Between seconds since 1970 and ISO 8601."""

from __future__ import annotations

import re
from datetime import datetime, timezone

LOCAL_TIME_NOTE = "taking its time to be in this computer's zone; --start-time overrides that"


def parse_time(text: str) -> float:
    """A time with no zone is taken as UTC."""
    moment, seconds = _parts(text)
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp() + seconds


def instrument_time(text: str | None) -> tuple[float | None, tuple[str, ...]]:
    """A time that is local unless it names a zone, and what to say of it."""
    if not text:
        return None, ()
    try:
        moment, seconds = _parts(text)
        return moment.timestamp() + seconds, () if moment.tzinfo else (LOCAL_TIME_NOTE,)
    except (ValueError, OverflowError, OSError):
        return None, (f"ignoring its time, {text[:40]!r}, which is no date",)


def format_time(time_s: float) -> str:
    return datetime.fromtimestamp(time_s, timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def _parts(text: str) -> tuple[datetime, float]:
    """A whole second, and the seconds after it. A leap second counts as the next, as in POSIX."""
    # Before Python 3.11, fromisoformat takes neither a "Z" nor any number of decimals.
    decimals = re.search(r"\.\d+", text)
    whole = text.replace(decimals[0], "") if decimals else text
    whole, leaps = re.subn(r"(?<=\d\d:\d\d):60", ":59", whole.strip().upper(), count=1)
    fraction = float(decimals[0]) if decimals else 0.0
    return datetime.fromisoformat(whole.replace("Z", "+00:00")), leaps + fraction
