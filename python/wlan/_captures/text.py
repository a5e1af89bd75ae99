# SPDX-License-Identifier: GPL-3.0-or-later
"""Text with a column of I and a column of Q, as bladeRF, numpy and spreadsheets save it."""

from __future__ import annotations

import codecs
import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from .capture import CHUNK_SAMPLES, Capture, CaptureError, Samples, warn

SUFFIXES = (".csv", ".tsv", ".txt")

_LINES_SURVEYED = 1000
_LONGEST_LINE = 4096
# None is white space. Commas come late, because they may be decimal commas.
_SEPARATORS = (";", "\t", "|", ",", None)
_I_NAMES = ("i", "re", "real", "inphase")
_Q_NAMES = ("q", "im", "imag", "imaginary", "quadrature")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SMALL_INTEGER = re.compile(r"[-+]?\d{1,3}")


class _Layout(NamedTuple):
    separator: str | None
    lines_before: int
    cell_count: int
    columns: tuple[int, ...]  # of I and Q, or the one of complex numbers
    may_be_real: bool = False


def decoded(head: bytes) -> str:
    return head.decode(_encoding(head), "replace")


def looks_like_text(head: bytes) -> bool:
    text = decoded(head)
    numeric = len(re.findall(r"[-+\d.,;e\s]", text))
    return numeric > 0.7 * len(text) and bool(re.search(r"\d[^\r\n]{0,3}[\r\n]", text))


def open_text(path: Path, *, may_be_real: bool = False) -> Capture:
    """A capture cannot be real, so one column of plain numbers is taken only on request."""
    with _open(path) as file:
        layout = _find_layout(list(itertools.islice(_lines(file), _LINES_SURVEYED)), may_be_real)
    return Capture("text", _TextFile(path.absolute(), layout), (path,))


def row_of_numbers(content: str) -> np.ndarray | None:
    """Its numbers, if it is one line of them or a list in brackets."""
    if content.startswith("[") and content.endswith("]"):
        content = content[1:-1].replace("\n", " ")
    lines = [line for line in content.splitlines() if _cells(line, None)]
    if len(lines) != 1:
        return None
    separator = next(each for each in _SEPARATORS if each is None or each in lines[0])
    values = [_real_or_complex(cell) for cell in _cells(lines[0], separator)]
    return None if None in values else np.array(values)


class _TextFile:
    sample_count = None
    seekable = False

    def __init__(self, path: Path, layout: _Layout) -> None:
        self._path = path
        self._layout = layout

    def chunks(self, start: int, stop: int | None) -> Iterator[Samples]:
        position = 0
        for samples in self._all_chunks():
            part = samples[max(start - position, 0) : None if stop is None else stop - position]
            position += len(samples)
            if len(part):
                yield part
            if stop is not None and position >= stop:
                return

    def _all_chunks(self) -> Iterator[Samples]:
        with _open(self._path) as file:
            lines = itertools.islice(enumerate(_lines(file), 1), self._layout.lines_before, None)
            # A row that is no sample is forgiven only if no sample follows: a footer, or a cut.
            stray: str | None = None
            while batch := list(itertools.islice(lines, CHUNK_SAMPLES)):
                values = None if stray else self._parse_plain([line for _, line in batch])
                if values is None:
                    values, stray = self._parse_any(batch, stray)
                with np.errstate(over="ignore"):
                    samples = np.array(values, np.complex64)
                yield samples
        if stray:
            warn(f"{stray}; reading up to there")

    def _parse_plain(self, lines: list[str]) -> list[complex] | None:
        """The quick way, for lines that hold I, Q and nothing else."""
        if self._layout[2:4] != (2, (0, 1)):
            return None
        rows = (line.split(self._layout.separator) for line in lines)
        try:
            return [complex(float(i), float(q)) for i, q in rows]
        except ValueError:
            return None

    def _parse_any(
        self, batch: list[tuple[int, str]], stray: str | None
    ) -> tuple[list[complex], str | None]:
        values = []
        for number, line in batch:
            if not (cells := _cells(line, self._layout.separator)):
                continue
            value = _sample(cells, self._layout)
            if value is None:
                stray = stray or f"line {number} is not a sample: {line.strip()[:60]!r}"
            elif stray:
                raise CaptureError(f"{self._path}: {stray}")
            else:
                values.append(value)
        return values, stray


