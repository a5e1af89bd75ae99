# SPDX-License-Identifier: GPL-3.0-or-later
"""Parsers for the values of options."""

from __future__ import annotations

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import TypeVar

from .._channels import Channel, select_channels

_Value = TypeVar("_Value")
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


def hertz(text: str) -> float:
    """A frequency or a rate: 5.18e9, 5180M, 5.18GHz, 25Msps."""
    match = re.fullmatch(
        r"([-+]?[\d.]+(?:e[-+]?\d+)?) ?([kmg]?)(?:hz|sps|s/s)?", text.strip().lower()
    )
    try:
        value = round(float(match[1]) * _PREFIXES[match[2]], 6) if match else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ArgumentTypeError(f"{text!r} is not a number of hertz, such as 5.18e9 or 20M")
    return value


def positive_hertz(text: str) -> float:
    if (value := hertz(text)) < 1e6:
        raise ArgumentTypeError(f"{text} is under 1 MHz; the unit is hertz, as in 20e6 or 5180M")
    return value


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def whole_number(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0 on")
    return int(text)


def list_of(parse: Callable[[str], _Value]) -> Callable[[str], list[_Value]]:
    """A parser for values between commas; use it with action="extend"."""

    def parse_list(text: str) -> list[_Value]:
        try:
            return [parse(item) for item in text.split(",")]
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from error

    return parse_list


def channels(text: str) -> list[Channel]:
    return [channel for some in list_of(select_channels)(text) for channel in some]


def key_and_value(text: str) -> tuple[str, str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise ValueError(f"{text!r} is not of the form KEY=VALUE")
    return key, value


def number_between(least: float, most: float) -> Callable[[str], float]:
    def parse_number(text: str) -> float:
        try:
            if least <= (value := float(text)) <= most:
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(f"{text!r} is not a number from {least:g} to {most:g}")

    return parse_number


seconds = number_between(1e-6, 1e9)
