# SPDX-License-Identifier: GPL-3.0-or-later
"""A report as lines of text that fit a terminal."""

from __future__ import annotations

import sys
import unicodedata
from collections.abc import Sequence

from .report import Entry
from .rows import (
    CHANNEL_COLUMNS,
    COLUMNS,
    SSID,
    Column,
    Row,
    busiest,
    channel_rows,
    left_out,
    network_rows,
)

# An SSID is cut down to this before a column that the survey is for is dropped.
_LEAST_SSID_WIDTH = 10
_EXTRA = 1  # a column with no more need than this gives way to a whole SSID
_INDENT = "  "


def table_lines(report: Entry, width: int | None = None, height: int | None = None) -> list[str]:
    """With a `height` it is a view of a run that goes on, and the least busy rows are left out."""
    channels, networks = channel_rows(report), network_rows(report, recent=height is not None)
    notes = left_out(report)
    if height is not None:
        channels, networks, notes = _shortened(report, channels, networks, height)
    cells = []
    for network in networks:
        cells.append([cell.text for cell in network.cells])
        for station in network.children:
            address, *rest = (cell.text for cell in station.cells)
            cells.append([_INDENT + address, *rest])
    room = width or sys.maxsize
    lines = _aligned(CHANNEL_COLUMNS, [[cell.text for cell in row.cells] for row in channels], room)
    lines.append("")
    if cells:
        lines += _aligned(COLUMNS, cells, room, spells_out=height is None)
    else:
        lines.append("No network or station was heard.")
    return [cut(line, room) for line in lines + notes][:height]


def cut(text: str, width: int) -> str:
    if _width(text) <= width:
        return text
    while text and _width(text) >= width:
        text = text[:-1]
    return text + "…"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def _shortened(
    report: Entry, channels: list[Row], networks: list[Row], height: int
) -> tuple[list[Row], list[Row], list[str]]:
    room = height - 3  # two headings, and the line between the tables
    wanted = sum(1 + len(network.children) for network in networks)
    if len(channels) + wanted + len(left_out(report)) <= room:
        return channels, networks, left_out(report)
    room = max(room - len(left_out(report, 1)), 0)
    notes = []
    if len(channels) > (most := max(room // 3, room - wanted, 2)):
        notes.append(f"Not shown: the {len(channels) - most + 1} channels with the least load")
        channels = busiest(channels, most - 1)
    kept = _first(networks, room - len(channels) - len(notes))
    lost_networks = sum(bool(row.key) for row in networks) - sum(bool(row.key) for row in kept)
    lost_stations = sum(len(row.children) for row in networks) - sum(len(r.children) for r in kept)
    return channels, kept, notes + left_out(report, lost_networks, lost_stations)


def _first(networks: list[Row], room: int) -> list[Row]:
    """Networks get two thirds of the lines if they need them, and their stations take turns."""
    stations = sum(len(network.children) for network in networks)
    networks = networks[: max(room - min(stations, room // 3), 0)]
    turns = sorted((turn, n) for n, row in enumerate(networks) for turn in range(len(row.children)))
    chosen = [n for _, n in turns[: max(room - len(networks), 0)]]
    return [
        row._replace(children=row.children[: chosen.count(n)]) for n, row in enumerate(networks)
    ]


def _aligned(
    columns: Sequence[Column], rows: list[list[str]], room: int, spells_out: bool = False
) -> list[str]:
    """With `spells_out`, an SSID that had to be cut follows on a line of its own."""
    widths = {
        n: max(len(column.title), *(_width(row[n]) for row in rows))
        for n, column in enumerate(columns)
        if any(row[n] for row in rows)
    }

    def excess(gap: int) -> int:
        return sum(widths.values()) + gap * (len(widths) - 1) - room

    while excess(1) > 0 and len(widths) > 1:
        least = min(widths, key=lambda n: columns[n].need)
        is_extra = columns[least].need <= _EXTRA
        # Text can be cut, and numbers cannot.
        n = least if is_extra or columns is not COLUMNS or SSID not in widths else SSID
        if not columns[n].is_number and widths[n] - excess(1) >= _LEAST_SSID_WIDTH:
            widths[n] -= excess(1)
        else:
            del widths[least]
    gap = " " * (2 if excess(2) <= 0 else 1)
    lines = []
    for row in ([column.title for column in columns], *rows) if widths else ():
        padded = (_padded(row[n], width, columns[n].is_number) for n, width in widths.items())
        lines.append(gap.join(padded).rstrip())
        if spells_out and _width(row[SSID]) > widths.get(SSID, room):
            lines.append(" " * widths[0] + gap + row[SSID])
    return lines


def _padded(text: str, width: int, to_the_right: bool) -> str:
    text = cut(text, width)
    padding = " " * (width - _width(text))
    return padding + text if to_the_right else text + padding
