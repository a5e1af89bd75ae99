# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that two antennas need: for one stream, under an interferer, and for two streams."""

from collections.abc import Callable
from typing import Any

import numpy as np
from _curves import MODELS, decibels, frame_loss, needed_db, sweep
from _page import table
from _traffic import CARRIER_HZ, later_frames, random_mpdus
from gnuradio import wlan
from gnuradio.wlan._propagation import white_noise

MPDUS = random_mpdus(200, 500)
OVERSAMPLING = 1.25
INTERFERER_DB = 30
# The arguments of `transmit`, and an SNR near the one that is needed.
ONE_STREAM: dict[str, tuple[dict[str, Any], float]] = {
    "11 Mb/s": ({"rate_mbps": 11}, 0),
    "6 Mb/s": ({"rate_mbps": 6}, -4),
    "54 Mb/s": ({"rate_mbps": 54}, 12),
    "HE MCS 7, LDPC": ({"format": "he", "mcs": 7, "ldpc": True}, 13),
}
TWO_STREAMS: dict[str, tuple[dict[str, Any], float]] = {
    "HT MCS 8": ({"mcs": 8}, 1),
    "HT MCS 12": ({"mcs": 12}, 14),
    "HT MCS 15, 40 MHz": ({"mcs": 15, "width_mhz": 40}, 21),
    "VHT MCS 7, 80 MHz": ({"format": "vht", "mcs": 7, "width_mhz": 80}, 21),
    "HE MCS 4, LDPC": ({"format": "he", "mcs": 4, "ldpc": True}, 13),
    "HE MCS 8, LDPC": ({"format": "he", "mcs": 8, "ldpc": True}, 23),
}


def needed(
    options: dict[str, Any],
    near_db: float,
    model: str | None,
    spoil: Callable[[np.ndarray], np.ndarray] = lambda rows: rows,
    effort: str = "best",
) -> str:
    """`spoil` takes both antennas with noise of unit power in the channel."""
    rate_hz = OVERSAMPLING * 1e6 * options.get("width_mhz", 20)
    is_dsss = options.get("rate_mbps") == 11
    psdus = MPDUS if "rate_mbps" in options else [[mpdu] for mpdu in MPDUS]
    clean = later_frames(psdus, rate_hz, model, antennas=2, **options)
    noise = white_noise(np.random.default_rng(0), clean.size).reshape(clean.shape)

    def loss(snr_db: float) -> float:
        rows = spoil(10 ** (snr_db / 20) * clean + np.sqrt(OVERSAMPLING) * noise)
        frequency_hz = None if is_dsss else CARRIER_HZ
        frames = wlan.decode(rows, sample_rate_hz=rate_hz, frequency_hz=frequency_hz, effort=effort)
        return frame_loss(frames, MPDUS)

    return decibels(needed_db(sweep(loss, near_db, 1 if model else 0.5)))


def clipped(rows: np.ndarray) -> np.ndarray:
    return np.array([rows[0], np.sign(rows[1].real) + 1j * np.sign(rows[1].imag)])


def interfered(rows: np.ndarray) -> np.ndarray:
    """Without paths, a frame's phases at the antennas are 1 and j, and so 90° from these."""
    level = np.sqrt(OVERSAMPLING) * 10 ** (INTERFERER_DB / 20)
    return rows + level * white_noise(np.random.default_rng(1), rows.shape[1])


ANTENNAS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "One antenna": lambda rows: rows[0],
    "Two": lambda rows: rows,
    "Two, one dead": lambda rows: rows * [[1], [0]],
    "Two, one clipped to 1 bit": clipped,
    f"Two, interferer at {INTERFERER_DB} dB INR": interfered,
}
rows = [
    [f"{name}, {MODELS[model]}", *(needed(*link, model, spoil) for spoil in ANTENNAS.values())]
    for name, link in ONE_STREAM.items()
    for model in (None, "bran_a")
]
print(table(["SNR for 10% PER (dB)", *ANTENNAS], rows))

cases = [(model, effort) for model in (None, "bran_a") for effort in ("fast", "best")]
rows = [
    [name, *(needed(options | {"streams": 2}, near_db, m, effort=e) for m, e in cases)]
    for name, (options, near_db) in TWO_STREAMS.items()
]
heads = [f"{MODELS[model]}, `{effort}`" for model, effort in cases]
print(table(["SNR for 10% PER (dB)", *heads], rows))
