# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames at two antennas, as rows. The paths are plain matrices, and the noise has unit power."""

import numpy as np
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from scipy.stats import unitary_group
from signals import decoded, good, random_mpdus


def noise_like(rng, rows):
    return white_noise(rng, rows.size).reshape(rows.shape)


def from_direction(radians, samples):
    return np.outer([1, np.exp(1j * radians)], samples)


def arrived(rng, chains, rate_hz=20e6, paths=None, ppm=None):
    """Each antenna has the frame's power. `paths` is [antenna][chain], or [delay] of those."""
    chains = np.pad(np.atleast_2d(chains), ((0, 0), (0, 64)))
    if paths is None:
        paths = 2**0.5 * unitary_group.rvs(2, random_state=rng)
        paths = paths if len(chains) == 2 else (paths / abs(paths))[:, :1]
    paths = np.reshape(paths, (-1, 2, len(chains)))
    rows = sum(gains @ np.roll(chains, delay, 1) for delay, gains in enumerate(paths))
    ppm = rng.uniform(-30, 30) if ppm is None else ppm
    link = {"clock_ppm": ppm, "cfo_hz": 5.2e3 * ppm, "sample_rate_hz": rate_hz}
    return np.array([propagate(row, **link) for row in rows])


def rayleigh(rng, chains):
    """Four paths 50 ns apart, each of which fades by itself."""
    powers = np.array([0.6, 0.25, 0.1, 0.05])[:, None, None]
    return white_noise(rng, 8 * chains).reshape(4, 2, chains) * np.sqrt(powers)


def pair_traffic(rng, count, length, mode, paths=lambda rng, chains: None):
    """The MPDUs, and their frames without noise."""
    sent, pieces = random_mpdus([length] * count, rng.integers(1 << 30)), []
    width_mhz = mode.get("width_mhz", 20)
    for mpdu in sent:
        chains = np.atleast_2d(wlan.transmit(mpdu, **mode))
        pieces.append(np.zeros((2, rng.integers(40, 80) * width_mhz), np.complex64))
        pieces.append(arrived(rng, chains, width_mhz * 1e6, paths(rng, len(chains))))
    return sent, np.hstack([*pieces, np.zeros((2, 100 * width_mhz))])


def heard(rows, mode=(), **options):
    """The frames and the counts, from one row or two."""
    rate_hz = dict(mode).get("width_mhz", 20) * 1e6
    options.setdefault("sample_rate_hz", rate_hz)
    return decoded(np.transpose(rows), antennas=np.ndim(rows), **options)


def delivered(rows, mode=(), **options):
    return set(good(heard(rows, mode, **options)[0]))


def amplitude(decibels):
    return 10 ** (decibels / 20)
