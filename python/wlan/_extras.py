# SPDX-License-Identifier: GPL-3.0-or-later
"""The libraries that only some users need, and how to install them."""

from __future__ import annotations

import shlex
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

import numpy as np

#: What each is for. A module's name is also its name on PyPI.
EXTRAS = {
    "scipy": "CSI as .mat or designing a correlator",
    "h5py": "HDF5 or .mat 7.3",
    "digital_rf": "Digital RF",
    "nptdms": "TDMS",
    "zstandard": "zstd",
    "matplotlib": "--plot",
    "pyqtgraph": "the Frame Plots block",
    "tqdm": "progress",
    "distributed": "--scheduler",
    "amaranth": "writing Verilog",
}
#: Neither Debian nor conda is asked for these.
FROM_PYPI = {"digital_rf", "nptdms", "amaranth"}
_REQUIREMENTS = {"amaranth": "amaranth[builtin-yosys]~=0.5.0"}
INSTALLER = "conda" if Path(sys.base_prefix, "conda-meta").is_dir() else "apt"


def _refuses_pip() -> bool:
    """As Debian's Python does, outside a virtual environment."""
    marker = Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED")
    return sys.prefix == sys.base_prefix and marker.exists()


def _by_pip(names: Sequence[str]) -> str:
    # Unless it is named, pip may put a numpy under GNU Radio that it cannot load.
    wanted = [*(_REQUIREMENTS.get(name, name) for name in names), f"numpy=={np.__version__}"]
    python, install = shlex.quote(sys.executable), shlex.join(["-m", "pip", "install", *wanted])
    if not _refuses_pip():
        return f"{python} {install}"
    return (
        f"{python} -m venv --system-site-packages venv && venv/bin/python {install}, "
        "and run this with venv/bin/python"
    )


def how_to_install(names: Sequence[str]) -> str:
    if FROM_PYPI.intersection(names):
        return _by_pip(names)
    if INSTALLER == "conda":
        return f"conda install {' '.join(names)}, or {_by_pip(names)}"
    apt = "apt install " + " ".join(f"python3-{name}" for name in names)
    return apt if _refuses_pip() else f"{apt}, or {_by_pip(names)}"


def describe_missing(name: str) -> str:
    return f"{EXTRAS[name]} needs the {name} package: {how_to_install([name])}"
