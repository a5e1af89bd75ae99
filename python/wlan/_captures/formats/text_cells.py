# SPDX-License-Identifier: GPL-3.0-or-later
"""From bytes to lines, cells and numbers."""

from __future__ import annotations

import codecs
import csv
import re

LONGEST_LINE = 4096
#: None is white space. Commas come late, because they may be decimal commas.
SEPARATORS = (";", "\t", "|", ",", None)
COMMENTS = ("#", "%", "//")


def encoding_of(head: bytes) -> str:
    return "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def decoded(content: bytes) -> str:
    return content.decode(encoding_of(content), "replace")


def cells_of(line: str, separator: str | None) -> list[str]:
    """A line's cells, without the empty ones at its end; none for a blank line or a comment."""
    line = line.strip("\r\n\x1a\0").replace("\N{MINUS SIGN}", "-")
    if line.lstrip().startswith(COMMENTS):
        return []
    if pair := re.fullmatch(r"\s*\(([^(),]+,[^(),]+)\)\s*", line):  # as C++ prints I and Q
        line = pair[1]
    if separator is None:
        cells = line.split()
    elif '"' in line and "\0" not in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip().strip("\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def real_number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def real_or_complex(cell: str) -> complex | None:
    """A float, unless it is such as numpy's (1+2j) or MATLAB's 1+2i."""
    if (real := real_number(cell)) is not None:
        return real
    spelled = re.sub(r"i(?=\)?$)", "j", cell.replace(" ", "").replace("+-", "-"))
    try:
        return complex(spelled) if re.search(r"[\d.fn]j", spelled) else None
    except ValueError:
        return None


def hex_number(cell: str, digits: int) -> float | None:
    """Two's complement, with full scale at 1."""
    if not re.fullmatch(f"[0-9a-fA-F]{{{digits}}}", cell):
        return None
    return (int(cell, 16) / 2 ** (4 * digits - 1) + 1) % 2 - 1
