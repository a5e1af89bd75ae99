# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages that work on samples."""

from typing import Any

import numpy as np
from gnuradio import gr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._correlators.taps import Taps, adder_graph
from .._lifetime import KeptAlive
from .._ports import Buffers
from .base import SampleStage, Tag

Samples = NDArray[Any]


class packet_detector(SampleStage):
    """Tags each peak of the normalised correlation between samples 16 apart."""

    def __init__(self, *, bandwidth_hz: float = 20e6, threshold: float = 0.4) -> None:
        super().__init__("WLAN Packet Detector (numpy)")
        if not 0 < threshold < 1:
            raise ValueError(f"threshold must lie between 0 and 1, not {threshold}")
        self._bandwidth_hz, self._threshold = float(bandwidth_hz), threshold

    def process(self, samples: Samples, first: int, tags: list[Tag]) -> None:
        earlier, later, window = samples[:-16].astype(complex), samples[16:], np.ones(144)
        repeats = np.convolve(later * earlier.conj(), window, "valid")
        energy = np.convolve((abs(later) ** 2 + abs(earlier) ** 2) / 2, window, "valid")
        metric = np.nan_to_num(abs(repeats) / energy)
        for n in np.flatnonzero(metric[self.MARGIN : len(samples) - self.MARGIN] > self._threshold):
            around = metric[self.MARGIN + n - 64 : self.MARGIN + n + 65]
            if around.argmax() == 64:
                tags.append(
                    {
                        "start_sample": first + n,
                        "bandwidth_hz": self._bandwidth_hz,
                        "detection_metric": around[64],
                        "packet_detector_method": "numpy",
                    }
                )


class cfo_estimator(SampleStage):
    """The CFO is the phase by which each short training symbol leads the one before."""

    def __init__(self) -> None:
        super().__init__("WLAN CFO Estimator (numpy)")

    def process(self, samples: Samples, first: int, tags: list[Tag]) -> None:
        for tag in tags:
            short_field = samples[self.MARGIN + tag["start_sample"] - first :][:160]
            turn = np.nan_to_num(np.angle(np.vdot(short_field[:-16], short_field[16:])))
            tag["cfo_hz"] = turn / (2 * np.pi * 16) * tag["bandwidth_hz"]
            tag["cfo_estimator_method"] = "numpy"


class nco(SampleStage):
    """Derotates the samples from each tag to the next by that tag's CFO."""

    def __init__(self) -> None:
        super().__init__("WLAN NCO (numpy)")
        self._start, self._turns_per_sample = 0, 0.0

    def process(self, samples: Samples, first: int, tags: list[Tag]) -> Samples:
        samples = samples[self.MARGIN : -self.MARGIN]
        if first == 0:  # the flowgraph may have run before
            self._turns_per_sample = 0.0
        index = first + np.arange(len(samples))
        turns = self._turns_per_sample * (index - self._start)
        for tag in tags:
            self._start = tag["start_sample"]
            self._turns_per_sample = tag.setdefault("cfo_hz", 0.0) / tag["bandwidth_hz"]
            in_frame = index >= self._start
            turns[in_frame] = self._turns_per_sample * (index[in_frame] - self._start)
            tag.update(nco_hz=tag["cfo_hz"], nco_method="numpy")
        return samples * np.exp(-2j * np.pi * turns)


class multiplierless_correlator(KeptAlive, gr.sync_block):
    """Correlates with taps that are sums of powers of two, by scaling with those and adding."""

    def __init__(self, taps: Taps) -> None:
        gr.sync_block.__init__(self, "WLAN Correlator (numpy)", [np.complex64], [np.complex64])
        graph = adder_graph(taps)
        self._size = len(graph.taps)
        self._terms = [
            (place, part.is_imaginary, (-1 if subtracted != part.is_negative else 1) * 2.0**shift)
            for place, tap in enumerate(graph.taps)
            for part in tap
            for shift, subtracted in graph.multiples[part.multiple].terms
        ]
        self.set_history(self._size)

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        out = output_items[0]
        windows = sliding_window_view(input_items[0], self._size)[: len(out)]
        out[:] = 0
        for place, is_imaginary, term in self._terms:
            # In hardware the power of two is a shift, and -j swaps two wires and negates one.
            out += windows[:, place] * (-1j * term if is_imaginary else term)
        return len(out)
