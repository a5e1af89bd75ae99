# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that 802.11n, ac and ax frames need, with each code.

Arguments choose the formats.
"""

import sys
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
    ("he", 20, 0, None),
    ("he", 20, 7, None),
    ("he", 20, 4, "bran_a"),
    ("he", 20, 11, None),
    ("he", 80, 11, None),
    ("he", 80, 11, "bran_a"),
    ("he-er-dcm", 20, 0, None),
]
FORMATS = {"he-er-dcm": {"format": "he", "extended_range_tones": 242, "dcm": True}}
OVERSAMPLING = 1.25


def loss(clean: np.ndarray, rate_hz: float, effort: str, snr_db: float) -> float:
    noise = white_noise(np.random.default_rng(0), len(clean))
    samples = clean + noise * np.float32(np.sqrt(OVERSAMPLING / 10 ** (snr_db / 10)))
    frames = wlan.decode(samples, sample_rate_hz=rate_hz, frequency_hz=CARRIER_HZ, effort=effort)
    return 1 - len({frame.mpdu for frame in frames} & set(MPDUS)) / len(MPDUS)


rows = []
for name, width_mhz, mcs, model in LINKS:
    if sys.argv[1:] and name not in sys.argv[1:]:
        continue
    rows.append([f"{name.upper().replace('-', ' ')} MCS {mcs}, {width_mhz} MHz, {MODELS[model]}"])
    options = {"format": name, "mcs": mcs, "width_mhz": width_mhz, **FORMATS.get(name, {})}
    rate_hz = OVERSAMPLING * 1e6 * width_mhz
    for ldpc in (False, True):
        if name == "he" and not ldpc and (mcs > 9 or width_mhz > 20):
            rows[-1] += ["none"] * 2
            continue
        clean = later_frames([[mpdu] for mpdu in MPDUS], rate_hz, model, ldpc=ldpc, **options)
        for effort in ("best", "fast"):
            curve = sweep(
                partial(loss, clean, rate_hz, effort),
                2.5 * mcs - 2 - 3 * (name in FORMATS),
                1 if model else 0.5,
            )
            rows[-1].append(decibels(needed_db(curve)))
codes = [f"{code}, `{effort}`" for code in ("BCC", "LDPC") for effort in ("best", "fast")]
print(table(["SNR for 10% loss (dB)", *codes], rows))
