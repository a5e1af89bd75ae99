# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_wlan doctor --fix puts the blocks where GRC looks."""

import os
import shutil
import subprocess
import sys

import pytest
from command import gr_wlan
from gnuradio.grc.core.Config import Config
from gnuradio.wlan._cli.main import main
from signals import ROOT


@pytest.fixture(autouse=True)
def _new_user(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("GRC_BLOCKS_PATH", "GRC_HIER_PATH", "XDG_CONFIG_HOME", "XDG_STATE_HOME"):
        monkeypatch.delenv(name, raising=False)


def test_grc_compiles_a_flowgraph_after_the_fix_and_not_before(tmp_path):
    def compiles():
        grcc = shutil.which("grcc")
        command = [sys.executable, grcc, "-o", tmp_path, ROOT / "examples" / "replay.grc"]
        subprocess.run(command, capture_output=True)
        # grcc leaves out a block that it does not know.
        return any("wlan.receiver(" in file.read_text() for file in tmp_path.glob("*.py"))

    assert "FAULT GRC" in gr_wlan("doctor", status=1).stdout
    assert not compiles()
    gr_wlan("doctor", "--fix")
    assert "ok    GRC" in gr_wlan("doctor").stdout
    assert compiles()


def test_links_in_a_folder_that_grc_has_left_do_not_count(tmp_path, monkeypatch, capsys):
    gr_wlan("doctor", "--fix")
    # As from GNU Radio 3.10.11, once this folder exists.
    state = tmp_path / "newer" / ".local" / "state" / "gnuradio"
    state.mkdir(parents=True)
    monkeypatch.setattr(Config, "hier_block_lib_dir", str(state))
    assert main(["doctor"]) == 1
    assert main(["doctor", "--fix"]) == 0
    assert f"linked the blocks into {state}" in capsys.readouterr().out
    assert os.path.isfile(state / "wlan_receiver.block.yml")
