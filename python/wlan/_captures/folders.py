# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the one recording in a folder."""

from __future__ import annotations

import errno
from pathlib import Path

from .capture import CaptureError
from .formats import find_format, raw, text
from .request import listed
from .source import Source, file_source

# These only describe another file of the same stem.
_SIDECARS = (".sigmf-meta", ".hdr", ".xml", ".txt", ".det")
_RAW_SUFFIXES = (".bin", ".dat", ".iq", ".raw")
# The head of each is read.
_MOST_FILES = 1000


def only_recording(folder: Path) -> Path:
    """Raises IsADirectoryError, with the choices, unless there is just one."""
    files = sorted(each for each in folder.iterdir() if each.is_file() and each.name[0] != ".")
    found = files
    if len(files) <= _MOST_FILES:
        sources = [source for source in map(_source, files) if _is_recording(source)]
        stems = {each.name.with_suffix("") for each in sources if each.suffix not in _SIDECARS}
        stems |= {each.name for each in sources}  # x.dat has x.dat.hdr
        found = [
            each.path
            for each in sources
            if each.suffix not in _SIDECARS or each.name.with_suffix("") not in stems
        ]
    if len(found) == 1:
        return found[0]
    content = f"{listed([each.name for each in found])}; name one" if found else "no recording"
    raise IsADirectoryError(errno.EISDIR, f"it is a folder with {content}", str(folder))


def _source(path: Path) -> Source:
    try:
        return file_source(path)
    except CaptureError:  # for whoever opens it to report
        return Source(path, path.with_suffix(".raw"), b"?", path.open)


def _is_recording(source: Source) -> bool:
    format = find_format(source)
    if format and format.read is text.read:
        return text.is_mostly_numbers(source.head)
    return bool(format or raw.type_in_name(source.name)) or source.suffix in _RAW_SUFFIXES
