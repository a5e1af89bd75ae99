# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes a few bursts under a guess at how to read them, and makes a right guess exact."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import Frame, decode
from .._captures.capture import Samples, swapped
from .._phy import check_tuning
from .._replay.plan import BANDWIDTHS_HZ
from .._replay.tuner import tune
from .sightings import is_clean

TRIAL_SAMPLES = 1 << 16
_DIVIDED = (200 / 9, 200 / 7, 100 / 3)
#: In Msps for a 20 MHz channel. These are what radios' master clocks divide down to.
USUAL_RATES = (20, 25, 40, 30.72, 50, 61.44, 80, 100, 30, 32, 56, 60, 23.04, *_DIVIDED)
OTHER_RATES = (20.48, 38.4, 46.08, 62.5, 200 / 3, 120, 122.88, 125, 160, 200)

# A short frame shows only part of a clock error, so it takes several rounds.
_ROUNDS = 5
# How far from the true rate a round one may be: two crystals, or what a short frame can tell.
_CRYSTALS, _SHORT_FRAME_ERROR = 60e-6, 300e-6
_SHORT_FRAME_S = 100e-6


class Guess(NamedTuple):
    swap_iq: bool
    ratio: float  # the sample rate over the bandwidth
    offset: float  # as a share of the sample rate
    has_dsss: bool = False  # which comes in only one bandwidth


def excerpt_of(bursts: list[Samples]) -> Samples:
    lengths = np.cumsum([len(burst) for burst in bursts])
    return np.concatenate(bursts[: int(np.searchsorted(lengths, TRIAL_SAMPLES)) + 1])


def is_proof(frame: Frame) -> bool:
    """Whether it shows that the samples are read rightly."""
    return frame.fcs_ok or is_clean(frame)


def has_dsss(frames: list[Frame]) -> bool:
    return any(frame.format == "dsss" for frame in frames)


def score(frames: list[Frame]) -> tuple[int, int]:
    """Higher is better."""
    return sum(frame.fcs_ok for frame in frames), len(frames)


def proofs(excerpt: Samples, guess: Guess, listen_for: Sequence[str]) -> list[Frame]:
    rate_hz = guess.ratio * BANDWIDTHS_HZ[0]
    try:
        check_tuning(rate_hz, BANDWIDTHS_HZ[0], [guess.offset * rate_hz], listen_for)
    except ValueError:
        return []
    samples = swapped(excerpt) if guess.swap_iq else excerpt
    samples = tune(samples, rate_hz, BANDWIDTHS_HZ[0], guess.offset * rate_hz)
    frames = decode(samples, effort="fast", keep_bad=True, listen_for=listen_for)
    return list(filter(is_proof, frames))


def settled(excerpt: Samples, guess: Guess, listen_for: Sequence[str]) -> Guess | None:
    """The roundest rate, and the offset, that a guess's proofs show. None if it has none."""
    if not (frames := proofs(excerpt, guess, listen_for)):
        return None
    if has_dsss(frames):  # whose header decodes either way round
        mirrored = guess._replace(swap_iq=not guess.swap_iq, offset=-guess.offset)
        if score(others := proofs(excerpt, mirrored, listen_for))[0] > score(frames)[0]:
            guess, frames = mirrored, others
    for _ in range(_ROUNDS):
        longest = max(frames, key=lambda frame: frame.duration_s)
        nearer = guess._replace(ratio=guess.ratio * (1 - longest.clock_ppm / 1e6))
        if score(others := proofs(excerpt, nearer, listen_for)) < score(frames):
            break
        guess, frames = nearer, others
    error = _SHORT_FRAME_ERROR if longest.duration_s < _SHORT_FRAME_S else _CRYSTALS
    ratios = (rate / 20 for rate in _rounded(20 * guess.ratio))
    ratio = next(r for r in ratios if math.isclose(r, guess.ratio, rel_tol=error))
    left_over = float(np.median([f.cfo_hz + (f.offset_hz or 0) for f in frames])) / BANDWIDTHS_HZ[0]
    offset = guess.offset and guess.offset + left_over / ratio
    return Guess(guess.swap_iq, ratio, offset, has_dsss(frames))


def _rounded(rate: float) -> Iterator[float]:
    """The roundest first."""
    yield from (round(rate), *USUAL_RATES, *OTHER_RATES)
    yield from (round(rate, decimals) for decimals in range(1, 5))
