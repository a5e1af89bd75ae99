# SPDX-License-Identifier: GPL-3.0-or-later
"""The version and the optional libraries are the same wherever they are named."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from command import gr_wlan, refusal
from gnuradio import wlan
from gnuradio.wlan import _extras
from gnuradio.wlan._extras import EXTRAS, FROM_PYPI
from signals import EXAMPLE, ROOT

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib  # it comes with pytest

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
OFFERED = PROJECT["optional-dependencies"]
BUILD = Path(wlan.__file__).parents[3]
GNU_RADIOS_OWN = {"gnuradio", "pmt", "numpy", "PyQt5"}


def names(requirements):
    return {re.match(r"\w+", requirement)[0] for requirement in requirements}


def test_the_command_tells_the_projects_version():
    assert gr_wlan("--version").stdout == f"gr_wlan {PROJECT['version']}\n"


@pytest.mark.parametrize(
    ("asked", "is_found"),
    [("0.1", True), ("0.1.0", True), (PROJECT["version"], True), ("99", False)],
)
def test_cmake_finds_this_release_for_a_project_that_asks_for_an_older(tmp_path, asked, is_found):
    name = "gnuradio-wlanConfigVersion.cmake"
    (tmp_path / name).write_bytes((BUILD / name).read_bytes())
    (tmp_path / "gnuradio-wlanConfig.cmake").touch()
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.18)\nproject(mine NONE)\n"
        f"find_package(gnuradio-wlan {asked} REQUIRED PATHS {tmp_path} NO_DEFAULT_PATH)\n"
    )
    result = subprocess.run(["cmake", "-S", tmp_path, "-B", tmp_path / "b"], capture_output=True)
    assert (result.returncode == 0) == is_found, result.stderr


@pytest.mark.parametrize("library", ["phy/libgnuradio-wlan-phy.so", "blocks/libgnuradio-wlan.so"])
def test_each_minor_release_has_its_own_soname(library):
    dynamic = subprocess.check_output(["readelf", "-d", BUILD / "lib" / library], text=True)
    assert f"[{Path(library).name}.{PROJECT['version'].rpartition('.')[0]}]" in dynamic


def test_every_library_that_is_imported_is_known():
    imported = set()
    for path in (ROOT / "python" / "wlan").rglob("*.py"):
        imported.update(re.findall(r'\blibrary\("(\w+)"\)', path.read_text()))
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= names(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported |= names([node.module])
    assert imported - sys.stdlib_module_names - GNU_RADIOS_OWN == set(EXTRAS)


def test_all_means_all_and_the_first_releases_extras_remain():
    assert names(OFFERED["all"]) == set(EXTRAS)
    assert all(set(extra) <= set(OFFERED["all"]) for extra in OFFERED.values())
    assert OFFERED["dask"] == ["distributed"]


@pytest.mark.parametrize("name", EXTRAS)
def test_the_manual_the_packages_and_the_advice_name_each_library(name):
    [requirement] = (wanted for wanted in OFFERED["all"] if names([wanted]) == {name})
    assert requirement in _extras.describe_missing(name)
    assert f"numpy=={np.__version__}" in _extras.describe_missing(name)
    assert f"| `{name}` |" in (ROOT / "docs" / "install.md").read_text()
    if name not in FROM_PYPI:
        assert f"python3-{name}" in (BUILD / "CPackConfig.cmake").read_text()
        assert f"\n{name}" in (ROOT / "tools" / "requirements-conda.txt").read_text()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("scipy", ["correlator", "802.11a-short"]),
        ("scipy", ["decode", EXAMPLE, "--csi", "a.mat"]),
        ("matplotlib", ["inspect", EXAMPLE, "--plot", "a.png"]),
        ("distributed", ["decode", EXAMPLE, "--scheduler", "tcp://127.0.0.1:0"]),
    ],
)
def test_a_command_that_lacks_its_library_says_how_to_get_it(tmp_path, name, words):
    (tmp_path / "sitecustomize.py").write_text(f"import sys\nsys.modules[{name!r}] = None\n")
    env = os.environ | {"PYTHONPATH": f"{tmp_path}:{os.environ['PYTHONPATH']}"}
    assert f"-m pip install {name}" in refusal(*words, env=env, cwd=tmp_path)


def test_a_python_that_refuses_pip_is_not_told_to_run_it(monkeypatch):
    monkeypatch.setattr(_extras, "INSTALLER", "apt")
    monkeypatch.setattr(_extras, "_refuses_pip", lambda: True)
    assert _extras.how_to_install(["h5py"]) == "apt install python3-h5py"
    assert "venv && venv/bin/python -m pip install nptdms" in _extras.how_to_install(["nptdms"])
