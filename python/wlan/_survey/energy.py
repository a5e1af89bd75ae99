# SPDX-License-Identifier: GPL-3.0-or-later
"""How often a channel holds energy while no frame is known to be on it."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._mac import is_control
from .load import Input, Loads
from .ppdus import Place, Ppdu
from .spectra import Sheet, Spectra

# Twice the noise's power. Noise alone passes that in fewer than one window in 10,000.
_BUSY_RATIO = 2.0
# The search for the noise starts at this share of the windows, and above a few odd ones.
_QUIETEST_SHARE, _ODD_WINDOWS = 0.02, 3
# It then moves to the mean of those below this many times itself. Reaching further would let a weak
# signal draw it up. That cuts off a tenth of the noise's own windows, which lowers their mean.
_QUIET_RATIO, _QUIET_MEAN, _FLOOR_ROUNDS = 1.25, 0.965, 12
_STEPS_IN_OCTAVE = 32  # 0.1 dB
# The standard's mask lets a sender put this much of its power into the next channel.
_LEAKAGE = 10 ** (-25 / 10)
# A frame's echoes and its sender's ramps, in samples of one channel.
_MARGIN_SAMPLES = 20
# Fading sets a duplicated frame's copies this far apart in power, or less.
_COPY_RATIO = 10.0


class _Span(NamedTuple):
    start: float
    stop: float
    low_hz: float
    high_hz: float
    is_control: bool


_START, _STOP, _LOW, _HIGH, _IS_CONTROL = range(len(_Span._fields))


class Shares(NamedTuple):
    """Of the windows without a frame, those above the `noise`."""

    noise: float | None = None
    copies: float = 0
    others: float = 0


class Levels:
    """A channel's windows without a frame, by their power. The noise is found when it is asked
    for, from all of them, so that a signal may fill the start of a run."""

    def __init__(self) -> None:
        self._windows = 0
        self._copies: Counter[int] = Counter()
        self._others: Counter[int] = Counter()
        self._unit = 0.0  # the first power, so that the steps move with the input's scale

    def add(self, windows: int, copies: NDArray[np.float32], others: NDArray[np.float32]) -> None:
        """Those of the `windows` that are in neither count as idle."""
        self._windows += windows
        for powers, histogram in ((others, self._others), (copies, self._copies)):
            if len(powers):
                self._unit = self._unit or float(powers[0])
                steps = np.rint(_STEPS_IN_OCTAVE * np.log2(powers.astype(float) / self._unit))
                steps, counts = np.unique(steps.astype(int), return_counts=True)
                histogram.update(dict(zip(steps.tolist(), counts.tolist(), strict=True)))

    def shares(self) -> Shares:
        if not self._others:
            return Shares(copies=self._copies.total() / max(self._windows, 1))
        steps, counts = np.array(sorted(self._others.items())).T
        powers, ranks = 2.0 ** (steps / _STEPS_IN_OCTAVE), np.cumsum(counts)
        rank = min(max(_QUIETEST_SHARE * ranks[-1], _ODD_WINDOWS + 1), ranks[-1] / 2)
        noise = powers[np.searchsorted(ranks, rank)]
        for _ in range(_FLOOR_ROUNDS):
            is_quiet = powers < _QUIET_RATIO * noise
            noise = np.average(powers[is_quiet], weights=counts[is_quiet]) / _QUIET_MEAN
        least_step = _STEPS_IN_OCTAVE * math.log2(_BUSY_RATIO * noise)
        copies, others = (
            sum(count for step, count in histogram.items() if step >= least_step) / self._windows
            for histogram in (self._copies, self._others)
        )
        return Shares(float(noise) * self._unit, copies, others)


class Energy:
    """Holds each sheet of `spectra` until the frames in it are known."""

    def __init__(self, input: Input, antennas: int, loads: Loads) -> None:
        self._input, self._loads = input, loads
        self.spectra = Spectra(input.sample_rate_hz, input.bandwidth_hz, antennas)
        self._margin = _MARGIN_SAMPLES * input.sample_rate_hz / input.bandwidth_hz
        self._spans: list[_Span] = []
        self.levels: defaultdict[Place, Levels] = defaultdict(Levels)

    def add(self, ppdu: Ppdu, offsets_hz: Sequence[float]) -> None:
        first, centre_hz = ppdu.first, ppdu.place.centre_hz
        stop = first.start_sample + ppdu.duration_s * self._input.sample_rate_hz
        may_be_copied = first.format == "non-ht" and first.fcs_ok and is_control(first.mpdu[0])
        low_hz, high_hz = centre_hz + offsets_hz[0], centre_hz + offsets_hz[-1]
        self._spans.append(_Span(first.start_sample, stop, low_hz, high_hz, may_be_copied))

    def settle(self, sample: float) -> None:
        """Every frame that starts before `sample` has been added."""
        sheets = self.spectra.sheets
        while sheets and sheets[0].stop + self._margin <= sample:
            sheet = sheets.popleft()
            if len(sheet.powers):
                self._measure(sheet)
            self._spans = [span for span in self._spans if span.stop + self._margin > sheet.stop]

    def _measure(self, sheet: Sheet) -> None:
        channels, reach_hz = self._loads.at(sheet.centre_hz), self._loads.reach_hz
        offsets_hz = [hz for hz, channel in channels.items() if channel.opened_at < sheet.stop]
        powers = {
            hz: self.spectra.channel_powers(sheet, hz)
            for hz in {*offsets_hz, *self._input.tiles_hz()}
        }
        loudest = np.max(list(powers.values()), axis=0)
        spans = np.array(self._spans, float).reshape(-1, len(_Span._fields))
        spans = spans[spans[:, _START] < sheet.stop + self._margin]
        spans -= (sheet.first_sample, sheet.first_sample, sheet.centre_hz, sheet.centre_hz, 0)
        for hz in offsets_hz:
            power = powers[hz]
            on_it = spans[(spans[:, _LOW] - reach_hz < hz) & (hz < spans[:, _HIGH] + reach_hz)]
            is_free = ~self._touched(on_it, len(power)) & np.isfinite(loudest)
            is_its_own = is_free & (power > _LEAKAGE * loudest)
            copies = self._copies(spans, on_it, powers, hz)
            self.levels[Place(sheet.centre_hz, hz)].add(
                int(is_free.sum()),
                power[is_its_own & self._under(copies, len(power))],
                power[is_its_own & ~self._touched(copies, len(power))],
            )

    def _copies(
        self, spans: NDArray, on_it: NDArray, powers: dict[float, NDArray], offset_hz: float
    ) -> NDArray:
        """The control frames of other channels that are duplicated onto this one, as the receiver
        gives those only once: wide frames join the two channels, and the power is alike on both."""
        wide, found = on_it[on_it[:, _LOW] < on_it[:, _HIGH]], [spans[:0]]
        for hz, power in powers.items() if len(wide) else ():
            is_joined = np.any((wide[:, _LOW] <= hz) & (hz <= wide[:, _HIGH]))
            if is_joined and abs(hz - offset_hz) >= self._loads.reach_hz:
                controls = spans[(spans[:, _IS_CONTROL] > 0) & (abs(spans[:, _LOW] - hz) < 1)]
                middles = (controls[:, _START] + controls[:, _STOP] - self.spectra.size) / 2
                windows = np.rint(middles / self.spectra.period).astype(int).clip(0, len(power) - 1)
                there, here = power[windows], powers[offset_hz][windows]
                found.append(controls[(here / _COPY_RATIO < there) & (there / _COPY_RATIO < here)])
        return np.concatenate(found)

    def _touched(self, spans: NDArray, count: int) -> NDArray[np.bool_]:
        return self._under(spans, count, self.spectra.size / 2 + self._margin)

    def _under(self, spans: NDArray, count: int, beyond: float = 0) -> NDArray[np.bool_]:
        """Which of `count` windows have their middle in a span, or that near to one."""
        edges = spans[:, [_START, _STOP]] + (-beyond, beyond) - self.spectra.size / 2
        first, stop = np.ceil(edges / self.spectra.period).astype(int).clip(0, count).T
        changes = np.bincount(first, minlength=count + 1) - np.bincount(stop, minlength=count + 1)
        return np.cumsum(changes[:count]) > 0
