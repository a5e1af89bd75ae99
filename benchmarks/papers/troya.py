# SPDX-License-Identifier: GPL-3.0-or-later
"""Troya et al.: the plateau detector, the carrier offset over ±1.5 spacings, CORDIC and FFT."""

import numpy as np
import trials
from gnuradio import blocks, gr, wlan
from gnuradio.wlan import _phy
from report import Bound, Report

TITLE = "Troya et al."
LEVELS_DB = (0, 5, 10)
WRONG_WHOLE = {"troya_float": (1.26, 0.04, 0.01), "troya": (1.38, 0.04, 0.01)}
RMS = {
    "troya": (0.031, 0.013, 0.0066),
    "berkeley": (0.024, 0.012, 0.0064),
    "nokia": (0.045, 0.020, 0.0105),
}
TIMED = {"troya": (51, 77, 92), "berkeley": (60, 93, 100), "nokia": (100, 100, 100)}


def outcomes(
    rng: np.random.Generator, count: int, snr_db: float
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each method's errors in offset and in timing."""
    results = {}
    gains = trials.responses(rng, "awgn", count, trials.TURNS)
    for limit, names in ((1.45, ("troya_float", "troya", "berkeley")), (0.74, ("nokia",))):
        cfo = rng.uniform(-limit, limit, count)
        rows = trials.received(rng, gains, snr_db, cfo)
        # Earlier candidates are false alarms in the noise before the frame, and count elsewhere.
        plateau = trials.first_detections("troya", rows, earliest=-96)
        for name in names:
            if name.startswith("troya"):
                found = np.where(abs(plateau) < trials.START, plateau, 0).astype(int)
                results[name] = (trials.estimate_cfo(name, rows, found) - cfo, plateau)
            else:
                estimate = trials.estimate_cfo(name, rows)
                results[name] = (
                    estimate - cfo,
                    trials.timing_errors(name, rows, 0, estimate * (name == "nokia")),
                )
    return results


def noiseless_peaks(report: Report) -> None:
    samples = trials.turned(trials.frame_start()[None], 0.7)[0]
    sizes = {}
    for name, period in (("short", samples[:16]), ("long", samples[:64])):
        taps = wlan.correlator_taps(f"802.11a-{name}/exact")
        block = wlan.multiplierless_correlator(taps, exact=True)
        sizes[name] = abs(trials.run_blocks(samples, [block], np.complex64)) / (
            np.linalg.norm(taps) * np.sqrt(len(period))
        )
    report.value("L-STF peak, CFO 0.7", sizes["short"][96], 0.95, "survives", slack=0.01)
    report.value("L-LTF peak, CFO 0.7", sizes["long"][255], 0.39, "vanishes", slack=0.02)
    report.value(
        "Largest L-LTF sidelobe", np.delete(sizes["long"][:320], [255, 319]).max(), 0.40, slack=0.02
    )


def arithmetic(report: Report) -> None:
    pairs = report.rng.integers(-32768, 32768, (report.trials(100_000), 2))
    errors = np.angle(np.exp(1j * np.pi * _phy.cordic_angle(pairs) / 32768) * (pairs @ [1, -1j]))
    report.value(
        "CORDIC: RMS error of the angle",
        np.degrees(np.sqrt(np.mean(errors**2))),
        None,
        unit="°",
        bound=Bound(0, 0.012),
    )

    samples = trials.noise(report.rng, 3, 64)
    fields = [
        {"kind": kind, "symbols": symbols, "offset": 0, "prefix": 0, "advance": 0, "first_pilot": 0}
        | {"carriers": "non-ht", "modulation": "bpsk", "code_rate": "1/2"}
        for kind, symbols in (("long_training", 2), ("header", 1))
    ]
    exact = np.fft.fftshift(np.fft.fft(samples), axes=1).ravel()
    for method, bound in (
        ("simd", Bound(0, 2e-7, "the same 8×8 steps, but in floats")),
        ("troya", Bound(0, 3e-5, "1/√2 is six shifts")),
    ):
        top, sink = gr.top_block(), blocks.vector_sink_c(64)
        top.connect(
            trials.tagged_source(samples, [0], {"fields": fields}), wlan.fft(method=method), sink
        )
        top.run()
        error = np.linalg.norm(sink.data() - exact) / np.linalg.norm(exact)
        report.value(f"FFT `{method}`: relative error", error, 1e-13, bound=bound)


def run(report: Report) -> None:
    noiseless_peaks(report)
    levels = (-2, 0, 2, 5, 10, 15)
    results = {level: outcomes(report.rng, report.trials(10_000), level) for level in levels}
    for i, level in enumerate(LEVELS_DB):
        for name, models in WRONG_WHOLE.items():
            wrong = abs(results[level][name][0]) > 0.5
            report.share(f"`{name}`: wrong integer CFO, {level} dB", wrong, models[i], "equivalent")
        for name, models in RMS.items():
            errors = results[level][name][0]
            report.rms(f"`{name}`: RMS CFO error, {level} dB", errors[abs(errors) < 0.5], models[i])
        for name, models in TIMED.items():
            other_span = Bound(models[i], min(models[i] + 6, 100), "our choice of search window")
            report.share(
                f"`{name}`: timed within ±4, {level} dB",
                abs(results[level][name][1]) <= 4,
                models[i],
                bound=other_span if name == "berkeley" else None,
            )
    arithmetic(report)

    def rms(name: str) -> list[float]:
        return [
            np.sqrt(np.mean(e[abs(e) < 0.5] ** 2))
            for e in (results[level][name][0] for level in levels)
        ]

    panels = {
        "Timing error over 4 samples": {
            name: (levels, [np.mean(abs(results[x][name][1]) > 4) for x in levels])
            for name in TIMED
        },
        "RMS CFO error (subcarrier spacings)": {name: (levels, rms(name)) for name in RMS},
    }
    report.curves("SNR (dB)", "", panels)
