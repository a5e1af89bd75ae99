# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated traffic for the benchmarks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from gnuradio.wlan._transmit.mpdus import with_fcs

CARRIER_HZ = 5.8e9
MARGIN = 64
"""Samples of silence around each frame, for its echoes."""


class Frame(NamedTuple):
    mpdu: bytes
    clean: np.ndarray
    """As sent, with MARGIN around it."""
    seed: int

    def received(self, model: str | None = None, clock_ppm: float = 0) -> np.ndarray:
        """Without noise, from a sender with one crystal. The paths are the same in each call."""
        cfo_hz = clock_ppm * 1e-6 * CARRIER_HZ
        samples = propagate(
            self.clean, model=model, clock_ppm=clock_ppm, cfo_hz=cfo_hz, seed=self.seed
        )
        return np.pad(samples, (0, MARGIN))[: len(self.clean)]


def data_frame(rng: np.random.Generator, rate_mbps: float, length: int) -> Frame:
    mpdu = with_fcs(b"\x08\x00" + rng.bytes(length - 6))
    samples = wlan.transmit(mpdu, rate_mbps, scrambler_seed=int(rng.integers(1, 128)))
    return Frame(mpdu, np.pad(samples, MARGIN), int(rng.integers(1 << 31)))


def back_to_back(rate_mbps: float, length: int, snr_db: float) -> np.ndarray:
    """A million samples or so of frames 16 µs apart, with clocks within 5 ppm."""
    rng, pieces, total = np.random.default_rng(0), [], 0
    while total < 1_000_000:
        frame = data_frame(rng, rate_mbps, length).received(clock_ppm=rng.uniform(-5, 5))
        pieces.append(np.pad(frame, (0, 320 - 2 * MARGIN)))
        total += len(pieces[-1])
    return np.concatenate(pieces) + white_noise(rng, total) * np.float32(10 ** (-snr_db / 20))


LOADS = {
    "54 Mb/s, 1500 bytes": lambda: back_to_back(54, 1500, 30),
    "6 Mb/s, 1500 bytes": lambda: back_to_back(6, 1500, 30),
    "24 Mb/s, 14 bytes": lambda: back_to_back(24, 14, 30),
    "54 Mb/s at 16.5 dB": lambda: back_to_back(54, 1500, 16.5),
    "54 Mb/s at 12 dB": lambda: back_to_back(54, 1500, 12),
    "noise": lambda: white_noise(np.random.default_rng(0), 2_000_000),
}
BUSY = next(iter(LOADS))


def widened(channels: dict[float, np.ndarray], rate_hz: float) -> np.ndarray:
    """One stream with each of these 20 Msps streams at its offset. They are cut to one length."""
    from scipy.signal import resample

    count = min(map(len, channels.values()))
    wide = np.zeros(round(count * rate_hz / 20e6), np.complex64)
    for offset_hz, samples in channels.items():
        turns = offset_hz / rate_hz * np.arange(len(wide))
        wide += resample(samples[:count], len(wide)) * np.exp(2j * np.pi * turns)
    return wide


QUARTERS_HZ = (-30e6, -10e6, 10e6, 30e6)


def busy_channels(offsets_hz: tuple[float, ...], rate_hz: float) -> np.ndarray:
    busy = LOADS[BUSY]()
    return widened({hz: np.roll(busy, 1000 * n) for n, hz in enumerate(offsets_hz)}, rate_hz)


def later_frames(
    mpdus: Sequence[bytes | list[bytes]],
    rate_hz: float,
    model: str | None,
    antennas: int = 1,
    **options: Any,
) -> np.ndarray:
    """An aggregate of each list, 16 µs apart and without noise, with clocks within 20 ppm.

    `options` are those of `wlan.transmit`. Two antennas are rows.
    """
    from scipy.signal import resample

    rng, width_mhz, pieces = np.random.default_rng(0), options.get("width_mhz", 20), []
    for seed, each in enumerate(mpdus):
        frame = wlan.transmit(each, scrambler_seed=1 + seed % 127, **options)
        frame = np.pad(frame[..., :-1], [(0, 0)] * (frame.ndim - 1) + [(8 * width_mhz,) * 2])
        count = round(frame.shape[-1] * rate_hz / 1e6 / width_mhz)
        fast = resample(frame, count, axis=-1)
        ppm = rng.uniform(-20, 20)
        link = {"clock_ppm": ppm, "cfo_hz": ppm * 1e-6 * CARRIER_HZ, "sample_rate_hz": rate_hz}
        pieces.append(
            propagate(fast, model=model, seed=seed, antennas=antennas, **link)[..., :count]
        )
    return np.hstack(pieces)


def random_mpdus(count: int, length: int) -> list[bytes]:
    rng = np.random.default_rng(0)
    return [with_fcs(b"\x88\x00" + rng.bytes(length - 6)) for _ in range(count)]


def write_repeated(path: Path, piece: np.ndarray, samples: float) -> int:
    """Returns how many samples were written."""
    repeats = max(round(samples / len(piece)), 1)
    with path.open("wb") as file:
        for _ in range(repeats):
            piece.astype(np.complex64, copy=False).tofile(file)
    return repeats * len(piece)
