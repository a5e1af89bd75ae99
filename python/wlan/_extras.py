# SPDX-License-Identifier: GPL-3.0-or-later
"""The libraries that only some users need, and how to install them."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Iterable

#: What each is for. A module's name is also its name on PyPI.
EXTRAS = {
    "scipy": "CSI as .mat",
    "h5py": "HDF5 and .mat 7.3",
    "digital_rf": "Digital RF",
    "nptdms": "TDMS",
    "zstandard": "zstd",
    "matplotlib": "--plot",
    "pyqtgraph": "the Frame Plots block",
    "tqdm": "progress",
}
_NOT_IN_DEBIAN = {"digital_rf", "nptdms"}


def pip_command(names: Iterable[str]) -> str:
    return shlex.join([sys.executable, "-m", "pip", "install", *names])


def describe_missing(name: str) -> str:
    apt = "" if name in _NOT_IN_DEBIAN else f"apt install python3-{name}, or "
    return f"{EXTRAS[name]} needs the {name} package: {apt}{pip_command([name])}"
