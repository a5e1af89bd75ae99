# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads and works the views' widgets, as a user would."""

from PyQt5 import QtCore, QtWidgets


def part(view, kind):
    return view.widget().findChild(kind)


def refresh(view):
    """Does what its timer would, so that a test need not wait."""
    timers = view.widget().findChildren(
        QtCore.QTimer, options=QtCore.Qt.FindChildOption.FindDirectChildrenOnly
    )
    timers[0].timeout.emit()


def said(view):
    return "\n".join(label.text() for label in view.widget().findChildren(QtWidgets.QLabel))


def hold(view):
    return part(view, QtWidgets.QPushButton)


def rows(frame_list):
    """Each as a dictionary, by the columns' headings."""
    model = part(frame_list, QtWidgets.QTableView).model()
    titles = [model.headerData(n, QtCore.Qt.Horizontal) for n in range(model.columnCount())]
    return [
        {title: model.index(row, n).data() for n, title in enumerate(titles)}
        for row in range(model.rowCount())
    ]


def stations(plots):
    chooser = part(plots, QtWidgets.QComboBox)
    return [chooser.itemText(row) for row in range(chooser.count())]


def choose(plots, name):
    part(plots, QtWidgets.QComboBox).activated.emit(stations(plots).index(name))


def figure(plots):
    return part(plots, QtWidgets.QGraphicsView)


def points(plots):
    real, imaginary = figure(plots).constellation.listDataItems()[0].getData()
    return real + 1j * imaginary


def curves(plots):
    """(MHz, dB) of each that is drawn."""
    drawn = (curve.getData() for curve in figure(plots).response.listDataItems())
    return [(mhz, db) for mhz, db in drawn if mhz is not None and len(mhz)]


def axes(plots):
    """The channel response's ranges, in MHz and in dB."""
    return figure(plots).response.viewRange()
