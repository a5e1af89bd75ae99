# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out from a text's first lines where its samples begin, and in which columns they are."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..arrays import I_NAMES, Q_NAMES
from ..capture import CaptureError, warn
from ..request import Request, listed
from ..stated import fields_in_text, stated_in
from ..time_columns import is_time, rate_in
from ..variables import POLAR
from .text_cells import SEPARATORS, cells_of, hex_number, real_number, real_or_complex

# A row's shape has one of these for each cell.
_REAL, _COMPLEX, _OTHER = "r", "c", "-"
_HEX_ROW = re.compile(r"(?:0x)?([\da-f]{2,8})(?:[\s,;]+(?:0x)?([\da-f]{2,8}))?[\s,;]*", re.I)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PHASE = re.compile("phase|angle", re.I)
_SMALL_INTEGER = re.compile(r"[-+]?\d{1,3}")

Columns = tuple[int, ...]


class Layout(NamedTuple):
    """Each of `antennas` has the columns of I and Q, or one of complex numbers or of real ones.

    With `hex_digits`, each value has that many, and a line holds one or two.
    """

    separator: str | None
    lines_before: int
    cell_count: int
    antennas: tuple[Columns, ...]
    is_complex: bool = True
    hex_digits: int = 0

    def cells(self, line: str) -> list[str]:
        cells = cells_of(line, self.separator)
        if not self.hex_digits:
            return cells
        digits = re.sub(r"0[xX]|[,;]", "", "".join(cells))
        return [digits[at : at + self.hex_digits] for at in range(0, len(digits), self.hex_digits)]

    def values(self, cells: list[str]) -> list[complex] | None:
        """One for each antenna."""
        if len(cells) != self.cell_count:
            return None
        values = [self._value(cells, columns) for columns in self.antennas]
        return None if None in values else values  # type: ignore[return-value]

    def _value(self, cells: list[str], columns: Columns) -> complex | None:
        if self.is_complex and len(columns) == 1:
            return real_or_complex(cells[columns[0]])
        parts = [
            hex_number(cells[k], self.hex_digits) if self.hex_digits else real_number(cells[k])
            for k in columns
        ]
        return None if None in parts else complex(*parts)  # type: ignore[arg-type]


class Survey(NamedTuple):
    """`has_times` says that each row has its own time, and so is a whole sample."""

    layout: Layout
    has_times: bool = False
    rate_hz: float | None = None
    notes: tuple[str, ...] = ()


def survey(lines: list[str], request: Request) -> Survey:
    found = Survey(layout) if (layout := _hex_layout(lines)) else _survey_table(lines, request)
    if found.layout.hex_digits:
        request.channels(1)
    header = lines[: found.layout.lines_before]
    rows = [found.layout.cells(line) for line in header]
    # An instrument's header has many lines of a name and a number. One alone, that names nothing
    # known, is a row with a word in it.
    mixed = [row for row in rows if len(row) == found.layout.cell_count and _REAL in _shape(row)]
    is_alone = len(mixed) == 1 and not any(stated_in(fields_in_text("".join(header))))
    for number, (line, cells) in enumerate(zip(header, rows, strict=True), 1):
        if _is_damaged_row(cells, found.layout, is_alone=is_alone and cells in mixed):
            warn(f"line {number} is not a sample: {line.strip()[:60]!r}; starting after it")
    return found


def _hex_layout(lines: list[str]) -> Layout | None:
    """IIIIQQQQ, as openofdm and Verilog's $readmemh take it; or I and Q apart."""
    rows = {at: line.strip() for at, line in enumerate(lines) if cells_of(line, None)}
    found = {at: match for at, row in rows.items() if (match := _HEX_ROW.fullmatch(row))}
    widths = {at: tuple(len(each) for each in m.groups() if each) for at, m in found.items()}
    if not widths or (common := Counter(widths.values()).most_common(1)[0])[1] < 0.9 * len(rows):
        return None
    width, text = common[0], " ".join(match[0] for match in found.values())
    is_joined = width in ((6,), (8,))
    # A decimal number may have an e, but no other letter, and hardly eight digits of zeros.
    is_hex = re.search("[a-dfx]", text, re.I) or (is_joined and re.search(r"\b0", text))
    if not is_hex or len(set(width)) > 1:
        return None
    count = 2 if is_joined else len(width)
    first = next(at for at in widths if widths[at] == width)
    digits = width[0] // 2 if is_joined else width[0]
    return Layout(None, first, count, (tuple(range(count)),), count == 2, digits)


