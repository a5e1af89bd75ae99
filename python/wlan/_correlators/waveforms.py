# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a short waveform, or taps. Unlike a capture, it may be real."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from .._captures import CaptureError, arrays, open_capture, text
from .._transmit.ofdm import Complex
from .taps import complex_taps

MOST_TAPS = 1024
_LONGEST_TEXT = 1 << 17


def read_waveform(path: str) -> Complex:
    """Any capture; a real or complex vector in .npy, .mat or text; or our own JSON."""
    try:
        values = _vector(Path(path))
    except CaptureError as error:
        raise CaptureError(f"{path}: {error}") from error
    if values is None:
        values = open_capture(path).read(0, MOST_TAPS + 1)
    if not 2 <= len(values) <= MOST_TAPS or not np.isfinite(values).all():
        raise ValueError(f"{path} must hold 2 to {MOST_TAPS} samples, all finite")
    return values.astype(complex)


def _vector(path: Path) -> np.ndarray | None:
    """None for the files that a capture's readers take as they are."""
    if not path.is_file() or path.name.endswith(".sigmf-meta"):
        return None
    with path.open("rb") as file:
        head = file.read(_LONGEST_TEXT)
    if head.startswith((arrays.NPY_MAGIC, arrays.MAT_MAGIC)):
        return arrays.read_vector(path, MOST_TAPS + 1)
    content = text.decoded(head).strip()
    if path.suffix.lower() == ".json" or re.match(r'\{\s*"|\[\s*\[', content):
        return _from_json(content)
    if not head or not (path.suffix.lower() in text.SUFFIXES or _is_printable(content)):
        return None
    row = text.row_of_numbers(content)
    return text.open_text(path, may_be_real=True).read(0, MOST_TAPS + 1) if row is None else row


def _is_printable(content: str) -> bool:
    return bool(re.fullmatch(r"[ -~\s]*\d[ -~\s]*", content[:1024]))


def _from_json(content: str) -> np.ndarray:
    try:
        value = json.loads(content)
        taps: Any = value.get("taps") if isinstance(value, dict) else value
        return np.array(complex_taps(taps), complex)
    except (ValueError, TypeError, RecursionError) as error:
        raise CaptureError(f"it is not JSON with a list of taps: {error}") from error
