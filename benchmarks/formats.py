# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that 802.11n and 802.11ac frames need, with each code."""

from functools import partial

import numpy as np
from _curves import MODELS, decibels, needed_db, sweep
from _page import table
from _traffic import CARRIER_HZ, later_frames, random_mpdus
from gnuradio import wlan
from gnuradio.wlan._propagation import white_noise

MPDUS = random_mpdus(200, 1000)
# The format, the width in MHz, the MCS and the paths.
LINKS = [
    ("ht", 20, 0, None),
    ("ht", 20, 7, None),
    ("ht", 40, 4, "bran_a"),
    ("vht", 20, 8, None),
    ("vht", 40, 9, None),
    ("vht", 80, 0, None),
    ("vht", 80, 4, "bran_a"),
    ("vht", 80, 9, None),
    ("vht", 80, 9, "bran_a"),
]
OVERSAMPLING = 1.25


def loss(clean: np.ndarray, rate_hz: float, effort: str, snr_db: float) -> float:
    noise = white_noise(np.random.default_rng(0), len(clean))
    samples = clean + noise * np.float32(np.sqrt(OVERSAMPLING / 10 ** (snr_db / 10)))
    frames = wlan.decode(samples, sample_rate_hz=rate_hz, frequency_hz=CARRIER_HZ, effort=effort)
    return 1 - len({frame.mpdu for frame in frames} & set(MPDUS)) / len(MPDUS)


rows = []
for name, width_mhz, mcs, model in LINKS:
    rows.append([f"{name.upper()} MCS {mcs}, {width_mhz} MHz, {MODELS[model]}"])
    options = {"format": name, "mcs": mcs, "width_mhz": width_mhz}
    rate_hz = OVERSAMPLING * 1e6 * width_mhz
    for ldpc in (False, True):
        clean = later_frames([[mpdu] for mpdu in MPDUS], rate_hz, model, ldpc=ldpc, **options)
        for effort in ("best", "fast"):
            curve = sweep(partial(loss, clean, rate_hz, effort), 2.5 * mcs - 2, 1 if model else 0.5)
            rows[-1].append(decibels(needed_db(curve)))
codes = [f"{code}, `{effort}`" for code in ("BCC", "LDPC") for effort in ("best", "fast")]
print(table(["SNR for 10% loss (dB)", *codes], rows))
