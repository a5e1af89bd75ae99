# SPDX-License-Identifier: GPL-3.0-or-later
"""The measurements of many frames, averaged for each sender. Memory does not grow with them."""

from __future__ import annotations

import statistics
from collections import deque
from typing import NamedTuple

import numpy as np

from .._least_squares import Array
from . import limits
from .measurement import Measurement
from .reference import Unit

_KEPT_POINTS, _KEPT_FRAMES = 6000, 2000
_TINY = 1e-30


class Mean:
    """Of numbers or of arrays, by weight. NaN counts for nothing."""

    def __init__(self) -> None:
        self._sum: Array | float = 0.0
        self.weight: Array | float = 0.0

    def add(self, value: Array | complex, weight: Array | float = 1) -> None:
        is_known = np.isfinite(value)
        self._sum = self._sum + np.where(is_known, value, 0) * weight
        self.weight = self.weight + is_known * weight

    @property
    def value(self) -> Array:
        return np.asarray(self._sum * np.where(self.weight, 1 / (self.weight + _TINY), np.nan))


class Mode(NamedTuple):
    """Frames that are alike in this have the same limit on their EVM."""

    shape: limits.Shape
    limit_db: float
    name: str


class ModeTotals:
    """As the standard has it, each frame's RMS error counts alike."""

    def __init__(self) -> None:
        self.frames = self.symbols = self.long_frames = self.bad_frames = self.guessed_frames = 0
        self.standard_rms, self.whole_frame_rms = Mean(), Mean()
        self.by_carrier: Mean = Mean()
        self.points = np.zeros(0, np.complex64)
        self.by_symbol = np.zeros(0)
        """Of the longest frame."""

    def add(self, found: Measurement, unit: Unit) -> None:
        errors = found.errors(unit)
        powers = abs(errors) ** 2
        self.frames += 1
        self.symbols += errors.shape[1]
        self.long_frames += errors.shape[1] >= limits.FEWEST_SYMBOLS
        self.bad_frames += not unit.is_sent_known
        self.guessed_frames += found.is_guessed(unit)
        self.standard_rms.add(np.sqrt(powers.mean()))
        self.whole_frame_rms.add(np.sqrt(found.error_power(unit)))
        on_all = np.full(found.shape.fft_points, np.nan)
        on_all[found.reference.carriers[unit.columns] + len(on_all) // 2] = powers.mean(axis=(0, 1))
        self.by_carrier.add(on_all)
        if len(self.points) < _KEPT_POINTS:
            points = (found.sent(unit) + errors).ravel()[: _KEPT_POINTS - len(self.points)]
            self.points = np.append(self.points, points.astype(np.complex64))
        if errors.shape[1] > len(self.by_symbol):
            self.by_symbol = powers.mean(axis=(0, 2))


class ShapeTotals:
    def __init__(self) -> None:
        self.leakage, self.density, self.flatness = Mean(), Mean(), Mean()
        self.carriers: Array | None = None
        """Those of `flatness`, if any frame has shown it."""
        self._noises: deque[float] = deque(maxlen=_KEPT_FRAMES)

    def add(self, found: Measurement) -> None:
        symbols = len(found.reference.offsets)
        self.leakage.add(found.modulation.leakage, symbols)
        self.density.add(found.density, symbols)
        if found.flatness is not None:
            self.carriers = found.reference.carriers
            self.flatness.add(found.flatness, symbols)
        if found.noise:
            self._noises.append(found.noise)

    @property
    def noise(self) -> float | None:
        """The capture's own, over a carrier's power."""
        return statistics.median(self._noises) if self._noises else None


class Sender:
    def __init__(self, name: str) -> None:
        self.name = name
        self.frames = 0
        self.modes: dict[Mode, ModeTotals] = {}
        self.shapes: dict[limits.Shape, ShapeTotals] = {}
        self.cfo_hz, self.cfo_ppm, self.clock_ppm, self.images = Mean(), Mean(), Mean(), Mean()
        self.tolerance_ppm = float("inf")
        self.history: deque[tuple[float, float]] = deque(maxlen=_KEPT_FRAMES)
        """The last frames' times and carrier offsets."""

    @property
    def symbols(self) -> int:
        return sum(totals.symbols for totals in self.modes.values())

    def add(self, found: Measurement) -> None:
        frame, modulation = found.reference.frame, found.modulation
        self.frames += 1
        for unit in found.reference.units:
            mode = Mode(found.shape, limits.evm_db(unit), _name_of(unit))
            self.modes.setdefault(mode, ModeTotals()).add(found, unit)
        self.shapes.setdefault(found.shape, ShapeTotals()).add(found)
        self.cfo_hz.add(found.cfo_hz)
        self.cfo_ppm.add(np.nan if found.cfo_ppm is None else found.cfo_ppm)
        self.clock_ppm.add(modulation.clock * 1e6, 1 / (modulation.clock_variance * 1e12 + _TINY))
        gains, variances = modulation.images
        second = (0, 2 - len(gains))
        self.images.add(np.pad(gains, second), np.pad(1 / variances, second))
        tolerance_ppm = limits.tolerance_ppm(frame.frequency_hz, frame.bandwidth_hz)
        self.tolerance_ppm = min(self.tolerance_ppm, tolerance_ppm)
        self.history.append((frame.time_s, found.cfo_hz))


def _name_of(unit: Unit) -> str:
    frame = unit.frame
    if frame.mcs is None:
        return f"{frame.rate_mbps:g} Mb/s"
    streams = f" x {frame.streams}" if frame.format != "ht" and (frame.streams or 1) > 1 else ""
    return f"MCS {frame.mcs}{streams}{' DCM' if frame.dcm else ''}"
