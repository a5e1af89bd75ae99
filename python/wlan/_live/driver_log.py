# SPDX-License-Identifier: GPL-3.0-or-later
"""What the drivers and GNU Radio print, made fit to pass on."""

from __future__ import annotations

import re
from collections import deque

_MOST_LINES = 50
_LONGEST_LINE = 400
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
# Overflows are marked with letters and no newline, so these end up in front of the next line.
_MARKS = re.compile(r"^(?:sO|[O0DU])+(?=$|\[|\w+ :[a-z]+: )")
_COMPLAINT = re.compile(r"\[(WARNING|ERROR|CRITICAL|FATAL)\]| :(warning|error|critical|fatal): ")
# GNU Radio ends a block's thread with this line, and leaves the flowgraph waiting for ever.
_THROWN = re.compile(r"ERROR thread\[.*?>\]: (.*)")


class DriverLog:
    """`lines` gets each kind of line once, since a driver in trouble repeats itself."""

    def __init__(self, failure_pattern: str | None = None) -> None:
        self.lines: deque[str] = deque()
        self.failure: str | None = None
        """What a line has said that ends the run."""
        self.last_complaint: str | None = None
        self._failure_pattern = failure_pattern
        self._kinds: set[str] = set()
        self._rest = ""

    def add(self, printed: bytes) -> None:
        *lines, rest = (self._rest + printed.decode(errors="replace")).split("\n")
        self._rest = rest[-4 * _LONGEST_LINE :]
        for line in dict.fromkeys(lines):
            if text := _MARKS.sub("", _COLOUR.sub("", line)).strip()[:_LONGEST_LINE]:
                self._take(text)

    def _take(self, line: str) -> None:
        if thrown := _THROWN.search(line):
            self.failure = self.failure or thrown[1]
        elif self._failure_pattern and re.search(self._failure_pattern, line):
            self.failure = self.failure or line
        elif (
            len(self._kinds) < _MOST_LINES and (kind := re.sub(r"\d+", "", line)) not in self._kinds
        ):
            self._kinds.add(kind)
            self.lines.append(line)
            if len(self._kinds) == _MOST_LINES:
                self.lines.append("(further lines are not shown)")
        if _COMPLAINT.search(line):
            self.last_complaint = line
