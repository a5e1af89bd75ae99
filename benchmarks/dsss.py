# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that 802.11b frames need."""

from functools import partial

import numpy as np
from _curves import MODELS, decibels, frame_loss, needed_db, sweep
from _page import table
from _traffic import random_mpdus
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise

MPDUS = random_mpdus(200, 1000)
CARRIER_HZ, CLOCK_PPM = 2437e6, 40


def traffic(rate_mbps: float, model: str | None) -> np.ndarray:
    rng, pieces = np.random.default_rng(0), []
    for seed, mpdu in enumerate(MPDUS):
        frame = np.pad(wlan.transmit(mpdu, rate_mbps), (rng.integers(200, 2000), 64))
        ppm = rng.uniform(-CLOCK_PPM, CLOCK_PPM)
        link = {"clock_ppm": ppm, "cfo_hz": ppm * 1e-6 * CARRIER_HZ}
        pieces.append(propagate(frame, model=model, seed=seed, **link))
    return np.concatenate(pieces)


def loss(clean: np.ndarray, noise: np.ndarray, effort: str, snr_db: float) -> float:
    frames = wlan.decode(clean + noise * np.float32(10 ** (-snr_db / 20)), effort=effort)
    return frame_loss(frames, MPDUS)


rows = []
for rate_mbps, start_db in ((1, -6), (2, -3), (5.5, -1), (11, 2)):
    rows.append([f"{rate_mbps} Mb/s"])
    for model in MODELS:
        clean = traffic(rate_mbps, model)
        noise = white_noise(np.random.default_rng(0), len(clean))
        for effort in ("best", "fast"):
            curve = sweep(partial(loss, clean, noise, effort), start_db, 1 if model else 0.5)
            rows[-1].append(decibels(needed_db(curve)))
heads = [f"{name}, `{effort}`" for name in MODELS.values() for effort in ("best", "fast")]
print(table(["SNR for 10% PER (dB)", *heads], rows))
