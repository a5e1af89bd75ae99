# SPDX-License-Identifier: GPL-3.0-or-later
"""The two circuits that stand in for Symbol Timing."""

import numpy as np

from .._correlators.presets import correlator_taps
from .._correlators.taps import Taps, complex_taps
from .._twins import DEFAULT_TAPS, SEARCHES, Design
from ..numpy_stages.base import Tag
from ._base import IntegerStage, Samples


class _Timing(IntegerStage):
    """Raises `search` for each tag, and moves the tag to where `found` says, or deletes it."""

    _REACH = 64
    # Both circuits have answered by then, unless the short field is none.
    _SAMPLES = 256

    def process(self, samples: Samples, first: int, tags: list[Tag]) -> None:
        if first == 0:
            self._last_start = -self.MARGIN
        candidates, tags[:] = list(tags), []
        for tag in candidates:
            # Several candidates may lead to one frame.
            if self._locate(samples, first, tag) and tag["start_sample"] > self._last_start + 16:
                self._last_start = tag["start_sample"]
                tags.append(tag)

    def _locate(self, samples: Samples, first: int, tag: Tag) -> bool:
        search, found = SEARCHES[self._design.name]
        # The circuits need the carrier offset taken out before them.
        turns = (tag.get("cfo_hz", 0) - tag.get("nco_hz", 0)) / tag.get("bandwidth_hz", 20e6)
        places = np.arange(self._SAMPLES)
        window = samples[self.MARGIN + tag["start_sample"] - first :][: self._SAMPLES]
        words = self._words(window * np.exp(-2j * np.pi * turns * places))
        strobes = np.flatnonzero(self._design.outputs(np.c_[words, places == search])[:, -1])
        if len(strobes):
            tag["start_sample"] += int(strobes[0]) - found
            tag["power"] = self._power(samples, first, tag["start_sample"])
            tag["symbol_timing_method"] = "integer"
        return bool(len(strobes))


class yip(_Timing):
    """Yip's symbol timing, by a multiplierless correlator on the short training field.

    The 16 `taps` match a short symbol from its second sample on. The default has a step of 1.
    """

    def __init__(
        self, taps: Taps | None = None, *, full_scale: float = 1.0, input_bits: int = 10
    ) -> None:
        values = correlator_taps(DEFAULT_TAPS["yip"]) if taps is None else complex_taps(taps)
        if len(values) != 16:
            raise ValueError(
                f"taps must number 16, as a short symbol's samples do, not {len(values)}"
            )
        super().__init__(
            "Yip Timing", Design("yip", {"input_bits": input_bits}, tuple(values)), full_scale
        )


class canet(_Timing):
    """Canet's symbol timing: the coarse metric with a fixed threshold, and the fine search."""

    def __init__(self, *, full_scale: float = 1.0, input_bits: int = 10) -> None:
        super().__init__("Canet Timing", Design("canet", {"input_bits": input_bits}), full_scale)
