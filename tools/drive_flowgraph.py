# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles an example with grcc and runs it without a display, for tests and pictures."""

import functools
import importlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from shutil import which
from typing import Any

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
_application = None


@functools.cache
def _home() -> tempfile.TemporaryDirectory:
    """GRC reads blocks from the home folder, and keeps a cache there that takes seconds to fill."""
    return tempfile.TemporaryDirectory()


def compile_example(name: str, folder: Path) -> Callable[..., Any]:
    return compile_flowgraph(EXAMPLES / f"{name}.grc", folder)


def compile_flowgraph(path: Path, folder: Path) -> Callable[..., Any]:
    """A function of its parameters, which makes the top block as its program does."""
    name = path.stem
    command = [sys.executable, str(which("grcc")), "-o", str(folder), str(path)]
    result = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"HOME": _home().name}
    )
    if result.returncode or not (folder / f"{name}.py").exists():
        raise RuntimeError(f"grcc refuses {name}:\n{result.stdout}{result.stderr}")
    sys.path.insert(0, str(folder))
    try:
        program = importlib.import_module(name)
    finally:
        sys.path.remove(str(folder))
        sys.modules.pop(name, None)  # another flowgraph may have the same name

    def make(**parameters: Any) -> Any:
        top = getattr(program, name)(**parameters)
        if hasattr(program, "snippets_main_after_init"):
            program.snippets_main_after_init(top)
        return top

    return make


def start_qt() -> Any:
    global _application
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from PyQt5 import QtWidgets

    _application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
    return _application


def run_until(is_done: Callable[[], bool], most_s: float = 60) -> bool:
    """Keeps the windows of a started flowgraph alive meanwhile."""
    deadline = time.monotonic() + most_s
    while not is_done() and time.monotonic() < deadline:
        start_qt().processEvents()
        time.sleep(0.01)
    return is_done()
