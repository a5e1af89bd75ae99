# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a command's --plot goes: to a file, or to a window."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ._extras import describe_missing

_SUFFIXES = (".png", ".svg", ".pdf")


def check_target(path: str) -> None:
    """`path` is a file to draw to, or empty for a window."""
    try:
        import matplotlib
    except ImportError as error:
        raise OSError(describe_missing("matplotlib")) from error
    if path:
        if Path(path).suffix.lower() not in _SUFFIXES:
            raise ValueError(f"cannot draw to {path}: the name must end in {', '.join(_SUFFIXES)}")
        matplotlib.use("Agg")
    elif not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise ValueError("there is no display, so give --plot a file, such as --plot capture.png")


def finish(figure: Any, path: str) -> None:
    from matplotlib import pyplot

    if path:
        figure.savefig(path, dpi=100)
    else:
        pyplot.show()
