# SPDX-License-Identifier: GPL-3.0-or-later
"""What happens to a signal between two radios: clock offset, multipath, carrier offset, noise."""

import json
import math
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.complex64]

#: The ETSI BRAN indoor models and the vehicular models of 802.11p, by name.
MODELS: dict[str, dict[str, list[float]]] = json.loads(
    Path(__file__).with_name("channel_models.json").read_text()
)
MAX_CLOCK_PPM = 1000
#: The gains without a model, as [output][input]. Each keeps the power, and the rows are orthogonal,
#: so every antenna hears both chains and yet two streams can be told apart at no cost.
MIXING = np.array([[1, 1], [1j, -1j]], np.complex64)

_REACH = 16  # samples on each side that the interpolator reads
_KAISER_BETA = 6.2  # errors stay 60 dB down as far out as HT's outermost carrier
_FRACTIONS = 4096
_BATCH = 4096  # samples interpolated at once, to stay in the cache
_SCATTERERS = 16  # sinusoids in each moving path
_FADING_STEP = 64  # samples between evaluations of a moving path's gain


def _interpolation_kernel(distance: NDArray[Any]) -> NDArray[np.float32]:
    inside = np.clip(1 - (distance / _REACH) ** 2, 0, None)
    window = np.i0(_KAISER_BETA * np.sqrt(inside)) / np.i0(_KAISER_BETA) * (inside > 0)
    return np.asarray(np.sinc(distance) * window, np.float32)


@cache
def _kernels_by_fraction() -> NDArray[np.float32]:
    fractions = np.arange(_FRACTIONS + 1)[:, None] / _FRACTIONS
    return _interpolation_kernel(np.arange(1 - _REACH, _REACH + 1) - fractions)


def white_noise(rng: np.random.Generator, count: int) -> Samples:
    """Complex Gaussian noise of unit power."""
    parts = rng.standard_normal(2 * count, np.float32) * np.float32(math.sqrt(0.5))
    return parts.view(np.complex64)


class _Ramp:
    """A value that grows with the sample index, and stays continuous when its slope changes."""

    def __init__(self, start: float, slope: float) -> None:
        self._index, self._value, self.slope = 0, start, slope

    def at(self, index: Any) -> Any:
        return self._value + (index - self._index) * self.slope

    def bend(self, index: int, slope: float) -> None:
        self._index, self._value, self.slope = index, self.at(index), slope


class _Resampler:
    """Reads a stream at the times that another clock ticks."""

    def __init__(self, delay_samples: float) -> None:
        self._time = _Ramp(-delay_samples, 1)
        self._held = np.zeros(_REACH + math.ceil(delay_samples), np.complex64)
        self._first_held = -len(self._held)
        self._produced = 0

    def set_clock_ppm(self, clock_ppm: float) -> None:
        self._time.bend(self._produced, 1 + clock_ppm * 1e-6)

    def push(self, samples: Samples) -> Samples:
        held = np.concatenate([self._held, samples])
        times = self._time.at(self._produced + np.arange(len(held) / self._time.slope))
        times = times[times < self._first_held + len(held) - _REACH]
        whole = np.floor(times)
        fractions = np.rint((times - whole) * _FRACTIONS).astype(np.intp)
        centres = whole.astype(np.intp) - self._first_held
        out = held[centres]
        if fractions.any():
            windows = sliding_window_view(held, 2 * _REACH)
            for start in range(0, len(out), _BATCH):
                batch = slice(start, start + _BATCH)
                kernels = _kernels_by_fraction()[fractions[batch]]
                out[batch] = np.einsum("ij,ij->i", windows[centres[batch] + 1 - _REACH], kernels)
        self._produced += len(out)
        first_needed = math.floor(self._time.at(self._produced)) - _REACH
        self._held, self._first_held = held[first_needed - self._first_held :], first_needed
        return out


