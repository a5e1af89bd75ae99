# SPDX-License-Identifier: GPL-3.0-or-later
"""The two circuits that stand in for all the stages from the Packet Detector to the NCO."""

import numpy as np

from .._twins import Design
from ..numpy_stages.base import Tag
from ._base import DetectingStage, Samples


def _corrected(cfo_hz: float, power: float) -> Tag:
    methods = {f"{stage}_method": "integer" for stage in ("cfo_estimator", "symbol_timing", "nco")}
    return {"cfo_hz": cfo_hz, "nco_hz": cfo_hz, "power": power, **methods}


class synchronizer(DetectingStage):
    """Detection, timing and CFO correction: corrected samples out, with a tag on each frame."""

    def __init__(
        self,
        *,
        bandwidth_hz: float = 20e6,
        full_scale: float = 1.0,
        input_bits: int = 12,
        cordic_bits: int = 16,
    ) -> None:
        design = Design("synchronizer", {"input_bits": input_bits, "cordic_bits": cordic_bits})
        super().__init__("Synchronizer", design, full_scale, bandwidth_hz)

    def process(self, samples: Samples, first: int, tags: list[Tag]) -> Samples:
        rows, bits = self._outputs(samples, first), self._design.bits["cordic_bits"]
        for row, start in self._strobes(rows[:, 2], 0, samples, first):
            cfo_hz = rows[row, 3] / 2 ** (bits + 4) * self._bandwidth_hz
            tags.append(self._tag(start) | _corrected(cfo_hz, self._power(samples, first, start)))
        return self._samples_of(rows[self._BEFORE :][: len(samples) - 2 * self.MARGIN], bits)


class troya(DetectingStage):
    """Troya's synchronizer, with an inverse FFT so that the Framer can read the header.

    A Framer and an FFT after it give 16 times the circuit's subcarriers.
    """

    # The Framer's windows start 4 samples before the end of their prefixes, and must be ours.
    _FIRST_WINDOW = 192 - 4
    _WITH_PREFIX = np.arange(-12, 64 + 4)

    def __init__(
        self,
        *,
        bandwidth_hz: float = 20e6,
        full_scale: float = 1.0,
        input_bits: int = 10,
        product_bits: int = 16,
        cordic_bits: int = 16,
        fft_bits: int = 16,
    ) -> None:
        bits = {"input_bits": input_bits, "product_bits": product_bits}
        bits |= {"cordic_bits": cordic_bits, "fft_bits": fft_bits}
        super().__init__("Troya Synchronizer", Design("troya", bits), full_scale, bandwidth_hz)

    def process(self, samples: Samples, first: int, tags: list[Tag]) -> Samples:
        rows, bits = self._outputs(samples, first), self._design.bits
        turns = rows[:, 4] / 2 ** (bits["cordic_bits"] + 6)
        for row, start in self._strobes(rows[:, 3], self._FIRST_WINDOW, samples, first):
            power = self._power(samples, first, start)
            tags.append(self._tag(start) | _corrected(turns[row] * self._bandwidth_hz, power))
        carriers = self._samples_of(rows, bits["fft_bits"])
        windows = np.flatnonzero(rows[:-64, 2])[:, None]
        symbols = 16 * np.fft.ifft(np.fft.ifftshift(carriers[windows + np.arange(64)], axes=1))
        out = np.zeros(len(rows) + 4, complex)
        out[np.maximum(windows + self._WITH_PREFIX, 0)] = symbols[:, self._WITH_PREFIX % 64]
        out[windows + np.arange(64)] = symbols  # the long symbols have no prefix between them
        count = len(samples) - 2 * self.MARGIN
        self._turn_from_each_tag(out, np.flatnonzero(rows[:, 3]), turns, first, count)
        return out[self._BEFORE :][:count]

    def _turn_from_each_tag(
        self, out: Samples, strobes: Samples, turns: Samples, first: int, count: int
    ) -> None:
        """The circuit stays with a frame up to the next one's first window. The Framer expects an
        NCO to change at the tag already, and undoes that if the frame before goes on."""
        if first == 0:
            self._last_strobe = 0
        last = self._last_strobe - first + self._BEFORE
        for row in strobes[strobes >= self._BEFORE]:
            rows = np.arange(max(row - self._FIRST_WINDOW, 0), row + self._WITH_PREFIX[0])
            old, new = (rows - each + self._FIRST_WINDOW for each in (last, row))
            out[rows] *= np.exp(2j * np.pi * (turns[row - 1] * old - turns[row] * new))
            last = row
            if row < self._BEFORE + count:
                self._last_strobe = first + row - self._BEFORE
