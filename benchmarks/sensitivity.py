# SPDX-License-Identifier: GPL-3.0-or-later
"""PER against SNR, beside an ideal receiver and any peer that is installed.

All receivers get the same frames and the same noise. A second table takes one technique away at a
time.
"""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import _flowgraphs
import _ideal
import numpy as np
from _curves import MODELS, decibels, frame_loss, needed_db, sweep
from _flowgraphs import TAIL
from _page import table
from _process import count_good_frames
from _traffic import CARRIER_HZ, data_frame
from gnuradio import wlan
from gnuradio.wlan._propagation import white_noise
from matplotlib.figure import Figure
from tqdm import tqdm

LENGTH, CLOCK_PPM, GAP = 1000, 10, 1000
LINKS = [(rate, None) for rate in (6, 9, 12, 18, 24, 36, 48, 54)]
LINKS += [(6, "bran_a"), (24, "bran_a"), (54, "bran_a"), (12, "bran_c")]
TECHNIQUE_LINKS = [(6, None), (54, None), (24, "bran_a"), (12, "bran_c")]
TECHNIQUES = {
    "Long autocorrelation window": ("packet_detector", "troya"),
    "First-path timing": ("symbol_timing", "nokia"),
    "Cyclic prefix combining": ("framer", "tracking"),
    "Channel estimate smoothing": ("equalizer", "least_squares"),
    "Whole-frame CPE and SCO fit": ("pilot_tracker", "pilot_slope"),
    "CSI-weighted LLRs": ("soft_demapper", "unweighted"),
    "Soft decisions": ("soft_demapper", "hard"),
}


class Link:
    def __init__(self, rate_mbps: int, model: str | None, count: int, seed: int) -> None:
        rng = np.random.default_rng([seed, rate_mbps])
        self.title, self._rate_mbps = f"{rate_mbps} Mb/s, {MODELS[model]}", rate_mbps
        frames = [data_frame(rng, rate_mbps, LENGTH) for _ in range(count)]
        self._mpdus = [frame.mpdu for frame in frames]
        rows = [frame.received(model, rng.uniform(-CLOCK_PPM, CLOCK_PPM)) for frame in frames]
        self._moving = np.pad(rows, ((0, 0), (0, GAP)))
        self._still = np.pad([frame.received(model) for frame in frames], ((0, 0), (0, GAP)))
        self._noise = white_noise(rng, self._moving.size + TAIL)

    def _noise_at(self, snr_db: float) -> np.ndarray:
        return self._noise * np.float32(10 ** (-snr_db / 20))

    def _samples(self, snr_db: float) -> np.ndarray:
        return self._noise_at(snr_db) + np.pad(self._moving.ravel(), (0, TAIL))

    def ours(self, snr_db: float, **options: Any) -> float:
        frames = wlan.decode(self._samples(snr_db), frequency_hz=CARRIER_HZ, **options)
        return frame_loss(frames, self._mpdus)

    def ideal(self, snr_db: float) -> float:
        noise = self._noise_at(snr_db)[:-TAIL].reshape(self._still.shape)
        good = _ideal.good_frames(self._still, noise, self._rate_mbps, self._mpdus)
        return 1 - good / len(self._mpdus)

    def peer(self, name: str, snr_db: float) -> float:
        """gr-ieee802-11 gets the better of two equalizers: its default, LS, and STA."""
        names = [name, f"{name}:sta"] if name == "gr-ieee802-11" else [name]
        samples = self._samples(snr_db)
        good = max(count_good_frames(_flowgraphs.command(each), samples) for each in names)
        return 1 - good / len(self._mpdus)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", type=Path, default=Path("build/sensitivity.png"))
    args = parser.parse_args()
    picture = Figure(figsize=(12, 8), layout="constrained")
    rows, gains = [], {}
    for axis, (rate, model) in zip(
        picture.subplots(3, 4, sharey=True).ravel(), tqdm(LINKS, disable=None), strict=True
    ):
        link, step = Link(rate, model, args.frames, args.seed), 2 if model else 0.5
        curves = {"best": sweep(link.ours, rate // 3 - 2, step)}
        start = min(curves["best"])
        curves["fast"] = sweep(partial(link.ours, effort="fast"), start + 1, step)
        curves["ideal"] = sweep(link.ideal, start + 1, step)
        for name in _flowgraphs.installed_peers():
            curves[name] = sweep(partial(link.peer, name), start + 4, max(step, 1))
        rows.append([link.title, *(decibels(needed_db(curve)) for curve in curves.values())])
        for name, curve in curves.items():
            style = "k--" if name == "ideal" else ".-"
            axis.semilogy(list(curve), np.maximum(list(curve.values()), 1e-3), style, label=name)
        axis.set(title=link.title, ylim=(0.02, 1.1))
        axis.grid(alpha=0.3, which="both")
        if (rate, model) in TECHNIQUE_LINKS:
            fast = needed_db(curves["fast"])
            column = gains[link.title] = [fast - needed_db(curves["best"])]
            for method in TECHNIQUES.values():
                without = partial(link.ours, effort="fast", methods=dict([method]))
                column.append(needed_db(sweep(without, start + 1, step)) - fast)
    picture.legend(*axis.get_legend_handles_labels(), loc="center right", fontsize=9)
    picture.get_layout_engine().set(rect=(0, 0, 0.88, 1))
    picture.supxlabel("SNR (dB)")
    picture.supylabel(f"PER, {LENGTH}-byte frames")
    picture.savefig(args.plot, dpi=80)
    print(table(["SNR for 10% PER (dB)", *curves], rows))
    names = [("Retries", "`fast`"), *((k, f"`{s}={m}`") for k, (s, m) in TECHNIQUES.items())]
    lines = [[*name, *map(decibels, row)] for name, *row in zip(names, *gains.values())]
    print(table(["Gain (dB)", "Against", *gains], lines))


main()
