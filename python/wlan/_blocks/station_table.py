# SPDX-License-Identifier: GPL-3.0-or-later
"""The Station Table block."""

from typing import Any

from PyQt5 import QtCore, QtWidgets

from .. import Frame
from .._survey.report import make_report
from .._survey.survey import Survey
from .._survey.widget import SurveyWidget
from .frame_handler import FrameHandler

_REFRESH_MS = 500
# Of networks, and of stations. More would take the frames' time to draw.
_MOST_ROWS = 250


class station_table(FrameHandler):
    """A Qt tree of the networks heard and their stations, as `gr_wlan survey` lists them.

    It has no samples, so a channel's load is that of the frames which it is given.
    """

    def __init__(self) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError("a Station Table needs a flowgraph whose Generate Options is QT GUI")
        super().__init__("WLAN Station Table")
        self._survey = Survey()
        self._frames_shown = 0
        self._widget = SurveyWidget()
        self._timer = QtCore.QTimer(self._widget)
        self._timer.timeout.connect(self._show)
        self._timer.start(_REFRESH_MS)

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
