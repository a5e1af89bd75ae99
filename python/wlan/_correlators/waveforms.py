# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a short waveform, or taps. Unlike a capture, it may be real."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .._captures import CaptureError, open_capture
from .._captures.arrays import Lane, lane_count, to_samples
from .._captures.formats import hdf5, mat, numpy_files, octave, text
from .._captures.formats.text_cells import SEPARATORS, cells_of, decoded, real_or_complex
from .._captures.formats.text_layout import survey
from .._captures.request import Request
from .._captures.source import Source, file_source
from .._captures.variables import Entry, split_entries
from .._transmit.ofdm import Complex
from .taps import complex_taps

MOST_TAPS = 1024


def read_waveform(path: str) -> Complex:
    """Any capture; a real or complex vector in .npy, .mat or text; or our own JSON."""
    try:
        values = _vector(Path(path))
    except CaptureError as error:
        raise CaptureError(f"{path}: {error}") from error
    if values is None:
        values = open_capture(path).read(0, MOST_TAPS + 1)
    if values.ndim > 1:
        raise ValueError(f"{path} must hold one waveform, and holds two")
    if not 2 <= len(values) <= MOST_TAPS or not np.isfinite(values).all():
        raise ValueError(f"{path} must hold 2 to {MOST_TAPS} samples, all finite")
    return values.astype(complex)


def _vector(path: Path) -> np.ndarray | None:
    """None for the files that a capture's readers take as they are."""
    if not path.is_file() or path.name.endswith(".sigmf-meta"):
        return None
    source = file_source(path)
    if source.head.startswith(numpy_files.NPY_MAGIC):
        return _only_vector(numpy_files.npy_entries(source))
    for format in (hdf5, mat, octave):
        if format.recognises(source):
            return _only_vector(format.entries(source))
    content = decoded(source.head).strip()
    if path.suffix.lower() == ".json" or re.match(r'\{\s*"|\[\s*\[', content):
        return _from_json(content)
    if not source.head or not (source.suffix in text.SUFFIXES or _is_printable(content)):
        return None
    row = _row_of_numbers(content)
    return _column_of_numbers(source) if row is None else row


def _only_vector(entries: Iterable[Entry]) -> np.ndarray | None:
    vectors = [
        [Lane(array) for array in (each.array, each.imaginary) if array]
        for each in split_entries(entries)[0]
        if lane_count(each.array.shape) == 1
    ]
    vectors = [lanes for lanes in vectors if lanes[0].dtype.kind in "fiu" or lanes[0].is_complex]
    if len(vectors) != 1:
        return None
    parts = [lane.first(MOST_TAPS + 1) for lane in vectors[0]]
    if parts[0].dtype.names:
        return to_samples(*parts)
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]


def _row_of_numbers(content: str) -> np.ndarray | None:
    """Its numbers, if it is one line of them or a list in brackets."""
    if content.startswith("[") and content.endswith("]"):
        content = content[1:-1].replace("\n", " ")
    lines = [line for line in content.splitlines() if cells_of(line, None)]
    if len(lines) != 1:
        return None
    separator = next(each for each in SEPARATORS if each is None or each in lines[0])
    values = [real_or_complex(cell) for cell in cells_of(lines[0], separator)]
    return None if None in values else np.array(values)


def _column_of_numbers(source: Source) -> np.ndarray:
    layout = survey(text.first_lines(source), Request()).layout
    chunks = text.TextFile(source, layout, is_real=True).chunks(0, MOST_TAPS + 1)
    return np.concatenate(list(chunks))


def _is_printable(content: str) -> bool:
    return bool(re.fullmatch(r"[ -~\s]*\d[ -~\s]*", content[:1024]))


def _from_json(content: str) -> np.ndarray:
    try:
        value = json.loads(content)
        taps: Any = value.get("taps") if isinstance(value, dict) else value
        return np.array(complex_taps(taps), complex)
    except (ValueError, TypeError, RecursionError) as error:
        raise CaptureError(f"it is not JSON with a list of taps: {error}") from error
