# SPDX-License-Identifier: GPL-3.0-or-later
"""A StreamDecoder that shows a survey its samples and its frames."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import StreamDecoder
from .load import Input
from .survey import Survey

if TYPE_CHECKING:
    from .._phy import FrameList


class SurveyDecoder(StreamDecoder):
    def __init__(self, survey: Survey, **options: Any) -> None:
        options["keep_bad"] = True
        super().__init__(**options)
        self._survey, self._rate_hz = survey, options["sample_rate_hz"]
        input = Input(
            self._rate_hz,
            options["bandwidth_hz"],
            options.get("offsets_hz", ()),
            options.get("channels_hz", ()),
            options.get("_finds_other_channels", False),
        )
        self._energy = survey.listen_to(input, options.get("antennas", 1))
        self._samples_at: dict[float, int] = {}

    def push(self, samples: ArrayLike) -> FrameList:
        frames, samples = super().push(samples), np.asarray(samples)
        survey, spectra = self._survey, self._energy.spectra
        spectra.push(samples)
        # In samples, so that the sum does not depend on the pieces.
        count = self._samples_at.get(spectra.centre_hz, 0) + len(samples)
        self._samples_at[spectra.centre_hz] = count
        with survey.lock:
            survey.loads.at(spectra.centre_hz)
            survey.loads.listened_s[spectra.centre_hz] = count / self._rate_hz
            survey.add(frames)
            survey.end_ppdu()  # a PPDU's frames come out together
            if spectra.sheets:
                self._energy.settle(self._earliest_start)
        return frames

    def finish(self) -> FrameList:
        frames = super().finish()
        self._energy.spectra.end_sheet()
        with self._survey.lock:
            self._survey.add(frames)
            self._survey.flush()
            self._energy.settle(math.inf)
        return frames

    def mark(self, time_s: float | None = None, frequency_hz: float | None = None) -> None:
        super().mark(time_s, frequency_hz)
        self._retune(frequency_hz)

    def _mark_earlier(self, sample: int, time_s: float | None, centre_hz: float | None, /) -> None:
        super()._mark_earlier(sample, time_s, centre_hz)
        self._retune(centre_hz)

    def _retune(self, centre_hz: float | None) -> None:
        spectra = self._energy.spectra
        spectra.end_sheet()
        if centre_hz is not None:
            spectra.centre_hz = round(centre_hz, 0)
