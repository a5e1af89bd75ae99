# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages that work on a frame's symbols. Each array has a row for each symbol."""

from typing import Any

import numpy as np

from .base import ROW, SYMBOL, FrameStage, Tag
from .fields import CARRIERS, Field, fields_of


class fft(FrameStage):
    """Samples to subcarriers -32 to 31."""

    def __init__(self) -> None:
        super().__init__("WLAN FFT (numpy)", [SYMBOL], [SYMBOL])

    def process(self, tag: Tag, *inputs: Any) -> tuple[Any, ...]:
        tag["fft_method"] = "numpy"
        return (np.fft.fftshift(np.fft.fft(inputs[0]), axes=1),)


class equalizer(FrameStage):
    """Divides by the least-squares channel of the latest long training field."""

    def __init__(self) -> None:
        super().__init__("WLAN Equalizer (numpy)", [SYMBOL], [SYMBOL, ROW])

    def process(self, tag: Tag, *inputs: Any) -> tuple[Any, ...]:
        (received,) = inputs
        fields = fields_of(tag)
        first, second = received[:2, fields[0].used]
        noise = max(np.mean(abs(first - second) ** 2) / 2, 1e-7 * np.mean(abs(first) ** 2))
        carriers, weights = np.zeros_like(received), np.zeros(received.shape)
        for field in fields:
            if field.kind == "long_training":
                gain = np.mean(received[field.rows] * field.known, axis=0)
                csi = gain * np.exp(2j * np.pi * CARRIERS * field.advance / 64)
                tag["csi"] = csi[field.used] * np.sqrt(field.used.sum()) / 64
                gains = [np.mean(received[field.rows] * x, axis=0) for x in field.known_by_stream]
                gain = received[field.rows][0] * field.known[0] if gains else gain
            np.divide(received[field.rows], gain, out=carriers[field.rows], where=gain != 0)
            weights[field.rows] = abs(gain) ** 2 / noise
            if field.kind == "data" and gains:
                slopes = _shift_slopes(tag, len(received))[field.rows]
                points, power = _combine(received[field.rows] / slopes, field, gains, gain)
                carriers[field.rows], weights[field.rows] = points * slopes, power / noise
        tag.update(noise_power=noise / 64, weighted=False, equalizer_method="numpy")
        return carriers, weights


def _shift_slopes(tag: Tag, count: int) -> Any:
    """What the Framer's moving of the windows has done to each carrier of each symbol."""
    shifts = np.zeros((count, 1))
    for symbol, samples in np.reshape(tag.get("window_shifts", []), (-1, 2)):
        shifts[symbol:] = samples
    return np.exp(2j * np.pi * CARRIERS * shifts / 64)


def _combine(received: Any, field: Field, gains: list[Any], summed: Any) -> tuple[Any, Any]:
    """STBC: the points of each pair of symbols, and the power that they came with.

    The pair is parted at the channel's own phase, which is then put back for the Pilot Tracker.
    """
    first, second = field.known_by_stream
    # Where the streams send the same pilot, the first training symbol showed its gain.
    pilots = np.where(first == second, first * summed, first * gains[0] + second * gains[1])
    phases = np.exp(1j * np.angle(np.sum(received * pilots.conj(), axis=1, keepdims=True)))
    aligned = received / phases
    early, late = aligned[0::2], aligned[1::2]
    g, h = gains
    pairs = np.stack([g.conj() * early + h * late.conj(), g.conj() * late - h * early.conj()], 1)
    points = pairs.reshape(received.shape) * phases
    matched = np.where(field.data, points, received * pilots.conj() * field.known)
    power = np.where(field.data, abs(g) ** 2 + abs(h) ** 2, abs(pilots) ** 2)
    return matched / (power + 1e-30), power


class pilot_tracker(FrameStage):
    """Undoes each symbol's FFT window shift, and then its four pilots' common phase."""

    def __init__(self) -> None:
        super().__init__("WLAN Pilot Tracker (numpy)", [SYMBOL, ROW], [SYMBOL, ROW])

    def process(self, tag: Tag, *inputs: Any) -> tuple[Any, ...]:
        carriers, weights = inputs
        carriers = carriers / _shift_slopes(tag, len(carriers))
        weighted = carriers if tag["weighted"] else carriers * weights
        for field in fields_of(tag):
            if field.bits_per_carrier:
                pilots = np.sum(weighted[field.rows] * field.known, axis=1, keepdims=True)
                carriers[field.rows] *= np.exp(-1j * np.angle(pilots))
        tag["pilot_tracker_method"] = "numpy"
        return carriers, weights


class soft_demapper(FrameStage):
    """Max-log LLRs: the squared distance to the nearest point with a 0, less that with a 1."""

    def __init__(self) -> None:
        super().__init__("WLAN Soft Demapper (numpy)", [SYMBOL, ROW], [ROW])

    def process(self, tag: Tag, *inputs: Any) -> tuple[Any, ...]:
        carriers, weights = inputs
        if tag["weighted"]:
            carriers = carriers / (weights + 1e-20)
        rows = []
        for field in fields_of(tag):
            if not field.bits_per_carrier:
                continue
            seen = carriers[field.rows]
            axes = {"bpsk": [seen.real], "qbpsk": [seen.imag]}.get(
                field.modulation, [seen.real, seen.imag]
            )
            bits = field.bits_per_carrier // len(axes)
            index = np.arange(2**bits)
            levels, labels = 2.0 * index + 1 - 2**bits, index ^ index >> 1  # Gray's code
            levels /= np.sqrt(len(axes) * np.mean(levels**2))
            ratios = []
            for axis in axes:
                distances = (axis[..., None] - levels) ** 2
                for bit in reversed(range(bits)):
                    is_one = labels >> bit & 1 == 1
                    gap = distances[..., ~is_one].min(axis=-1) - distances[..., is_one].min(axis=-1)
                    ratios.append(gap * weights[field.rows])
            rows.append(np.stack(ratios, axis=1).reshape(-1, 64))
            errors = sum(((axis[:, field.data, None] - levels) ** 2).min(axis=-1) for axis in axes)
            errors = (
                errors + abs(seen[:, field.data]) ** 2 - sum(a[:, field.data] ** 2 for a in axes)
            )
            tag["evm_db"] = np.nan_to_num(10 * np.log10(np.mean(errors) + 1e-12))
        tag["soft_demapper_method"] = "numpy"
        return (np.concatenate(rows),)
