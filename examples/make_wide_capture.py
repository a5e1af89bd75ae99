# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the wide example: a simulated beacon on each of four channels, overlapping in time."""

from pathlib import Path

import numpy as np
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from gnuradio.wlan._transmit.mpdus import beacon
from scipy.signal import resample

RATE_HZ, CENTRE_HZ, SAMPLES = 80e6, 5210e6, 8000

wide = 0.003 * white_noise(np.random.default_rng(0), SAMPLES)
for place, number in enumerate((44, 36, 48, 40)):
    frame = wlan.transmit(beacon(f"02:00:00:00:00:{number}", f"channel {number}"), 24)
    arrived = propagate(frame, model="bran_a", cfo_hz=2e4 * (place - 2), seed=number)
    channel = np.zeros(SAMPLES // 4, np.complex64)
    channel[100 + 230 * place :][: len(arrived)] = arrived
    turns = (wlan.channel_frequency_hz(number) - CENTRE_HZ) / RATE_HZ * np.arange(SAMPLES)
    wide += 0.05 * resample(channel, SAMPLES) * np.exp(2j * np.pi * turns)
wide.tofile(Path(__file__).with_name("wide_5210MHz_80Msps.cf32"))
