# SPDX-License-Identifier: GPL-3.0-or-later
"""What a block refuses, such as a file that exists, ends a flowgraph's program in one line."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from types import TracebackType


class _Hook:
    """The program that GRC writes catches nothing, so this stands in for its `except`."""

    def __init__(self) -> None:
        self._previous = sys.excepthook

    def __call__(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        if block := getattr(error, "refused_by", None):
            print(f"{block}: {one_line(describe_error(error))}", file=sys.stderr)
        else:
            self._previous(kind, error, trace)


def one_line(text: str) -> str:
    """Safe for a terminal, whatever a file's name or header put in it."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def describe_error(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)


@contextlib.contextmanager
def refusing(block: str) -> Iterator[None]:
    """An OSError or a ValueError is raised as usual, but has no traceback if nobody catches it."""
    try:
        yield
    except (OSError, ValueError) as error:
        vars(error)["refused_by"] = block
        if not isinstance(sys.excepthook, _Hook):
            sys.excepthook = _Hook()
        raise
