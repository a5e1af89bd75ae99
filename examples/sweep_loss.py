# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws frame loss against SNR for three equalizers, in an office: sweep_loss.py [PICTURE]"""

import sys
from typing import Any

from gnuradio import wlan
from matplotlib import pyplot
from own_stage import fit_echoes

SNR_DB = range(8, 25, 2)
RECEIVERS: dict[str, dict[str, Any]] = {
    "least_squares": {"methods": {"equalizer": "least_squares"}},
    "adaptive": {"methods": {"equalizer": "adaptive"}},
    "fit_echoes": {"methods": {"equalizer": "least_squares"}, "after": {"equalizer": fit_echoes}},
}

figure, axis = pyplot.subplots(figsize=(7, 4), layout="constrained")
for name, receiver in RECEIVERS.items():
    loss = wlan.sweep_loss(SNR_DB, rate_mbps=24, model="bran_a", count=500, **receiver)
    print(f"{name:14}", *(f"{share:6.1%}" for share in loss))
    axis.plot(SNR_DB, loss, "o-", label=name)
axis.set_yscale("log", nonpositive="mask")
axis.set(title="24 Mb/s, 1000 bytes, BRAN A", xlabel="SNR (dB)", ylabel="Frame loss")
axis.grid(which="both", alpha=0.3)
axis.legend()
if sys.argv[1:]:
    figure.savefig(sys.argv[1])
else:
    pyplot.show()
