# SPDX-License-Identifier: GPL-3.0-or-later
"""The Station Table block."""

from typing import Any

from PyQt5 import QtCore, QtWidgets

from .. import Frame
from .._survey.report import Entry, list_senders, make_report
from .._survey.survey import Survey
from .._survey.widget import SurveyWidget
from .frame_handler import FrameHandler
from .views import keep_refreshing

_REFRESH_MS = 500
# Of networks, and of stations. More would take the frames' time to draw.
_MOST_ROWS = 250


class _Widget(SurveyWidget):
    """Programs may also read it as the flat QTableWidget of senders that it was in 0.1.0."""

    def __init__(self, survey: Survey) -> None:
        super().__init__()
        self._survey = survey
        self._senders: list[tuple[str, str, int, float]] | None = None

    def show_report(self, report: Entry) -> None:
        super().show_report(report)
        self._senders = None

    def horizontalHeader(self) -> QtWidgets.QHeaderView:
        return self._tree.header()

    def columnCount(self) -> int:
        return 4

    def rowCount(self) -> int:
        return len(self._listed())

    def item(self, row: int, column: int) -> QtWidgets.QTableWidgetItem | None:
        if not (0 <= row < self.rowCount() and 0 <= column < self.columnCount()):
            return None
        item = QtWidgets.QTableWidgetItem()
        item.setData(QtCore.Qt.ItemDataRole.DisplayRole, self._listed()[row][column])
        return item

    def _listed(self) -> list[tuple[str, str, int, float]]:
        if self._senders is None:
            self._senders = list_senders(self._survey)
        return self._senders


class station_table(FrameHandler):
    """A Qt tree of the networks heard and their stations, as `gr_wlan survey` lists them.

    The block sees no samples, so a channel's load counts only the frames that it is given.
    """

    def __init__(self) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError("a Station Table needs a flowgraph whose Generate Options is QT GUI")
        super().__init__("WLAN Station Table")
        self._survey = Survey()
        self._frames_shown = 0
        self._widget = _Widget(self._survey)
        keep_refreshing(self._widget, self._show, _REFRESH_MS)

    def widget(self) -> Any:
        return self._widget

    def _handle(self, frame: Frame, pdu: Any) -> None:
        with self._survey.lock:
            self._survey.add([frame])

    def _show(self) -> None:
        with self._survey.lock:
            frames = self._survey.counts.total()
            if frames == self._frames_shown:  # so nothing more of the last PPDU will come
                self._survey.flush()
        self._frames_shown = frames
        self._widget.show_report(make_report(self._survey, _MOST_ROWS))
