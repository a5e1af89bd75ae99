# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the 802.11ac example: a simulated network on 80 MHz, with frames of every width."""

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
DATA = [mpdus.data(LAB, LAPTOP, TEXT[:400], sequence, qos=True) for sequence in range(6)]
# The offset in MHz, and the arguments of `transmit`. The primary channel is 36, the lowest.
FRAMES: list[tuple[int, Any, dict[str, Any]]] = [
    (-30, mpdus.beacon(LAB, "gr-wlan example"), {"rate_mbps": 24}),
    (0, [], {"format": "vht", "mcs": 0, "width_mhz": 80}),
    (0, DATA[:3], {"format": "vht", "mcs": 9, "width_mhz": 80, "ldpc": True, "short_gi": True}),
    (0, mpdus.ack(LAB), {"rate_mbps": 24, "width_mhz": 80}),
    (-20, DATA[3:5], {"mcs": 4, "width_mhz": 40, "stbc": True}),
    (-30, DATA[5], {"format": "vht", "mcs": 8, "ldpc": True, "stbc": True}),
]

parts = []
for offset_mhz, psdu, options in FRAMES:
    frame = np.pad(wlan.transmit(psdu, **options)[:-1], 64)
    fast = resample(frame, len(frame) * RATE_MHZ // options.get("width_mhz", 20))
    turns = offset_mhz / RATE_MHZ * np.arange(len(fast))
    parts += [np.zeros(SIFS_SAMPLES), fast * np.exp(2j * np.pi * turns)]
air = propagate(np.concatenate(parts), model="bran_a", sample_rate_hz=80e6, cfo_hz=4e4, seed=1)
air = 0.1 * air + 0.001 * white_noise(np.random.default_rng(0), len(air))
air.tofile(Path(__file__).with_name("ac_5210MHz_80Msps.cf32"))
