# SPDX-License-Identifier: GPL-3.0-or-later
"""The circuits' arithmetic in integers: what their blocks run, and what their vectors hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from . import _phy
from ._correlators.presets import correlator_taps

Words = NDArray[np.int64]

#: Each circuit's word lengths, with their defaults: the papers' where they give one.
WORD_LENGTHS = {
    "correlator": {"input_bits": 16, "output_bits": 21},
    "yip": {"input_bits": 10},
    "troya": {"input_bits": 10, "product_bits": 16, "cordic_bits": 16, "fft_bits": 16},
    "canet": {"input_bits": 10},
    "pionteck": {"input_bits": 8, "cordic_bits": 12, "soft_bits": 8},
    "synchronizer": {"input_bits": 12, "cordic_bits": 16},
}
RANGES = {
    "input_bits": (2, 16),
    "output_bits": (16, 32),
    "product_bits": (8, 24),
    # With more, Pionteck's divider would not be done by the next symbol's first pilot.
    "cordic_bits": (8, 16),
    "fft_bits": (8, 18),
    "soft_bits": (3, 12),
}
#: The correlator's is the block's default, and Yip's the one that the paper recommends.
DEFAULT_TAPS = {"correlator": "802.11a-short/0.5", "yip": "802.11a-short/1"}
#: For the timing circuits: the sample of a frame on which `search` is raised, and `found`.
SEARCHES = {"yip": (96, 176), "canet": (40, 191)}
#: What `modulation` stands for in Pionteck's datapath.
MODULATIONS = ("bpsk", "qpsk", "qam16", "qam64")


@dataclass(frozen=True)
class Design:
    """A circuit with all its parameters."""

    name: str
    bits: Mapping[str, int]
    taps: tuple[complex, ...] = ()
    form: str = ""
    """Which of several circuits that give the same words, but for a correlator's exact taps."""

    def __post_init__(self) -> None:
        for key, value in self.bits.items():
            least, most = RANGES[key]
            if not (isinstance(value, Integral) and least <= int(value) <= most):
                raise ValueError(f"{key} must be {least} to {most}, not {value}")

    @property
    def has_exact_taps(self) -> bool:
        return self.form in ("multipliers", "pipelined")

    def twin(self) -> _phy.Twin:
        """One in its state after a reset."""
        bits = _phy.WordLengths(**self.bits)
        if self.name == "correlator":
            return _phy.Twin.correlator(bits, self.taps, self.has_exact_taps)
        if self.name == "yip":
            return _phy.Twin.yip(self.taps)
        if self.name == "synchronizer":
            return _phy.Twin.synchronizer(bits, long_symbol_taps())
        if self.name == "canet":
            return _phy.Twin.canet()
        return (_phy.Twin.troya if self.name == "troya" else _phy.Twin.pionteck)(bits)

    def outputs(self, inputs: Words) -> Words:
        """A row for each row of `inputs`, which zeros are taken to follow."""
        twin = self.twin()
        return twin.run(np.pad(inputs, ((0, twin.look_ahead), (0, 0))))[twin.look_ahead :]


def long_symbol_taps() -> list[complex]:
    """The synchronizer's. They are whole numbers, as its correlator takes only signs."""
    return [2 * tap for tap in correlator_taps("802.11a-long/0.5")]


def quantised(samples: NDArray[np.complexfloating], full_scale: float, bits: int) -> Words:
    """I and Q side by side: rounded to the nearest, ties to even, and saturated. NaN gives 0."""
    limit = 2 ** (bits - 1)
    with np.errstate(all="ignore"):
        parts = np.stack([samples.real, samples.imag], axis=-1) * np.float64(limit / full_scale)
    return np.clip(np.rint(np.nan_to_num(parts)), -limit, limit - 1).astype(np.int64)


def burst_inputs(
    carriers: NDArray[np.complexfloating], modulation: int, mode: int, bits: int
) -> Words:
    """A frame's symbols for Pionteck's datapath: two of training, SIGNAL, and the data.

    The FFT before it is outside the circuit, and so is the gain control that this stands in for.
    """
    # A quarter of full scale leaves room for 64-QAM's corners on the channel's best carriers.
    level = 4 * np.sqrt(np.sum(abs(carriers[:2].astype(complex)) ** 2) / (2 * 52))
    words = quantised(carriers.ravel(), level or 1, bits)
    modulations = np.where(np.arange(len(words)) < 3 * 64, 0, modulation)
    return np.column_stack([words, np.full(len(words), mode), modulations])
