# SPDX-License-Identifier: GPL-3.0-or-later
"""The Channel block."""

import threading

import numpy as np
import pmt
from gnuradio import gr

from .._lifetime import KeptAlive
from .._ports import Buffers, PendingRows
from .._propagation import Link
from .transmitter import DEFAULT_POWER_DBFS


class channel(KeptAlive, gr.basic_block):
    """Adds a sample clock offset, multipath fading, a CFO and AWGN, in that order.

    Tags do not pass, since a clock offset changes a burst's length. As in any filter, the last few
    samples of a stream are not flushed.

    All chains and antennas share the offsets. With a model, the path from each chain to each
    antenna fades independently. With "awgn", the first output is the inputs' sum, and the second
    is j times their difference. Each antenna has its own noise.

    Args:
        snr_db: `signal_power_dbfs` over the noise in the whole sampled band.
        cfo_hz: How far the sender's carrier lies above the receiver's.
        clock_ppm: How much faster the sender's sample clock runs than the receiver's.
        model: "awgn" for one path, or the name of an indoor or vehicular model.
        signal_power_dbfs: The input's mean power during a frame, of both inputs together.
        redraw_tag: Each tag with this key on the first input draws new fading from the model.
        seed: The same seed gives the same noise and fading.
        chains: 1 or 2 transmit chains, with an input for each.
        antennas: 1 or 2 receive antennas, with an output for each.
    """

    def __init__(
        self,
        snr_db: float = 30,
        *,
        cfo_hz: float = 0,
        clock_ppm: float = 0,
        model: str = "awgn",
        sample_rate_hz: float = 20e6,
        signal_power_dbfs: float = DEFAULT_POWER_DBFS,
        redraw_tag: str = "packet_len",
        seed: int = 0,
        chains: int = 1,
        antennas: int = 1,
    ) -> None:
        link = Link(
            snr_db=snr_db,
            cfo_hz=cfo_hz,
            clock_ppm=clock_ppm,
            sample_rate_hz=sample_rate_hz,
            signal_power=10 ** (signal_power_dbfs / 10),
            seed=seed,
            chains=chains,
            antennas=antennas,
        )
        ports = [np.complex64]
        gr.basic_block.__init__(self, "WLAN Channel", ports * chains, ports * antennas)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._link = link
        self._link_lock = threading.Lock()
        self._redraw_tag = pmt.intern(redraw_tag)
        self._arrived = PendingRows(antennas)
        self.set_model(model)

    def set_snr_db(self, snr_db: float) -> None:
        self._link.snr_db = snr_db

    def set_cfo_hz(self, cfo_hz: float) -> None:
        with self._link_lock:
            self._link.set_cfo_hz(cfo_hz)

    def set_clock_ppm(self, clock_ppm: float) -> None:
        with self._link_lock:
            self._link.set_clock_ppm(clock_ppm)

    def set_model(self, model: str) -> None:
        with self._link_lock:
            self._link.set_model(None if model == "awgn" else model)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._arrived else 1] * ninputs

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if not self._arrived:
            count = min(map(len, input_items))
            rows = np.array([samples[:count] for samples in input_items])
            tags = self.get_tags_in_window(0, 0, count, self._redraw_tag)
            cuts = sorted(tag.offset - self.nitems_read(0) for tag in tags)
            with self._link_lock:
                for index, piece in enumerate(np.split(rows, cuts, axis=1)):
                    if index > 0:
                        self._link.redraw()
                    self._arrived.add(self._link.push(piece))
            self.consume_each(count)
        return self._arrived.move_to(output_items)
