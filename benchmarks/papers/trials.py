# SPDX-License-Identifier: GPL-3.0-or-later
"""Many noisy copies of a preamble at once, and the real stages run on them."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, wlan
from gnuradio.wlan import _phy
from gnuradio.wlan._propagation import MODELS, white_noise
from scipy import fft

SPACING_HZ = 312.5e3
LENGTH, START = 1024, 256
"""Each trial is a row of this many samples, with its frame starting there."""
EDGE_MARGIN = dict.fromkeys(
    ("troya", "shi_serpedin", "shi_serpedin_squared", "pionteck", "hiperlan2"), 4
)
"""These timing methods give a start so much earlier than their metric's."""
_BATCH = 5000


def frame_start() -> np.ndarray:
    return wlan.transmit(bytes(range(100)))[: LENGTH - START - 64]


def responses(rng: np.random.Generator, model: str, count: int, turns: np.ndarray) -> np.ndarray:
    """Draws of a BRAN channel at frequencies in turns per sample, scaled to unit power in band."""
    if model == "awgn":
        return np.ones((count, len(turns)), np.complex64)
    delays = np.array(MODELS[model]["delay_ns"]) / 50
    paths = noise(rng, count, len(delays)) * 10 ** (np.array(MODELS[model]["power_db"]) / 20)
    in_band = paths @ np.exp(-2j * np.pi * np.outer(delays, np.r_[-26:0, 1:27] / 64))
    paths /= np.sqrt(np.mean(abs(in_band) ** 2, axis=1, keepdims=True))
    return (paths @ np.exp(-2j * np.pi * np.outer(delays, turns))).astype(np.complex64)


def noise(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return white_noise(rng, int(np.prod(shape))).reshape(shape)


def received(
    rng: np.random.Generator, gains: np.ndarray, snr_db: float, cfo: Any = 0, sent: Any = None
) -> np.ndarray:
    """A trial for each row of `gains`, which are on the grid of TURNS. `cfo` is in spacings."""
    sent = frame_start() if sent is None else sent
    placed = np.pad(np.atleast_2d(sent), ((0, 0), (START, LENGTH - START - sent.shape[-1])))
    rows = fft.ifft(fft.fft(placed.astype(np.complex64)) * gains.astype(np.complex64))
    return turned(rows, cfo) + noise(rng, *rows.shape) * np.float32(10 ** (-snr_db / 20))


TURNS = np.fft.fftfreq(LENGTH)


def turned(rows: np.ndarray, cfo: Any) -> np.ndarray:
    angles = (2 * np.pi / 64 * np.reshape(cfo, (-1, 1)) * np.arange(rows.shape[1])).astype(
        np.float32
    )
    return rows * (np.cos(angles) + 1j * np.sin(angles)).astype(np.complex64)


def batches(count: int) -> list[int]:
    return [min(_BATCH, count - done) for done in range(0, count, _BATCH)]


def _origins(rows: np.ndarray) -> np.ndarray:
    return START + LENGTH * np.arange(len(rows))


def first_detections(method: str, rows: np.ndarray, earliest: int = -START) -> np.ndarray:
    """The error of each trial's first candidate from `earliest` on, or infinity if it has none."""
    starts = _phy.detect(method, rows.ravel())[0]
    starts = starts[starts % LENGTH - START >= earliest]
    trials, firsts = np.unique(starts // LENGTH, return_index=True)
    errors = np.full(len(rows), np.inf)
    errors[trials] = starts[firsts] % LENGTH - START
    return errors


def estimate_cfo(method: str, rows: np.ndarray, errors: Any = 0) -> np.ndarray:
    """In carrier spacings, given starts that are `errors` off."""
    return _phy.estimate_cfo(method, rows.ravel(), _origins(rows) + errors) / SPACING_HZ


def timing_errors(method: str, rows: np.ndarray, errors: Any = 0, cfo: Any = 0) -> np.ndarray:
    cfo_hz = np.broadcast_to(cfo * SPACING_HZ, len(rows))
    moved = _phy.locate(method, rows.ravel(), _origins(rows) + errors, cfo_hz)[0]
    return moved - _origins(rows) + EDGE_MARGIN.get(method, 0)


def run_blocks(items: np.ndarray, chain: Sequence[Any], dtype: Any) -> np.ndarray:
    """Sends an array through blocks, by way of files, which is far quicker than Python lists."""
    with tempfile.TemporaryDirectory() as folder:
        items.tofile(Path(folder, "in"))
        top = gr.top_block()
        sink = blocks.file_sink(chain[-1].output_signature().sizeof_stream_item(0), f"{folder}/out")
        top.connect(
            blocks.file_source(chain[0].input_signature().sizeof_stream_item(0), f"{folder}/in"),
            *chain,
            sink,
        )
        top.run()
        sink.close()
        del top, sink
        return np.fromfile(Path(folder, "out"), dtype)


def tagged_source(items: np.ndarray, offsets: Sequence[int], tag: dict[str, Any]) -> Any:
    """Samples, or rows of 64, with the same frame tag at each offset."""
    key, value = pmt.intern("wlan_frame"), pmt.to_pmt(tag)
    tags = [gr.tag_utils.python_to_tag((int(offset), key, value)) for offset in offsets]
    return blocks.vector_source_c(items.ravel().tolist(), False, 1 if items.ndim == 1 else 64, tags)
