# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver as a function."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from . import _phy

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def decode(
    samples: ArrayLike,
    *,
    bandwidth_hz: float = 20e6,
    frequency_hz: float | None = None,
    effort: str = "best",
    keep_bad: bool = False,
    methods: Mapping[str, str] | None = None,
    sample_rate_hz: float | None = None,
    offsets_hz: Sequence[float] = (),
    channels_hz: Sequence[float] = (),
    listen_for: str | Sequence[str] = (),
    corrections: bool = True,
    threads: int = 1,
) -> list[_phy.Frame]:
    """The frames in complex `samples`, whose rate is `sample_rate_hz`, or else `bandwidth_hz`.

    Two antennas' samples are an array of two rows or of two columns.

    `frequency_hz` is the centre frequency, with which the CFO predicts the sample clock offset.
    `effort` is "best", "budget" or "fast". With `keep_bad`, frames whose FCS fails are returned
    too. `methods` maps stages to algorithms, as `wlan.methods()` lists them.

    Every channel that is heard in the samples is decoded, unless `offsets_hz` or `channels_hz`
    names some, by their offsets from the centre or by their frequencies.

    `listen_for` is "dsss" (802.11b), "ofdm" (all the others) or a list of both. By default it is
    both, but no DSSS where `frequency_hz` is outside 2.4 GHz, and no OFDM below 18 Msps.

    Without `corrections`, DC, spurs and I/Q imbalance are left in the samples.

    `threads` spreads the work over that many cores. The frames are the same for any number.
    """
    samples, antennas = by_instant(samples)
    decoder = _phy.StreamDecoder(
        antennas=antennas,
        bandwidth_hz=bandwidth_hz,
        frequency_hz=frequency_hz,
        effort=effort,
        keep_bad=keep_bad,
        methods=dict(methods or {}),
        sample_rate_hz=sample_rate_hz,
        offsets_hz=offsets_hz,
        channels_hz=channels_hz,
        listen_for=listen_for,
        corrections=corrections,
        threads=threads,
    )
    return [*decoder.push(samples), *decoder.finish()]


def by_instant(samples: ArrayLike) -> tuple[ArrayLike, int]:
    """With two antennas in columns, and how many there are. The decoder refuses what is wrong."""
    if isinstance(samples, list | tuple) and len(samples) == 2:
        shapes = [np.shape(each) for each in samples]
        if shapes[0] != shapes[1]:
            raise ValueError(f"the antennas' samples differ in shape: {shapes[0]} and {shapes[1]}")
    array = np.asarray(samples)
    if array.ndim != 2:
        return array if array.ndim else samples, 1
    if 2 not in array.shape:
        raise ValueError(
            "samples must be one-dimensional, or have a row or a column for each of two antennas, "
            f"not the shape {array.shape}"
        )
    return array if array.shape[1] == 2 else array.T, 2


def methods() -> dict[str, list[str]]:
    """Each stage's methods, in the order of the chain. The first is the default."""
    return dict(_phy.method_names())
