# SPDX-License-Identifier: GPL-3.0-or-later
"""The Frame Plots block."""

import importlib.util
import threading
from typing import Any

import numpy as np
import pmt
from PyQt5 import QtCore, QtWidgets

from .. import Frame
from .._extras import describe_missing
from .._mac import is_control, parse_address, parse_mac, printable
from .._outputs.lines import describe_time
from .._ports import POINTS
from .._refusals import refusing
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

_NAME = "WLAN Frame Plots"
_ANY = ""
# Phones make up addresses as they scan, so there is no end to them. Each keeps up to 70 kB here.
_MOST_STATIONS = 500
_BEACON, _PROBE_RESPONSE = 0x80, 0x50  # an MPDU's first byte
_MPDU, _TRANSMITTER = pmt.intern("mpdu"), pmt.intern("transmitter")


class _Heard:
    """The latest message of each station, and of any. They are unpacked only to be drawn.

    Nearly every exchange ends in a control frame of a few points, so those would hide all others.
    One therefore does not replace a frame of another type until the plots have had a look.
    """

    def __init__(self) -> None:
        self.chosen = _ANY
        self._latest: dict[str, Any] = {}
        self._awaiting_look: set[str] = set()
        self._ssids: dict[str, str] = {}
        self._lock = threading.Lock()

    def add(self, message: Any) -> None:
        if not (pmt.is_pair(message) and pmt.is_c32vector(pmt.cdr(message))):
            raise ValueError("a message is not a PDU of points; connect a Receiver's port 'points'")
        metadata = pmt.car(message)
        mpdu = pmt.dict_ref(metadata, _MPDU, pmt.PMT_NIL) if pmt.is_dict(metadata) else pmt.PMT_NIL
        if not pmt.is_u8vector(mpdu):
            raise ValueError("the points come without their frame; connect a Receiver's")
        first_byte = pmt.u8vector_ref(mpdu, 0) if pmt.length(mpdu) else 0
        transmitter = pmt.dict_ref(metadata, _TRANSMITTER, pmt.PMT_NIL)
        with self._lock:
            self._keep(_ANY, message, first_byte)
            if pmt.is_symbol(transmitter):
                address = pmt.symbol_to_string(transmitter)
                self._keep(address, message, first_byte)
                self._note_station(address, mpdu, first_byte)

    def _keep(self, address: str, message: Any, first_byte: int) -> None:
        if not is_control(first_byte):
            self._awaiting_look.add(address)
        elif address in self._awaiting_look:
            return
        self._latest[address] = message

    def _note_station(self, address: str, mpdu: Any, first_byte: int) -> None:
        ssid = self._ssids.pop(address, "")  # and put last, so that the longest silent is first
        if not ssid and first_byte in (_BEACON, _PROBE_RESPONSE):
            header = parse_mac(bytes(pmt.u8vector_elements(mpdu)))
            ssid = printable(header.ssid.strip(b"\0")) if header and header.ssid else ""
        self._ssids[address] = ssid
        if len(self._ssids) > _MOST_STATIONS:
            silent = next(other for other in self._ssids if other != self.chosen)
            del self._ssids[silent], self._latest[silent]
            self._awaiting_look.discard(silent)

    def look(self, address: str) -> Any:
        with self._lock:
            self._awaiting_look.discard(address)
            return self._latest.get(address)

    def names(self) -> dict[str, str]:
        """By address. The chosen one is among them even if it has not been heard."""
        with self._lock:
            ssids = {self.chosen: ""} | self._ssids
        names = {address: f'{address} "{s}"' if s else address for address, s in ssids.items()}
        return names | {_ANY: "any"}


def _unpacked(message: Any) -> tuple[Frame, Any]:
    metadata = pmt.car(message)
    frame = Frame.from_pdu(pmt.cons(metadata, pmt.dict_ref(metadata, _MPDU, pmt.PMT_NIL)))
    return frame, np.array(pmt.c32vector_elements(pmt.cdr(message)), np.complex64)


