# SPDX-License-Identifier: GPL-3.0-or-later
"""The rate, frequency and time that recorders put in a file's name."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timezone
from typing import NamedTuple

from .capture import Capture, Segment
from .stated import PREFIXES, USUAL_RATES_HZ, WIFI_CENTRES_HZ, in_hertz

_GQRX = re.compile(r"gqrx_(\d{8}_\d{6})_(\d+)_(\d+)_fc")
_OSMOCOM = re.compile(r"-([fs])(\d\.\d+e\+\d+)(?![a-z\d])")
_RTL_433 = re.compile(r"(?<![a-z\d.])(\d+(?:\.\d+)?)m_(\d+(?:\.\d+)?)k(?![a-z\d])")
# Universal Radio Hacker writes _ for the decimal point, and - between the quantities.
_URH = re.compile(r"-\d+(?:_\d+)?[kmg]?hz-\d+(?:_\d+)?[kmg]?sps")
_CENTRE_KEY, _RATE_KEY = "fc|cf|freq|frequency", "fs|sr|samp_?rate|sample_?rate"
_QUANTITY = re.compile(
    rf"(?<![a-z\d.])(?:({_CENTRE_KEY}|{_RATE_KEY})[=_-]?)?"
    # In ch_1_2_437GHz, the 2 belongs to what follows it.
    r"(\d+(?:,\d{3}){2,}|\d+(?:[.,_p]\d+)?)(?![_,]\d+[kmg]?[hs])"
    r"(e\+?\d\d?)? ?([kmg]?)(hz|sps)?(?![a-z\d])"
)
# In fc5180_20Msps and fs20_2412MHz, the _ is no decimal point.
_RUN_TOGETHER = re.compile(
    rf"((?:{_CENTRE_KEY})[=_-]?[\d.]+(?=_[\d.]+[kmg]?sps)"
    rf"|(?:{_RATE_KEY})[=_-]?[\d.]+(?=_(?:\d{{4,}}[km]|[\d.]+g)hz))_"
)
# SDR# writes the first, and SDRangel the second.
_UTC_TIMES = (
    (re.compile(r"(?<!\d)(\d{8}_\d{6})Z"), "%Y%m%d_%H%M%S"),
    (re.compile(r"(?<!\d)(\d{4}-\d\d-\d\dT\d\d_\d\d_\d\d_\d{3})(?!\d)"), "%Y-%m-%dT%H_%M_%S_%f"),
)
# In "wifi_20MHz.cf32" the number is a width, not a centre frequency.
_LOWEST_CENTRE_HZ = 300e6
_BAND_NAMES_HZ = (2.4e9, 5e9, 6e9)
# 25.6, 30.72, 61.44 Msps and the like are multiples of this.
_CLOCK_STEP_HZ = 1.28e6


class NameFacts(NamedTuple):
    """A doubt says why that value may not be what the name means."""

    sample_rate_hz: float | None = None
    frequency_hz: float | None = None
    time_s: float | None = None
    format: str | None = None
    rate_doubt: str | None = None
    frequency_doubt: str | None = None


def facts_in_name(name: str) -> NameFacts:
    if gqrx := _GQRX.search(name):
        time_s = _utc(gqrx[1], _UTC_TIMES[0][1])
        return NameFacts(float(gqrx[3]), float(gqrx[2]), time_s, "cf32")
    stamps = (_utc(found[1], form) for regex, form in _UTC_TIMES if (found := regex.search(name)))
    facts, name = NameFacts(time_s=next(stamps, None)), name.lower()
    if osmocom := {key: float(value) for key, value in _OSMOCOM.findall(name)}:
        return facts._replace(sample_rate_hz=osmocom.get("s"), frequency_hz=osmocom.get("f"))
    if (pair := _RTL_433.search(name)) and float(pair[1]) * 1e6 >= _LOWEST_CENTRE_HZ:
        rate_hz, frequency_hz = _hertz(pair[2], "k"), _hertz(pair[1], "m")
        return facts._replace(sample_rate_hz=rate_hz, frequency_hz=frequency_hz)
    for is_rate, hertz, doubt in _quantities(name):
        if is_rate:
            facts = facts._replace(sample_rate_hz=hertz, rate_doubt=doubt)
        elif not (doubt and facts.frequency_hz):
            facts = facts._replace(frequency_hz=hertz, frequency_doubt=doubt)
    return facts


def with_facts_in_name(capture: Capture, name: str) -> Capture:
    """What the file itself says counts for more."""
    facts, first, notes = facts_in_name(name), capture.segments[0], list(capture.notes)
    for stated, named, doubt, unit in (
        (capture.sample_rate_hz, facts.sample_rate_hz, facts.rate_doubt, "Msps"),
        (first.frequency_hz, facts.frequency_hz, facts.frequency_doubt, "MHz"),
    ):
        if stated and named and not doubt and abs(stated / named - 1) > 1e-4 and stated > 1e6:
            notes.append(
                f"taking the file's {stated / 1e6:g} {unit}, although its name says {named / 1e6:g}"
            )
        elif doubt and not stated:
            notes.append(doubt)
    first = Segment(
        0, first.time_s or facts.time_s or first.time_s, first.frequency_hz or facts.frequency_hz
    )
    rate_hz = capture.sample_rate_hz
    return replace(
        capture,
        sample_rate_hz=facts.sample_rate_hz if rate_hz is None else rate_hz,
        segments=(first,) if len(capture.segments) == 1 else capture.segments,
        notes=tuple(notes),
    )


def _quantities(name: str) -> Iterator[tuple[bool, float, str | None]]:
    """Whether each is a rate, its value, and a doubt."""
    is_urh = bool(_URH.search(name))
    for found in _QUANTITY.finditer(_RUN_TOGETHER.sub(r"\1-", name)):
        key, digits, exponent, prefix, unit = (group or "" for group in found.groups())
        is_rate = unit == "sps" or key.startswith(("fs", "s"))
        readings = [_hertz(each + exponent, prefix) for each in _readings(digits, is_urh)]
        if not unit:
            # Only a plausible number counts, as it may be anything. fc32 is a sample type.
            plausible_hz = USUAL_RATES_HZ if is_rate else WIFI_CENTRES_HZ
            readings = [_hertz(each + exponent, prefix) for each in _readings(digits, is_urh, key)]
            prefixes = [""] if prefix or exponent or not key else ["", "m"]
            scaled = (in_hertz(each, plausible_hz, prefixes) for each in readings)
            if (key or prefix == "m") and (hertz := next(filter(None, scaled), None)):
                yield is_rate, hertz, None
        elif is_rate:
            yield True, *_likeliest_rate(readings, found[0])
        elif centres_hz := [hertz for hertz in readings if hertz >= _LOWEST_CENTRE_HZ]:
            hertz = next(filter(_is_wifi_centre, centres_hz), centres_hz[0])
            is_band = hertz in _BAND_NAMES_HZ and prefix == "g" and not (key or is_urh)
            doubt = (
                f"taking {hertz / 1e9:g} GHz in its name for the centre, although it may mean "
                "the band; --frequency overrides that"
            )
            yield False, hertz, doubt if is_band else None


def _readings(digits: str, is_urh: bool, key: str = "") -> list[str]:
    """The numbers that may be meant, the likeliest first."""
    parts = re.split("[.,_p]", digits)
    decimal = ".".join(parts)
    if len(parts) > 2:
        return ["".join(parts)]
    if "," in digits:
        return [decimal, *(["".join(parts)] if len(parts[1]) == 3 else []), parts[1]]
    if "_" not in digits or is_urh:
        return [decimal]
    return [parts[0], decimal] if key else [parts[1], decimal]


def _likeliest_rate(readings_hz: list[float], text: str) -> tuple[float, str | None]:
    """In ch_36_25Msps the 36 is no part of the rate, and in wifi_30_72Msps the 30 is."""
    usable_hz = [hz for hz in readings_hz if hz in (5e6, 10e6) or 11e6 <= hz <= USUAL_RATES_HZ[1]]
    if len(usable_hz) < 2:
        return (usable_hz or readings_hz)[0], None
    taken_hz, other_hz = usable_hz[:2]
    if other_hz % _CLOCK_STEP_HZ == 0 and other_hz % 1e6:
        taken_hz, other_hz = other_hz, taken_hz
    elif text.partition("_")[2].rstrip("kmgsp").endswith("0"):  # as decimals do not
        return taken_hz, None
    return taken_hz, (
        f"taking its name to say {taken_hz / 1e6:g} Msps, not {other_hz / 1e6:g}; "
        "--sample-rate overrides that"
    )


def _is_wifi_centre(hertz: float) -> bool:
    return WIFI_CENTRES_HZ[0] <= hertz <= WIFI_CENTRES_HZ[1]


def _hertz(number: str, prefix: str) -> float:
    return round(float(number) * PREFIXES[prefix], 0)


def _utc(stamp: str, form: str) -> float | None:
    try:
        return datetime.strptime(stamp, form).replace(tzinfo=timezone.utc).timestamp()
    except ValueError:
        return None
