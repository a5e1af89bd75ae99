# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that write frames. Their files stay open while a flowgraph is locked or restarted."""

import os
import re
import sys
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio import gr

from .. import Frame
from .._outputs import (
    CsiWriter,
    Destination,
    JsonWriter,
    OutputError,
    PcapngWriter,
    TextWriter,
    Writer,
    check_destinations,
)
from .._outputs.destination import STANDARD_OUTPUT, is_special, naming_errors
from .._outputs.whole_files import PART
from .._refusals import refusing
from .._stopping import treat_hangup_as_ctrl_c
from .frame_handler import FrameHandler

PathLike = str | os.PathLike[str]
Opening = Callable[[str, bool], Writer]
"""Makes a writer for a path, which it may replace or not."""


def _open_numbered(path: Path, open_writer: Opening) -> tuple[str, Writer]:
    """Counts on from the highest number in the folder, so that the names sort as the runs do."""
    taken = re.compile(rf"{re.escape(path.stem)}-(\d+){re.escape(path.suffix)}({re.escape(PART)})?")
    with naming_errors(path):
        matches = map(taken.fullmatch, os.listdir(path.parent))
    number = max((int(match[1]) for match in matches if match), default=0)
    while True:
        number += 1
        name = str(path.with_name(f"{path.stem}-{number:04d}{path.suffix}"))
        try:
            return name, open_writer(name, False)
        except OutputError as error:
            if not isinstance(error.__cause__, FileExistsError):  # else another run was quicker
                raise


def _open(path: str, open_writer: Opening, overwrite: bool, numbered: bool) -> tuple[str, Writer]:
    if not path:
        raise OutputError("the sink needs a path")
    check_destinations([path], overwrite=True)
    if path == STANDARD_OUTPUT or is_special(path):
        return path, open_writer(path, True)
    if numbered:
        return _open_numbered(Path(path), open_writer)
    if os.path.isfile(path) and not overwrite:
        raise OutputError(f"{path} exists; set the sink's Numbered to keep it, or its Overwrite")
    return path, open_writer(path, overwrite)


def _logged(name: str, action: Callable[[], None]) -> None:
    try:
        action()
    except OSError as error:
        gr.log.error(f"{name}: {error}")


class _Sink(FrameHandler):
    def __init__(self, name: str, writer: Writer) -> None:
        super().__init__(name)
        self._writer = writer
        self._closer = weakref.finalize(self, _logged, name, writer.close)

    def _handle(self, frame: Frame, pdu: Any) -> None:
        self._writer.write([frame])

    def close(self) -> None:
        """Closes the file now, rather than when the block is deleted or Python exits."""
        if self._closer.detach():
            self._writer.close()


class _FileSink(_Sink):
    """With `numbered`, "a.npz" stands for a-0001.npz, then a-0002.npz, and so on."""

    path: str
    """The file that is written."""

    def __init__(
        self, name: str, open_writer: Opening, path: PathLike, overwrite: bool, numbered: bool
    ) -> None:
        with refusing(name):
            opened, writer = _open(os.fspath(path), open_writer, overwrite, numbered)
        super().__init__(name, writer)
        self.path = opened
        if opened != os.fspath(path):
            # GNU Radio logs to standard output, which may be carrying frames.
            print(f"{name}: writing {opened}", file=sys.stderr)
        treat_hangup_as_ctrl_c()


class wireshark_sink(_FileSink):
    """Writes pcapng with radiotap to a file, a FIFO or "-". It is valid after every frame."""

    def __init__(self, path: PathLike, *, overwrite: bool = False, numbered: bool = False) -> None:
        def open_writer(path: str, replace: bool) -> Writer:
            return PcapngWriter(Destination(path, is_new=not replace))

        super().__init__("WLAN Wireshark Sink", open_writer, path, overwrite, numbered)


class json_sink(_FileSink):
    """Writes one JSON object for each frame, to a file, a FIFO or "-"."""

    def __init__(self, path: PathLike, *, overwrite: bool = False, numbered: bool = False) -> None:
        def open_writer(path: str, replace: bool) -> Writer:
            return JsonWriter(Destination(path, is_new=not replace))

        super().__init__("WLAN JSON Sink", open_writer, path, overwrite, numbered)


class frame_printer(_Sink):
    """Prints a line for each frame: time, rate, SNR, length, type, addresses and SSID."""

    def __init__(self, *, show_frequency: bool = False) -> None:
        writer = TextWriter(Destination(STANDARD_OUTPUT), with_frequency=show_frequency)
        super().__init__("WLAN Frame Printer", writer)


class csi_sink(_FileSink):
    """Writes channel estimates as .npz or .mat whenever the flowgraph stops.

    Until then they are in a file whose name ends in ".part", which `gr_wlan recover` finishes.
    """

    _writer: CsiWriter

    def __init__(self, path: PathLike, *, overwrite: bool = False, numbered: bool = False) -> None:
        def open_writer(path: str, replace: bool) -> Writer:
            return CsiWriter(path, overwrite=replace)

        super().__init__("WLAN CSI Sink", open_writer, path, overwrite, numbered)

    def stop(self) -> bool:
        super().stop()
        _logged(self.name(), self._writer.save)
        return True
