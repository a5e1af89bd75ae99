# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks what a FrameStage's `process` returns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Misuse(Exception):
    """A mistake in a subclass or in the wiring, which a traceback would not help to find."""


def wrong_shape(port: int, array: NDArray[Any], needed: tuple[int, ...]) -> str:
    return f"process returned shape {array.shape} for output {port}; this frame needs {needed}"


def as_outputs(result: Any, types: Sequence[np.dtype[Any]], rows: int) -> list[NDArray[Any]]:
    """An array of each item type, all as long as the first; or none, for a dropped frame.

    `rows` is only for the message.
    """
    arrays = [] if result is None else list(map(np.asarray, result))
    if result is None or len(arrays) not in (0, len(types)):
        found = f"a tuple of {len(arrays)}" if isinstance(result, tuple | list) else "no tuple"
        raise Misuse(
            f"process returned {found}, and must return a tuple of {len(types)}, with an array for "
            "each output, as in `return (rows,)`"
        )
    length = arrays[0].shape[:1] if arrays else ()
    for port, (array, kind) in enumerate(zip(arrays, types)):
        shape = (*length, *kind.shape)
        fits = all(size in (1, wanted) for size, wanted in zip(array.shape, shape))
        if not (length and array.ndim == len(shape) and fits):
            raise Misuse(wrong_shape(port, array, (rows, *kind.shape)))
        arrays[port] = np.broadcast_to(array, shape)
    return arrays
