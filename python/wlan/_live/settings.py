# SPDX-License-Identifier: GPL-3.0-or-later
"""What is asked of a radio."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class RadioError(OSError):
    """The radio cannot be opened, refuses a setting, or has stopped."""


class Settings(NamedTuple):
    device: str
    sample_rate_hz: float
    centres_hz: tuple[float, ...]
    """It goes round those that it can tune to, and takes `dwell_s` of samples on each."""
    dwell_s: float = 0.25
    source: str = "soapy"
    gain_db: float | None = None
    stage_gains_db: Mapping[str, float] = {}
    """Set after `gain_db`, and so they override their share of it."""
    antenna: str | None = None
    driver_settings: Mapping[str, str] = {}
    stream_args: Mapping[str, str] = {}
    inputs: int = 1
    """The radio's first so many receive channels. All are set alike, and share one stream."""


def parse_args(text: str) -> dict[str, str]:
    """Arguments as Soapy and UHD write them: key=value,key=value."""
    pairs = (item.partition("=") for item in text.split(","))
    return {key.strip(): value.strip() for key, _, value in pairs if key.strip()}


def join_args(args: Mapping[str, object]) -> str:
    return ",".join(f"{key}={value}" for key, value in args.items())
