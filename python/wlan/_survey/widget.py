# SPDX-License-Identifier: GPL-3.0-or-later
"""A report as a Qt tree. Its items live on, so sorting, scrolling and folding are left alone."""

from __future__ import annotations

from collections.abc import Sequence

from PyQt5 import QtCore, QtWidgets

from .report import Entry
from .rows import AIRTIME, COLUMNS, Cell, Row, channel_rows, describe_load, left_out, network_rows

_RIGHT = int(QtCore.Qt.AlignmentFlag.AlignRight) | int(QtCore.Qt.AlignmentFlag.AlignVCenter)
_MOST_CHANNELS = 4  # named under the tree, which has little room
_WIDEST_TEXT = 20  # in digits; the user may widen a column further


class _Item(QtWidgets.QTreeWidgetItem):
    """Items are plain text, so an SSID cannot bring markup."""

    def __init__(self) -> None:
        super().__init__()
        self.cells: Sequence[Cell] = [Cell()] * len(COLUMNS)
        self.below: dict[str, _Item] = {}
        for n, column in enumerate(COLUMNS):
            if column.is_number:
                self.setTextAlignment(n, _RIGHT)

    def __lt__(self, other: _Item) -> bool:  # type: ignore[override]
        n = self.treeWidget().sortColumn()
        if COLUMNS[n].is_number:
            return self.cells[n].value < other.cells[n].value
        return self.cells[n].text.casefold() < other.cells[n].text.casefold()


class SurveyWidget(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._items: dict[str, _Item] = {}
        self._longest = [0] * len(COLUMNS)
        self._tree = tree = QtWidgets.QTreeWidget()
        tree.setHeaderLabels([column.title for column in COLUMNS])
        tree.setUniformRowHeights(True)
        tree.setIndentation(self.fontMetrics().height())
        tree.sortByColumn(AIRTIME, QtCore.Qt.SortOrder.DescendingOrder)
        tree.setSortingEnabled(True)
        tree.header().setMinimumSectionSize(0)
        for n, column in enumerate(COLUMNS):
            tree.setColumnWidth(n, self._width(column.title))
        self._loads = QtWidgets.QLabel()
        self._loads.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self._loads.setWordWrap(True)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._tree)
        layout.addWidget(self._loads)

    def show_report(self, report: Entry) -> None:
        self._tree.setSortingEnabled(False)
        self._update(self._tree.invisibleRootItem(), self._items, network_rows(report, recent=True))
        self._tree.setSortingEnabled(True)
        loads = describe_load(channel_rows(report), _MOST_CHANNELS)
        self._loads.setText(". ".join(filter(None, [loads, *left_out(report)])))

    def _update(
        self, parent: QtWidgets.QTreeWidgetItem, items: dict[str, _Item], rows: Sequence[Row]
    ) -> None:
        for key in items.keys() - {row.key for row in rows}:
            parent.removeChild(items.pop(key))
        for row in rows:
            if (item := items.get(row.key)) is None:
                item = items[row.key] = _Item()
                parent.addChild(item)
                item.setExpanded(True)
            for n, (old, new) in enumerate(zip(item.cells, row.cells, strict=True)):
                if old.text != new.text:
                    item.setText(n, new.text)
                    self._make_room(n, new.text)
            item.cells = row.cells
            self._update(item, item.below, row.children)

    def _make_room(self, n: int, text: str) -> None:
        """Only for a longer text than any before, so that a width that the user has set stays."""
        if len(text) > self._longest[n]:
            self._longest[n] = len(text)
            if n == 0:  # a station's, which is indented, in digits, which are widest
                width = self._width("00:" * 5 + "00") + 2 * self._tree.indentation()
            elif n < len(COLUMNS) - 1:
                width = min(self._width(text), self._width("0" * _WIDEST_TEXT))
            else:
                self._tree.header().setStretchLastSection(False)
                width = self._width(text)
            self._tree.setColumnWidth(n, max(self._tree.columnWidth(n), width))

    def _width(self, text: str) -> int:
        return self.fontMetrics().horizontalAdvance(f"{text}0") + 2
