# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames that share the air with other signals. The noise has unit power."""

import numpy as np
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from signals import random_mpdus


def keyed(rng, count, centre_hz, deviation_hz, samples_per_bit):
    bits = rng.choice([-1, 1], count // samples_per_bit + 1).repeat(samples_per_bit)[:count]
    return np.exp(2j * np.pi * np.cumsum(centre_hz + deviation_hz * bits) / 20e6)


NARROW = {
    "bluetooth": lambda rng, count: keyed(rng, count, rng.integers(-8, 9) * 1e6, 160e3, 20),
    "zigbee": lambda rng, count: keyed(rng, count, rng.choice([-7e6, -2e6, 3e6]), 500e3, 10),
    "oven": lambda rng, count: keyed(rng, count, np.linspace(-7e6, 2e6, count), 0, 1),
}


def sent(rng, length, *mode, model=None, **options):
    """An MPDU, and its frame from a sender with a crystal of its own."""
    [mpdu] = random_mpdus([length], rng.integers(1 << 30))
    frame = wlan.transmit(mpdu, *mode, scrambler_seed=int(rng.integers(1, 128)), **options)
    return mpdu, received(rng, frame, options.get("width_mhz", 20) * 1e6, model)


def received(rng, frame, rate_hz=20e6, model=None):
    ppm, seed = rng.uniform(-30, 30), int(rng.integers(1 << 30))
    link = {"clock_ppm": ppm, "cfo_hz": 2.4e3 * ppm, "sample_rate_hz": rate_hz, "seed": seed}
    return propagate(np.pad(frame, (0, 32)), model=model, **link) * np.exp(1j * seed)


def mixed(rng, *signals, quiet=3000):
    """Each is (start, SNR in dB, samples). The first sample is `quiet` before the earliest."""
    first = min(start for start, _, _ in signals) - quiet
    end = max(start + len(samples) for start, _, samples in signals) + quiet
    air = white_noise(rng, end - first)
    for start, snr_db, samples in signals:
        air[start - first :][: len(samples)] += 10 ** (snr_db / 20) * samples
    return air


def crowded_channel(seed, count):
    """The MPDUs and the samples of `count` collisions, some with 802.11b or Bluetooth."""
    rng, mpdus, signals = np.random.default_rng(seed), [], []
    for n in range(count):
        start = 12_000 * n
        strong = sent(rng, 120, 11) if n % 5 == 4 else sent(rng, 500, 12)
        weak = sent(rng, 300, mcs=1) if n % 2 else sent(rng, 300, 12)
        mpdus += [strong[0], weak[0]]
        signals += [(start, 35, strong[1]), (start + int(rng.integers(-2000, 4000)), 20, weak[1])]
        if n % 3 == 0:
            signals.append((start - 1000, 33, NARROW["bluetooth"](rng, 7300)))
    return mpdus, mixed(rng, *signals)


def losses(counts):
    keys = ("bad_fcs", "bad_header", "overlapped", "interrupted", "gap", "truncated")
    return {key: counts[key] for key in keys if counts[key]}
