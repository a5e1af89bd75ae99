# SPDX-License-Identifier: GPL-3.0-or-later
"""Pionteck et al.: detection, pilot phase, simplified soft bits and pilot-slope timing."""

from typing import Any

import numpy as np
import pmt
import trials
from gnuradio import blocks, gr, wlan
from gnuradio.wlan import _phy
from gnuradio.wlan._transmit.hiperlan2 import broadcast_fields
from gnuradio.wlan._transmit.mpdus import with_fcs
from report import Bound, Report, titled

TITLE = "Pionteck et al."
CARRIER_TURNS = np.arange(-32, 32) / 64


def clean_carriers(samples: np.ndarray, starts: Any) -> tuple[np.ndarray, dict[str, Any]]:
    """The FFT block's output for noiseless frames that are all made alike, and their tag."""
    top, sink = gr.top_block(), blocks.vector_sink_c(64)
    top.connect(
        trials.tagged_source(samples, starts, {"power": 1.0}), wlan.framer(), wlan.fft(), sink
    )
    top.run()
    return np.reshape(sink.data(), (len(starts), -1, 64)), pmt.to_python(sink.tags()[0].value)


def through_channel(
    rng: np.random.Generator, clean: np.ndarray, count: int, snr_db: float
) -> tuple[Any, Any]:
    """The carriers of `count` frames in BRAN A, and noise for them."""
    faded = (
        clean[np.arange(count) % len(clean)]
        * trials.responses(rng, "bran_a", count, CARRIER_TURNS)[:, None]
    )
    return faded, trials.noise(rng, *faded.shape) * 8 * 10 ** (-snr_db / 20)


def equalized(top: Any, frames: np.ndarray, tag: dict[str, Any], method: str, after: Any) -> Any:
    rows, equalizer = frames.reshape(-1, 64), wlan.equalizer(method=method)
    top.connect(
        trials.tagged_source(rows, range(0, len(rows), frames.shape[1]), tag), equalizer, after
    )
    top.connect((equalizer, 1), (after, 1))
    return equalizer


