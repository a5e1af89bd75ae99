# SPDX-License-Identifier: GPL-3.0-or-later
import gc
import os
import subprocess
import sys
from pathlib import Path
from unittest import mock

import gnuradio
import pytest
from replay_radio import NO_INSTALLED_MODULES, build_libhackrf, build_replay_device
from signals import EXAMPLE

# Set before Qt loads: the tests open no windows.
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ.update(NO_INSTALLED_MODULES)


@pytest.fixture(scope="module", autouse=True)
def _collect_garbage():
    """Destroys a file's windows and flowgraphs at its end, and not in another file's threads."""
    yield
    gc.collect()
    gc.collect()  # the Python blocks that those flowgraphs held


@pytest.fixture(scope="session")
def replay_modules(tmp_path_factory):
    """A folder for SOAPY_SDR_PLUGIN_PATH, with the radio that replays a file."""
    # Each build of SoapySDR chooses which variable moves its root. Listing loads no module.
    listing = [sys.executable, "-c", "import SoapySDR; print(*SoapySDR.listModules())"]
    env = os.environ | {"SOAPY_SDR_PLUGIN_PATH": ""}
    installed = subprocess.check_output(listing, env=env, text=True).split()
    assert not installed, "SoapySDR would load these, and they may search for radios"
    return build_replay_device(tmp_path_factory.mktemp("soapy"))


@pytest.fixture
def replay_radio(replay_modules, monkeypatch):
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(replay_modules))


@pytest.fixture(scope="session")
def libhackrf(tmp_path_factory):
    # conda's Python looks in its own folder before LD_LIBRARY_PATH.
    real = Path(sys.base_prefix, "lib", "libhackrf.so.0")
    is_conda = Path(sys.base_prefix, "conda-meta").is_dir()
    assert not (is_conda and real.exists()), "it would load instead of the stand-in, and search USB"
    return build_libhackrf(tmp_path_factory.mktemp("hackrf"))


@pytest.fixture
def hackrf(libhackrf, monkeypatch, tmp_path):
    """The real SoapyHackRF module. A call plugs in a stand-in, and gives the path of its log."""
    [module] = Path("/usr/lib").glob("*/SoapySDR/modules*/libHackRFSupport.so")
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(module), prepend=os.pathsep)
    monkeypatch.setenv("LD_LIBRARY_PATH", str(libhackrf), prepend=os.pathsep)

    def plug_in(options=f"file={EXAMPLE}"):
        monkeypatch.setenv("HACKRF_STAND_IN", f"{options},log={tmp_path}/log")
        return tmp_path / "log"

    return plug_in


@pytest.fixture
def uhd(monkeypatch):
    """Stands in for gnuradio.uhd, which would search the network."""
    module = mock.Mock()
    monkeypatch.setitem(sys.modules, "gnuradio.uhd", module)
    monkeypatch.setattr(gnuradio, "uhd", module, raising=False)
    return module
