# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes faulty_5180MHz_80Msps.cf32 into the current folder, for gr_wlan measure to test."""

import numpy as np
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate
from gnuradio.wlan._transmit import mpdus
from scipy.signal import resample_poly

GAIN_DB, SKEW_DEG, LEAKAGE_DB, CRYSTAL_PPM = 0.8, 2, -28, 12
BACK_OFF_DB = 10  # of an amplifier that saturates softly

rng, bursts = np.random.default_rng(0), []
for number in range(20):
    mpdu = mpdus.data("02:00:00:00:00:01", "02:00:00:00:00:a1", rng.bytes(1000), number)
    x = resample_poly(
        wlan.transmit(mpdu, 54, scrambler_seed=1 + number), 4, 1, window=("kaiser", 8)
    )
    x = x.real + 1j * x.imag * 10 ** (GAIN_DB / 20) * np.exp(1j * np.radians(SKEW_DEG))
    x += np.std(x) * 10 ** (LEAKAGE_DB / 20)
    x /= (1 + (abs(x) ** 2 / 10 ** (BACK_OFF_DB / 10)) ** 2) ** (1 / 4)
    bursts.append(np.pad(x, 2000))
air = propagate(
    np.concatenate(bursts),
    sample_rate_hz=80e6,
    snr_db=45,
    cfo_hz=CRYSTAL_PPM * 5180,
    clock_ppm=CRYSTAL_PPM,
)
(0.1 * air).tofile("faulty_5180MHz_80Msps.cf32")
