# SPDX-License-Identifier: GPL-3.0-or-later
"""Uses each optional library through an installed gr-wlan, for tools/try_installs.sh.

Its argument is the installed gr_wlan. It runs in a scratch folder that holds example.cf32.
"""

import os
import pty
import select
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from gnuradio.wlan._extras import EXTRAS

COMMAND = [sys.executable, sys.argv[1]]
EXAMPLE = Path("example.cf32")
SAMPLES = np.fromfile(EXAMPLE, np.complex64)


def gr_wlan(*words):
    return subprocess.check_output([*COMMAND, *words], text=True, timeout=300)


def decodes(*words):
    assert len(gr_wlan("decode", *words).splitlines()) == 17


def use_scipy():
    from scipy.io import loadmat

    decodes(EXAMPLE, "--csi", "csi.mat")
    assert loadmat("csi.mat")["csi"].shape == (15, 56)  # an aggregate has one row
    assert gr_wlan("correlator", "802.11a-short", "--step", "0.5", "--json")


def use_h5py():
    import h5py

    with h5py.File("a.h5", "w") as file:
        file["iq"] = SAMPLES
    decodes("a.h5")


def use_digital_rf():
    import digital_rf

    Path("rf/ch0").mkdir(parents=True)
    layout = (3600, 1000, 1_700_000_000 * 20_000_000, 20_000_000, 1)
    options = {"is_continuous": False, "marching_periods": False}
    with digital_rf.DigitalRFWriter("rf/ch0", SAMPLES.dtype, *layout, **options) as writer:
        writer.rf_write(SAMPLES)
    decodes("rf")


def use_nptdms():
    import nptdms

    channel = nptdms.ChannelObject("waveforms", "wlan", SAMPLES.view("f4"), {"NI_RF_IQRate": 20e6})
    with nptdms.TdmsWriter("a.tdms") as writer:
        writer.write_segment([channel])
    decodes("a.tdms")


def use_zstandard():
    import zstandard

    Path("a.cf32.zst").write_bytes(zstandard.compress(EXAMPLE.read_bytes()))
    decodes("a.cf32.zst")


def use_matplotlib():
    gr_wlan("inspect", EXAMPLE, "--plot", "a.png")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def use_pyqtgraph():
    script = """
from gnuradio import gr, qtgui, wlan
from PyQt5 import QtTest, QtWidgets
application = QtWidgets.QApplication([])
qtgui.time_sink_f(64, 1, "GNU Radio has to be on the same Qt", 1)
top, receiver, plots = gr.top_block(), wlan.receiver(), wlan.frame_plots()
top.connect(wlan.capture_source("example.cf32"), receiver)
top.msg_connect(receiver, "points", plots, "points")
plots.widget().show()
top.run()
QtTest.QTest.qWait(500)
import pyqtgraph
views = plots.widget().findChildren(pyqtgraph.GraphicsView)
curves = [i for v in views for i in v.scene().items() if isinstance(i, pyqtgraph.PlotCurveItem)]
assert any(len(curve.getData()[0]) for curve in curves) and not plots.widget().grab().isNull()
"""
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([sys.executable, "-c", script], env=env, check=True, timeout=300)


def use_tqdm():
    """The bar shows only on a terminal, and only after a while."""
    ours, theirs = pty.openpty()
    subprocess.run(["stty", "cols", "80", "rows", "24"], stdin=theirs, check=True)
    command = [*COMMAND, "decode", "-", "--format", "cf32", "--sample-rate", "20M", "-q"]
    shown, deadline = b"", time.monotonic() + 60
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=theirs) as process:
        while b"S/s" not in shown:
            assert time.monotonic() < deadline, shown
            process.stdin.write(EXAMPLE.read_bytes())
            if select.select([ours], [], [], 0.1)[0]:
                shown += os.read(ours, 4096)


def use_distributed():
    from distributed import LocalCluster

    here = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", **here) as cluster:
        decodes(EXAMPLE, "--scheduler", cluster.scheduler_address)


def use_amaranth():
    gr_wlan("hdl", "yip", "--into", "yip")
    said = subprocess.check_output("iverilog *.v && vvp a.out", shell=True, cwd="yip", text=True)
    assert "PASS" in said, said


if __name__ == "__main__":
    for name in EXTRAS:
        began = time.monotonic()
        globals()[f"use_{name}"]()
        print(f"{name}: ok in {time.monotonic() - began:.1f} s", flush=True)
