# SPDX-License-Identifier: GPL-3.0-or-later
"""The Frame List block."""

import threading
from collections import deque
from typing import Any

from PyQt5 import QtCore, QtWidgets

from .. import Frame
from .._mac import parse_mac, printable
from .._outputs.lines import describe_time
from .frame_handler import FrameHandler
from .views import (
    describe_format,
    describe_mbps,
    describe_streams_and_unit,
    hold_button,
    keep_refreshing,
    need_window,
    plain_label,
)

_NAME = "WLAN Frame List"
# More than anyone scrolls through, and some 20 MB if all are long and wide.
_MOST_FRAMES = 1000
_LEFT = QtCore.Qt.AlignmentFlag.AlignLeft | QtCore.Qt.AlignmentFlag.AlignVCenter
_RIGHT = QtCore.Qt.AlignmentFlag.AlignRight | QtCore.Qt.AlignmentFlag.AlignVCenter
_COLUMNS = {
    "Time (s)": _RIGHT,
    "MHz": _RIGHT,
    "Format": _LEFT,
    "Mb/s": _RIGHT,
    "SNR": _RIGHT,
    "Bytes": _RIGHT,
    "Type": _LEFT,
    "From": _LEFT,
    "To": _LEFT,
    "Notes": _LEFT,
}
_PLACE = list(_COLUMNS).index("MHz")


def _place(frame: Frame) -> str:
    if frame.frequency_hz:
        return f"{frame.frequency_hz / 1e6:g}"
    return f"{frame.offset_hz / 1e6:+g}" if frame.offset_hz else ""


def _cells(frame: Frame) -> tuple[str, ...]:
    header = parse_mac(frame.mpdu) if frame.fcs_ok else None
    kind = "not decoded" if frame.unsupported else "" if frame.fcs_ok else "bad FCS"
    notes = [frame.unsupported] if frame.unsupported else describe_streams_and_unit(frame)
    if header and header.ssid:
        notes.insert(0, f'"{printable(header.ssid)}"')
    if header and header.retry:
        notes.append("retry")
    return (
        describe_time(frame),
        _place(frame),
        describe_format(frame),
        describe_mbps(frame),
        f"{frame.snr_db:.0f} dB",
        "" if frame.unsupported else str(len(frame.mpdu)),
        header.subtype if header else kind,
        (header and header.transmitter) or "",
        header.receiver if header else "",
        ", ".join(notes),
    )


class _Rows(QtCore.QAbstractTableModel):
    """Makes text only of the frames that are looked at. A view draws it as plain text."""

    def __init__(self, parent: QtCore.QObject) -> None:
        super().__init__(parent)
        self._frames: list[Frame] = []
        self._texts: dict[int, tuple[str, ...]] = {}

    def replace(self, frames: list[Frame]) -> None:
        self.beginResetModel()
        self._frames, self._texts = frames, {}
        self.endResetModel()

    def cells(self, row: int) -> tuple[str, ...]:
        if row not in self._texts:
            self._texts[row] = _cells(self._frames[row])
        return self._texts[row]

    def rowCount(self, parent: Any = None) -> int:
        return len(self._frames)

    def columnCount(self, parent: Any = None) -> int:
        return len(_COLUMNS)

    def data(self, index: QtCore.QModelIndex, role: int = 0) -> Any:
        if role == QtCore.Qt.ItemDataRole.DisplayRole:
            return self.cells(index.row())[index.column()]
        if role == QtCore.Qt.ItemDataRole.TextAlignmentRole:
            return int(list(_COLUMNS.values())[index.column()])
        return None

    def headerData(self, section: int, orientation: Any, role: int = 0) -> Any:
        if orientation != QtCore.Qt.Orientation.Horizontal:
            return None
        title, alignment = list(_COLUMNS.items())[section]
        if role == QtCore.Qt.ItemDataRole.TextAlignmentRole:
            return int(alignment)
        return title if role == QtCore.Qt.ItemDataRole.DisplayRole else None


class _Panel(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._latest: deque[Frame] = deque(maxlen=_MOST_FRAMES)
        self._count = self._count_shown = 0
        self._lock = threading.Lock()
        self._rows, self._status, self._hold = _Rows(self), plain_label(), hold_button()
        self._table = self._make_table()
        layout = QtWidgets.QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._table, 0, 0, 1, 2)
        layout.addWidget(self._hold, 1, 0)
        layout.addWidget(self._status, 1, 1)
        layout.setColumnStretch(1, 1)
        # Whoever scrolls or picks a row wants to read. Our own scrolling triggers no action.
        bar = self._table.verticalScrollBar()
        bar.actionTriggered.connect(self._hold_still)
        self._table.pressed.connect(self._hold_still)
        bar.valueChanged.connect(self._widen_columns)
        bar.rangeChanged.connect(self._follow)
        self._hold.toggled.connect(self._follow)
        keep_refreshing(self, self._refresh)

    def _make_table(self) -> QtWidgets.QTableView:
        table = QtWidgets.QTableView()
        table.setModel(self._rows)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setAlternatingRowColors(True)
        table.setSelectionBehavior(QtWidgets.QAbstractItemView.SelectRows)
        table.setHorizontalScrollMode(QtWidgets.QAbstractItemView.ScrollPerPixel)
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(1)
        table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 2)
        table.resizeColumnsToContents()
        table.hideColumn(_PLACE)
        return table

    def add(self, frame: Frame) -> None:
        """From any thread."""
        with self._lock:
            self._latest.append(frame)
            self._count += 1

    def _hold_still(self, _: Any) -> None:
        self._hold.setChecked(True)

    def _follow(self, *_: Any) -> None:
        if not self._hold.isChecked():
            self._table.scrollToBottom()

    def _refresh(self) -> None:
        with self._lock:
            count, frames = self._count, list(self._latest)
        if count > self._count_shown and not self._hold.isChecked():
            self._count_shown = count
            self._rows.replace(frames)
            self._follow()
            self._widen_columns()
        status = f"{count} frame{'s' * (count != 1)}"
        if self._hold.isChecked():
            status += f", {count - self._count_shown} of them since the list was held"
        elif count > _MOST_FRAMES:
            status += f", of which the last {_MOST_FRAMES} are listed"
        self._status.setText(status)

    def _widen_columns(self, _: Any = None) -> None:
        """To fit the rows in view. None gets narrower, so that the list stays calm."""
        table, metrics = self._table, self._table.fontMetrics()
        first, last = max(table.rowAt(0), 0), table.rowAt(table.viewport().height())
        rows = range(first, self._rows.rowCount() if last < 0 else last + 1)
        for column, texts in enumerate(zip(*map(self._rows.cells, rows))):
            if any(texts):
                table.showColumn(column)
                width = max(map(metrics.horizontalAdvance, texts)) + metrics.horizontalAdvance("nn")
                table.setColumnWidth(column, max(width, table.columnWidth(column)))


class frame_list(FrameHandler):
    """A Qt list of the last 1000 frames, with the newest at the bottom.

    Its Hold button, a click on a row or scrolling keeps it still, while frames go on arriving.
    """

    def __init__(self) -> None:
        need_window(_NAME)
        super().__init__(_NAME)
        self._panel = _Panel()

    def widget(self) -> Any:
        return self._panel

    def _handle(self, frame: Frame, pdu: Any) -> None:
        self._panel.add(frame)
