# SPDX-License-Identifier: GPL-3.0-or-later
"""Every detector, estimator and timing method on the same frames, among the defaults."""

import time
from collections.abc import Callable

import numpy as np
import trials
from _page import machine, table
from gnuradio import wlan
from gnuradio.wlan import _phy
from gnuradio.wlan._correlators.design import rounded
from gnuradio.wlan._correlators.preambles import PREAMBLES
from gnuradio.wlan._correlators.taps import count_adders
from gnuradio.wlan._transmit.mpdus import with_fcs
from report import Report

TITLE = "All methods on the same frames"
MODELS = {"awgn": "AWGN", "bran_a": "BRAN A", "bran_c": "BRAN C"}
SNR_DB = 5
STAGES = ("packet_detector", "cfo_estimator", "symbol_timing")

# Real multipliers, adders and delays of a pipeline that takes a sample in each clock. Peak
# searches, angles and the confirmation that all methods share are left out.
POWER = np.array([2, 1, 0])


def repeats(lag: int, window: int) -> np.ndarray:
    return np.array([4, 6, 2 * lag + 2 * window])


def energy(window: int) -> np.ndarray:
    return np.array([2, 3, window])


def correlator(preset: str) -> np.ndarray:
    taps = np.array(wlan.correlator_taps(f"802.11a-{preset}"))
    if "exact" in preset:
        return np.array([4 * len(taps), 4 * len(taps) - 2, 2 * len(taps) - 2]) + POWER
    return np.array([0, count_adders(taps), 2 * len(taps) - 2]) + POWER


_TERNARY = count_adders(rounded(PREAMBLES["802.11a-long"].period * 0.5 / 0.45, 1))
_SHI_SERPEDIN_SQUARED = np.array([27, 48, 1032])  # Canet et al.'s count, as is their own
OPERATIONS = {
    "packet_detector": {
        "autocorrelation": repeats(16, 9) + repeats(64, 6) + 2 * (energy(0) + POWER),
        "troya": repeats(64, 64) + energy(64) + POWER + [0, 1, 16],
        "pionteck": repeats(80, 80) + energy(160) + POWER + [1, 1, 0],
    },
    "cfo_estimator": {
        "two_lags": repeats(16, 0) + repeats(64, 0) + energy(0),
        "troya": repeats(64, 64) + [4, 4, 2],
        "troya_float": repeats(64, 64) + [4, 8, 2],
        "berkeley": repeats(16, 64) + repeats(64, 64),
        "nokia": repeats(16, 64) + repeats(32, 64),
        "pionteck": repeats(80, 80) + repeats(16, 0),
    },
    "symbol_timing": {
        "first_path": np.array([0, _TERNARY + 4, 128 + 126 + 8]) + POWER,
        **{f"yip_{step}": correlator(f"short/{step}") for step in ("1", "0.5", "0.25", "exact")},
        "pham": correlator("long/0.5"),
        "troya": repeats(64, 64) + POWER + [0, 1, 16],
        "canet": np.array([7, 48, 206]),
        # In place of four squared magnitudes, four CORDICs of 36 adders.
        "shi_serpedin": _SHI_SERPEDIN_SQUARED - 4 * POWER + [0, 4 * 36, 0],
        "shi_serpedin_squared": _SHI_SERPEDIN_SQUARED,
        "berkeley": correlator("short/exact") + repeats(16, 16) + POWER + [1, 0, 0],
        "nokia": correlator("long/exact") + [0, 1, 64],
        "pionteck": repeats(80, 80) + energy(160) + POWER + [0, 1, 0],
    },
}


def timed(call: Callable[[], object]) -> float:
    began = time.process_time()
    call()
    return time.process_time() - began


