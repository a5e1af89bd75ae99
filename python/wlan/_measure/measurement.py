# SPDX-License-Identifier: GPL-3.0-or-later
"""All that is measured of one transmission."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._captures.capture import by_antenna
from .._captures.window import Window
from .._decibels import decibels
from .._least_squares import Array
from . import limits, spectrum
from .modulation import measure_modulation
from .reference import Reference, Unit
from .symbols import MARGIN, Demodulator

_FROM_THE_FRAME = (
    *("start_sample", "time_s", "frequency_hz", "offset_hz", "format", "he_format", "rate_mbps"),
    *("mcs", "streams", "station_id", "ru_tones", "ru_index"),
)


# Against the frame's own errors. What is louder before it was another signal, and no noise.
_MOST_NOISE = 3


def margin_samples(rate_hz: float, bandwidth_hz: float) -> int:
    return math.ceil(MARGIN * rate_hz / bandwidth_hz)


class Measurement:
    def __init__(self, reference: Reference, capture: Window, rate_hz: float) -> None:
        frame = reference.frame
        self.reference, self.shape = reference, limits.Shape.of(reference)
        margin = margin_samples(rate_hz, frame.bandwidth_hz)
        length = round(frame.duration_s * rate_hz)
        centre_hz = (frame.offset_hz or 0) + frame.cfo_hz
        samples = _read(capture, frame.start_sample - margin, length + 2 * margin)
        samples *= np.exp(-2j * np.pi * centre_hz / rate_hz * np.arange(samples.shape[1]))

        demodulator = Demodulator(samples, margin, rate_hz, reference)
        self.modulation = measure_modulation(demodulator, reference, frame.clock_ppm * 1e-6)
        self.cfo_hz = frame.cfo_hz + self.modulation.cfo_hz
        self.cfo_ppm = self.cfo_hz / frame.frequency_hz * 1e6 if frame.frequency_hz else None
        noise, signal = demodulator.noise(), float(np.nanmean(self.modulation.gains))
        errors = self.modulation.error_powers[:1, :, ~reference.is_pilot].mean()
        self.noise = noise / signal if noise and noise < _MOST_NOISE * errors * signal else None
        """The capture's own, before the frame, over a carrier's power."""
        self.density = spectrum.spectrum(samples[:, margin:-margin], rate_hz, centre_hz, self.shape)
        self.flatness = None
        # A sender may give each unit its own power.
        if frame.he_format != "mu" and reference.carriers[0] == -reference.carriers[-1]:
            self.flatness = spectrum.flatness(self.modulation.gains, reference.carriers, self.shape)

    def is_guessed(self, unit: Unit) -> bool:
        return not (unit.is_sent_known or self.modulation.is_sure)

    def errors(self, unit: Unit) -> Array:
        """[stream, symbol, data carrier], by the standard's procedure."""
        return np.asarray(self.modulation.errors[: unit.frame.streams or 1][..., unit.columns])

    def sent(self, unit: Unit) -> Array:
        """The points that those are the errors of."""
        reference = self.reference
        data = reference.sent[: unit.frame.streams or 1, reference.training_rows :]
        return np.asarray(data[..., unit.columns])

    def error_power(self, unit: Unit) -> float:
        """With the channel and the phase from the whole frame."""
        return float(
            self.modulation.error_powers[: unit.frame.streams or 1][..., unit.columns].mean()
        )

    def record(self, unit: Unit, sender: str | None) -> dict[str, Any]:
        """For a JSON line. What was not measured is left out."""
        found, shape, errors = self.modulation, self.shape, self.errors(unit)
        gain_db, skew_deg = imbalance(*found.images) or (None, None)
        mask = spectrum.mask_margin(self.density, shape)
        flat = None
        if self.flatness is not None:
            flat = spectrum.flatness_margin(self.flatness, self.reference.carriers, shape)
        figures: dict[str, Any] = {
            "power_dbfs": unit.frame.power_dbfs,
            "evm_db": decibels(self.error_power(unit)),
            "standard_evm_db": decibels(np.mean(abs(errors) ** 2)),
            "evm_limit_db": limits.evm_db(unit),
            "cfo_hz": self.cfo_hz,
            "cfo_ppm": self.cfo_ppm,
            "clock_ppm": found.clock * 1e6,
            "clock_uncertainty_ppm": math.sqrt(found.clock_variance) * 1e6,
            "leakage_db": decibels(found.leakage),
            "leakage_limit_db": shape.leakage_db,
            "iq_gain_db": gain_db,
            "iq_skew_deg": skew_deg,
            "flatness_margin_db": flat and flat.db,
            "mask_margin_db": mask and mask.db,
            "noise_db": self.noise and decibels(self.noise),
        }
        record = {key: getattr(unit.frame, key) for key in _FROM_THE_FRAME}
        record |= {"width_mhz": shape.width_mhz, "symbols": errors.shape[1], "sender": sender}
        record |= {
            "fcs_ok": unit.is_sent_known,
            "guessed": self.is_guessed(unit),
        }
        record |= {key: round(float(x), 3) + 0 for key, x in figures.items() if _is_number(x)}
        return {key: value for key, value in record.items() if value is not None}


def imbalance(images: Array, variances: Array) -> tuple[float, float] | None:
    """Of the worst stream: Q's gain over I's in dB, and the angle between them less 90 degrees."""
    if not np.isfinite(variances).any():
        return None
    image = max(images[np.isfinite(variances)], key=abs)
    q_over_i = (1 - image) / (1 + image)
    return 20 * math.log10(abs(q_over_i)), math.degrees(np.angle(q_over_i))


def _is_number(value: Any) -> bool:
    return value is not None and math.isfinite(value)


def _read(capture: Window, first: int, count: int) -> Array:
    """[antenna, time], with zeros beyond the capture's ends and for samples that are no numbers."""
    held = np.array(by_antenna(capture.read(max(first, 0), first + count)), complex)
    samples = np.zeros((len(held), count), complex)
    samples[:, max(-first, 0) :][:, : held.shape[1]] = np.where(np.isfinite(held), held, 0)
    return samples
