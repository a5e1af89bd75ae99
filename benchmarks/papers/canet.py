# SPDX-License-Identifier: GPL-3.0-or-later
"""Canet et al.: coarse and fine timing, beside the schemes that they compare with."""

import canet_baselines as baselines
import numpy as np
import trials
from gnuradio.wlan import _phy
from report import Bound, Report, titled

TITLE = "Canet et al."
LEVELS_DB = (0, 5, 15)
CFO = 0.73
# Each scheme's claim in the paper, and the model's successes in BRAN A and C.
SCHEMES = {
    "canet": ("A: 99.1% at 5 dB, 99.9% at 15", (60, 99.3, 99.6), (46, 82, 84)),
    "fine_search_alone": ("A: 35.1% at 5 dB, 74.8% at 15", (9, 47, 98), (3, 24, 79)),
    "shi_serpedin": ("", (82, 96.8, 99.8), (68, 88, 96)),
    "chang_kelly": ("like Canet above 6 dB", (52, 89, 97), (45, 76, 83)),
    "zhou_saito": ("", (42, 78, 88), (34, 64, 70)),
    "kim_park": ("", (12, 54, 99), (4, 30, 85)),
    "manusani": ("", (62, 98.6, 100), (53, 91, 94)),
    "troya_xnor": ("A: under 96% at 8 dB", (56, 96.5, 99.4), (41, 80, 89)),
    "yik_chung": ("poor at low SNR", (66, 98.3, 99.1), (56, 95, 99.7)),
    "nokia": ("not compared", (99.9, 100, 100), (93, 93, 94)),
}
# These four start from where the repetition drops, and no source says what level it drops from.
FROM_THE_DROP = ("zhou_saito", "manusani", "troya_xnor", "yik_chung")
# The model's successes where gain control hides the first samples from both schemes.
EQUAL_TERMS = {
    ("bran_a", 0): (59, 46),
    ("bran_a", 2): (84, 60),
    ("bran_a", 4): (98, 67),
    ("bran_c", 10): (85, 58),
    ("bran_c", 15): (86, 62),
}
SHI_SERPEDIN = ("shi_serpedin", "shi_serpedin_squared")
LATE = ", after AGC"


def timed(errors: np.ndarray) -> np.ndarray:
    """Whether each error is from -4 to 0, after the scheme's best fixed advance."""
    return max((abs(errors - advance + 2) <= 2 for advance in range(8)), key=np.sum)


def canet_errors(rows: np.ndarray, begin: np.ndarray) -> np.ndarray:
    # The method begins its work 40 samples after the start that it is given.
    return trials.timing_errors("canet", rows, begin - 40)


def successes(
    rng: np.random.Generator, count: int, model: str, snr_db: float
) -> dict[str, np.ndarray]:
    rows = trials.received(rng, trials.responses(rng, model, count, trials.TURNS), snr_db, CFO)
    begin = rng.integers(32, 48, count)
    from_begin = np.take_along_axis(rows, trials.START + begin[:, None] + np.arange(384), axis=1)
    blanked = rows * (np.arange(trials.LENGTH) >= trials.START + begin[:, None])
    errors = {
        "canet": canet_errors(rows, begin),
        "nokia": trials.timing_errors("nokia", rows, 0, trials.estimate_cfo("nokia", rows)),
    }
    for name in SHI_SERPEDIN:
        errors[name] = trials.timing_errors(name, rows)
        errors[name + LATE] = trials.timing_errors(name, blanked)
    for name in SCHEMES:
        if name not in errors:
            errors[name] = getattr(baselines, name)(from_begin) + begin - 160
    return {name: timed(each) for name, each in errors.items()}


def metrics(
    rng: np.random.Generator, count: int, on_guard: bool, snr_db: float, cfo: float
) -> np.ndarray:
    preamble = trials.frame_start()
    clean = np.r_[preamble[16:80], preamble[224:240] if on_guard else preamble[16:32]]
    rows = trials.turned(clean[None], cfo) + trials.noise(rng, count, 80) * 10 ** (-snr_db / 20)
    return _phy.canet_metric(rows)