def scores(rows: np.ndarray, cfo: np.ndarray, stage: str, name: str) -> tuple[float, ...]:
    """Shares missed and lost, and the RMS errors in timing and in offset of the frames found."""
    methods = dict.fromkeys(STAGES, "") | {stage: name}
    samples = rows.ravel()
    starts = _phy.detect(methods["packet_detector"], samples)[0]
    cfo_hz = _phy.estimate_cfo(methods["cfo_estimator"], samples, starts)
    starts, _, confirmed = _phy.locate(methods["symbol_timing"], samples, starts, cfo_hz)
    errors = starts % trials.LENGTH - trials.START
    found = np.flatnonzero(confirmed & (abs(errors) <= 16))
    trial, first = np.unique(starts[found] // trials.LENGTH, return_index=True)
    found = found[first]
    cfo_errors_khz = (cfo_hz[found] - cfo[trial] * trials.SPACING_HZ) / 1e3
    good = len(wlan.decode(samples, effort="fast", methods=methods))
    rms = [
        np.sqrt(np.mean(e**2)) if len(found) else np.nan for e in (errors[found], cfo_errors_khz)
    ]
    return 1 - len(found) / len(rows), 1 - good / len(rows), *rms


def costs(rows: np.ndarray, noise: np.ndarray, stage: str, name: str) -> list[str]:
    """False alarms in noise, and CPU time."""
    starts = _phy.detect(name if stage == "packet_detector" else "", noise)[0]
    cfo_hz = _phy.estimate_cfo(name if stage == "cfo_estimator" else "", noise, starts)
    confirmed = _phy.locate(name if stage == "symbol_timing" else "", noise, starts, cfo_hz)[2]
    alarms = f"{len(starts) / len(noise) * 1e7:.0f} / {confirmed.sum() / len(noise) * 1e7:.0f}"
    if stage == "packet_detector":
        piece = noise[:16384]
        seconds = timed(lambda: [_phy.detect(name, piece) for _ in range(50)])
        return [alarms, f"{seconds / 50 / len(piece) * 1e9:.1f} ns a sample"]
    many = np.full(3000, trials.START)
    call = (
        (_phy.estimate_cfo, name, rows[0], many)
        if stage == "cfo_estimator"
        else (_phy.locate, name, rows[0], many, 0.0 * many)
    )
    return [alarms, f"{timed(lambda: call[0](*call[1:])) / len(many) * 1e6:.1f} µs a frame"]


def run(report: Report) -> None:
    rng, count, levels = report.rng, report.trials(2000), (-2, 0, 2, SNR_DB, 10, 15)
    sent = wlan.transmit(with_fcs(rng.bytes(4)), 6)[:-1]
    cfo = rng.uniform(-0.7, 0.7, count)
    results = {}
    for model in MODELS:
        gains = trials.responses(rng, model, count, trials.TURNS)
        for level in levels:
            rows = trials.received(rng, gains, level, cfo, sent)
            for stage, methods in OPERATIONS.items():
                for name in methods:
                    if level == SNR_DB or (stage != "cfo_estimator" and report.divisor == 1):
                        results[model, level, stage, name] = scores(rows, cfo, stage, name)

    noise = trials.noise(rng, report.trials(10**7))
    report.text = (
        f"{count} frames of 8 bytes at 6 Mb/s and {SNR_DB} dB, with CFO within ±0.7 spacings. "
        "Each cell's three figures are for AWGN / BRAN A / BRAN C. False alarms are candidates / "
        "confirmed preambles in 10⁷ samples of noise. "
        f"Operations are real multipliers / adders / delays. The CPU is {machine()}.\n"
    )
    heads = ["Missed (%)", "PER (%)", "RMS timing error", "RMS CFO error (kHz)"]
    for stage, methods in OPERATIONS.items():
        lines = []
        for name, operations in methods.items():
            figures = np.array([results[model, SNR_DB, stage, name] for model in MODELS]) * [
                100,
                100,
                1,
                1,
            ]
            cells = [" / ".join(f"{value:.1f}" for value in column) for column in figures.T]
            alarms, cpu = costs(rows, noise, stage, name)
            lines.append([f"`{name}`", *cells, alarms, " / ".join(map(str, operations)), cpu])
        report.text += "\n" + table([stage, *heads, "False alarms", "Operations", "CPU"], lines)

    def curves(model: str) -> dict[str, tuple]:
        lines = {}
        for stage, label in (("symbol_timing", ""), ("packet_detector", " detector")):
            for name in list(OPERATIONS[stage])[bool(label) :]:
                known = [level for level in levels if (model, level, stage, name) in results]
                lines[name + label] = (
                    known,
                    [results[model, level, stage, name][1] for level in known],
                )
        return lines

    report.curves("SNR (dB)", "PER", {title: curves(model) for model, title in MODELS.items()})
