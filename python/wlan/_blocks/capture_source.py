# SPDX-License-Identifier: GPL-3.0-or-later
"""The Capture Source block."""

import math
import os
from collections.abc import Generator, Iterator, Sequence

import numpy as np
from gnuradio import gr
from gnuradio.gr.gateway import py_io_signature

from .._captures import Capture, Segment, open_capture
from .._captures.capture import Samples, by_antenna
from .._lifetime import KeptAlive
from .._ports import BUFFERED_SAMPLES, Buffers, Pending, tag_origin
from .._refusals import refusing
from .._replay.plan import Plan, default_bandwidth_hz
from .._replay.tuner import tuned

_NAME = "WLAN Capture Source"
# At 20 Msps this is more than the usual time from one beacon to the next.
_SAMPLES_FOR_PEAK = 1 << 21
# Lone impulses must not set a plot's scale, and any frame has far more samples than this.
_IMPULSES = 20


class capture_source(KeptAlive, gr.sync_block):
    """Plays one channel of any file that `gr_wlan decode` reads, at `bandwidth_hz`, unthrottled.

    The file's times and frequencies become rx_time and rx_freq tags. A capture of two antennas has
    an output for each, and the second need not be connected.

    Args:
        bandwidth_hz: None plays the whole capture at its own rate, for a Receiver to split.
        offset_hz: The channel's offset from the capture's centre. 0 takes the file's, if any.
        repeat: Start again at the end.
        format, sample_rate_hz, frequency_hz, swap_iq, select, antennas, antenna, second_file:
            As for `open_capture`.
    """

    capture: Capture
    """The opened file, with its sample rate and frequency."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        bandwidth_hz: float | None = 20e6,
        offset_hz: float = 0,
        repeat: bool = False,
        format: str | None = None,
        sample_rate_hz: float | None = None,
        frequency_hz: float | None = None,
        swap_iq: bool = False,
        select: str | None = None,
        antennas: int | None = None,
        antenna: int | Sequence[int] | None = None,
        second_file: str | os.PathLike[str] | None = None,
    ) -> None:
        with refusing(_NAME):
            capture = open_capture(
                path,
                format=format,
                sample_rate_hz=sample_rate_hz,
                frequency_hz=frequency_hz,
                swap_iq=swap_iq,
                select=select,
                antennas=antennas,
                antenna=antenna,
                second_file=second_file,
            )
            outputs = py_io_signature(1, capture.antennas, [np.complex64])
            gr.sync_block.__init__(self, _NAME, None, outputs)
            if bandwidth_hz is None:
                bandwidth_hz = capture.sample_rate_hz or default_bandwidth_hz(None)
            else:
                offset_hz = offset_hz or capture.offset_hz or 0
                if capture.bandwidth_hz and capture.bandwidth_hz != bandwidth_hz:
                    width_mhz = capture.bandwidth_hz / 1e6
                    gr.log.warn(
                        f"{self.name()}: the file's channel is {width_mhz:g} MHz wide, "
                        "so set that Bandwidth here and in the receiver"
                    )
            self._plan = Plan(capture, bandwidth_hz, (offset_hz,))
        for note in capture.notes:
            gr.log.info(f"{self.name()}: {note}")
        self.capture = capture
        self._repeat = repeat
        self._pending = [Pending() for _ in range(capture.antennas)]
        self._pieces = self._play()
        for port in range(capture.antennas):
            self.set_min_output_buffer(port, BUFFERED_SAMPLES)

    def set_repeat(self, repeat: bool) -> None:
        self._repeat = repeat

    def peak(self) -> float:
        """The peak amplitude of the capture's start, without impulses, for scaling plots.

        It is full scale, 1, if the start is all zeros or the capture is a pipe.
        """
        if self.capture.is_pipe:
            return 1.0
        with refusing(_NAME):
            sizes = np.abs(self.capture.read(0, _SAMPLES_FOR_PEAK))
        strongest = np.sort(sizes[np.isfinite(sizes) & (sizes > 0)])[-_IMPULSES:]
        return float(strongest[0]) if len(strongest) else 1.0

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        if len(output_items) < len(self._pending) and not self.nitems_written(0):
            gr.log.warn(
                f"{self.name()}: the capture has two antennas, and only the first is played; "
                "set Antennas to 2 and connect both, or pick one"
            )
        try:
            while not self._pending[0]:
                segment, samples = next(self._pieces)
                if segment:
                    centre_hz = (
                        segment.frequency_hz and segment.frequency_hz + self._plan.offsets_hz[0]
                    )
                    for port in range(len(output_items)):
                        tag_origin(self, self.nitems_written(0), segment.time_s, centre_hz, port)
                for pending, row, _ in zip(self._pending, by_antenna(samples), output_items):
                    pending.add(row)
        except StopIteration:
            self._pieces = self._play()  # for a flowgraph that is run again
            return -1
        except (OSError, ValueError) as error:
            gr.log.error(f"{self.name()}: {error}")
            return -1
        return min(pending.move_to(out) for pending, out in zip(self._pending, output_items))

    def _play(self) -> Iterator[tuple[Segment | None, Samples]]:
        """Runs of samples, each with the segment that it begins."""
        while True:
            played = yield from self._play_once()
            if not (self._repeat and played):
                return

    def _play_once(self) -> Generator[tuple[Segment | None, Samples], None, int]:
        plan = self._plan
        ratio = plan.sample_rate_hz / plan.bandwidth_hz
        ahead = [(math.ceil(s.first_sample / ratio), s) for s in reversed(plan.capture.segments)]
        position = 0
        chunks = plan.capture.chunks()
        for samples in tuned(chunks, plan.sample_rate_hz, plan.bandwidth_hz, plan.offsets_hz[0]):
            while len(samples):
                begun = None
                while ahead and ahead[-1][0] <= position:
                    begun = ahead.pop()[1]
                count = min(len(samples), ahead[-1][0] - position) if ahead else len(samples)
                yield begun, samples[:count]
                samples, position = samples[count:], position + count
        return position
