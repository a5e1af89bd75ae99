# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet error rate against SNR, by simulation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _phy
from ._dissection import Stage, dissecting_decoder
from ._least_squares import Array
from ._propagation import propagate, white_noise
from ._transmit import transmit
from ._transmit.mpdus import with_fcs

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_DATA_FRAME, _SHORTEST = b"\x08\x00", 14
_QUIET_US = 20  # on each side of a frame, so that none is lost to its neighbour
_SEEDS = 127


def sweep_loss(
    snr_db: ArrayLike,
    *,
    count: int = 100,
    length: int = 1000,
    model: str = "awgn",
    cfo_hz: float = 0,
    clock_ppm: float = 0,
    antennas: int = 1,
    seed: int = 0,
    effort: str = "fast",
    methods: Mapping[str, str] | None = None,
    after: Mapping[str, Stage] | None = None,
    **mode: Any,
) -> Array:
    """The packet error rate (PER) at each of `snr_db`, over `count` frames of `length` bytes.

    `mode` holds the arguments of `transmit`, such as `rate_mbps=54`, or `format="he", mcs=7`.
    `model`, `cfo_hz` and `clock_ppm` are the Channel block's, and each frame fades anew. The
    SNR is the mean at one antenna, over the frame's whole width. `methods` and `after` are as in
    `dissect`.

    The same `seed` gives the same frames, fading and noise, so two curves differ by the receiver
    alone. The effort is "fast" by default, as a retry would hide what a method loses.
    """
    levels = np.asarray(snr_db, float)
    if not np.isfinite(levels).all():
        raise ValueError("snr_db must be finite numbers")
    if count < 1 or length < _SHORTEST:
        raise ValueError(f"count is at least 1 and length {_SHORTEST}, not {count} and {length}")
    if antennas not in (1, 2):
        raise ValueError(f"antennas is 1 or 2, not {antennas!r}")
    width_mhz = mode.get("width_mhz", 20)
    options = {"sample_rate_hz": width_mhz * 1e6, "antennas": antennas, "effort": effort}
    options["methods"] = dict(methods or {})
    decoders = [
        dissecting_decoder(after, **options) if after else _phy.StreamDecoder(**options)
        for _ in levels.flat
    ]
    missing: list[set[bytes]] = [set() for _ in decoders]

    rng = np.random.default_rng(seed)
    for _ in range(count):
        mpdu = with_fcs(_DATA_FRAME + rng.bytes(length - len(_DATA_FRAME) - 4))
        sent = transmit(mpdu, **{"scrambler_seed": int(rng.integers(_SEEDS)) + 1, **mode})
        clean = propagate(
            np.pad(np.atleast_2d(sent), [(0, 0), (_QUIET_US * width_mhz,) * 2]),
            model=None if model == "awgn" else model,
            cfo_hz=cfo_hz,
            clock_ppm=clock_ppm,
            sample_rate_hz=width_mhz * 1e6,
            antennas=antennas,
            seed=int(rng.integers(1 << 31)),
        ).T
        noise = white_noise(rng, clean.size).reshape(clean.shape)
        for level, decoder, lost in zip(levels.flat, decoders, missing, strict=True):
            lost.add(mpdu)
            heard = decoder.push(clean + noise * np.float32(10 ** (-level / 20)))
            lost.difference_update(frame.mpdu for frame in heard)
    for decoder, lost in zip(decoders, missing, strict=True):
        lost.difference_update(frame.mpdu for frame in decoder.finish())
    return np.reshape([len(lost) / count for lost in missing], levels.shape)
