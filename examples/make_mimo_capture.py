# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the example of two antennas: a simulated network on 80 MHz that sends two streams."""

from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from gnuradio.wlan._transmit import mpdus
from scipy.signal import resample

RATE_MHZ, SIFS_SAMPLES = 80, 1280
LAB, LAPTOP = "02:00:00:00:00:01", "02:00:00:00:00:a1"

TEXT = b"Received with gr-wlan. " * 20
DATA = [mpdus.data(LAB, LAPTOP, TEXT[:400], sequence, qos=True) for sequence in range(7)]
# The offset in MHz, and the arguments of `transmit`. The primary channel is 36, the lowest.
FRAMES: list[tuple[int, Any, dict[str, Any]]] = [
    (-30, mpdus.beacon(LAB, "gr-wlan example"), {"rate_mbps": 24}),
    (0, DATA[:3], {"format": "vht", "mcs": 7, "width_mhz": 80, "streams": 2}),
    (-20, DATA[3], {"mcs": 4, "width_mhz": 40, "stbc": True}),
    (-30, DATA[4], {"mcs": 12, "ldpc": True}),
    (0, DATA[5:], {"format": "he", "mcs": 5, "width_mhz": 80, "ldpc": True, "streams": 2}),
]

parts = []
for offset_mhz, psdu, options in FRAMES:
    chains = np.pad(wlan.transmit(psdu, chains=2, **options)[:, :-1], ((0, 0), (64, 64)))
    fast = resample(chains, chains.shape[1] * RATE_MHZ // options.get("width_mhz", 20), axis=1)
    turns = offset_mhz / RATE_MHZ * np.arange(fast.shape[1])
    parts += [np.zeros((2, SIFS_SAMPLES)), fast * np.exp(2j * np.pi * turns)]
link = {"model": "bran_a", "sample_rate_hz": 80e6, "cfo_hz": 4e4, "seed": 3, "antennas": 2}
air = propagate(np.hstack(parts), **link).T.ravel()
air = 0.1 * air + 0.001 * white_noise(np.random.default_rng(0), len(air))
air.tofile(Path(__file__).with_name("mimo_5210MHz_80Msps.cf32"))
