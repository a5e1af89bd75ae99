# SPDX-License-Identifier: GPL-3.0-or-later
"""Pionteck et al.'s datapath as two blocks, since the Framer and the FFT come between its modes."""

from typing import Any

import numpy as np

from .._twins import MODULATIONS, WORD_LENGTHS, Design, burst_inputs
from ..numpy_stages.base import ROW, SYMBOL, FrameStage, Tag
from ..numpy_stages.symbol_stages import equalizer, pilot_tracker, soft_demapper
from ._base import DetectingStage, Samples


class pionteck_detector(DetectingStage):
    """Pionteck's datapath in mode 0, which replaces the Packet Detector."""

    _CONTROLS = 2
    _STROBE = 255  # the frame's sample

    def __init__(
        self, *, bandwidth_hz: float = 20e6, full_scale: float = 1.0, input_bits: int = 8
    ) -> None:
        design = Design("pionteck", WORD_LENGTHS["pionteck"] | {"input_bits": input_bits})
        super().__init__("Pionteck Detector", design, full_scale, bandwidth_hz)

    def process(self, samples: Samples, first: int, tags: list[Tag]) -> None:
        strobes = self._strobes(self._outputs(samples, first)[:, 0], self._STROBE, samples, first)
        tags += [self._tag(start) for _, start in strobes]


class pionteck_equalizer(FrameStage):
    """Pionteck's datapath in modes 1 and 2: the Equalizer, Pilot Tracker and Soft Demapper.

    Each tag gets `timing_error_samples`, the circuit's `out_late` at the frame's end.
    """

    def __init__(self, *, input_bits: int = 8, cordic_bits: int = 12, soft_bits: int = 8) -> None:
        bits = {"input_bits": input_bits, "cordic_bits": cordic_bits, "soft_bits": soft_bits}
        self._design = Design("pionteck", bits)
        super().__init__("WLAN Pionteck Equalizer (integer)", [SYMBOL], [ROW])
        # The circuit measures no CSI, noise or EVM, so floats do.
        self._for_the_report = equalizer(), pilot_tracker(), soft_demapper()

    def process(self, tag: Tag, *inputs: Any) -> tuple[Any, ...]:
        if tag.get("format") != "non-ht" or len(tag["fields"]) != 3:
            self._complain("format", "dropped a frame, as the circuit takes only those of 802.11a")
            return ()
        modulation = MODULATIONS.index(tag["fields"][-1]["modulation"])
        words = burst_inputs(inputs[0], modulation, 2, self._design.bits["input_bits"])
        rows = self._design.outputs(words)
        soft = rows[:, 2:8].reshape(-1, 64, 2, 3).transpose(0, 2, 3, 1)
        axes, bits = (2, modulation) if modulation else (1, 1)
        tag["timing_error_samples"] = int(rows[-1, 8])
        for stage in self._for_the_report:
            inputs = stage.process(tag, *inputs)
        tag.update(
            {
                f"{stage}_method": "integer"
                for stage in ("equalizer", "pilot_tracker", "soft_demapper")
            }
        )
        return (np.concatenate([soft[2, 0, :1], soft[3:, :axes, :bits].reshape(-1, 64)]),)