def _describe_sender(frame: Frame, names: dict[str, str]) -> str:
    header = parse_mac(frame.mpdu) if frame.fcs_ok else None
    if header is None:
        return "Unknown sender: " + ("no MAC header" if frame.fcs_ok else "bad FCS")
    if header.transmitter is None:
        return f"Unnamed sender: {header.subtype} to {header.receiver}"
    sender = names.get(header.transmitter, header.transmitter)
    return f"{sender}: {header.subtype} to {header.receiver}"


def _describe_signal(frame: Frame) -> str:
    parts = [describe_format(frame), *describe_streams_and_unit(frame)]
    parts += [f"{describe_mbps(frame)} Mb/s", f"SNR {frame.snr_db:.0f} dB"]
    if frame.evm_db is not None:
        parts.append(f"EVM {frame.evm_db:.0f} dB")
    return ", ".join([*parts, f"at {describe_time(frame)} s"])


class frame_plots(FrameHandler):
    """The constellation and the channel response of one frame, and whose it is, in a Qt widget.

    Connect a Receiver's port "points". It shows the latest frame of the station that is chosen in
    the widget, among those heard. `sender` is the first choice: an address, or empty for any.
    """

    _port = POINTS

    def __init__(self, *, sender: str = "") -> None:
        need_window(_NAME)
        super().__init__(_NAME)
        self._heard = _Heard()
        self._drawn: tuple[str, Any] | None = None
        with refusing(_NAME):
            if importlib.util.find_spec("pyqtgraph") is None:
                raise OSError(describe_missing("pyqtgraph"))
            self.set_sender(sender)
            self._make_panel()

    def _make_panel(self) -> None:
        from .frame_figure import FrameFigure

        self._panel, self._figure, self._hold = QtWidgets.QWidget(), FrameFigure(), hold_button()
        self._sender, self._signal = plain_label(), plain_label()
        self._chooser = QtWidgets.QComboBox()
        self._chooser.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self._chooser.activated.connect(self._choose)
        bold = self._sender.font()
        bold.setBold(True)
        self._sender.setFont(bold)
        controls = QtWidgets.QHBoxLayout()
        controls.addWidget(QtWidgets.QLabel("Station"))
        controls.addWidget(self._chooser, 1)
        controls.addWidget(self._hold)
        layout = QtWidgets.QVBoxLayout(self._panel)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(controls)
        for widget in (self._sender, self._signal, self._figure):
            layout.addWidget(widget)
        self._refresh()
        keep_refreshing(self._panel, self._refresh)

    def widget(self) -> Any:
        return self._panel

    def set_sender(self, sender: str) -> None:
        self._heard.chosen = parse_address(sender) if sender else _ANY

    def _receive(self, pdu: Any) -> None:
        try:
            self._heard.add(pdu)
        except (ValueError, TypeError) as error:
            self._drop(error)

    def _choose(self, row: int) -> None:
        self._heard.chosen = self._chooser.itemData(row)
        self._refresh()

    def _refresh(self) -> None:
        station, names = self._heard.chosen, self._heard.names()
        self._list_stations(station, names)
        message = self._heard.look(station)
        if self._drawn is None or station != self._drawn[0]:
            self._figure.reset()
            self._sender.setText(f"No frame from {station} yet" if station else "No frame yet")
            self._signal.clear()
        elif message is self._drawn[1] or self._hold.isChecked():
            return
        self._drawn = station, message
        if message is not None:
            self._draw(message, names)

    def _draw(self, message: Any, names: dict[str, str]) -> None:
        try:
            frame, points = _unpacked(message)
            self._figure.draw(frame, points)
        except (ValueError, TypeError) as error:
            self._drop(error)
            return
        self._sender.setText(_describe_sender(frame, names))
        self._signal.setText(_describe_signal(frame))

    def _list_stations(self, station: str, names: dict[str, str]) -> None:
        chooser = self._chooser
        if chooser.view().isVisible():  # the entries must not move under the pointer
            return
        listed = {chooser.itemData(row): chooser.itemText(row) for row in range(chooser.count())}
        if listed != names:
            chooser.clear()
            for address, name in sorted(names.items()):
                chooser.addItem(name, address)
        chooser.setCurrentIndex(chooser.findData(station, QtCore.Qt.ItemDataRole.UserRole))
