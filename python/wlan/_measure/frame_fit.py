# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's carriers against those that were sent (IEEE 802.11-2020, 17.3.9.8)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._least_squares import Array, ChannelFit, through, trained_channel
from .reference import Reference

_IMAGE_ROUNDS = 3
# An image is known to 0.3 dB and 2 degrees at the least, or not given.
_LARGEST_IMAGE_ERROR = 0.025
_TINY = 1e-30


class Images(NamedTuple):
    gains: Array
    """For each stream, that of its conjugate over its own."""
    variances: Array
    """Infinite where the frame does not tell."""


class FrameFit:
    """One channel for the whole frame, and a phase for each symbol."""

    def __init__(self, carriers: Array, frame: Reference) -> None:
        self._frame, self._all = frame, carriers
        self._data = slice(frame.training_rows, None)
        self._sent = frame.sent[:, : carriers.shape[1]]
        self._is_used = np.any(self._sent != 0, axis=0)
        self._received = carriers[..., frame.carriers + frame.fft_points // 2] * self._is_used
        training = (self._received[:, : frame.training_rows], self._sent[:, : frame.training_rows])
        self._trained = trained_channel(*training, frame.carriers, frame.is_pilot)

        self._fit, self._channel = ChannelFit(self._sent), self._trained
        for _ in range(2):
            self._phases = _phases(self._received, through(self._channel, self._sent))
            self._aligned = self._received * self._phases.conj()
            self._channel = self._fit.channel(self._aligned)
        self._expected = through(self._channel, self._sent)
        self._residual = self._aligned - self._expected
        self._freedom = self._is_used - self._fit.leverage()
        self.noise = _energy(self._residual) / len(carriers) / max(self._freedom.sum(), 1)

    def drifts(self) -> tuple[float, float, float]:
        """The carrier's offset in Hz, the clock's error, and the variance of that."""
        frame = self._frame
        windows = np.where(
            np.arange(len(frame.offsets)) < frame.training_rows,
            frame.training_window,
            frame.fft_points,
        )
        times = frame.offsets + windows / 2
        times -= times.mean()
        turn = times @ np.unwrap(np.angle(self._phases[:, 0])) / (times @ times)

        # A fast clock turns each carrier on by its number times the time.
        powers = np.sum(abs(self._expected) ** 2, axis=(0, 1)) + _TINY
        middle = np.average(frame.carriers, weights=powers)
        levers = 2 * np.pi / frame.fft_points * np.outer(times, frame.carriers - middle)
        change = self._fit.residual(1j * levers * self._expected)
        information = _energy(change) + _TINY
        clock = np.vdot(change, self._residual).real / information
        turn -= 2 * np.pi * clock * middle / frame.fft_points
        return turn * frame.rate_hz / (2 * np.pi), clock, self.noise / 2 / information

    def standard_errors(self) -> Array:
        """With the channel from the training alone, and each symbol's phase from its pilots."""
        received, is_pilot = self._received[:, self._data], self._frame.is_pilot
        expected = through(self._trained, self._sent[:, self._data])
        phases = _phases(received[..., is_pilot], expected[..., is_pilot])
        return self._equalized(self._trained, received * phases.conj() - expected)

    def error_powers(self) -> Array:
        errors = self._equalized(self._channel, self._residual[:, self._data])
        # The fit has taken a share of each error for the channel, which in a short frame is large.
        return np.asarray(
            abs(errors) ** 2 / self._freedom[self._data][:, ~self._frame.is_pilot].mean()
        )

    def gains(self) -> Array:
        gains = np.sum(abs(self._channel) ** 2, axis=(0, 1))
        return np.where(self._frame.is_pilot & (len(self._sent) > 1), np.nan, gains)

    def leakage(self) -> float:
        symbols = self._all[:, self._data] * self._phases[self._data].conj()
        centres = symbols[..., self._frame.fft_points // 2]
        rest = (_energy(symbols) - _energy(centres)) / centres.shape[1]
        return _energy(centres.mean(axis=1)) / (rest + _TINY)

    def images(self, gains: Array | None = None) -> Images:
        """The modulator comes before the channel and the carrier's offset, so neither matters."""
        is_data = ~self._frame.is_pilot
        sent, image = self._sent[..., is_data], self._image()[..., is_data]
        received = self._aligned[..., is_data]
        gains = np.zeros(len(sent), complex) if gains is None else gains
        for _ in range(_IMAGE_ROUNDS):
            distorted = sent + gains[:, None, None] * image
            fit = ChannelFit(distorted)
            channel = fit.channel(received)
            received = received * _phases(received, through(channel, distorted)).conj()
            residual = fit.residual(received).ravel()
            changes = np.array(
                [fit.residual(channel[:, s, None] * image[s]).ravel() for s in range(len(sent))]
            )
            information = changes.conj() @ changes.T
            gains = gains + np.linalg.lstsq(information, changes.conj() @ residual, rcond=1e-6)[0]
        noise = _energy(residual) / len(received) / max(self._freedom[:, is_data].sum(), 1)
        variances = (noise + _TINY) / (information.diagonal().real + _TINY**2)
        return Images(gains, np.where(variances < _LARGEST_IMAGE_ERROR**2, variances, np.inf))

    def points(self, images: Array, *, trusts_data: bool) -> Array:
        """[stream, symbol, carrier], with these images taken out. Not for STBC."""
        frame, received = self._frame, self._received
        sent = self._sent + images[:, None, None] * self._image()
        if trusts_data:
            channel, known = ChannelFit(sent).channel(self._aligned), np.ones_like(frame.is_pilot)
        else:
            rows, known = slice(frame.training_rows), frame.is_pilot
            channel = trained_channel(received[:, rows], sent[:, rows], frame.carriers, known)
        phases = _phases(received[..., known], through(channel, sent)[..., known])
        points = self._equalized(channel, (received * phases.conj())[:, self._data])
        return np.asarray(points - images[:, None, None] * frame.mirrored(points))

    def _image(self) -> Array:
        return np.asarray(self._frame.mirrored(self._sent) * self._is_used)

    def _equalized(self, channel: Array, errors: Array) -> Array:
        """By zero forcing, or by undoing the space-time block code."""
        if self._frame.is_stbc:
            one, other = channel[:, 0, None], channel[:, 1, None]
            early, late = errors[:, 0::2], errors[:, 1::2]
            pairs = [
                one.conj() * early + other * late.conj(),
                one.conj() * late - other * early.conj(),
            ]
            points = np.stack(pairs, axis=2).sum(axis=0).reshape(1, *errors.shape[1:])
            return np.asarray(points / (np.sum(abs(channel) ** 2, axis=(0, 1)) + _TINY))
        # Each stream is a symbol, and each antenna a row, of a fit the other way round.
        scale = math.sqrt(_energy(channel) / channel.size) + _TINY
        zero_forcing = ChannelFit(channel.swapaxes(0, 1) / scale)
        return zero_forcing.channel(errors.swapaxes(0, 1) / scale).swapaxes(0, 1)


def _phases(received: Array, expected: Array) -> Array:
    """For each symbol, as a column of phasors."""
    return np.exp(1j * np.angle(np.einsum("ank,ank->n", received, expected.conj())))[:, None]


def _energy(values: Array) -> float:
    return float(np.vdot(values, values).real)
