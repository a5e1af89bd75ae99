# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's fields, as the Framer lists them in the tag, in forms that numpy can index with."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._transmit import ofdm
from .._transmit.modes import HT_PLAN, NON_HT_PLAN, PILOT_CARRIERS

CARRIERS = np.arange(-32, 32)
_BITS = {"bpsk": 1, "qbpsk": 1, "qpsk": 2, "qam16": 4, "qam64": 6}


class Field(NamedTuple):
    """A run of symbols that are all made alike. Carrier k is in column k + 32."""

    kind: str
    """One of long_training, short_training, header and data."""
    modulation: str
    bits_per_carrier: int
    """0 in a training field."""
    rows: slice
    """Its symbols among the frame's."""
    offsets: NDArray[np.int64]
    """Samples from the frame's start to each symbol's, after its prefix."""
    advance: int
    """How many samples early the FFT windows start."""
    used: NDArray[np.bool_]
    data: NDArray[np.bool_]
    known: NDArray[np.float64]
    """For each symbol, the training values or the pilots that were sent, and 0 elsewhere."""


def row_counts(tag: Mapping[str, Any]) -> tuple[int, int]:
    """The frame's rows in a stream of symbols or weights, and in one of soft bits."""
    entries = tag["fields"]
    soft_rows = sum(each["symbols"] * _bits_per_carrier(each) for each in entries)
    return sum(each["symbols"] for each in entries), soft_rows


def _bits_per_carrier(entry: Mapping[str, Any]) -> int:
    return _BITS[entry["modulation"]] if entry["kind"] in ("header", "data") else 0


def fields_of(tag: Mapping[str, Any]) -> list[Field]:
    fields, first = [], 0
    for entry in tag["fields"]:
        count, is_ht = entry["symbols"], entry["carriers"] == "ht"
        plan = HT_PLAN if is_ht else NON_HT_PLAN
        if bits_per_carrier := _bits_per_carrier(entry):
            known = ofdm.with_pilots(
                np.zeros((count, len(plan.data)), complex), plan, entry["first_pilot"]
            )
        else:
            training = ofdm.HT_LONG_TRAINING if is_ht else ofdm.LONG_TRAINING
            known = np.repeat(training * (entry["kind"] == "long_training"), count, axis=0)
        used = np.isin(CARRIERS, plan.used)
        fields.append(
            Field(
                kind=entry["kind"],
                modulation=entry["modulation"],
                bits_per_carrier=bits_per_carrier,
                rows=slice(first, first + count),
                offsets=entry["offset"] + np.arange(count) * (64 + entry["prefix"]),
                advance=entry["advance"],
                used=used,
                data=used & ~np.isin(CARRIERS, PILOT_CARRIERS),
                known=np.fft.fftshift(known.real, axes=1),
            )
        )
        first += count
    return fields
