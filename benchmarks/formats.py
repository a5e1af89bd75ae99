# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that 802.11n, ac and ax frames need, with each code.

Arguments choose the formats, and `peer` the table beside gr-ieee80211, if that is installed.
"""

import sys
from functools import partial

import _flowgraphs
import numpy as np
from _curves import MODELS, decibels, frame_loss, needed_db, sweep
from _page import table
from _process import count_good_frames
from _traffic import CARRIER_HZ, later_frames, random_mpdus
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise

MPDUS = random_mpdus(200, 1000)
# The format, the width in MHz, the MCS and the paths.
LINKS = [
    ("ht", 20, 0, None),
    ("ht", 20, 7, None),
    ("ht", 40, 4, "bran_a"),
    ("vht", 20, 8, None),
    ("vht", 40, 9, None),
    ("vht", 80, 0, None),
    ("vht", 80, 4, "bran_a"),
    ("vht", 80, 9, None),
    ("vht", 80, 9, "bran_a"),
    ("he", 20, 0, None),
    ("he", 20, 7, None),
    ("he", 20, 4, "bran_a"),
    ("he", 20, 11, None),
    ("he", 80, 11, None),
    ("he", 80, 11, "bran_a"),
    ("he-er-dcm", 20, 0, None),
]
FORMATS = {"he-er-dcm": {"format": "he", "extended_range_tones": 242, "dcm": True}}
OVERSAMPLING = 1.25

PEER = "gr-ieee80211"
# The format, the MCS, the streams and the paths. The peer takes only 20 MHz, BCC and the long guard
# interval, at 20 Msps.
PEER_LINKS = [
    ("ht", 0, 1, None),
    ("ht", 7, 1, None),
    ("vht", 0, 1, None),
    ("vht", 4, 1, None),
    ("vht", 8, 1, None),
    ("vht", 4, 1, "bran_a"),
    ("ht", 12, 2, None),
    ("vht", 0, 2, None),
    ("vht", 8, 2, None),
]
PEER_CLOCK_PPM, PEER_GAP = 10, 500


def loss(clean: np.ndarray, rate_hz: float, effort: str, snr_db: float) -> float:
    noise = white_noise(np.random.default_rng(0), len(clean))
    samples = clean + noise * np.float32(np.sqrt(OVERSAMPLING / 10 ** (snr_db / 10)))
    frames = wlan.decode(samples, sample_rate_hz=rate_hz, frequency_hz=CARRIER_HZ, effort=effort)
    return frame_loss(frames, MPDUS)


def row_of_codes(name: str, width_mhz: int, mcs: int, model: str | None) -> list[str]:
    row = [f"{name.upper().replace('-', ' ')} MCS {mcs}, {width_mhz} MHz, {MODELS[model]}"]
    options = {"format": name, "mcs": mcs, "width_mhz": width_mhz, **FORMATS.get(name, {})}
    rate_hz = OVERSAMPLING * 1e6 * width_mhz
    for ldpc in (False, True):
        if name == "he" and not ldpc and (mcs > 9 or width_mhz > 20):
            row += ["none"] * 2
            continue
        clean = later_frames([[mpdu] for mpdu in MPDUS], rate_hz, model, ldpc=ldpc, **options)
        for effort in ("best", "fast"):
            curve = sweep(
                partial(loss, clean, rate_hz, effort),
                2.5 * mcs - 2 - 3 * (name in FORMATS),
                1 if model else 0.5,
            )
            row.append(decibels(needed_db(curve)))
    return row


def traffic_for_peer(name: str, mcs: int, streams: int, model: str | None) -> np.ndarray:
    """Without noise, with a column for each antenna.

    HT is not aggregated, as the peer does not read that. It holds back the last frame, so one with
    a bad FCS comes last. Each chain reaches only its own antenna, as in the peer's example: where
    the two mix, it loses frames at any SNR.
    """
    rng, pieces = np.random.default_rng(0), []
    for seed, mpdu in enumerate([*MPDUS, MPDUS[0][::-1]]):
        options = {"format": name, "mcs": mcs, "streams": streams, "scrambler_seed": 1 + seed % 127}
        chains = np.sqrt(streams) * np.atleast_2d(wlan.transmit(mpdu, **options))
        ppm = rng.uniform(-PEER_CLOCK_PPM, PEER_CLOCK_PPM)
        link = {"model": model, "seed": seed, "clock_ppm": ppm, "cfo_hz": ppm * 1e-6 * CARRIER_HZ}
        pieces.append([propagate(np.pad(chain, PEER_GAP), **link) for chain in chains])
    return np.pad(np.hstack(pieces).T, ((0, _flowgraphs.TAIL), (0, 0)))


def row_beside_peer(name: str, mcs: int, streams: int, model: str | None) -> list[str]:
    clean = traffic_for_peer(name, mcs, streams, model)
    noise = white_noise(np.random.default_rng(0), clean.size).reshape(clean.shape)

    def samples(snr_db: float) -> np.ndarray:
        return (clean + noise * np.float32(10 ** (-snr_db / 20))).squeeze()

    def ours(effort: str, snr_db: float) -> float:
        frames = wlan.decode(samples(snr_db), frequency_hz=CARRIER_HZ, effort=effort)
        return frame_loss(frames, MPDUS)

    def peer(snr_db: float) -> float:
        command = _flowgraphs.command(PEER if streams == 1 else f"{PEER}:2x2")
        return 1 - count_good_frames(command, samples(snr_db)) / len(MPDUS)

    start_db, step_db = 2.5 * (mcs % 8 if name == "ht" else mcs) - 2, 1 if model else 0.5
    curves = [sweep(partial(ours, effort), start_db, step_db) for effort in ("best", "fast")]
    curves.append(sweep(peer, start_db + 6, step_db))
    title = f"{name.upper()} MCS {mcs}, {streams}×{streams}, {MODELS[model]}"
    return [title, *(decibels(needed_db(curve)) for curve in curves), f"{peer(40):.1%}"]


chosen = sys.argv[1:] or [*(name for name, *_ in LINKS), "peer"]
if rows := [row_of_codes(*link) for link in LINKS if link[0] in chosen]:
    codes = [f"{code}, `{effort}`" for code in ("BCC", "LDPC") for effort in ("best", "fast")]
    print(table(["SNR for 10% PER (dB)", *codes], rows), flush=True)
if "peer" in chosen and PEER in _flowgraphs.installed_peers():
    heads = ["SNR for 10% PER (dB)", "`best`", "`fast`", PEER, f"{PEER}'s PER at 40 dB"]
    print(table(heads, [row_beside_peer(*link) for link in PEER_LINKS]))