def moments(report: Report) -> None:
    count = report.trials(100_000)
    for name, on_guard, cfo, formula, models in (
        ("L-STF", False, 0, (0.0568, 0.0143), (0.0570, 0.0144)),
        ("L-STF, CFO 0.1", False, 0.1, (0.1251, 0.0261), (0.1253, 0.0262)),
        ("L-LTF guard", True, 0, (0.883, 0.075), (0.884, 0.068)),
    ):
        values, closed = (
            metrics(report.rng, count, on_guard, 10, cfo),
            _phy.canet_moments(on_guard, 10, cfo),
        )
        error = values.std() / np.sqrt(count)
        for i, (kind, measured) in enumerate(
            (("mean", values.mean()), ("standard deviation", values.std()))
        ):
            what = f"Metric's {kind}, {name}, 10 dB"
            report.value(f"{what}: formula", closed[i], formula[i], slack=0.002)
            report.value(f"{what}: measured", measured, models[i], error=error)
    for snr_db, cfo, model in ((3, 0, 0.21), (3.5, 0, 0.06), (4, 0.1, 0.66)):
        alarms = metrics(report.rng, count, False, snr_db, cfo) > 0.4
        what = f"False alarms per sample, {snr_db} dB" + f", CFO {cfo}" * bool(cfo)
        report.share(what, alarms, model, "under 0.1%" * (snr_db > 3))
    report.share("Misses per sample, 3 dB", metrics(report.rng, count, True, 3, 0) <= 0.4, 0.005)


def late_gain_control(report: Report) -> None:
    rng, count = report.rng, report.trials(10_000)
    rows = trials.received(rng, trials.responses(rng, "bran_a", count, trials.TURNS), 5, CFO)
    hits = timed(canet_errors(rows, rng.integers(80, 96, count)))
    what = "`canet`: successes from the sixth short symbol on, BRAN A, 5 dB"
    report.share(what, hits, 98.7, "it works", model_trials=2000)


def all_schemes(report: Report, results: dict[tuple[str, int], dict[str, np.ndarray]]) -> None:
    for column, model in enumerate(("bran_a", "bran_c"), 1):
        for name, entry in SCHEMES.items():
            for level, figure in zip(LEVELS_DB, entry[column]):
                where, found = f"successes, {titled(model)}, {level} dB", results[model, level]
                claim = entry[0] if (column, level) == (1, 5) else ""
                bound = Bound(figure - 7, min(figure + 6, 100), "our rule for the plateau's end")
                report.share(
                    f"`{name}`: {where}",
                    found[name],
                    figure,
                    claim,
                    bound if name in FROM_THE_DROP else None,
                )
                if name == "shi_serpedin":
                    near = Bound(figure - 5, min(figure + 5, 100), "near the row above")
                    squared = found["shi_serpedin_squared"]
                    report.share(f"`shi_serpedin_squared`: {where}", squared, None, bound=near)


def on_equal_terms(report: Report, results: dict[tuple[str, int], dict[str, np.ndarray]]) -> None:
    for (model, level), (canet, rival) in EQUAL_TERMS.items():
        where, found = f"successes, {titled(model)}, {level} dB", results[model, level]
        claim = f"{'4 to 5' if model == 'bran_a' else '10'} points below Canet"
        report.share(f"`canet`{LATE}: {where}", found["canet"], canet, model_trials=2000)
        plain, squared = (found[name + LATE] for name in SHI_SERPEDIN)
        lower = Bound(rival - 13, rival, "the longest lag then adds only noise")
        report.share(f"`shi_serpedin`{LATE}: {where}", plain, rival, "", lower, 2000)
        between = Bound(rival, canet, "between the two models")
        report.share(f"`shi_serpedin_squared`{LATE}: {where}", squared, None, claim, between)


def run(report: Report) -> None:
    models, levels = ("bran_a", "bran_c"), (0, 2, 4, 5, 10, 15)
    results = {
        (model, level): successes(report.rng, report.trials(10_000), model, level)
        for model in models
        for level in levels
    }
    all_schemes(report, results)
    on_equal_terms(report, results)
    late_gain_control(report)
    moments(report)
    panels = {
        titled(model): {
            name: (levels, [results[model, level][name].mean() for level in levels])
            for name in (*SCHEMES, "shi_serpedin" + LATE)
        }
        for model in models
    }
    report.curves("SNR (dB)", "Timing error from −4 to 0 samples", panels, log=False)
