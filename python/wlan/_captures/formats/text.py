# SPDX-License-Identifier: GPL-3.0-or-later
"""Text with a sample on each line, as instruments, bladeRF, numpy and spreadsheets save it."""

from __future__ import annotations

import io
import itertools
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from ..binary import warn_of_lone_i
from ..capture import CHUNK_SAMPLES, Capture, CaptureError, Samples, warn
from ..request import Request
from ..source import HEAD_BYTES, PIPE_HEAD_BYTES, Opener, Source
from ..stated import fields_in_text, stated_in
from ..time_columns import SURVEYED_VALUES
from ..variables import POLAR, taken_as_real
from . import foreign
from .text_cells import LONGEST_LINE, decoded, encoding_of
from .text_layout import Layout, survey

SUFFIXES = (".csv", ".tsv", ".txt")

_MOST_HEADER_LINES = 1000


def recognises(source: Source) -> bool:
    start = decoded(source.head[:LONGEST_LINE])
    # A few bytes may be of another encoding.
    is_prose = start.count("\ufffd") < len(start) / 10 and not re.search(
        r"[\0-\x08\x0e-\x19]", start
    )
    has_lines = re.search(r"\w[^\r\n]{0,3}[\r\n]", start)
    return bool(has_lines) and (is_prose or is_mostly_numbers(source.head))


def is_mostly_numbers(head: bytes) -> bool:
    text = decoded(head[:2] + head[2:][-LONGEST_LINE:])  # the first two tell the encoding
    return len(re.findall(r"[-+\d.,;e\s]|(?<=\d)[a-fij]", text)) > 0.7 * len(text)


def read(source: Source, request: Request) -> Capture:
    foreign.refuse(source)
    lines = first_lines(source)
    layout, has_times, rate_hz, notes = survey(lines, request)
    stated = stated_in(fields_in_text("".join(lines[: layout.lines_before])))
    if stated.is_polar:
        raise CaptureError(POLAR)
    if stated.rate_hz:
        notes = ()
    if request.is_real and layout.is_complex:
        raise CaptureError("it has both I and Q; with --format real, --select one column")
    is_real, said = (False, ()) if layout.is_complex else taken_as_real(request, stated, has_times)
    notes += said
    storage = TextFile(source, layout, is_real=is_real)
    capture = Capture(
        "hex text" if layout.hex_digits else "text", storage, (source.path,), notes=notes
    )
    return stated._replace(rate_hz=stated.rate_hz or rate_hz).laid_on(capture)


def first_lines(source: Source) -> list[str]:
    lines = list(_lines(io.StringIO(decoded(source.head), newline=None)))
    if len(source.head) == (PIPE_HEAD_BYTES if source.is_pipe else HEAD_BYTES):
        lines.pop()  # the head ends within it
    return lines[: _MOST_HEADER_LINES + SURVEYED_VALUES]


class TextFile:
    """One column of real numbers holds I and Q in turn, unless `is_real` is set."""

    sample_count = None
    seekable = False

    def __init__(self, source: Source, layout: Layout, *, is_real: bool) -> None:
        self._path, self._encoding = source.path, encoding_of(source.head)
        self._open: Opener = source.open
        self._layout, self.is_real, self.antennas = layout, is_real, len(layout.antennas)

    def chunks(self, start: int, stop: int | None) -> Iterator[Samples]:
        position, chunks = 0, self._rows()
        for samples in chunks if self._layout.is_complex or self.is_real else _in_pairs(chunks):
            part = samples[max(start - position, 0) : None if stop is None else stop - position]
            position += len(samples)
            if len(part):
                yield part
            if stop is not None and position >= stop:
                return

    def _rows(self) -> Iterator[Samples]:
        with self._open() as binary:
            file = io.TextIOWrapper(binary, self._encoding, errors="replace")
            lines = itertools.islice(enumerate(_lines(file), 1), self._layout.lines_before, None)
            # A row that is no sample is forgiven only if no sample follows: a footer, or a cut.
            stray: str | None = None
            while batch := list(itertools.islice(lines, CHUNK_SAMPLES)):
                values = None if stray else self._parse_plain([line for _, line in batch])
                if values is None:
                    values, stray = self._parse_any(batch, stray)
                with np.errstate(over="ignore"):
                    samples = np.array(values, np.complex64)
                yield samples if self.antennas == 1 else samples.reshape(-1, self.antennas)
        if stray:
            warn(f"{stray}; reading up to there")

    def _parse_plain(self, lines: list[str]) -> list[complex] | None:
        """The quick way, for lines that hold plain numbers and nothing else."""
        layout = self._layout
        if layout.hex_digits or len(layout.antennas[0]) != 2:
            return None
        rows = [line.split(layout.separator) for line in lines]
        # A comment's mark spoils the first cell, which goes unnoticed unless that is read.
        may_hide_comment = layout.antennas[0][0] and re.search("[#%/]", "".join(lines))
        if set(map(len, rows)) != {layout.cell_count} or may_hide_comment:
            return None
        try:
            return [complex(float(r[i]), float(r[q])) for r in rows for i, q in layout.antennas]
        except ValueError:
            return None

    def _parse_any(
        self, batch: list[tuple[int, str]], stray: str | None
    ) -> tuple[list[complex], str | None]:
        values: list[complex] = []
        for number, line in batch:
            if not (cells := self._layout.cells(line)):
                continue
            row = self._layout.values(cells)
            if row is None:
                stray = stray or f"line {number} is not a sample: {line.strip()[:60]!r}"
            elif stray:
                raise CaptureError(f"{self._path}: {stray}")
            else:
                values += row
        return values, stray


def _in_pairs(chunks: Iterator[Samples]) -> Iterator[Samples]:
    held = np.empty(0, np.float32)
    for chunk in chunks:
        values = np.concatenate([held, chunk.real])
        whole = len(values) - len(values) % 2
        held = values[whole:]
        yield values[:whole].view(np.complex64)
    if len(held):
        warn_of_lone_i()


def _lines(file: IO[str]) -> Iterator[str]:
    while line := file.readline(LONGEST_LINE):
        if len(line) == LONGEST_LINE:
            raise CaptureError("its lines are too long for text with one sample to a line")
        yield line
