# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a frame's constellation and channel response side by side.

GNU Radio's own plots each skip messages by their own clock, so two would show different frames.
Its Vector Sink also has one size, where frames have from 26 to 996 carriers.
"""

import math
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt5 import QtWidgets

# isort: split
import pyqtgraph as pg  # after PyQt5, so that it takes the same Qt

from .. import Frame
from .._decibels import gain_db
from .._frames import has_he_csi, parts_received

# The corners of 1024-QAM lie at 1.19, and noise needs room around them.
_REACH = 1.5
# An axis holds this many of the frames drawn last, which is ten seconds on a busy channel.
_FRAMES_HELD = 40
_GAIN_STEP_DB = 5
# Any less would make ripple look like fading.
_LEAST_SPAN_DB = 20
# Real fades are no deeper. A carrier that is exactly 0 must not flatten the rest.
_DEEPEST_FADE_DB = 60
# Labels of four digits, on a plot that may be 200 pixels wide.
_MOST_TICKS = 5
_COLORS = ("#0000ff", "#d62728", "#008000", "#e08000")
_LEAST_SIZE = (460, 200)


class _SteadyRange:
    """Widens at once to hold a frame, and narrows only when no recent one needs the room."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, float]] = deque(maxlen=_FRAMES_HELD)

    def holding(self, low: float, high: float) -> tuple[float, float]:
        self._recent.append((low, high))
        lows, highs = zip(*self._recent)
        return min(lows), max(highs)


def _gain_range_db(gains_db: NDArray[Any]) -> tuple[float, float]:
    high = _GAIN_STEP_DB * math.ceil(gains_db.max() / _GAIN_STEP_DB + 0.5)
    low = _GAIN_STEP_DB * math.floor(gains_db.min() / _GAIN_STEP_DB)
    return max(min(low, high - _LEAST_SPAN_DB), high - _DEEPEST_FADE_DB), high


def _tick_mhz(span_mhz: float) -> float:
    """Left to itself, pyqtgraph may label a whole channel with one frequency."""
    decade = 10.0 ** math.floor(math.log10(span_mhz / _MOST_TICKS))
    return next(n * decade for n in (1, 2, 5, 10) if n * decade * _MOST_TICKS >= span_mhz)


def _paths(frame: Frame) -> dict[str, NDArray[Any]]:
    """The channel of each antenna and stream, by its name in the legend."""
    matrix = frame.csi_matrix
    if matrix is None:
        return {"": frame.csi} if len(frame.csi) else {}
    return {
        f"antenna {antenna}" + f", stream {stream}" * (matrix.shape[1] > 1): matrix[antenna, stream]
        for antenna, stream in np.ndindex(matrix.shape[:2])
    }


