# SPDX-License-Identifier: GPL-3.0-or-later
"""numpy's .npy and .npz. np.load would read a compressed array whole."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Q_NAMES, StoredArray, is_pair, lane_count
from ..binary import binary_capture
from ..capture import MOST_BYTES, Capture, CaptureError
from ..libraries import damage_reported
from ..request import Request
from ..sample_types import sample_type_of
from ..source import Opener, Source
from ..variables import Entry, Variable, variables_capture

NPY_MAGIC = b"\x93NUMPY"

_MOST_HEADER_BYTES = _MOST_FIELD_BYTES = 1 << 16


def is_npz(source: Source) -> bool:
    return bool(re.match(rb"PK\x03\x04.{26}[^/\0]{1,200}\.npy", source.head, re.S))


def read_npy(source: Source, request: Request) -> Capture:
    array, offset, is_fortran = _read_header(source.open, source.size_bytes)
    shape, dtype = array.shape, array.dtype
    if not dtype.names:
        sample_type_of(dtype)  # refuses what is not numbers
    name = f"numpy, {dtype}"
    capture = variables_capture(name, source, request, [Variable("", array)])
    # Where I and Q take turns, this is faster, and annotations can point at the samples.
    is_vector = lane_count(shape) == 1 and not dtype.names
    lanes_alternate = lane_count(shape) > 1 and lane_count(shape) == shape[0 if is_fortran else -1]
    is_rows_of_two = lanes_alternate and lane_count(shape) == 2 and dtype.kind != "c"
    is_records = lane_count(shape) == 1 and is_pair(dtype) and dtype.names[0].lower() not in Q_NAMES
    is_instants = lanes_alternate and dtype.kind == "c"
    is_plain = is_vector or is_records or is_instants or (is_rows_of_two and not dtype.names)
    if request.select or request.is_real or capture.storage.is_real or not is_plain:
        return capture
    kind = sample_type_of(dtype[0] if is_records else dtype)
    kind = kind._replace(channels=lane_count(shape)) if is_instants else kind
    plain = binary_capture(name, source, request, kind, offset, math.prod(shape) * dtype.itemsize)
    return replace(capture, storage=plain.storage)


def read_npz(source: Source, request: Request) -> Capture:
    return variables_capture("numpy", source, request, _npz_entries(source))


def npy_entries(source: Source) -> list[Entry]:
    return [Variable("", _read_header(source.open, source.size_bytes)[0])]


def _npz_entries(source: Source) -> Iterator[Entry]:
    from ..archives import list_members

    for name, member in list_members(source.path).items():
        if name.endswith(".npy"):
            array, _, _ = _read_header(member.opener, None)
            name, is_single = name.removesuffix(".npy"), math.prod(array.shape) == 1
            if not is_single:
                yield Variable(name, array)
            elif array.dtype.kind in "fiubU" and 0 < array.dtype.itemsize < _MOST_FIELD_BYTES:
                with damage_reported(f"variable {name}"):
                    yield name, next(array.blocks(0, 0, 1)).item()


def _read_header(opener: Opener, file_bytes: int | None) -> tuple[Any, int, bool]:
    """The array, its offset, and whether it is in Fortran's order."""
    with opener() as file, damage_reported(".npy header"):
        head = io.BytesIO(file.read(_MOST_HEADER_BYTES))
        is_first_version = np.lib.format.read_magic(head) == (1, 0)
        shape, is_fortran, dtype = (
            np.lib.format.read_array_header_1_0(head)
            if is_first_version
            else np.lib.format.read_array_header_2_0(head)
        )
    claimed = math.prod(shape) * dtype.itemsize
    if min(shape, default=0) < 0 or claimed > MOST_BYTES:
        raise CaptureError(f"its header is damaged: it claims {claimed:,} bytes of samples")
    offset = head.tell()
    array = StoredArray(opener, offset, shape, dtype, is_fortran=is_fortran, file_bytes=file_bytes)
    return array, offset, is_fortran
