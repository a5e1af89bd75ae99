# SPDX-License-Identifier: GPL-3.0-or-later
"""An equalizer in numpy, in place of the receiver's: it fits a few echoes to the training."""

from pathlib import Path

import numpy as np
from gnuradio import wlan

DELAYS = np.arange(-2, 12)  # in samples, for frames of 64 carriers


def fit_echoes(inside: wlan.Dissection) -> None:
    rough = np.mean(inside.received_training / inside.sent_training[0], axis=0)
    echoes = np.exp(-2j * np.pi * np.outer(inside.carriers, DELAYS) / 64)
    gains = echoes @ np.linalg.lstsq(echoes, rough, rcond=None)[0]
    inside.points = inside.received / gains
    inside.weights *= abs(gains / rough) ** 2


if __name__ == "__main__":
    samples = wlan.open_capture(Path(__file__).parent / "example.cf32").read()
    for name, after in (("least squares", {}), ("fitted echoes", {"equalizer": fit_echoes})):
        methods = {"equalizer": "least_squares"}
        found = wlan.dissect(samples, methods=methods, effort="fast", after=after)
        print(f"{name}: EVM {np.mean([inside.evm_db for inside in found]):.1f} dB")