def hiperlan2_bursts(rng: np.random.Generator, count: int, snr_db: float) -> list[np.ndarray]:
    """Whether a broadcast burst is confirmed in its place, and a downlink burst right after it."""
    frame = trials.frame_start()
    sent = np.r_[broadcast_fields(), frame[160:400], frame[160:400]]
    gains = trials.responses(rng, "awgn", count, trials.TURNS)
    samples = np.pad(trials.received(rng, gains, snr_db, 0.73, sent), ((0, 0), (0, 40000))).ravel()
    starts = _phy.detect("hiperlan2", samples)[0]
    starts = starts[starts >= 0]
    cfo_hz = _phy.estimate_cfo("hiperlan2", samples, starts)
    starts, _, confirmed = _phy.locate("hiperlan2", samples, starts, cfo_hz)
    trial, place = np.divmod(starts[confirmed], len(samples) // count)
    errors = place - trials.START + trials.EDGE_MARGIN["hiperlan2"]
    hits = (abs(errors) <= 4, abs(errors - 240) <= 8)
    return [np.isin(np.arange(count), trial[each]) for each in hits]


def detection(report: Report) -> None:
    gains = trials.responses(report.rng, "awgn", report.trials(10_000), trials.TURNS)
    for level, detected, timed in ((0, 89, 64), (5, 100, 98), (10, 100, 100)):
        errors = trials.first_detections(
            "pionteck", trials.received(report.rng, gains, level, 0.73)
        )
        report.share(f"Detected, {level} dB", np.isfinite(errors), detected)
        report.share(f"Timed within ±4, {level} dB", abs(errors) <= 4, timed)
        # HiperLAN/2 has no model. Its bursts have to be confirmed too, which costs at 0 dB.
        bound = Bound(timed - 1 if level else 45, 100)
        broadcast, downlink = hiperlan2_bursts(report.rng, report.trials(1000), level)
        for what, hits in (("broadcast burst ±4", broadcast), ("downlink burst ±8", downlink)):
            report.share(f"Timed, HiperLAN/2 {what}, {level} dB", hits, None, bound=bound)
    count = report.trials(10**7)
    report.value(
        f"False detections in {count:.0e} samples of noise",
        len(_phy.detect("pionteck", trials.noise(report.rng, count))[0]),
        0,
    )


def pilot_phase(report: Report) -> None:
    clean, tag = clean_carriers(wlan.transmit(b"x"), [0])
    frames = sum(through_channel(report.rng, clean[:, :3], report.trials(20_000), 5))
    tag["fields"] = tag["fields"][:2]
    for method, model in (("mean_angle", 21.5), ("pionteck", 14.6), ("vector_sum", 13.4)):
        top, tracker = gr.top_block(), wlan.pilot_tracker(method=method)
        before, after = blocks.vector_sink_c(64), blocks.vector_sink_c(64)
        top.connect(equalized(top, frames, tag, "division_free", tracker), before)
        top.connect(tracker, after)
        top.connect((tracker, 1), blocks.null_sink(256))
        top.run()
        seen, turned = (np.reshape(sink.data(), (-1, 3, 64))[:, 2] for sink in (before, after))
        errors = np.angle(np.sum(turned * seen.conj(), axis=1), deg=True)
        report.rms(f"`{method}`: RMS phase error, BRAN A, 5 dB", errors, model, "°")


def frame_loss(report: Report) -> None:
    waves = [wlan.transmit(with_fcs(report.rng.bytes(196)), 54) for _ in range(20)]
    clean, tag = clean_carriers(np.concatenate(waves), len(waves[0]) * np.arange(20))
    cases = {
        "true channel, `max_log`": ("max_log", 3.0),
        "estimated channel, `max_log`": ("max_log", 7.5),
        "estimated channel, `simplified`": ("simplified", 8.3),
        "estimated channel, `unweighted`": ("unweighted", 49),
        "estimated channel, `hard`": ("hard", None),
    }
    levels, curves = (18, 22, 26, 30), {name: [] for name in cases}
    for level in levels:
        count = report.trials(2000)
        faded, noise = through_channel(report.rng, clean, count, level)
        for name, (method, model) in cases.items():
            frames = faded + noise
            if name.startswith("true"):
                frames[:, :2] = faded[:, :2]
            top, demapper, decoder = (
                gr.top_block(),
                wlan.soft_demapper(method=method),
                wlan.decoder(),
            )
            equalized(top, frames, tag, "division_free", demapper)
            top.connect(demapper, decoder)
            top.run()
            lost = np.arange(count) >= decoder.counts()["good"]
            curves[name].append(lost.mean())
            if level == 22:
                bound = None if model else Bound(49, 80, "worse than `unweighted`")
                report.share(f"PER at 22 dB, {name}", lost, model, "", bound, 1000)
    lines = {name.replace("`", ""): (levels, curve) for name, curve in curves.items()}
    report.curves("SNR (dB)", "PER", {"54 Mb/s, 200 bytes, BRAN A": lines})


def slope_timing(report: Report) -> None:
    """A clean frame after each trial shows the Framer's verdict, and puts its window back."""
    sent, count = wlan.transmit(bytes(range(9))), report.trials(5000)
    for model, figure in (("awgn", 100), ("bran_a", 60)):
        rows = trials.received(
            report.rng, trials.responses(report.rng, model, count, trials.TURNS), 10, 0, sent
        )
        clean = np.broadcast_to(np.pad(sent, (trials.START, 768 - len(sent))), rows.shape)
        starts = trials.START + trials.LENGTH * np.arange(2 * count) - np.tile([1, 0], count)
        top, sink = gr.top_block(), blocks.vector_sink_c(64)
        source = trials.tagged_source(np.hstack([rows, clean]).ravel(), starts, {"power": 1.0})
        top.connect(source, wlan.framer(method="next_burst"), sink)
        top.run()
        tags = (pmt.to_python(tag.value) for tag in sink.tags())
        advances = {tag["start_sample"]: tag["fields"][0]["advance"] for tag in tags}
        moves = [advances[after] - advances.get(trial, 0) for trial, after in starts.reshape(-1, 2)]
        what = f"Timing offset of −1 found from 5 symbols, {titled(model)}, 10 dB"
        report.share(what, np.array(moves) == -1, figure)


def run(report: Report) -> None:
    for experiment in (detection, pilot_phase, frame_loss, slope_timing):
        experiment(report)