def _survey_table(lines: list[str], request: Request) -> Survey:
    separator, shape = _commonest_shape(lines)
    rows = [cells_of(line, separator) for line in lines]
    shapes = [_shape(cells) for cells in rows]
    # In a complex column, a number may lack its imaginary part.
    fits = [each.replace(_COMPLEX, _REAL) == shape.replace(_COMPLEX, _REAL) for each in shapes]
    first = fits.index(True)
    table = [cells for cells, is_row in zip(rows, fits, strict=True) if is_row]
    names = _headings(lines[:first], separator, len(shape))
    real = [k for k, kind in enumerate(shape) if kind == _REAL]
    values = {k: np.array([real_or_complex(cells[k]) for cells in table]) for k in real}
    times = [k for k in real if is_time(names[k], values[k])]
    if len(times) == len(shape.replace(_OTHER, "")):
        times = []
    choices = [k for k, kind in enumerate(shape) if kind != _OTHER and k not in times]
    held = _selected(request, names, shape) or _likeliest(choices, names, shape, request)
    if len(held) == 1 and (request.antennas or 1) > 1:
        raise CaptureError(
            f"it holds 1 antenna, and --antennas says {request.antennas}; samples are found only "
            f"in column {_described(list(held[0]), names)}"
        )
    antennas = tuple(held[number] for number in request.pick(len(held)))
    columns = [k for each in antennas for k in each]
    if not request.select and any(_PHASE.match(names[k]) for k in columns):
        raise CaptureError(POLAR)
    is_complex = len(antennas[0]) == 2 or shape[columns[0]] == _COMPLEX
    _refuse_thousands([cells[k] for cells in table for k in columns])
    layout = Layout(separator, first, len(shape), antennas, is_complex)
    rates = [rate_in(names[k], values[k]) for k in times if k not in columns]
    timed = [each for each in rates if each != (None, ())]
    return Survey(layout, bool(timed), *max(timed, key=lambda r: r[0] or 0, default=(None, ())))


def _shape(cells: list[str]) -> str:
    kinds = {float: _REAL, complex: _COMPLEX}
    return "".join(kinds.get(type(real_or_complex(cell)), _OTHER) for cell in cells)


def _commonest_shape(lines: list[str]) -> tuple[str | None, str]:
    scores: Counter[tuple[str | None, str]] = Counter()
    for separator in SEPARATORS:
        for shape in (_shape(cells_of(line, separator)) for line in lines):
            # "1,5" is rather two columns than a decimal comma. A name and a number are a header.
            if _COMPLEX in shape or shape.count(_REAL) > 1:
                scores[separator, shape] += 1000 // (1 + (shape.count(_OTHER) > 1))
            elif shape == _REAL:
                scores[separator, shape] += 499
    if not scores:
        raise CaptureError("it is text, but no two columns of numbers are in it")
    separator, shape = scores.most_common(1)[0][0]
    # Silence may be written without an imaginary part.
    complex_ones = (s for sep, s in scores if sep == separator and _COMPLEX in s)
    return separator, next((s for s in complex_ones if s.replace(_COMPLEX, _REAL) == shape), shape)


def _headings(lines: list[str], separator: str | None, count: int) -> list[str]:
    """The columns' names, which may stand in a comment, and above a row of units."""
    rows = [cells_of(line.lstrip("#% "), separator) for line in lines]
    fitting = [row for row in reversed(rows) if len(row) == count and _REAL not in _shape(row)]
    named = (row for row in fitting if any(_pair_name(name, I_NAMES) is not None for name in row))
    return next(named, fitting[0] if fitting else [""] * count)


def _selected(request: Request, names: list[str], shape: str) -> list[Columns]:
    """The columns of each antenna, as from the next two."""
    if not request.select:
        return []
    numeric = [k for k, kind in enumerate(shape) if kind != _OTHER]
    known = {str(k + 1): k for k in numeric} | {names[k].lower(): k for k in numeric if names[k]}
    wanted = [name.strip().lower() for name in request.select.split(",")]
    if missing := [name for name in wanted if name not in known]:
        raise CaptureError(f"it has no column {missing[0]!r}, only {_described(numeric, names)}")
    columns = [known[name] for name in wanted]
    if not (antennas := _in_turn(columns, shape, request)):
        raise CaptureError("--select takes one column for each antenna, or two real ones as I,Q")
    return antennas


