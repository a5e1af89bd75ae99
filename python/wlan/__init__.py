# SPDX-License-Identifier: GPL-3.0-or-later
"""An IEEE 802.11a/b/g/p/n/ac/ax receiver: `decode` for arrays, and GNU Radio blocks for each stage.

The public names are those in `__init__.pyi`. They load on first use, so that the command starts
without GNU Radio's runtime, scipy or Qt.
"""

import ast
import importlib
from pathlib import Path
from typing import Any

_HOMES = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_text()).body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = importlib.import_module(f".{_HOMES[name] or name}", __name__)
    globals()[name] = getattr(module, name) if _HOMES[name] else module
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
