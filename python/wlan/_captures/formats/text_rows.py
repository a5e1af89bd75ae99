# SPDX-License-Identifier: GPL-3.0-or-later
"""Text with a vector on each line, as MATLAB and numpy save a row. It is read whole."""

from __future__ import annotations

import re

import numpy as np

from ..capture import Capture, CaptureError
from ..request import Request
from ..source import Source
from ..variables import in_memory, variables_capture
from .text_cells import LONGEST_LINE, decoded, real_or_complex

# A compressed file may unpack to this, or to so many times its size, which numbers never do.
_ALWAYS_ALLOWED_BYTES, _MOST_EXPANSION = 32 << 20, 64
# A table of samples has few columns, and a few vectors have few rows.
_MOST_COLUMNS, _MOST_ROWS = 64, 8
_CHARACTERS_AT_ONCE = 1 << 20


def recognises(source: Source) -> bool:
    first = decoded(source.head[:LONGEST_LINE]).lstrip().partition("\n")[0]
    if not re.fullmatch(r"[-+\d.,;eEij()\[\] \t\r]+", first):
        return False
    lines = decoded(source.head).strip().splitlines()
    is_wide = len(re.findall(r"[,; \t]+", first)) > _MOST_COLUMNS
    return is_wide and (len(lines) <= _MOST_ROWS or len(lines[0]) >= LONGEST_LINE)


def read(source: Source, request: Request) -> Capture:
    lines = read_whole(source).strip().splitlines()
    if len(lines) > _MOST_ROWS:
        raise CaptureError(f"it is a table of {len(lines):,} long rows, not a vector of samples")
    rows = [numbers_in(line.strip("[]")) for line in lines]
    if len(set(map(len, rows))) > 1:
        raise CaptureError("its rows differ in length")
    return variables_capture("text", source, request, [in_memory("", np.array(rows))])


def read_whole(source: Source) -> str:
    size = source.path.stat().st_size
    most = size if source.size_bytes else max(_ALWAYS_ALLOWED_BYTES, _MOST_EXPANSION * size)
    with source.open() as file:
        if len(content := file.read(most + 1)) > most:
            raise CaptureError(f"it unpacks to over {most >> 20} MB of text; unpack it first")
    return decoded(content).replace("\r\n", "\n")


def numbers_in(text: str) -> np.ndarray:
    """Real or complex. With semicolons between them, a comma is a decimal one."""
    separators = r"[\s;]+" if ";" in text else r"[\s,]+"
    pieces = [np.empty(0)]
    # A piece at a time, as each number takes 80 bytes before it is in an array.
    for piece in re.finditer(rf"(?s).{{1,{_CHARACTERS_AT_ONCE}}}[^{separators[1:-2]}]*", text):
        cells = list(filter(None, re.split(separators, piece[0])))
        values = list(map(real_or_complex, cells))
        if None in values:
            raise CaptureError(f"{cells[values.index(None)][:60]!r} is not a number")
        pieces.append(np.array(values))
    return np.concatenate(pieces)
