# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads the library that a format needs, and reports what it raises as a CaptureError."""

from __future__ import annotations

import contextlib
import importlib
import traceback
from collections.abc import Iterator
from typing import Any

from .._extras import describe_missing
from .capture import CaptureError


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise CaptureError(describe_missing(name)) from error


@contextlib.contextmanager
def damage_reported(part: str) -> Iterator[None]:
    try:
        yield
    except (CaptureError, Warning):
        raise
    except MemoryError as error:
        raise CaptureError(f"there is not enough memory for its {part}") from error
    except Exception as error:  # libraries raise errors of every class on a damaged file
        # Their variables would keep it open, and HDF5 would answer the next reader from its cache.
        traceback.clear_frames(error.__traceback__)
        raise CaptureError(f"its {part} is damaged or cut short: {error!s:.200}") from error