def _encoding(head: bytes) -> str:
    return "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def _open(path: Path) -> IO[str]:
    with path.open("rb") as file:
        encoding = _encoding(file.read(2))
    return path.open(encoding=encoding, errors="replace")


def _lines(file: IO[str]) -> Iterator[str]:
    while line := file.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise CaptureError("its lines are too long for text with one sample to a line")
        yield line


def _cells(line: str, separator: str | None) -> list[str]:
    """A line's cells, without the empty ones at its end; none for a blank line or a comment."""
    line = line.strip("\r\n\x1a\0").replace("\N{MINUS SIGN}", "-")
    if line.lstrip().startswith(("#", "%")):
        return []
    if separator is None:
        cells = line.split()
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip().strip("\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _sample(cells: list[str], layout: _Layout) -> complex | None:
    if len(cells) != layout.cell_count:
        return None
    if len(layout.columns) == 1:
        return (_real_or_complex if layout.may_be_real else _complex)(cells[layout.columns[0]])
    i, q = (_number(cells[column]) for column in layout.columns)
    return None if i is None or q is None else complex(i, q)


def _complex(cell: str) -> complex | None:
    """Such as numpy's (1+2j) and MATLAB's 1+2i."""
    spelled = re.sub(r"i(?=\)?$)", "j", cell.replace(" ", "").replace("+-", "-"))
    try:
        return complex(spelled) if "j" in spelled else None
    except ValueError:
        return None


def _real_or_complex(cell: str) -> complex | None:
    real = _number(cell)
    return _complex(cell) if real is None else complex(real)


def _find_layout(lines: list[str], may_be_real: bool) -> _Layout:
    """The layout under which the most lines are samples."""
    best, best_count = None, 0
    # Two columns come first, since "1,5" is rather those than a number with a decimal comma.
    for real, separator in itertools.product(sorted({False, may_be_real}), _SEPARATORS):
        rows = [_cells(line, separator) for line in lines]
        if layout := _layout_of(rows, separator, real):
            count = sum(_sample(cells, layout) is not None for cells in rows)
            if count > best_count:
                best, best_count = layout, count
    if best is None:
        raise CaptureError(
            "no two columns of numbers are in it; with more than two, head them I and Q"
        )
    _refuse_thousands([_cells(line, best.separator) for line in lines[best.lines_before :]], best)
    return best


def _layout_of(rows: list[list[str]], separator: str | None, may_be_real: bool) -> _Layout | None:
    for at, cells in enumerate(rows):
        names = [re.sub(r"[(\[].*|[^a-z]", "", cell.lower()) for cell in cells]
        i_columns = [k for k, name in enumerate(names) if name in _I_NAMES]
        q_columns = [k for k, name in enumerate(names) if name in _Q_NAMES]
        if len(i_columns) == len(q_columns) == 1:
            layout = _Layout(separator, at, len(cells), (i_columns[0], q_columns[0]))
            return _from_first_sample(rows, layout)
        filled = tuple(k for k, cell in enumerate(cells) if cell)
        layout = _Layout(separator, at, len(cells), filled, may_be_real)
        if len(filled) in (1, 2) and _sample(cells, layout) is not None:
            return layout
    return None


def _from_first_sample(rows: list[list[str]], layout: _Layout) -> _Layout | None:
    """Moves on from the header row, past any row of units."""
    for at in range(layout.lines_before + 1, len(rows)):
        moved = layout._replace(lines_before=at, cell_count=len(rows[at]))
        if len(rows[at]) > max(layout.columns) and _sample(rows[at], moved) is not None:
            return moved
    return None


def _refuse_thousands(rows: list[list[str]], layout: _Layout) -> None:
    """Among whole numbers under 1000, "1,234" is hardly one and a bit."""
    cells = [row[k] for row in rows if _sample(row, layout) is not None for k in layout.columns]
    grouped = [cell for cell in cells if _GROUPED.fullmatch(cell)]
    small = sum(bool(_SMALL_INTEGER.fullmatch(cell)) for cell in cells)
    if grouped and small and len(grouped) + small == len(cells):
        raise CaptureError(f"{grouped[0]} is ambiguous; save it without thousands separators")
