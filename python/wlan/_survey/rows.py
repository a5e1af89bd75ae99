# SPDX-License-Identifier: GPL-3.0-or-later
"""A report in rows and columns, which the terminal and the Station Table both show."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._channels import describe_place
from .._mac import printable
from .report import Entry


class Column(NamedTuple):
    title: str
    is_number: bool = False
    need: int = 0
    """Where room is short, those with the least go first."""


class Cell(NamedTuple):
    text: str = ""
    value: float = -math.inf
    """What a number is sorted by."""


class Row(NamedTuple):
    key: str
    cells: Sequence[Cell]
    children: Sequence[Row] = ()


COLUMNS = (
    Column("Address", need=11),
    Column("SSID", need=10),
    Column("Ch/MHz", True, 8),
    Column("Gen", need=3),
    Column("Security", need=6),
    Column("Air", True, 9),
    Column("Frames", True, 2),
    Column("SNR", True, 7),
    Column("Mb/s", True, 5),
    Column("Retry", True, 4),
    Column("Rates", True, 1),
    Column("Notes"),
)
SSID, AIRTIME = 1, 5
CHANNEL_COLUMNS = (
    Column("Channel", need=9),
    Column("MHz", True, 1),
    Column("Load", True, 8),
    Column("Undecoded", True, 7),
    Column("Bad FCS", True, 4),
    Column("Unsupported", True, 3),
    Column("Energy", True, 5),
    Column("Noise", True, 2),
    Column("Time", True),
)
_LOAD, _UNDECODED = 2, 3
_NONE = Cell("-")


def network_rows(report: Entry, *, recent: bool = False) -> list[Row]:
    """With `recent`, the SNR is that of the last few frames."""
    snr = "recent_snr_db" if recent else "snr_db"
    rows = [_network(network, snr) for network in report["networks"]]
    if others := [_station(station, snr) for station in report["other_stations"]]:
        rows.append(Row("", [Cell("No network"), *[Cell()] * (len(COLUMNS) - 1)], others))
    return rows


def channel_rows(report: Entry) -> list[Row]:
    return [_channel(channel) for channel in report["channels"]]


def busiest(channels: list[Row], most: int) -> list[Row]:
    """In their order."""
    chosen = sorted(channels, key=lambda row: -row.cells[_LOAD].value)[:most]
    return [row for row in channels if row in chosen]


def describe_load(channels: list[Row], most: int) -> str:
    """In a line, for a view with no room for their table."""
    words = [
        f"{row.cells[_LOAD].text} of {row.key} ({row.cells[_UNDECODED].text} undecoded)"
        for row in busiest(channels, most)
    ]
    if len(channels) > most:
        words.append(f"less of {len(channels) - most} more")
    return f"Frames take {', '.join(words)}" if words else ""


def left_out(report: Entry, networks: int = 0, stations: int = 0) -> list[str]:
    """In words. The view has itself no room for so many `networks` and `stations`."""
    more_networks, more_stations = report.get("unlisted", (0, 0))
    counts = {
        "Not shown": (networks + more_networks, stations + more_stations),
        "Forgotten, to bound memory": report["forgotten"].values(),
    }
    lines = []
    for what, numbers in counts.items():
        nouns = zip(numbers, ("network", "station"), strict=True)
        if words := [f"{n:,} {noun}{'s' * (n != 1)}" for n, noun in nouns if n]:
            lines.append(f"{what}: {' and '.join(words)}")
    return lines


def _network(network: Entry, snr: str) -> Row:
    ssid, heard, stated = network["ssid"], network["heard"], network["stated"]
    notes = ["hidden"] if ssid and network["hidden"] else []
    if stated["channel"] and heard["frequency_hz"] not in (None, network["frequency_hz"]):
        notes.append(f"heard on {_name(heard)}")
    if stated["width_mhz"] and (heard["width_mhz"] or 0) > stated["width_mhz"]:
        notes.append(f"sends {heard['width_mhz']} MHz")
    where = _name(network if network["frequency_hz"] else heard)
    security = (network["security"] or "-").replace("/WPA", "/").replace("-Enterprise", "-Ent")
    cells = [
        Cell(network["bssid"]),
        Cell(printable(ssid) if ssid else "(hidden)" if network["hidden"] else "(unknown)"),
        Cell(
            f"{where}/{network['width_mhz'] or '?'}", network["frequency_hz"] or heard["offset_hz"]
        ),
        _generation(network),
        Cell(security),
        *_traffic(network, snr),
        Cell(", ".join(notes)),
    ]
    return Row(network["bssid"], cells, [_station(each, snr) for each in network["stations"]])


def _station(station: Entry, snr: str) -> Row:
    state, notes = "" if station["frames_sent"] else "(rx only)", []
    if station["roamed_to"]:
        state = "(roamed)"
        notes.append(f"now on {station['roamed_to']}")
    if station["probed"]:
        notes.append("probes " + ", ".join(f'"{printable(ssid)}"' for ssid in station["probed"]))
    cells = [Cell(station["address"]), Cell(state), Cell(), _generation(station), Cell()]
    return Row(station["address"], [*cells, *_traffic(station, snr), Cell(", ".join(notes))])


def _traffic(entry: Entry, snr: str) -> list[Cell]:
    rates = [each["rate_mbps"] for each in entry["rates"]]
    ends = dict.fromkeys(_rate(rate).text for rate in rates[:1] + rates[-1:])
    return [
        _share(entry["airtime_share"]),
        _count(entry["frames"]),
        _number(entry[snr], ".0f"),
        _rate(entry["data_rate_mbps"]),
        _number(entry["retry_share"], ".0%"),
        Cell("-".join(ends), rates[-1]) if rates else _NONE,
    ]


def _channel(channel: Entry) -> Row:
    load, frequency_hz = channel["load"], channel["frequency_hz"]
    offset_hz = channel["offset_hz"]
    place = describe_place(offset_hz, frequency_hz) if frequency_hz or offset_hz else "the centre"
    cells = [
        Cell(_name(channel) if channel["channel"] else place.removeprefix("the ")),
        _number(frequency_hz and frequency_hz / 1e6, "g"),
        _share(load),
        # Of an idle channel's few stray windows, all are undecoded.
        Cell(f"{channel['undecoded_share']:.0%} of it") if round(load, 3) else _NONE,
        *(_share(channel[key]) for key in ("bad_fcs_load", "unsupported_load", "energy_load")),
        _number(channel["noise_dbfs"], ".0f"),
        _time(channel["listened_s"]),
    ]
    return Row(f"channel {cells[0].text}" if channel["channel"] else place, cells)


def _name(place: Entry) -> str:
    """A channel by its number, its megahertz, or those from the centre."""
    if place["channel"]:
        return f"{'6G:' * (place['band'] == '6GHz')}{place['channel']}"
    if not (place["frequency_hz"] or place["offset_hz"]):
        return "?"
    return describe_place(place["offset_hz"], place["frequency_hz"]).removesuffix(" MHz")


def _generation(entry: Entry) -> Cell:
    return Cell((entry["generation"] or "-").removeprefix("802.11"))


def _number(value: float | None, format: str) -> Cell:
    return _NONE if value is None else Cell(f"{value:{format}}", value)


def _share(value: float | None) -> Cell:
    return _number(value, ".1%" if (value or 0) < 0.9995 else ".0%")


def _rate(rate_mbps: float | None) -> Cell:
    return _number(rate_mbps, ".2g" if (rate_mbps or 0) < 10 else ".0f")


def _time(time_s: float) -> Cell:
    value, unit = (time_s, "s") if time_s >= 0.9995 else (1e3 * time_s, "ms")
    return Cell(f"{value:{'.3g' if value < 100 else '.0f'}} {unit}", time_s)


def _count(count: int) -> Cell:
    """In six characters, however long the run."""
    return Cell(str(count) if count < 1e6 else f"{count / 1e6:.3g}M", count)
