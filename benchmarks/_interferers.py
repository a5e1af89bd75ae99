# SPDX-License-Identifier: GPL-3.0-or-later
"""Other users of the band, at unit power. `n` counts the samples that are wanted, at 20 Msps."""

import numpy as np

Rng = np.random.Generator


def turning(turns: np.ndarray) -> np.ndarray:
    angles = (2 * np.pi * (turns % 1)).astype(np.float32)
    return np.cos(angles) + np.complex64(1j) * np.sin(angles)


def signs(rng: Rng, n: np.ndarray) -> np.ndarray:
    """A random sign for each microsecond."""
    return rng.choice([-1, 1], (n[-1] + 1) // 20 + 1)[n // 20]


def bluetooth(rng: Rng, n: np.ndarray) -> np.ndarray:
    """GFSK at 1 Mb/s with an index of 0.32, on one of its channels."""
    pulse = np.exp(-0.5 * (np.arange(-15, 16) / 5.3) ** 2)
    deviation = np.convolve(0.008 * signs(rng, n), pulse / pulse.sum(), "same")
    return turning(np.cumsum(deviation + (rng.integers(-9, 10) + rng.normal(0, 0.03)) / 20))


def zigbee(rng: Rng, n: np.ndarray) -> np.ndarray:
    """MSK at 2 Mchip/s, on one of the four channels that lie in one of Wi-Fi's."""
    chips = signs(rng, 2 * n)
    return turning(np.cumsum(0.025 * chips + rng.choice([-7, -2, 3, 8]) / 20))


def oven(rng: Rng, n: np.ndarray) -> np.ndarray:
    """A carrier that sweeps by 10 MHz in a millisecond."""
    return turning(rng.uniform(-0.4, 0) * n + 1.25e-5 * n**2)
