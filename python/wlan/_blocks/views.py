# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks that show frames in a window share."""

from collections.abc import Callable

from PyQt5 import QtCore, QtWidgets

from .. import Frame
from .._frames import parts_received
from .._refusals import refusing

# Often enough to look live, and seldom enough to leave Python to the other blocks.
REFRESH_MS = 250


def need_window(block: str) -> None:
    """Qt would abort the program at the first widget."""
    if QtWidgets.QApplication.instance() is None:
        with refusing(block):
            raise ValueError("it needs a flowgraph whose Generate Options is QT GUI")


def keep_refreshing(
    widget: QtWidgets.QWidget, refresh: Callable[[], None], interval_ms: int = REFRESH_MS
) -> None:
    timer = QtCore.QTimer(widget)
    timer.timeout.connect(refresh)
    timer.start(interval_ms)


def plain_label() -> QtWidgets.QLabel:
    """One that shows markup as text, and whose text never widens the window."""
    label = QtWidgets.QLabel()
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
    return label


def hold_button() -> QtWidgets.QPushButton:
    button = QtWidgets.QPushButton("Hold")
    button.setCheckable(True)
    return button


def describe_format(frame: Frame) -> str:
    """Such as "DSSS", "non-HT" or "VHT80 MCS 9"."""
    name = "non-HT" if frame.format == "non-ht" else frame.format.upper()
    width_mhz = frame.width_mhz or 20 * parts_received(frame)
    words = [f"{name}{width_mhz}" if width_mhz > 20 else name]
    if frame.he_format not in (None, "su"):
        words.append(frame.he_format.upper())
    if frame.mcs is not None:
        words.append(f"MCS {frame.mcs}")
    return " ".join(words)


def describe_mbps(frame: Frame) -> str:
    if frame.rate_mbps is None:
        return ""
    return f"{frame.rate_mbps:.3g}" if frame.rate_mbps < 100 else f"{frame.rate_mbps:.0f}"


def describe_streams_and_unit(frame: Frame) -> list[str]:
    """Nothing for one stream on the whole channel."""
    words = [f"{frame.streams} streams"] if (frame.streams or 1) > 1 else []
    if frame.stbc:
        words.append("STBC")
    if frame.station_id is not None:
        words.append(f"RU{frame.ru_tones} #{frame.ru_index}")
    return words
