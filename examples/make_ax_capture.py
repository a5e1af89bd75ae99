# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the 802.11ax example: a simulated access point, with frames for one user and for three."""

from pathlib import Path

import numpy as np
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from gnuradio.wlan._transmit import mpdus

LAB, SIFS_SAMPLES, COLOR = "02:00:00:00:00:01", 320, 21
LAPTOP, PHONE, SENSOR = "02:00:00:00:00:a1", "02:00:00:00:00:a2", "02:00:00:00:00:a3"
TEXT = b"Received with gr-wlan. " * 40


def data(station: str, size: int, sequence: int) -> bytes:
    return mpdus.data(LAB, station, TEXT[:size], sequence, qos=True)


USERS = [
    wlan.HeUser([data(LAPTOP, 200, 3), data(LAPTOP, 200, 4)], 1, 106, 1, mcs=7, ldpc=True),
    wlan.HeUser(data(SENSOR, 10, 1), 3, 26, 5, mcs=3),
    wlan.HeUser(data(PHONE, 100, 1), 2, 52, 4, mcs=4),
]
FRAMES = [
    wlan.transmit(mpdus.beacon(LAB, "gr-wlan example"), 24),
    wlan.transmit(
        [data(LAPTOP, 800, n) for n in (1, 2)],
        format="he",
        mcs=10,
        ldpc=True,
        guard_ns=1600,
        packet_extension_us=8,
        bss_color=COLOR,
    ),
    wlan.transmit_ofdma(USERS, sig_b_mcs=1, bss_color=COLOR),
    wlan.transmit(
        data(SENSOR, 20, 2),
        format="he",
        mcs=0,
        dcm=True,
        extended_range_tones=242,
        midamble_period=10,
        bss_color=COLOR,
    ),
    wlan.transmit(data(PHONE, 300, 2), format="he", mcs=5, stbc=True, bss_color=COLOR),
]

sent = np.concatenate([np.pad(frame, (SIFS_SAMPLES, 0)) for frame in [*FRAMES, np.zeros(0)]])
air = propagate(sent, model="bran_a", cfo_hz=4e4, clock_ppm=8, seed=1)
air = 0.1 * air + 0.001 * white_noise(np.random.default_rng(0), len(air))
air.astype(np.complex64).tofile(Path(__file__).with_name("ax_5180MHz_20Msps.cf32"))
