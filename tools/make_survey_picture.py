# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes the survey's pictures from a simulated band: ./dev python tools/make_survey_picture.py"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from busy_band import BusyBand
from drive_flowgraph import EXAMPLES, run_until, start_qt
from gnuradio import blocks, gr, wlan
from PyQt5 import QtCore, QtGui, QtWidgets

NAME = "band_5210MHz_80Msps.cf32"


def draw_terminal(capture: Path, path: Path) -> None:
    command = [sys.executable, "-m", "gnuradio.wlan", "survey", capture]
    table = subprocess.run(command, capture_output=True, check=True).stdout.decode()
    label = QtWidgets.QLabel(f"$ gr_wlan survey {NAME}\n{table.rstrip()}")
    label.setTextFormat(QtCore.Qt.PlainText)
    label.setFont(QtGui.QFont("DejaVu Sans Mono", 10))
    label.setStyleSheet("background: #1d2127; color: #e4e6e9; padding: 10px")
    label.resize(label.sizeHint())
    label.grab().save(str(path))


def draw_station_table(capture: Path, path: Path) -> None:
    top, table = gr.top_block(), wlan.station_table()
    receiver = wlan.receiver(sample_rate_hz=80e6, frequency_hz=5210e6, keep_bad=True)
    top.connect(blocks.file_source(gr.sizeof_gr_complex, str(capture)), receiver)
    top.msg_connect(receiver, "frames", table, "frames")
    top.run()
    table.widget().resize(700, 370)
    table.widget().show()
    run_until(lambda: False, most_s=2)
    table.widget().grab().save(str(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--into", type=Path, default=EXAMPLES.parent / "docs" / "pictures")
    into = parser.parse_args().into
    os.environ["QT_FONT_DPI"] = "96"
    start_qt().setFont(QtGui.QFont("DejaVu Sans", 9))
    with tempfile.TemporaryDirectory() as folder:
        BusyBand().samples.tofile(capture := Path(folder, NAME))
        draw_terminal(capture, into / "survey.png")
        draw_station_table(capture, into / "survey_station_table.png")


if __name__ == "__main__":
    main()
