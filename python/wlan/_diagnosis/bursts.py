# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds where the power rises above the noise, knowing nothing of the signal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._captures import Capture
from .._captures.capture import Samples, silence
from .._captures.window import Window

BLOCK = 64

_FLOOR_PERCENTILE = 2
# Above the floor, which is itself about 1 dB below the noise's mean.
_THRESHOLD = 10 ** (5 / 10)
_SHORTEST_BURST_BLOCKS = 4
_MARGIN = 4 * BLOCK


class Activity(NamedTuple):
    """`powers` has one value for each BLOCK, without DC and averaged over the antennas.

    A row of `bursts` is start and stop.
    """

    powers: NDArray[np.float32]
    floor: float
    bursts: NDArray[np.int64]

    @property
    def sample_count(self) -> int:
        return BLOCK * len(self.powers)


def find_activity(capture: Capture, stop: int) -> Activity:
    powers = np.concatenate([np.empty(0, np.float32), *_block_powers(capture, stop)])
    heard = powers[powers > 0]
    floor = float(np.percentile(heard, _FLOOR_PERCENTILE)) if len(heard) else 0.0
    bursts = _runs(powers > _THRESHOLD * floor)
    if not len(bursts) and len(heard) < len(powers):  # a simulation, with no noise at all
        floor, bursts = 0.0, _runs(powers > 0)
    return Activity(powers, floor, BLOCK * bursts)


def read_bursts(capture: Capture, activity: Activity, most: int, longest: int) -> Iterator[Samples]:
    """Up to `most` bursts from all over the capture, or its start if the power is steady."""
    window = Window(capture)
    bursts = activity.bursts if len(activity.bursts) else np.array([[0, activity.sample_count]])
    for index in np.unique(np.linspace(0, len(bursts) - 1, most).astype(int)):
        start, stop = map(int, bursts[index])
        samples = window.read(max(start - _MARGIN, 0), min(stop, start + longest) + _MARGIN)
        yield np.nan_to_num(samples, posinf=0, neginf=0)


def _block_powers(capture: Capture, stop: int) -> Iterator[NDArray[np.float32]]:
    rest = silence(0, capture.antennas)
    for chunk in capture.chunks(0, stop):
        samples = np.concatenate([rest, chunk]) if len(rest) else chunk
        whole = len(samples) - len(samples) % BLOCK
        blocks = np.ascontiguousarray(samples[:whole].T).reshape(-1, BLOCK)
        rest = samples[whole:].copy()
        parts = blocks.view(np.float32)
        with np.errstate(all="ignore"):
            energies = np.einsum("ij,ij->i", parts, parts)
            powers = (energies - np.abs(blocks.sum(axis=1)) ** 2 / BLOCK) / BLOCK
            # What is left of a constant is rounding.
            powers[~(powers > 1e-5 * energies / BLOCK)] = 0
            powers = powers.reshape(capture.antennas, -1).mean(axis=0)
        yield powers


def _runs(is_loud: NDArray[np.bool_]) -> NDArray[np.int64]:
    runs = np.flatnonzero(np.diff(is_loud, prepend=False, append=False)).reshape(-1, 2)
    long_enough: NDArray[np.int64] = runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_BURST_BLOCKS]
    return long_enough