def _in_turn(columns: list[int], shape: str, request: Request) -> list[Columns]:
    """Each as an antenna, or each two real ones as its I and Q. Empty if they are neither."""
    kinds = {shape[k] for k in columns}
    is_each_real = kinds == {_REAL} and request.has_real_antennas
    if len(columns) == 1 or kinds == {_COMPLEX} or is_each_real:
        return [(k,) for k in columns]
    is_paired = kinds == {_REAL} and len(columns) % 2 == 0
    return list(zip(columns[::2], columns[1::2])) if is_paired else []


def _likeliest(choices: list[int], names: list[str], shape: str, request: Request) -> list[Columns]:
    pairs = [
        (i, q)
        for i in choices
        for q in choices
        if (stem := _pair_name(names[i], I_NAMES)) is not None
        and stem == _pair_name(names[q], Q_NAMES)
    ]
    complex_ones: list[Columns] = [(k,) for k in choices if shape[k] == _COMPLEX]
    # Headings that repeat, as in I, Q, I, Q, pair only by their places.
    if len({i for i, _ in pairs}) < len(pairs):
        i_columns, q_columns = (sorted(set(side)) for side in zip(*pairs))
        pairs = list(zip(i_columns, q_columns)) if len(i_columns) == len(q_columns) else pairs
    # Headings such as I0 and I1 number the antennas, in whatever order they stand.
    pairs.sort(key=lambda pair: [int(digits) for digits in re.findall(r"\d{1,9}", names[pair[0]])])
    # Plain I and Q are the samples, whatever else is named like a pair.
    plain = [pair for pair in pairs if _pair_name(names[pair[0]], I_NAMES) == ""]
    if len(plain) == 1 and not request.expects_several:
        pairs = plain
    found = complex_ones or list[Columns](pairs) or _in_turn(choices, shape, request)
    # More than two real columns may be anything, so they are antennas only on the caller's word.
    if complex_ones or len(found) == 1 or (found and request.expects_several):
        return found
    example = ",".join(str(k + 1) for k in (pairs[0] if pairs else choices[-2:]))
    raise CaptureError(
        f"its columns {_described(choices, names)} could each be the samples; "
        f"{'' if pairs else 'head them I and Q, or '}choose with --select, as in --select {example}"
        + "; if they are two antennas' I and Q, give --antennas 2"
        * (len(found) == 2)
    )


def _pair_name(heading: str, part_names: tuple[str, ...]) -> str | None:
    """What is left of a heading such as "Ch1_I (V)", if it names that part."""
    bare = re.sub(r"[(\[].*", "", heading)
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", bare)]
    if "".join(words) in part_names:
        return ""
    rest = [word for word in words if word not in part_names]
    return " ".join(rest) if len(rest) == len(words) - 1 else None


def _described(columns: list[int], names: list[str]) -> str:
    return listed([f"{k + 1} ({names[k]})" if names[k] else str(k + 1) for k in columns])


def _is_damaged_row(cells: list[str], layout: Layout, *, is_alone: bool) -> bool:
    """Whether a line before the first sample was meant as one, and is no title or heading."""
    if layout.hex_digits:
        return sum(map(str.isdigit, "".join(cells))) > layout.hex_digits / 2
    if cells == ["", *map(str, range(len(cells) - 1))]:  # pandas numbers its columns
        return False
    filled = [cell for cell in cells if cell]
    is_date = re.match(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b", "".join(filled[:1]))
    # A header's line begins with a name. What begins with a number, or has no word, is a row.
    begins_as_number = re.fullmatch(r"[-+(]*\.?\d\S*", "".join(filled[:1]))
    has_no_word = not re.search(r"[^\W\d]{2}|^[^\W\d]", " ".join(filled))
    has_number = re.search(r"\d", "".join(filled))
    return bool(has_number and not is_date and (is_alone or begins_as_number or has_no_word))


def _refuse_thousands(cells: list[str]) -> None:
    """Among whole numbers under 1000, "1,234" is hardly one and a bit."""
    grouped = [cell for cell in cells if _GROUPED.fullmatch(cell)]
    small = sum(bool(_SMALL_INTEGER.fullmatch(cell)) for cell in cells)
    if grouped and small and len(grouped) + small == len(cells):
        raise CaptureError(f"{grouped[0]} is ambiguous; save it without thousands separators")
