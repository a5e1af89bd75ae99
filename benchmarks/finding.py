# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames lost to finding a channel, when each is the first that is heard on it."""

import numpy as np
from _curves import MODELS
from _page import table
from _traffic import data_frame, widened
from gnuradio import wlan
from gnuradio.wlan._propagation import white_noise

RATE_HZ, CENTRE_HZ, FRAMES = 80e6, 2442e6, 400
# The rate in Mb/s, the channel model and the SNR.
CASES = [(6, None, -2), (6, None, 0), (6, None, 2), (6, "bran_a", 6), (6, "bran_c", 8)]
CASES += [(6, "bran_c", 25), (1, None, -6), (1, None, -4), (1, "bran_c", 0), (1, "bran_c", 25)]

rows = []
for rate_mbps, model, snr_db in CASES:
    rng, delivered = np.random.default_rng(0), np.zeros(3)
    for _ in range(FRAMES):
        frame, offset_hz = data_frame(rng, rate_mbps, 100), 5e6 * rng.choice([-6, -3, -1, 2, 4, 6])
        arrived = np.pad(frame.received(model, rng.uniform(-20, 20)), (rng.integers(3000), 500))
        wide = widened({offset_hz: arrived}, RATE_HZ)
        wide += white_noise(rng, len(wide)) * np.sqrt(RATE_HZ / 20e6 / 10 ** (snr_db / 10))
        ways = {"offsets_hz": [offset_hz]}, {"frequency_hz": CENTRE_HZ}, {}
        for n, options in enumerate(ways):
            frames = wlan.decode(wide, sample_rate_hz=RATE_HZ, **options)
            delivered[n] += [f.mpdu for f in frames] == [frame.mpdu]
    name = f"{rate_mbps} Mb/s, {MODELS[model]}, {snr_db} dB".replace("-", "−")
    rows.append([name, *(f"{n / FRAMES:.1%}" for n in delivered)])
print(table(["Delivered", "Named", "Found, frequency known", "Found, frequency unknown"], rows))
