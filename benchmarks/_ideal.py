# SPDX-License-Identifier: GPL-3.0-or-later
"""The textbook's receiver, in floats: it is told timing, clocks and channel, and takes one path."""

import numpy as np
from _traffic import MARGIN
from gnuradio.wlan._transmit import coding, ofdm, payload
from gnuradio.wlan._transmit.modes import NON_HT_MODES, Mode

_ADVANCE = 2


def _carriers(rows: np.ndarray, first: int, count: int, mode: Mode) -> np.ndarray:
    windows = MARGIN + first - _ADVANCE + 80 * np.arange(count)[:, None] + np.arange(64)
    return np.fft.fft(rows[:, windows])[..., mode.plan.data].astype(np.complex64)


def _max_log(seen: np.ndarray, gains: np.ndarray, mode: Mode) -> np.ndarray:
    """For each symbol its coded bits' ratios, positive for 1, in the order sent."""
    width = mode.bits_per_carrier
    labels = (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(np.uint8)
    points = ofdm.constellation_points(labels, mode).ravel().astype(np.complex64)
    nearest = np.full((width, 2, *seen.shape), np.inf, np.float32)
    for label, point in zip(labels, points, strict=True):
        distance = abs(seen - gains * point) ** 2
        for place, bit in enumerate(label):
            np.minimum(nearest[place, bit], distance, out=nearest[place, bit])
    return np.moveaxis(nearest[:, 0] - nearest[:, 1], 0, -1).reshape(*seen.shape[:2], -1)


def _viterbi(ratios: np.ndarray) -> np.ndarray:
    """`ratios` is by step, output and frame. A state is the last six bits, the newest lowest."""
    registers = np.arange(128)[:, None] >> np.arange(7) & 1
    outputs = [registers[:, list(delays)].sum(1) % 2 for delays in coding._GENERATOR_DELAYS]
    signs = (2 * np.transpose(outputs) - 1).astype(np.float32)
    frames = np.arange(ratios.shape[2])
    scores = np.full((64, len(frames)), -1e30, np.float32)
    scores[0], oldest = 0, []
    for pair in ratios:
        ways = signs @ pair + scores.repeat(2, axis=0)
        oldest.append(ways[64:] > ways[:64])
        scores = np.maximum(ways[:64], ways[64:])
    states, bits = np.zeros(len(frames), int), []
    for choices in reversed(oldest):
        bits.append(states & 1)
        states = states >> 1 | choices[states, frames].astype(int) << 5
    return np.transpose(bits[::-1])


def decoded_bits(still: np.ndarray, noise: np.ndarray, rate_mbps: int, length: int) -> np.ndarray:
    """Each frame's bits before descrambling. `still` has a row for each, with exact clocks."""
    mode = NON_HT_MODES[rate_mbps]
    gains = _carriers(still, 192, 1, mode) * ofdm.LONG_TRAINING[0, mode.plan.data].astype("c8")
    seen = _carriers(still + noise, 416, payload.initial_symbols(length, mode), mode)
    sent = _max_log(seen, gains, mode)[..., coding._interleaved_positions(mode, 0)]
    count = 2 * seen.shape[1] * mode.data_bits_per_symbol
    ratios = np.zeros((len(still), count), np.float32)
    kept = np.resize(coding._PUNCTURING[mode.code_rate], count) == 1
    ratios[:, kept] = sent.reshape(len(sent), -1)
    steps = coding.SERVICE_BITS + 8 * length + coding.TAIL_BITS
    return _viterbi(np.ascontiguousarray(ratios[:, : 2 * steps].T).reshape(steps, 2, -1))


def good_frames(still: np.ndarray, noise: np.ndarray, rate_mbps: int, mpdus: list[bytes]) -> int:
    good = 0
    for bits, mpdu in zip(decoded_bits(still, noise, rate_mbps, len(mpdus[0])), mpdus, strict=True):
        state = int(bits[:7] @ (1 << np.arange(6, -1, -1)))
        plain = bits[7:] ^ coding.scrambler_sequence(state, len(bits) - 7)
        good += np.packbits(plain[9 : 9 + 8 * len(mpdu)], bitorder="little").tobytes() == mpdu
    return good
