# SPDX-License-Identifier: GPL-3.0-or-later
"""What one transmission should have been."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import Frame
from .._dissection import shaped
from .._least_squares import Array

Payload = tuple[list[Frame], Mapping[str, Any]]


class Unit(NamedTuple):
    """A payload: the frame's only one, or a user's in an HE MU frame."""

    frame: Frame
    """Its first MPDU with a good FCS, or else its first."""
    columns: Array
    """Its data carriers among the reference's."""
    modulation: str
    bits_per_point: int
    code_rate: int
    """k of k / (k + 1)."""
    is_sent_known: bool


class Reference:
    """The symbols of all of a transmission's payloads, as they were sent.

    Its rows are the training symbols and then the data, and its columns all carriers in use.
    """

    def __init__(self, payloads: Sequence[Payload]) -> None:
        self.frame, first = payloads[0][0][0], payloads[0][1]
        self.fft_points: int = first["fft_points"]
        self.rate_hz: float = self.frame.bandwidth_hz * first["channels"]
        """Its width, and the rate of the samples that places are counted in."""
        self.prefix: int = first["data_prefix"]
        self.training_window: int = first["training_window"]
        self.training_rows = len(first["training_offsets"])
        self.offsets = np.concatenate([first["training_offsets"], first["data_offsets"]])

        self.carriers = np.unique(np.concatenate([arrays["carriers"] for _, arrays in payloads]))
        streams = max(arrays["space_time_streams"] for _, arrays in payloads)
        self.sent = np.zeros((streams, len(self.offsets), len(self.carriers)), complex)
        self.is_pilot = np.zeros(len(self.carriers), bool)
        self.units = [self._add(*payload) for payload in payloads]
        self.rotations = np.ones(len(self.carriers), complex)
        if len(payloads) == 1:  # HE has none
            self.rotations[:] = first["rotations"]
        self.is_stbc = first["space_time_streams"] > first["streams"]

    def _add(self, frames: list[Frame], arrays: Mapping[str, Any]) -> Unit:
        columns = np.searchsorted(self.carriers, arrays["carriers"])
        streams = arrays["space_time_streams"]
        # A short training symbol is measured as it is, and not repeated to fill the FFT.
        training = shaped(arrays, "transmitted_training", streams)
        training = training * np.sqrt(self.training_window / self.fft_points)
        self.sent[:streams, : self.training_rows, columns] = training
        self.sent[:streams, self.training_rows :, columns] = shaped(arrays, "transmitted", streams)
        self.is_pilot[columns] = arrays["is_pilot"]
        return Unit(
            next((frame for frame in frames if frame.fcs_ok), frames[0]),
            columns[arrays["is_pilot"] == 0],
            arrays["modulation"],
            arrays["bits_per_point"],
            arrays["code_rate"],
            arrays["is_sent_known"],
        )

    def mirrored(self, points: Array) -> Array:
        """What a modulator's imbalance adds to each carrier: the conjugate of its mirror."""
        mirrors = np.searchsorted(self.carriers, -self.carriers).clip(max=len(self.carriers) - 1)
        has_mirror = self.carriers[mirrors] == -self.carriers
        mirrored = (points * self.rotations)[..., mirrors].conj()
        return np.asarray(mirrored * has_mirror / self.rotations)