class FrameFigure(pg.GraphicsLayoutWidget):
    def __init__(self) -> None:
        if pg.Qt.QT_LIB != "PyQt5":
            raise ValueError(f"pyqtgraph has taken {pg.Qt.QT_LIB}; import PyQt5 before it")
        super().__init__()
        self.setBackground("w")
        self.setMinimumSize(*_LEAST_SIZE)
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        self.constellation = self._add_plot("Constellation", "In-phase", "Quadrature")
        self.constellation.setAspectLocked()
        self.constellation.setRange(xRange=(-_REACH, _REACH), yRange=(-_REACH, _REACH), padding=0)
        self._points = pg.ScatterPlotItem(pen=None, brush=_COLORS[0], size=3)
        self.constellation.addItem(self._points)
        self.response = self._add_plot("Channel response", "Frequency (MHz)", "Gain (dB)")
        self._legend: Any = None
        self._curves = [self.response.plot(pen=color, antialias=True) for color in _COLORS]
        self._remark = pg.TextItem("802.11b has no carriers", color="k")
        self._remark.setParentItem(self.response.getViewBox())
        self.response.setXRange(-10, 10)
        self.reset()

    def _add_plot(self, title: str, across: str, up: str) -> Any:
        plot = self.addPlot(enableMenu=False)
        plot.setTitle(title, color="k", bold=True)
        for side, label in (("bottom", across), ("left", up)):
            axis = plot.getAxis(side)
            axis.setTextPen("k")
            axis.setLabel(label, color="k")
            axis.enableAutoSIPrefix(False)
        plot.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("−100.0 dB"))
        plot.showGrid(x=True, y=True, alpha=0.2)
        plot.setMouseEnabled(x=False, y=False)
        plot.hideButtons()
        plot.disableAutoRange()
        return plot

    def resizeEvent(self, event: Any) -> None:
        """Keeps the constellation about square, and leaves the rest to the response."""
        if event is not None:  # pyqtgraph calls this itself, before there are plots
            side = min(self.height(), self.width() / 2)
            self.ci.layout.setColumnFixedWidth(0, side)
        super().resizeEvent(event)

    def reset(self) -> None:
        """Empties the plots, and lets the axes forget the frames before."""
        self._points.clear()
        self._show_paths(np.zeros(0), {})
        self._remark.hide()
        self.response.setYRange(-_DEEPEST_FADE_DB, 0)
        self._centre_mhz: float | None = None

    def draw(self, frame: Frame, points: NDArray[Any]) -> None:
        paths = _paths(frame)
        if any(len(gains) != len(frame.csi_carriers) for gains in paths.values()):
            raise ValueError("a frame's csi and csi_carriers differ in length")
        if not frame.bandwidth_hz > 0:
            raise ValueError("a frame's bandwidth_hz is not above 0")
        points = points[np.isfinite(points)]
        self._points.setData(points.real, points.imag)
        offset_mhz, part_mhz = (frame.offset_hz or 0) / 1e6, frame.bandwidth_hz / 1e6
        middle_mhz = frame.frequency_hz / 1e6 if frame.frequency_hz else offset_mhz
        self._tune(round(middle_mhz - offset_mhz, 3))
        reach_mhz = part_mhz * parts_received(frame) / 2
        low, high = self._frequencies.holding(middle_mhz - reach_mhz, middle_mhz + reach_mhz)
        self.response.setXRange(low, high, padding=0.02)
        self.response.getAxis("bottom").setTickSpacing(levels=[(_tick_mhz(high - low), 0)])
        spacing_mhz = part_mhz / (256 if has_he_csi(frame) else 64)
        gains_db = {name: gain_db(np.nan_to_num(np.abs(gains))) for name, gains in paths.items()}
        self._show_paths(middle_mhz + spacing_mhz * frame.csi_carriers, gains_db)
        self._remark.setVisible(frame.format == "dsss")
        if gains_db:
            wanted = _gain_range_db(np.concatenate(list(gains_db.values())))
            self.response.setYRange(*self._gains.holding(*wanted), padding=0.02)

    def _tune(self, centre_mhz: float) -> None:
        """After a retune, the frames from before have no claim on the axes."""
        if centre_mhz != self._centre_mhz:
            self._centre_mhz = centre_mhz
            self._frequencies, self._gains = _SteadyRange(), _SteadyRange()

    def _show_paths(self, frequencies_mhz: NDArray[Any], gains_db: dict[str, NDArray[Any]]) -> None:
        for curve in self._curves[len(gains_db) :]:
            curve.setData([], [])
        for curve, gains in zip(self._curves, gains_db.values()):
            curve.setData(frequencies_mhz, gains)
        if len(gains_db) > 1 and self._legend is None:  # it keeps its room from then on
            self._legend = self.addLabel(row=1, col=0, colspan=2, justify="right")
        if self._legend is not None:
            keys = (f'<font color="{c}">{name}</font>' for c, name in zip(_COLORS, gains_db))
            self._legend.setText(("&nbsp;" * 3).join([*keys, ""]))
