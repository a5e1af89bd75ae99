# SPDX-License-Identifier: GPL-3.0-or-later
"""Pham et al.: multiplierless correlators on the 802.16 preamble."""

import numpy as np
import trials
from gnuradio import wlan
from gnuradio.wlan import _phy
from gnuradio.wlan._correlators.preambles import PREAMBLES
from report import Bound, Report

TITLE = "Pham et al."
STEPS = ("exact", "1", "0.5", "0.25", "0.125")
FAILURES = {
    0: (3.7, 7.8, 4.1, 4.1, 3.8),
    4: (0.04, 0.43, 0.03, 0.05, 0.045),
    6: (0, 0.055, 0, 0.005, 0),
}
# Silence, then the prefix and the start of the first symbol.
SENT = np.r_[np.zeros(64), np.resize(np.roll(PREAMBLES["802.16"].period, 32), 128)]
FULL_PEAK = 95


def magnitudes(rows: np.ndarray, step: str, in_integers: bool = False) -> np.ndarray:
    """The Multiplierless Correlator block's output, from the prefix's start on."""
    taps, exact = wlan.correlator_taps(f"802.16/{step}"), step == "exact"
    if in_integers:
        words = np.clip(np.rint(rows.astype(np.complex64).view(np.float32) * 8192), -32768, 32767)
        block = wlan.multiplierless_correlator(taps, item_type="sc16", exact=exact)
        out = (
            trials.run_blocks(words.astype(np.int16), [block], np.int32).astype(float).view(complex)
        )
    else:
        block = wlan.multiplierless_correlator(taps, exact=exact)
        out = trials.run_blocks(rows.astype(np.complex64), [block], np.complex64)
    return abs(out).reshape(rows.shape)[:, 64:]


def run(report: Report) -> None:
    [clean] = magnitudes(SENT[None], "exact")
    report.value("Index of the first peak", clean[:64].argmax(), 31, "34")
    report.value("Index of the second peak", clean.argmax(), FULL_PEAK, "98")
    for step, parts in zip(STEPS[1:], (57, 94, 108, 119)):
        taps = np.array(wlan.correlator_taps(f"802.16/{step}"))
        report.value(
            f"Step {step}: nonzero I and Q coefficients", np.count_nonzero(taps.view(float)), parts
        )

    levels, curves = (-4, -2, 0, 2, 4, 6), {step: [] for step in STEPS}
    for level in levels:
        rows = SENT + trials.noise(report.rng, report.trials(20_000), len(SENT)) * 10 ** (
            -level / 20
        )
        for i, step in enumerate(STEPS):
            failed = _phy.pham_decision(magnitudes(rows, step)) != FULL_PEAK
            curves[step].append(failed.mean())
            if level in FAILURES:
                claim = "worst" if step == "1" else "within 0.05% of exact" * (level > 4 and i > 0)
                report.share(
                    f"Step {step}: timing failures, {level} dB", failed, FAILURES[level][i], claim
                )
            if (level, step) == (0, "0.5"):
                fixed = _phy.pham_decision(magnitudes(rows, step, in_integers=True)) != FULL_PEAK
                report.share(
                    "Step 0.5: decisions changed by 16-bit input, 0 dB",
                    fixed != failed,
                    None,
                    bound=Bound(0, 0.1),
                )
    report.curves(
        "SNR (dB)",
        "Timing failures",
        {"AWGN": {f"step {s}": (levels, curves[s]) for s in STEPS}},
    )
