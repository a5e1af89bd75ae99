# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate and the centre frequency, under the names and units that tools give them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from .capture import Capture, Segment

Field = tuple[str, Any]
"""A name, and a number or a text."""

PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
#: From 802.11ah to the top of the 6 GHz band.
WIFI_CENTRES_HZ = (700e6, 7.25e9)
#: From the narrowest usual channel to an oscilloscope's rate.
USUAL_RATES_HZ = (5e6, 5e9)
# Under this, the unit is not hertz.
_LOWEST_HZ = 1e6

# In lower case and with nothing but letters. The earlier, the surer.
_RATE_NAMES = (
    *("fs", "samplerate", "samprate", "samplingrate", "basebandsamplerate", "samplingfrequency"),
    *("samplefrequency", "samplingfreq", "iqrate", "nirfiqrate", "sr", "clock"),
)
_PERIOD_NAMES = ("xdelta", "dt", "wfincrement", "sampleinterval", "sampleperiod", "xincrement")
_FREQUENCY_NAMES = (
    *("fc", "centerfrequency", "centrefrequency", "centerfreq", "centrefreq", "inputcenter"),
    *("carrierfrequency", "rfcarrierfrequency", "nirfcarrierfrequency", "cfrequency", "rffreq"),
    *("rxfreq", "frequency", "freq"),
)
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?"
_UNIT = r"([kmg]?)(?:hz|sps|sa?/s)"
_GAP = r"""[\s,;:="'|]"""
_IN_TEXT = rf"([a-z][\w ()\[\]/]{{0,60}}?){_GAP}+({_NUMBER}(?:{_GAP}*{_UNIT})?)(?![\w.])"


class Stated(NamedTuple):
    rate_hz: float | None = None
    frequency_hz: float | None = None
    is_real: bool = False
    is_polar: bool = False

    def laid_on(self, capture: Capture, time_s: float | None = None) -> Capture:
        segments = (Segment(0, time_s, self.frequency_hz or None),)
        return replace(capture, sample_rate_hz=self.rate_hz, segments=segments)


def stated_in(fields: Iterable[Field]) -> Stated:
    """Of two fields of one name, the first counts."""
    values: dict[str, float] = {}
    is_real = is_polar = False
    for name, value in fields:
        key, scale = _key(name)
        # Rohde & Schwarz say the first, and Keysight the second.
        is_real |= (key, str(value).lower()) in (("format", "real"), ("inputzoom", "false"))
        is_polar |= (key, str(value).lower()) == ("format", "polar")
        if (number := _quantity(value, scale)) is not None:
            values.setdefault(key, number)
    rate_hz, period_s, frequency_hz = (
        next((values[name] for name in names if values.get(name)), None)
        for names in (_RATE_NAMES, _PERIOD_NAMES, _FREQUENCY_NAMES)
    )
    is_real |= values.get("inputzoom") == 0
    rate_hz = rate_hz or (period_s and rate_of_period(period_s))
    return Stated(rate_hz, frequency_hz, is_real, is_polar)


def fields_in_text(text: str) -> Iterator[Field]:
    """Such as XDelta,2.5E-08 or # fs = 25 MHz."""
    for line in text.splitlines():
        if word := re.fullmatch(rf"{_GAP}*(\w+){_GAP}+([a-z]+){_GAP}*", line, re.I):
            yield word[1], word[2]
        yield from ((found[1], found[2]) for found in re.finditer(_IN_TEXT, line, re.I))


def rate_of_period(period_s: float) -> float:
    """To the seven digits that a period is often saved with, so that 20e6 is exact."""
    return float(f"{1 / period_s:.7g}")


def in_hertz(
    value: float, plausible_hz: tuple[float, float], prefixes: Iterable[str]
) -> float | None:
    """The value under the first of these prefixes that makes it plausible."""
    scaled = (round(value * PREFIXES[prefix], 3) for prefix in prefixes)
    return next((hz for hz in scaled if plausible_hz[0] <= hz <= plausible_hz[1]), None)


def with_plausible_rate(capture: Capture) -> Capture:
    """A rate that stays too low is refused when it comes to receiving."""
    stated = capture.sample_rate_hz
    if stated and (rate_hz := in_hertz(stated, USUAL_RATES_HZ, "m")):
        note = f"taking its sample rate of {stated:g} to be in Msps; --sample-rate overrides that"
        return replace(capture, sample_rate_hz=rate_hz, notes=(*capture.notes, note))
    return capture


def with_plausible_centres(capture: Capture) -> Capture:
    low_hz, high_hz = WIFI_CENTRES_HZ
    stated = dict.fromkeys(segment.frequency_hz or 0 for segment in capture.segments)
    odd = [hz for hz in stated if 0 < hz < math.inf and not low_hz <= hz <= high_hz]
    if not odd:
        return capture
    # 2412000 is in kilohertz, although it could be a frequency as it stands.
    taken = {
        hz: in_hertz(hz, WIFI_CENTRES_HZ, "kmg") or (hz if hz >= _LOWEST_HZ else None) for hz in odd
    }
    first, first_hz = odd[0], taken[odd[0]]
    if first_hz is None:
        note = (
            f"ignoring its centre frequency of {first:g}, which is no Wi-Fi channel's in any unit"
        )
    elif first_hz == first:
        note = f"its centre frequency is given as {first / 1e6:g} MHz, where there is no Wi-Fi"
    else:
        note = f"taking its centre frequency of {first:.10g} for {first_hz / 1e6:g} MHz"
    segments = tuple(
        each._replace(frequency_hz=taken[each.frequency_hz]) if each.frequency_hz in taken else each
        for each in capture.segments
    )
    notes = (*capture.notes, f"{note}; --frequency overrides that")
    return replace(capture, segments=segments, notes=notes)


def _key(name: str) -> tuple[str, float]:
    """The name without a channel's number and a unit, and that unit in hertz."""
    bare = re.sub(r"^ch\d+|[^a-z\d]", "", name.lower())
    unit = re.search(r"((?<!cloc)k|[mg]?)(?:hz|sps)$", bare)
    return (bare[: unit.start()], PREFIXES[unit[1]]) if unit else (bare, 1.0)


def _quantity(value: Any, scale: float) -> float | None:
    if isinstance(value, str):
        found = re.fullmatch(rf"\s*({_NUMBER})(?:{_GAP}*{_UNIT})?\s*", value.lower())
        if not found:
            return None
        value = float(found[1].replace(",", "."))
        scale = scale if found[2] is None else PREFIXES[found[2]]
    if not isinstance(value, int | float) or math.isnan(value):
        return None
    return float(value) if scale == 1 else round(value * scale, 3)
