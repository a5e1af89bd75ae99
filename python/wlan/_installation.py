# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of what surrounds the package: GNU Radio, GRC, SoapySDR and Wireshark."""

from __future__ import annotations

import importlib.util
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from . import __version__, simd, simd_choices
from ._extras import EXTRAS, INSTALLER, how_to_install

_PACKAGE = Path(__file__).parent
_A_BLOCK = "wlan_receiver.block.yml"
_EXAMPLE = "example.cf32"
_OLDEST_GNU_RADIO = (3, 10, 5)


class Finding(NamedTuple):
    """All is well if there is no `fix`. `repair` applies it, and says what it did."""

    text: str
    fix: str | None = None
    repair: Callable[[], str] | None = None
    is_optional: bool = False


def check_all() -> Iterator[tuple[str, Finding]]:
    yield "Python", Finding(f"{sys.executable} {sys.version.split()[0]}")
    yield "gr-wlan", Finding(f"{__version__} in {_PACKAGE}")
    yield "SIMD", _simd()
    yield "Libraries", _libraries()
    yield "GNU Radio", (runtime := _gnu_radio())
    if runtime.fix is None:
        yield "GRC", _block_path()
        yield "Qt", _qt()
        yield "SoapySDR", _soapy_modules()
    yield "Wireshark", _extcap()


def _simd() -> Finding:
    try:
        return Finding(f"{simd()} in use, of {', '.join(simd_choices())}")
    except ValueError as error:
        return Finding(str(error), "unset GR_WLAN_SIMD")


def _libraries() -> Finding:
    missing = [name for name in EXTRAS if importlib.util.find_spec(name) is None]
    if not missing:
        return Finding(", ".join(EXTRAS))
    text = "missing: " + ", ".join(f"{name} (for {EXTRAS[name]})" for name in missing)
    return Finding(text, how_to_install(missing), is_optional=True)


def _qt() -> Finding:
    if all(map(importlib.util.find_spec, ("PyQt5", "gnuradio.qtgui"))):
        return Finding("PyQt5 and gnuradio.qtgui")
    fix = "install GNU Radio's own (conda's is gnuradio-qtgui), and no Qt with pip"
    return Finding("missing, which only the blocks with windows need", fix, is_optional=True)


def _gnu_radio() -> Finding:
    try:
        from gnuradio import gr
    except ImportError as error:
        return Finding(
            f"this Python cannot import it: {error}",
            "install GNU Radio, and make any virtual environment with --system-site-packages",
        )
    if tuple(map(int, re.findall(r"\d+", gr.version())[:3])) < _OLDEST_GNU_RADIO:
        return Finding(f"{gr.version()} is too old", "install GNU Radio 3.10.5 or later")
    try:
        importlib.import_module("._cpp_blocks", __package__)
    except ImportError as error:
        return Finding(
            f"the blocks do not load into {gr.version()}: {error}",
            "build gr-wlan again, with the compiler and pybind11 that built this GNU Radio",
        )
    return Finding(gr.version())


def _our_folder(installed: str, in_checkout: str, holding: str) -> Path | None:
    places = [parent / "share/gnuradio" / installed for parent in _PACKAGE.parents]
    places.insert(0, Path(__file__).resolve().parents[2] / in_checkout)
    return next((place for place in places if (place / holding).is_file()), None)


def _our_block_folder() -> Path | None:
    return _our_folder("grc/blocks", "grc", _A_BLOCK)


def example_capture() -> str:
    if (folder := _our_folder("examples/wlan", "examples", _EXAMPLE)) is None:
        raise ValueError(f"{_EXAMPLE} is not installed, so name a capture")
    return str(folder / _EXAMPLE)


def _block_path() -> Finding:
    from gnuradio import gr

    try:
        from gnuradio.grc.core.Config import Config
    except ImportError as error:
        return Finding(f"cannot be loaded: {error}", "install it, to use it", is_optional=True)
    except OSError as error:
        return Finding(f"cannot make its folder: {error}", "set HOME to a folder of your own")
    # GRC is asked, as from 3.10.11 this depends on which folders exist.
    own = Path(Config.hier_block_lib_dir)
    # Later releases look under their prefix, where earlier ones read a setting.
    takes_prefix = "install_prefix" in inspect.signature(Config).parameters
    prefix = {"install_prefix": gr.prefix()} if takes_prefix else {}
    for folder in Config(version=gr.version(), prefs=gr.prefs(), **prefix).block_paths:
        for place, _, names in os.walk(folder):  # as GRC, through no links
            if _A_BLOCK in names and os.path.exists(os.path.join(place, _A_BLOCK)):
                return Finding(f"finds the blocks in {place}")
    ours = _our_block_folder()
    if ours is None:
        return Finding("the blocks' files are missing", "install gr-wlan again")

    def link() -> str:
        own.mkdir(parents=True, exist_ok=True)
        for file in ours.glob("wlan_*.block.yml"):
            (own / file.name).unlink(missing_ok=True)
            (own / file.name).symlink_to(file)
        return f"linked the blocks into {own}"

    fix = f"gr_wlan doctor --fix, or export GRC_BLOCKS_PATH={shlex.quote(str(ours))}"
    return Finding(f"does not look in {ours}", fix, link)


def _soapy_modules() -> Finding:
    """By their files: asking SoapySDR for devices would search the network."""
    from gnuradio import gr

    prefixes = {Path(gr.prefix()), Path("/usr/local")}
    patterns = ("lib*/SoapySDR/modules*", "lib/*/SoapySDR/modules*")
    folders = [
        folder for prefix in prefixes for pattern in patterns for folder in prefix.glob(pattern)
    ]
    folders += map(
        Path, filter(None, os.environ.get("SOAPY_SDR_PLUGIN_PATH", "").split(os.pathsep))
    )
    names = {
        re.sub(r"^lib|Support$", "", file.stem)
        for folder in folders
        for file in folder.glob("*.so")
    }
    if names:
        return Finding(f"modules: {', '.join(sorted(names))}")
    fix = f"install your radio's, as in: {INSTALLER} install soapysdr-module-hackrf"
    return Finding("no radio modules, which only live reception needs", fix, is_optional=True)


def _extcap() -> Finding:
    program = shutil.which("tshark") or shutil.which("wireshark")
    if program is None:
        return Finding("not installed", "apt install wireshark", is_optional=True)
    banner = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    if tuple(map(int, re.findall(r"\d+", banner)[:2])) >= (4, 2):
        folder = Path.home() / ".local/lib/wireshark/extcap"
    else:
        folder = (
            Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "wireshark/extcap"
        )
    launcher = folder / "gr_wlan_extcap"
    script = (
        f"#!/bin/sh\nPYTHONPATH={shlex.quote(str(_PACKAGE.parents[1]))} "
        f'exec {shlex.quote(sys.executable)} -m gnuradio.wlan extcap "$@"\n'
    )
    if os.access(launcher, os.X_OK) and launcher.read_text(errors="replace") == script:
        return Finding(f"lists the interface gr-wlan, through {launcher}")

    def install() -> str:
        folder.mkdir(parents=True, exist_ok=True)
        launcher.write_text(script)
        launcher.chmod(0o755)
        return f"wrote {launcher}"

    return Finding(
        "does not list this receiver as an interface", "gr_wlan doctor --fix", install, True
    )
