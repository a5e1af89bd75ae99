# SPDX-License-Identifier: GPL-3.0-or-later
"""Yip et al.: multiplierless correlators for 802.11a timing."""

import numpy as np
import trials
from gnuradio import wlan
from gnuradio.wlan._correlators.design import design, log_failure
from gnuradio.wlan._correlators.preambles import PREAMBLES
from gnuradio.wlan._correlators.taps import count_adders
from gnuradio.wlan._transmit.ofdm import LONG_TRAINING, SHORT_TRAINING
from report import Report

TITLE = "Yip et al."
STEPS = ("exact", "0.25", "0.5", "1")
FADING = {
    "Rayleigh, 10 dB": (0, 10, (7.8, 7.6, 9.1, 7.3)),
    "Rayleigh, 20 dB": (0, 20, (0.66, 0.57, 1.00, 0.49)),
    "K = 6 dB, 10 dB": (10**0.6, 10, (2.15, 2.03, 2.67, 1.89)),
    "no fading, 10 dB": (1e12, 10, (0.33, 0.27, 0.54, 0.16)),
}
CLAIMS = {"0.25": "just under exact", "0.5": "above exact", "1": "just under exact"}


def preamble_sampled(late: float) -> np.ndarray:
    """Sampled `late` samples late, with a 100 ns raised-cosine edge between its two fields."""
    times = np.arange(320) + late

    def field(carriers: np.ndarray, start: int) -> np.ndarray:
        waves = np.exp(2j * np.pi * np.outer(times - start, np.fft.fftfreq(64)))
        return waves @ carriers[0] / np.linalg.norm(carriers)

    rise = np.sin(np.pi / 4 * (np.clip(times - 160, -1, 1) + 1)) ** 2
    return (1 - rise) * field(SHORT_TRAINING, 0) + rise * field(LONG_TRAINING, 192)


def failures(
    rng: np.random.Generator, count: int, rice: float, carrier_snr_db: float
) -> np.ndarray:
    """For each step and trial, whether the timing is more than 6 samples off."""
    powers = np.exp(-np.arange(10.0))
    preambles = np.array([preamble_sampled(late) for late in (np.arange(40) - 19.5) / 40])
    results = []
    for size in trials.batches(count):
        paths = trials.noise(rng, size, 10) * np.sqrt(powers / powers.sum() / (1 + rice))
        paths[:, 0] += np.sqrt(rice / (1 + rice))
        gains = paths @ np.exp(-2j * np.pi * np.outer(np.arange(10), trials.TURNS))
        sent = preambles[rng.integers(len(preambles), size=size)]
        rows = trials.received(rng, gains, carrier_snr_db + 10 * np.log10(52 / 57.6), 0, sent)
        # The method searches from 96 samples after the start that it is given.
        results.append(
            [abs(trials.timing_errors(f"yip_{step}", rows, 128 - 96)) > 6 for step in STEPS]
        )
    return np.hstack(results)


def run(report: Report) -> None:
    preamble = PREAMBLES["802.11a-short"]
    for step, scales, adders in (
        (0.25, (0.77, 0.89), 38),
        (0.5, (0.92, 1.07), 34),
        (1, (0.72, 1.22), 26),
    ):
        found = design(preamble, step)
        wrong = np.count_nonzero(found.taps != wlan.correlator_taps(f"802.11a-short/{step}"))
        report.value(f"Step {step}: taps that differ from the paper's", wrong, 0, "0")
        for name, ours, model in zip(("least", "greatest"), found.scales, scales):
            report.value(f"Step {step}: {name} scale for these taps", ours, model, slack=0.01)
        report.value(f"Step {step}: adders", count_adders(found.taps), adders, str(adders))
    for step, model in zip(STEPS, (4.69, 4.76, 5.49, 6.26)):
        taps = np.array(wlan.correlator_taps(f"802.11a-short/{step}"))
        ours = 1e4 * np.exp(log_failure(taps, preamble, 10))
        report.value(f"Step {step}: analytic failures per 10⁴, 10 dB", ours, model, slack=0.01)
    for name, (rice, snr_db, models) in FADING.items():
        for step, failed, model in zip(
            STEPS, failures(report.rng, report.trials(100_000), rice, snr_db), models
        ):
            report.share(
                f"Step {step}: timing failures, {name}",
                failed,
                model,
                CLAIMS.get(step, "") if rice < 10 else "",
            )

    levels = range(4, 25, 4)
    panels = {}
    for title, rice in (("Rayleigh", 0), ("Rician, K = 6 dB", 10**0.6)):
        shares = np.array(
            [
                failures(report.rng, report.trials(10_000), rice, level).mean(axis=1)
                for level in levels
            ]
        )
        panels[title] = {f"step {step}": (levels, shares[:, i]) for i, step in enumerate(STEPS)}
    report.curves("E/N₀ (dB)", "Timing failures", panels)
