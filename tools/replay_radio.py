# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds what stands in for radios in tests and benchmarks."""

import subprocess
from pathlib import Path

_SOURCES = Path(__file__).resolve().parents[1] / "tests" / "radios"
#: For the environment. Some installed modules search the network, and their names clash with ours.
#: conda-forge builds SoapySDR to read the second name.
NO_INSTALLED_MODULES = {"SOAPY_SDR_ROOT": str(_SOURCES), "CONDA_PREFIX": str(_SOURCES)}


def _build(source: str, library: Path, optimisation: str) -> Path:
    options = ["-std=c++17", optimisation, "-shared", "-fPIC", "-pthread", "-lSoapySDR"]
    options += ["-idirafter", "/usr/include"]  # for hackrf.h: conda's compiler does not look there
    subprocess.run(["c++", _SOURCES / source, "-o", library, *options], check=True)
    return library.parent


def build_replay_device(folder: Path) -> Path:
    """Returns `folder`, for SOAPY_SDR_PLUGIN_PATH."""
    return _build("replay_device.cc", folder / "libreplay.so", "-O1")


def build_libhackrf(folder: Path) -> Path:
    """Returns `folder`, for LD_LIBRARY_PATH."""
    return _build("libhackrf.cc", folder / "libhackrf.so.0", "-O3")
