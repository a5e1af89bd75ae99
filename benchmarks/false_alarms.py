# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver reports, bad frames included, of formats that the input does not hold."""

import argparse
from collections import Counter
from collections.abc import Callable

import numpy as np
from _interferers import Rng, bluetooth, signs, turning
from _page import table
from _traffic import data_frame
from gnuradio import wlan
from gnuradio.wlan._propagation import white_noise
from gnuradio.wlan._transmit.dsss import BARKER
from tqdm import tqdm

PIECE = 1_000_000


def amplitude(rng: Rng) -> np.float32:
    """From 5 dB under the noise to 30 dB over it."""
    return np.float32(10 ** (rng.uniform(-5, 30) / 20))


def tones(rng: Rng) -> np.ndarray:
    """DC and two tones, which jump with each piece."""
    steps = (0, *rng.uniform(-0.5, 0.5, 2))
    return sum(amplitude(rng) * turning(step * np.arange(PIECE)) for step in steps)


def ofdm(rng: Rng, n: np.ndarray) -> np.ndarray:
    symbols = np.fft.ifft(white_noise(rng, (len(n) // 80 + 1) * 64).reshape(-1, 64)) * 8
    return np.hstack([symbols[:, -16:], symbols]).ravel()[: len(n)]


def wlan_frame(rng: Rng, n: np.ndarray) -> np.ndarray:
    frame = FRAMES[rng.integers(len(FRAMES))]
    return frame.received(rng.choice([None, "bran_a", "bran_c"]), rng.uniform(-20, 20))


FRAMES = [
    data_frame(np.random.default_rng([rate, length]), rate, length)
    for rate in (6, 9, 12, 18, 24, 36, 48, 54)
    for length in (14, 100, 400, 1500)
]
Burst = Callable[[Rng, np.ndarray], np.ndarray]
BURSTS: list[Burst] = [
    lambda rng, n: white_noise(rng, len(n)),
    lambda rng, n: turning(rng.uniform(-0.5, 0.5) * n),
    lambda rng, n: turning(rng.uniform(-2e-4, 2e-4) * n**2),
    bluetooth,
    lambda rng, n: signs(rng, n) * BARKER[n * 11 // 20 % 11],  # like 802.11b, but with no preamble
    ofdm,
]


def bursts(rng: Rng, kinds: list[Burst]) -> np.ndarray:
    samples, start = np.zeros(PIECE, np.complex64), 0
    while True:
        burst = kinds[rng.integers(len(kinds))](rng, np.arange(int(10 ** rng.uniform(1.5, 4))))
        if start + len(burst) > PIECE:
            return samples
        samples[start : start + len(burst)] = amplitude(rng) * burst
        start += len(burst) + int(rng.integers(100, 5000))


INPUTS: dict[str, Callable[[Rng], np.ndarray | int]] = {
    "noise": lambda _: 0,
    "tones": tones,
    "bursts": lambda rng: bursts(rng, BURSTS),
    "traffic": lambda rng: bursts(rng, [bluetooth]) + bursts(rng, [wlan_frame]),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--samples", type=float, default=1e9, help="of each kind (default: 1e9)")
parser.add_argument("--input", choices=INPUTS, action="append", help="default: all")
parser.add_argument("--antennas", type=int, choices=(1, 2), default=1)
args = parser.parse_args()
pieces, rows = int(args.samples / PIECE), []
for name in args.input or INPUTS:
    rng, decoder = (
        np.random.default_rng(0),
        wlan.StreamDecoder(keep_bad=True, antennas=args.antennas),
    )
    seen: Counter[tuple[bool, bool]] = Counter()
    for n in tqdm(range(pieces + 1), name, disable=None, leave=False):
        samples = white_noise(rng, PIECE)
        samples = samples + (signal := INPUTS[name](rng))
        if args.antennas == 2:
            samples = np.column_stack([samples, white_noise(rng, PIECE) + 1j * signal])
        frames = decoder.push(samples) if n < pieces else decoder.finish()
        seen.update((frame.format == "dsss", frame.fcs_ok) for frame in frames)
    rows.append([name])
    for is_dsss in (False, True):
        rows[-1] += [seen[is_dsss, False] + seen[is_dsss, True], seen[is_dsss, True]]
print(table([f"{pieces * PIECE:.0e} samples", "OFDM", "Good", "DSSS", "Good"], rows))
