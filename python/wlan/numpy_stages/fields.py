# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's fields, as the Framer lists them in the tag, in forms that numpy can index with."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._transmit import ofdm
from .._transmit.modes import NON_HT_PLAN, PILOT_CARRIERS, PLANS

CARRIERS = np.arange(-32, 32)
_BITS = {"bpsk": 1, "qbpsk": 1, "qpsk": 2, "qam16": 4, "qam64": 6, "qam256": 8, "qam1024": 10}
_PLANS = {"non-ht": NON_HT_PLAN, **{name: plans[20] for name, plans in PLANS.items()}}


class Field(NamedTuple):
    """A field of the PPDU, such as L-SIG or the data. Subcarrier k is in column k + 32."""

    kind: str
    """One of long_training, short_training, header and data."""
    modulation: str
    bits_per_carrier: int
    """0 in a training field."""
    rows: slice
    """Its symbols among the frame's."""
    offsets: NDArray[np.int64]
    """Samples from the frame's start to each symbol's, after its cyclic prefix."""
    advance: int
    """How many samples early the FFT windows start."""
    used: NDArray[np.bool_]
    data: NDArray[np.bool_]
    known: NDArray[np.float64]
    """For each symbol, the training values or the pilots that were sent, and 0 elsewhere.

    Training values are the first stream's, and pilots are as an equalizer leaves them.
    """
    known_by_stream: tuple[NDArray[np.float64], ...] = ()
    """With STBC, the same as each of the two space-time streams sent them."""


def row_counts(tag: Mapping[str, Any]) -> tuple[int, int]:
    """The frame's rows in a stream of symbols or weights, and in one of soft bits."""
    entries = tag["fields"]
    soft_rows = sum(each["symbols"] * _bits_per_carrier(each) for each in entries)
    return sum(each["symbols"] for each in entries), soft_rows


def _bits_per_carrier(entry: Mapping[str, Any]) -> int:
    return _BITS[entry["modulation"]] if entry["kind"] in ("header", "data") else 0


def _known(entry: Mapping[str, Any], stream: int | None) -> NDArray[np.float64]:
    count, plan = entry["symbols"], _PLANS[entry["carriers"]]
    if _bits_per_carrier(entry):
        points = np.zeros((count, len(plan.data)), complex)
        known = ofdm.with_pilots(points, plan, entry["first_pilot"], stream)
    elif entry["kind"] != "long_training":
        known = np.zeros((count, len(CARRIERS)), complex)
    elif plan == NON_HT_PLAN:
        known = ofdm.LONG_TRAINING
    else:
        known = ofdm.later_training(plan, stream or 0, min(entry.get("space_time_streams", 1), 4))
    return np.fft.fftshift(np.resize(known.real, (count, len(CARRIERS))), axes=1)


def last_with_bits(tag: Mapping[str, Any]) -> Field:
    """The data field, or else the last of the header."""
    return [field for field in fields_of(tag) if field.bits_per_carrier][-1]


def fields_of(tag: Mapping[str, Any]) -> list[Field]:
    fields, first = [], 0
    for entry in tag["fields"]:
        count, plan = entry["symbols"], _PLANS[entry["carriers"]]
        streams = entry.get("space_time_streams", 1)
        bits_per_carrier = _bits_per_carrier(entry)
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
                known=_known(entry, None),
                known_by_stream=(_known(entry, 0), _known(entry, 1)) if streams == 2 else (),
            )
        )
        first += count
    return fields
