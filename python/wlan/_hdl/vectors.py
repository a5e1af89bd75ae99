# SPDX-License-Identifier: GPL-3.0-or-later
"""From samples to the words that a testbench feeds to a circuit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._captures.capture import Samples
from .._decode import decode
from .._twins import SEARCHES, Design, Words, burst_inputs, quantised

_MODULATIONS = {6: 0, 9: 0, 12: 1, 18: 1, 24: 2, 36: 2, 48: 3, 54: 3}
# Without frames, the control inputs act as if one of 400 samples and 4 symbols came this often.
_PRETENDED_SPACING = 1024


class Burst(NamedTuple):
    start: int
    cfo: float
    """In turns for each sample."""
    modulation: int
    symbols: int
    """After SIGNAL. Those of HT and VHT are left out."""


def find_bursts(samples: Samples) -> list[Burst]:
    """The OFDM frames, by our own receiver."""
    bursts = {}
    for frame in decode(samples, effort="fast", keep_bad=True, listen_for=["ofdm"]):
        is_legacy = frame.format == "non-ht"
        bursts[frame.start_sample] = Burst(
            frame.start_sample,
            frame.cfo_hz / 20e6,
            _MODULATIONS[round(frame.rate_mbps or 0)] if is_legacy else 0,
            round(frame.duration_s / 4e-6) - 5 if is_legacy else 0,
        )
    return [burst for start, burst in bursts.items() if start >= 0]


def pretended_bursts(count: int) -> list[Burst]:
    starts = range(0, count, _PRETENDED_SPACING)
    return [Burst(start, 0, number % 4, 4) for number, start in enumerate(starts)]


def input_words(design: Design, samples: Samples, full_scale: float, bursts: list[Burst]) -> Words:
    """A column for each input port. `bursts` stand in for what a chip has around the circuit."""
    bits = design.bits["input_bits"]
    if design.name == "pionteck":
        return _samples_and_carriers(samples, full_scale, bits, bursts)
    if design.name not in SEARCHES:
        return quantised(samples, full_scale, bits)
    starts = np.array([burst.start for burst in bursts], int)
    places, turns = np.arange(len(samples)), np.zeros(len(samples))
    for burst, end in zip(bursts, [*starts[1:], len(samples)]):
        turns[burst.start : end] = burst.cfo * np.arange(end - burst.start)
    words = quantised(samples * np.exp(-2j * np.pi * turns), full_scale, bits)
    return np.column_stack([words, np.isin(places, starts + SEARCHES[design.name][0])])


def _samples_and_carriers(
    samples: Samples, full_scale: float, bits: int, bursts: list[Burst]
) -> Words:
    """Mode 0 up to the end of each preamble, and then the frame's symbols, through a float FFT."""
    as_samples = np.pad(quantised(samples, full_scale, bits), ((0, 0), (0, 2)))
    pieces, done = [], 0
    for burst in bursts:
        windows = np.r_[192, 256, 336 + 80 * np.arange(1 + burst.symbols)] - 4
        places = windows[burst.start + windows + 64 <= len(samples), None] + np.arange(64)
        if len(places) < 3 or burst.start + 320 <= done:
            continue
        turned = np.nan_to_num(samples[burst.start + places]) * np.exp(
            -2j * np.pi * burst.cfo * places
        )
        carriers = np.fft.fftshift(np.fft.fft(turned), axes=1)
        # The paper finds the timing on a burst that is all BPSK.
        mode = 1 if burst.modulation else 2
        pieces += [
            as_samples[done : burst.start + 320],
            burst_inputs(carriers, burst.modulation, mode, bits),
        ]
        done = burst.start + places[-1, -1] + 1
    return np.concatenate([*pieces, as_samples[done:]])