class _Multipath:
    """A tapped delay line of unit mean power.

    Indoor paths are Rayleigh and still. A vehicular model's first path is steady, and each of the
    others fades with half of a Jakes spectrum, from zero to its Doppler shift.
    """

    def __init__(self, model: str, sample_rate_hz: float, rng: np.random.Generator) -> None:
        profile = MODELS[model]
        delays = np.array(profile["delay_ns"]) * 1e-9 * sample_rate_hz
        powers = 10 ** (np.array(profile["power_db"]) / 10)
        self.spread = math.ceil(delays.max())
        lags = np.arange(-_REACH, _REACH + self.spread + 1)
        amplitudes = np.sqrt(powers / powers.sum())[:, None]
        self._paths = amplitudes * _interpolation_kernel(lags - delays[:, None])
        self._dopplers = np.array(profile.get("doppler_hz", [])) / sample_rate_hz
        self._held = np.zeros(_REACH + self.spread, np.complex64)
        self._produced = 0
        self._rng = rng
        self.redraw()

    def redraw(self) -> None:
        if len(self._dopplers):
            self._still = self._paths[0] * np.exp(2j * np.pi * self._rng.random())
        else:
            self._still = white_noise(self._rng, len(self._paths)) @ self._paths
        moving = self._dopplers[1:, None]
        shape = (len(moving), _SCATTERERS)
        self._shifts = moving * np.cos(self._rng.uniform(0, np.pi / 2, shape))
        self._turns = self._rng.random(shape)

    def push(self, samples: Samples) -> Samples:
        held = np.concatenate([self._held, samples])
        count = max(len(held) - len(self._still) + 1, 0)
        self._held = held[count:]
        if count == 0:
            return held[:0]
        out = np.convolve(held, self._still, "valid")
        index = self._produced + np.arange(count)
        knots = np.arange(index[0] // _FADING_STEP, index[-1] // _FADING_STEP + 2) * _FADING_STEP
        for path, shifts, turns in zip(self._paths[1:], self._shifts, self._turns, strict=False):
            gains = np.exp(2j * np.pi * (np.outer(knots, shifts) + turns)).sum(axis=1)
            fading = np.interp(index, knots, gains / math.sqrt(_SCATTERERS))
            out += fading * np.convolve(held, path, "valid")
        self._produced += count
        return out.astype(np.complex64)


class Link:
    """A radio link for a stream. What comes out does not depend on how the input is chunked.

    Two inputs or two outputs are the rows of an array. They share the carrier and the clock. Each
    pair of an input and an output fades by itself, and each output has its own noise.

    Args:
        snr_db: `signal_power` over the noise in the whole sampled band. None adds no noise.
        cfo_hz: How far the sender's carrier lies above the receiver's.
        clock_ppm: How much faster the sender's sample clock runs than the receiver's.
        delay_samples: Delay of the first path, which need not be whole.
        model: A name in `MODELS`, or None for one path. Fading keeps the mean power.
        signal_power: The input's power during a frame, of both inputs together.
        seed: The same seed gives the same noise and paths.
        chains: 1 or 2 transmit chains, which are the inputs.
        antennas: 1 or 2 receive antennas, which are the outputs.
    """

    def __init__(
        self,
        *,
        snr_db: float | None = None,
        cfo_hz: float = 0,
        clock_ppm: float = 0,
        delay_samples: float = 0,
        model: str | None = None,
        sample_rate_hz: float = 20e6,
        signal_power: float = 1,
        seed: int = 0,
        chains: int = 1,
        antennas: int = 1,
    ) -> None:
        if chains not in (1, 2) or antennas not in (1, 2):
            raise ValueError(f"chains and antennas are each 1 or 2, not {chains!r}, {antennas!r}")
        if not delay_samples >= 0:
            raise ValueError(f"delay_samples cannot be negative: {delay_samples}")
        if not (sample_rate_hz > 0 and signal_power > 0):
            raise ValueError("sample_rate_hz and signal_power must be above zero")
        self.snr_db = snr_db
        self._sample_rate_hz = sample_rate_hz
        self._signal_power = signal_power
        # A generator for each, so that adding an antenna changes nothing at the first.
        self._noise_rngs = [np.random.default_rng([seed, 2 * o]) for o in range(antennas)]
        self._path_rngs = {
            (o, i): np.random.default_rng([seed, 1 + 4 * o + 2 * i])
            for o in range(antennas)
            for i in range(chains)
        }
        self._resamplers = [_Resampler(delay_samples) for _ in range(chains)]
        self._carrier_turns = _Ramp(0, 0)
        self._produced = 0
        self.set_model(model)
        self.set_cfo_hz(cfo_hz)
        self.set_clock_ppm(clock_ppm)

    def set_cfo_hz(self, cfo_hz: float) -> None:
        self._carrier_turns.bend(self._produced, cfo_hz / self._sample_rate_hz)

    def set_clock_ppm(self, clock_ppm: float) -> None:
        if not abs(clock_ppm) <= MAX_CLOCK_PPM:
            raise ValueError(f"clock_ppm is within ±{MAX_CLOCK_PPM}, not {clock_ppm}")
        for resampler in self._resamplers:
            resampler.set_clock_ppm(clock_ppm)

    def set_model(self, model: str | None) -> None:
        if model is not None and model not in MODELS:
            raise ValueError(f"model is one of {', '.join(MODELS)}, not {model!r}")
        self._multipaths = {
            ends: _Multipath(model, self._sample_rate_hz, rng)
            for ends, rng in self._path_rngs.items()
            if model
        }

    def redraw(self) -> None:
        """Draws new paths from the model, as if the radios had been moved."""
        for multipath in self._multipaths.values():
            multipath.redraw()

    def push(self, samples: ArrayLike) -> Samples:
        """Returns what arrives. The last few samples wait for the next call, or for `finish`."""
        rows = np.atleast_2d(np.asarray(samples, np.complex64))
        if rows.shape[:-1] != (len(self._resamplers),):
            raise ValueError(
                f"the samples' shape is {rows.shape}, but chains is {len(self._resamplers)}"
            )
        pairs = zip(self._resamplers, rows, strict=True)
        return self._receive([resampler.push(row) for resampler, row in pairs])

    def finish(self) -> Samples:
        """Returns the end of the signal, with its last echo."""
        echo = _REACH + self._multipaths[0, 0].spread if self._multipaths else 0
        ends = [resampler.push(np.zeros(_REACH, np.complex64)) for resampler in self._resamplers]
        return self._receive([np.pad(end, (0, echo)) for end in ends])

    def _receive(self, sent: list[Samples]) -> Samples:
        heard = np.array([self._at_antenna(o, sent) for o in range(len(self._noise_rngs))])
        count = heard.shape[1]
        turns = self._carrier_turns.at(self._produced + np.arange(count))
        self._produced += count
        if turns.any():
            heard *= np.exp(2j * np.pi * turns)
        if self.snr_db is not None:
            amplitude = math.sqrt(self._signal_power) * 10 ** (-self.snr_db / 20)
            for row, rng in zip(heard, self._noise_rngs, strict=True):
                row += amplitude * white_noise(rng, count)
        return heard if len(heard) > 1 else heard.ravel()

    def _at_antenna(self, output: int, sent: list[Samples]) -> Samples:
        parts = [
            self._multipaths[output, i].push(row) if self._multipaths else MIXING[output, i] * row
            for i, row in enumerate(sent)
        ]
        return sum(parts[1:], start=parts[0])


def propagate(samples: ArrayLike, **conditions: Any) -> Samples:
    """Sends `samples` over a `Link` with these `conditions`, and returns all that arrives.

    The link has an input for each row.
    """
    link = Link(**{"chains": len(np.atleast_2d(samples)), **conditions})
    return np.concatenate([link.push(samples), link.finish()], axis=-1)
