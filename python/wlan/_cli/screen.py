# SPDX-License-Identifier: GPL-3.0-or-later
"""A terminal's second screen, for a view that is redrawn in place."""

from __future__ import annotations

import contextlib
import os
import signal
from collections.abc import Sequence

# The second screen, no cursor, and no wrapping: terminals differ on how wide some characters are.
_ENTER, _LEAVE = "\033[?1049h\033[?25l\033[?7l", "\033[?7h\033[?25h\033[?1049l"
_USUAL_SIZE = os.terminal_size((80, 24))


def can_redraw() -> bool:
    return os.isatty(1) and os.environ.get("TERM") != "dumb"


def terminal_size() -> os.terminal_size:
    """Of standard output. The last column stays free, as erasing from there would take it."""
    size = _USUAL_SIZE
    with contextlib.suppress(OSError):
        size = os.get_terminal_size(1)
    columns, lines = size if all(size) else _USUAL_SIZE
    return os.terminal_size((max(columns - 1, 1), lines))


class Screen:
    """It is entered by the first `draw`. Ctrl-Z leaves it too, until the next."""

    def __init__(self) -> None:
        self._is_entered = False
        self._on_suspend = signal.getsignal(signal.SIGTSTP)

    def draw(self, lines: Sequence[str]) -> None:
        if not self._is_entered:
            self._is_entered = True
            if self._on_suspend != signal.SIG_IGN:
                signal.signal(signal.SIGTSTP, self._suspend)
            _write(_ENTER)
        _write("\033[H" + "\033[K\r\n".join(lines) + "\033[J")

    def leave(self) -> None:
        if self._is_entered:
            self._is_entered = False
            _write(_LEAVE)
            signal.signal(signal.SIGTSTP, self._on_suspend)

    def _suspend(self, *_: object) -> None:
        self.leave()
        signal.raise_signal(signal.SIGTSTP)


def _write(text: str) -> None:
    rest = text.encode()
    with contextlib.suppress(OSError):  # the terminal has gone
        while rest:
            rest = rest[os.write(1, rest) :]
