# SPDX-License-Identifier: GPL-3.0-or-later
"""Octave's text format, which its `save` writes by default, whatever the file's name."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np

from ..capture import Capture
from ..libraries import damage_reported
from ..request import Request
from ..source import Source
from ..variables import Entry, in_memory, variables_capture
from .text_rows import numbers_in, read_whole

_KEY = re.compile(r"^[#%] (name|type|rows|columns|ndims|length): (.*)\n", re.M)
_NUMERIC = re.compile(r"(?:global )?(?:float |(u?int\d+) )?(complex )?(?:scalar|matrix)")


def recognises(source: Source) -> bool:
    return bool(re.match(rb"[#%] (?:Created by Octave|name: \w+\s+[#%] type: )", source.head))


def read(source: Source, request: Request) -> Capture:
    return variables_capture("Octave", source, request, entries(source))


def entries(source: Source) -> Iterator[Entry]:
    # A structure or a cell array is followed by its members, which stand like any variable.
    open_ones: list[tuple[str, Iterator[int]]] = []
    for text in re.split(r"(?m)^(?=[#%] name: )", read_whole(source))[1:]:
        keys = dict(_KEY.findall(text))
        with damage_reported(f"variable {keys.get('name', '')[:80]}"):
            name = keys["name"]
            while open_ones:
                if (number := next(open_ones[-1][1], None)) is not None:
                    member = f"{{{number}}}" if name == "<cell-element>" else f".{name}"
                    name = open_ones[-1][0] + member
                    break
                open_ones.pop()
            body = re.sub(r"(?m)^[#%].*\n", "", text)
            if keys["type"].endswith("struct"):
                open_ones.append((name, iter(range(int(keys["length"])))))
            elif keys["type"].endswith("cell"):
                open_ones.append((name, iter(range(1, math.prod(_shape(keys, body)[0]) + 1))))
            elif numeric := _NUMERIC.fullmatch(keys["type"]):
                yield in_memory(name, _values(keys, body, numeric[1], bool(numeric[2])))


def _shape(keys: dict[str, str], body: str) -> tuple[tuple[int, ...], str]:
    """And the body's rest."""
    if "ndims" in keys:
        sides, _, body = body.partition("\n")
        return tuple(map(int, sides.split())), body
    return (int(keys.get("rows", 1)), int(keys.get("columns", 1))), body


def _values(keys: dict[str, str], body: str, integer: str | None, is_complex: bool) -> np.ndarray:
    shape, body = _shape(keys, body)
    numbers = numbers_in(body.replace("NA", "NaN").translate(str.maketrans("(,)", "   ")))
    if len(numbers) != math.prod(shape) * (1 + is_complex):
        raise ValueError(f"it should have {' by '.join(map(str, shape))} values")
    values = numbers.view(complex) if is_complex else numbers.astype(integer or float)
    return values.reshape(shape, order="F" if "ndims" in keys else "C")
