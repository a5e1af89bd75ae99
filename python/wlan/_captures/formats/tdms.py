# SPDX-License-Identifier: GPL-3.0-or-later
"""National Instruments' TDMS, through npTDMS."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import SlicedArray
from ..binary import warn_of_cut
from ..capture import Capture
from ..libraries import damage_reported, library
from ..request import Request
from ..source import Source
from ..variables import Entry, Variable, variables_capture

MAGIC = b"TDSm"


def read(source: Source, request: Request) -> Capture:
    return variables_capture("TDMS", source, request, _entries(source.path.absolute()))


def _entries(path: Path) -> Iterator[Entry]:
    with _open(path) as file:
        if file.file_status.incomplete_final_segment:
            warn_of_cut()
        yield from file.properties.items()
        for group in file.groups():
            yield from ((f"{group.name}/{key}", value) for key, value in group.properties.items())
            for channel in group.channels():
                name = f"{group.name}/{channel.name}"
                yield from ((f"{name}/{key}", value) for key, value in channel.properties.items())
                # NI's generators save their settings as channels of bytes.
                if channel.dtype != np.uint8 or not re.search("(?i)settings|configuration", name):
                    opener = partial(_open_channel, path, group.name, channel.name)
                    shape = (len(channel),)
                    yield Variable(name, SlicedArray(opener, shape, channel.dtype, seekable=True))


@contextlib.contextmanager
def _open(path: Path) -> Iterator[Any]:
    nptdms = library("nptdms")
    nptdms.log.log_manager.set_level("ERROR")  # it would report a cut at every read
    with damage_reported("TDMS content"), nptdms.TdmsFile.open(path) as file:
        yield file


@contextlib.contextmanager
def _open_channel(path: Path, group: str, channel: str) -> Iterator[Any]:
    with _open(path) as file:
        yield file[group][channel]
