# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame loss against each word length, with the circuits' blocks in the chain of stages."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from _page import table
from gnuradio import blocks, gr, wlan
from gnuradio.wlan._propagation import propagate
from gnuradio.wlan._transmit.mpdus import with_fcs
from gnuradio.wlan._twins import RANGES, WORD_LENGTHS
from matplotlib import figure
from tqdm import tqdm

STAGES = (*wlan.methods(), "decoder")
# Each block, and the first and the last of the stages that it stands in for.
BLOCKS = {
    "synchronizer": ("packet_detector", "nco"),
    "troya": ("packet_detector", "nco"),
    "yip": ("symbol_timing", "symbol_timing"),
    "canet": ("symbol_timing", "symbol_timing"),
    "pionteck_detector": ("packet_detector", "packet_detector"),
    "pionteck_equalizer": ("equalizer", "soft_demapper"),
}
# A rate in Mb/s, and an SNR at which the default stages lose a few frames in a hundred.
CASES = ((12, 8), (54, 23))
# The RMS magnitude, which leaves 12 dB for peaks.
LEVEL = 0.25
LONGEST = 14


def traffic(count: int, rate_mbps: int, snr_db: float) -> np.ndarray:
    rng, frames = np.random.default_rng(rate_mbps), []
    for seed in range(count):
        sent = np.pad(wlan.transmit(with_fcs(rng.bytes(196)), rate_mbps), 160)
        heard = propagate(sent, model="bran_a", cfo_hz=rng.uniform(-232e3, 232e3), seed=seed)
        frames.append(heard / np.std(heard[160:-160]))
    return LEVEL * propagate(np.concatenate(frames), snr_db=snr_db)


def received(path: Path, name: str = "", **bits: int) -> int:
    chain: list[Any] = [getattr(wlan, stage)() for stage in STAGES]
    if name:
        first, last = map(STAGES.index, BLOCKS[name])
        chain[first : last + 1] = [getattr(wlan.integer_stages, name)(**bits)]
    top = gr.top_block()
    for before, after in itertools.pairwise([blocks.file_source(8, str(path)), *chain]):
        for port in range(after.input_signature().min_streams()):
            top.connect((before, port), (after, port))
    top.run()
    return chain[-1].counts()["good"]


def word_lengths_of(name: str) -> list[str]:
    return ["input_bits"] if name == "pionteck_detector" else list(WORD_LENGTHS[name.split("_")[0]])


def enough(losses: dict[int, float]) -> int:
    """The least length from which none loses more than a point over the longest."""
    worse = [bits for bits, loss in losses.items() if loss > losses[max(losses)] + 0.01]
    return max(worse, default=min(losses) - 1) + 1


def sweep(loss: Callable[..., float]) -> dict[tuple[str, str], dict[int, float]]:
    swept = [(name, key) for name in BLOCKS for key in word_lengths_of(name)]
    return {
        (name, key): {
            bits: loss(name, **{key: bits})
            for bits in range(RANGES[key][0], min(RANGES[key][1], LONGEST) + 1)
        }
        for name, key in tqdm(swept, disable=None)
    }


def run(folder: Path, count: int) -> str:
    gr.logging().set_default_level(gr.log_levels.err)  # a chain that loses all frames says so
    picture = figure.Figure(figsize=(11, 7), layout="constrained")
    axes = picture.subplots(len(CASES), 2, sharey=True)
    columns, floats, path = [], [], folder / "frames.cf32"
    for (rate_mbps, snr_db), (inputs, others) in zip(CASES, axes):
        traffic(count, rate_mbps, snr_db).tofile(path)
        floats.append(1 - received(path) / count)
        columns.append(sweep(lambda name, **bits: 1 - received(path, name, **bits) / count))
        path.unlink()
        for (name, key), losses in columns[-1].items():
            axis, label = (inputs, name) if key == "input_bits" else (others, f"{name}: {key}")
            axis.plot(list(losses), np.maximum(list(losses.values()), 1 / count), ".-", label=label)
        for axis, kind in ((inputs, "Input bits"), (others, "Bits")):
            axis.axhline(max(floats[-1], 1 / count), color="k", ls="--", label="default stages")
            axis.set(title=f"{rate_mbps} Mb/s at {snr_db} dB", xlabel=kind, yscale="log")
            axis.grid(alpha=0.3)
        inputs.set_ylabel("PER")
    for axis in axes[0]:
        axis.legend(fontsize=8)
    picture.savefig(folder / "word_lengths.png", dpi=80)

    rows = [["the default stages", "", *(f"{loss:.1%}" for loss in floats)]]
    for name, key in columns[0]:
        found = [(enough(column[name, key]), column[name, key]) for column in columns]
        rows.append(
            [
                f"`{name}`",
                f"`{key}`",
                *(f"{losses[bits]:.1%} with {bits} bits" for bits, losses in found),
            ]
        )
    heads = ["Block", "Word length", *(f"{rate} Mb/s at {snr} dB" for rate, snr in CASES)]
    return (
        f"## PER against word length\n\n{count} frames of 200 bytes in BRAN A, with CFO within "
        f"±232 kHz, at an RMS level of {LEVEL} of full scale. Each fixed-point block is tested "
        "alone among the default stages, with its other word lengths at their defaults. Blocks "
        "that only find the frame's start pass the samples on as floats. The table gives the "
        "shortest word whose PER is within one percentage point of the longest word's, and that "
        "PER. Every 6 dB of AGC error takes one more input bit.\n\n"
        f"![PER against word length](word_lengths.png)\n\n{table(heads, rows)}"
    )
