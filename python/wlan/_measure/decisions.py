# SPDX-License-Identifier: GPL-3.0-or-later
"""What a frame that does not decode has sent, where I/Q imbalance is why it does not."""

from __future__ import annotations

import math

import numpy as np

from .._least_squares import Array
from .frame_fit import FrameFit
from .reference import Reference, Unit

_MOST_ROUNDS = 8
# The RMS error over half the distance between points. Up to this, 1 decision in 50 is wrong at the
# most. Points that lie anywhere give 0.82.
_SURE_ERROR = 0.55
# With fewer symbols for each stream, the channel can be fitted to wrong decisions too.
_FEWEST_SYMBOLS, _SURE_ERROR_OF_FEWER = 6, 0.2


def decide_again(carriers: Array, frame: Reference) -> bool:
    """Puts sure decisions into `frame.sent`, if it finds any. Returns whether all are sure."""
    doubtful = [unit for unit in frame.units if not unit.is_sent_known]
    if not doubtful:
        return True
    if frame.is_stbc:
        return False
    likeliest, fit = frame.sent.copy(), FrameFit(carriers, frame)
    images = np.zeros(len(frame.sent), complex)
    # Mirror carriers hold unrelated points, so what they have in common is the image, twice.
    points = fit.points(images, trusts_data=False) * ~frame.is_pilot
    mirrored = frame.mirrored(points)
    common = np.sum(points * mirrored.conj(), axis=(1, 2))
    images = common / (2 * np.sum(abs(mirrored * (points != 0)) ** 2, axis=(1, 2)) + 1)
    for number in range(_MOST_ROUNDS):
        points, before = fit.points(images, trusts_data=number > 0), frame.sent.copy()
        errors = [_decide(points, unit, frame) for unit in doubtful]
        if number > 0 and np.array_equal(before, frame.sent):
            break
        fit = FrameFit(carriers, frame)
        images = fit.images(images).gains
    is_short = len(frame.offsets) - frame.training_rows < _FEWEST_SYMBOLS * len(frame.sent)
    is_sure = max(errors) <= (_SURE_ERROR_OF_FEWER if is_short else _SURE_ERROR)
    if not is_sure:
        frame.sent = likeliest
    return is_sure


def _decide(points: Array, unit: Unit, frame: Reference) -> float:
    """Returns the RMS error over half the distance between points."""
    streams = unit.frame.streams or 1
    own = points[:streams][..., unit.columns]
    levels = 2 ** math.ceil(unit.bits_per_point / 2)
    step = math.sqrt(3 / (levels**2 - 1) / min(unit.bits_per_point, 2))
    real, imaginary = (
        np.clip(2 * np.floor(axis / step / 2) + 1, 1 - levels, levels - 1) * step
        for axis in (own.real, own.imag)
    )
    nearest = real + 1j * imaginary * (unit.bits_per_point > 1)
    frame.sent[:streams, frame.training_rows :, unit.columns] = nearest
    return math.sqrt(np.mean(abs(own - nearest) ** 2)) / step
