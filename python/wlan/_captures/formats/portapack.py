# SPDX-License-Identifier: GPL-3.0-or-later
"""A PortaPack's capture: samples in a .C16 or .C8 file, with the rate and frequency in a .TXT."""

from __future__ import annotations

import re
from dataclasses import replace

from ..capture import Capture, CaptureError
from ..request import Request
from ..source import Source, file_source
from ..stated import fields_in_text, stated_in
from . import raw
from .text_cells import decoded

_SUFFIXES = (".c16", ".c8")


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source, request: Request) -> Capture:
    header = _header(source) or source
    paths = map(source.beside, _SUFFIXES) if header is source else [source.path]
    if (path := next(filter(None, paths), None)) is None:
        raise CaptureError(
            "its samples should be in a .C16 or .C8 file beside it, which is missing"
        )
    capture = replace(raw.read(file_source(path), request), files=(path, header.path))
    return stated_in(fields_in_text(decoded(header.head))).laid_on(capture)


def _header(source: Source) -> Source | None:
    path = source.beside(".txt") if source.suffix in _SUFFIXES else None
    header = file_source(path) if path else source
    if header.suffix != ".txt":
        return None
    text = decoded(header.head)
    is_keys = re.fullmatch(r"(?:\w+ ?=[^\n]*(?:\n\s*|$))+", text)
    return header if is_keys and re.search("center_frequency|sample_rate", text) else None
