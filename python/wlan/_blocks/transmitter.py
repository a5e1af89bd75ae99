# SPDX-License-Identifier: GPL-3.0-or-later
"""The Transmitter block."""

import itertools
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._cpp_blocks import set_held
from .._ports import Buffers, PendingRows, pdu_bytes
from .._transmit import dsss, transmit
from .._transmit.modes import DCM_MCS, MCS_MODES, NON_HT_MODES
from .._transmit.mpdus import with_fcs
from .pdu_reader import PduReader

DEFAULT_POWER_DBFS = -15.0  # leaves room for OFDM's peaks
MAX_WAITING_PDUS = 8192

_RATES: dict[str, dict[str, Any]] = {
    **{str(rate): {"rate_mbps": rate} for rate in (*dsss.RATES_MBPS, *NON_HT_MODES)},
    **{f"mcs{mcs}": {"mcs": mcs} for mcs in range(2 * len(MCS_MODES["ht"]))},
    **{f"vht{mcs}": {"mcs": mcs, "format": "vht"} for mcs in MCS_MODES["vht"]},
    **{f"he{mcs}": {"mcs": mcs, "format": "he"} for mcs in MCS_MODES["he"]},
    **{f"er{mcs}": {"mcs": mcs, "format": "he", "extended_range_tones": 242} for mcs in range(3)},
}


class transmitter(PduReader, gr.sync_block):
    """Sends each PDU on port "frames" as one burst, sampled at the channel width.

    A tag on the burst's first sample holds its length. A PDU that cannot be sent is logged and
    counted in `dropped`.

    Args:
        rate: 6, 9, 12, 18, 24, 36, 48 or 54 (Mb/s in a 20 MHz channel), "mcs0" to "mcs15" for HT,
            "vht0" to "vht9", "he0" to "he11", "er0" to "er2" for HE with extended range,
            or 1, 2, 5.5 or 11 for DSSS.
        short_gi: Use the short guard interval in HT and VHT frames.
        power_dbfs: The frame's mean power.
        padding_samples: Silence before and after the frame, within the burst.
        append_fcs: Add the FCS, for PDUs that lack one.
        length_tag: The tag's key, as given to the radio's sink.
        width_mhz: 20, 40 or 80, which is also the sample rate. A non-HT frame is duplicated.
        ldpc: Use the LDPC code from HT on. HE has it anyway above 20 MHz, and at MCS 10 and 11.
        stbc: Use the space-time block code in frames of one stream. One output has the sum of
            its two chains.
        short_preamble: Use the short preamble in DSSS frames of 2 Mb/s or more.
        guard_ns: HE's guard interval: 800, 1600 or 3200.
        dcm: Use HE's dual carrier modulation, at MCS 0, 1, 3 and 4 and without STBC.
        bss_color: HE's BSS color, from 0 to 63.
        chains: 1 or 2 outputs. A frame that needs only one leaves the second silent.
        streams: 1 or 2 spatial streams for the "vht" and "he" rates. HT has two from "mcs8" on.
            Two streams need two chains.
    """

    dropped: int
    """The PDUs that could not be sent."""

    def __init__(
        self,
        rate: int | str = 6,
        *,
        short_gi: bool = False,
        power_dbfs: float = DEFAULT_POWER_DBFS,
        padding_samples: int = 320,
        append_fcs: bool = False,
        length_tag: str = "packet_len",
        width_mhz: int = 20,
        ldpc: bool = False,
        stbc: bool = False,
        short_preamble: bool = False,
        guard_ns: int = 800,
        dcm: bool = False,
        bss_color: int = 0,
        chains: int = 1,
        streams: int = 1,
    ) -> None:
        if chains not in (1, 2):
            raise ValueError(f"chains is 1 or 2, not {chains!r}")
        gr.sync_block.__init__(self, "WLAN Transmitter", None, [np.complex64] * chains)
        if padding_samples < 0:
            raise ValueError(f"padding_samples cannot be negative: {padding_samples}")
        self._width_mhz, self._chains = width_mhz, chains
        self.set_streams(streams)
        self._options: dict[str, Any] = {"short_gi": short_gi, "ldpc": ldpc, "stbc": stbc}
        self.set_short_preamble(short_preamble)
        transmit(b"x", mcs=0, format="he", guard_ns=guard_ns, bss_color=bss_color)  # checks them
        self._he_options = {"guard_ns": guard_ns, "bss_color": bss_color}
        self.set_dcm(dcm)
        self.set_rate(rate)
        self.set_power_dbfs(power_dbfs)
        self.dropped = 0
        self._padding_samples = padding_samples
        self._append_fcs = append_fcs
        self._length_tag = pmt.intern(length_tag)
        self._scrambler_seeds = itertools.cycle(range(1, 128))
        self._waiting: deque[Any] = deque()
        self._burst = PendingRows(chains)
        self._open_port()

    def set_rate(self, rate: int | str) -> None:
        name = str(rate).lower().removesuffix(".0")
        if name not in _RATES:
            raise ValueError(f"rate is one of {', '.join(_RATES)}, not {rate!r}")
        transmit(b"x", **self._arguments(_RATES[name]))  # refuses a rate at a wrong width
        self._mode = _RATES[name]

    def set_streams(self, streams: int) -> None:
        transmit(b"x", mcs=0, format="vht", streams=streams, chains=self._chains)  # checks it
        self._streams = streams

    def set_short_gi(self, short_gi: bool) -> None:
        self._options["short_gi"] = short_gi

    def set_ldpc(self, ldpc: bool) -> None:
        self._options["ldpc"] = ldpc

    def set_stbc(self, stbc: bool) -> None:
        self._options["stbc"] = stbc

    def set_short_preamble(self, short_preamble: bool) -> None:
        self._short_preamble = short_preamble

    def set_dcm(self, dcm: bool) -> None:
        self._dcm = dcm

    def set_power_dbfs(self, power_dbfs: float) -> None:
        self._amplitude = 10 ** (power_dbfs / 20)

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        self._receive_queued()
        while not self._burst and self._waiting:
            try:
                self._start_burst(pdu_bytes(self._waiting.popleft()))
            except ValueError as error:
                self._drop(str(error))
        self._tell_feeders()
        return self._burst.move_to(output_items)

    def stop(self) -> bool:
        super().stop()
        set_held(self.gateway, 0)
        return True

    def _tell_feeders(self) -> None:
        """Makes them wait, unless that could stall the stream that this block waits to write."""
        if not self._feeders.has_loop:
            set_held(self.gateway, len(self._waiting))

    def _receive(self, pdu: Any) -> None:
        if len(self._waiting) < MAX_WAITING_PDUS:
            self._waiting.append(pdu)
            self._tell_feeders()
        else:
            self._drop("PDUs arrive faster than their bursts are taken")

    def _drop(self, cause: str) -> None:
        self.dropped += 1
        if self.dropped.bit_count() == 1:  # ever more rarely
            gr.log.warn(f"{self.name()}: {cause} ({self.dropped} dropped so far)")

    def _arguments(self, mode: dict[str, Any]) -> dict[str, Any]:
        """For `transmit`, with those of the options that this rate has."""
        arguments = {"width_mhz": self._width_mhz, "chains": self._chains, **mode}
        if "mcs" not in mode:
            is_short = self._short_preamble and mode["rate_mbps"] in dsss.RATES_MBPS[1:]
            return {**arguments, "short_preamble": is_short}
        mcs = mode["mcs"]
        if "format" not in mode:
            streams = 1 + mcs // len(MCS_MODES["ht"])
        else:
            streams = 1 if "extended_range_tones" in mode else self._streams
        stbc = self._options["stbc"] and streams == 1
        arguments |= {"streams": streams, "stbc": stbc}
        if mode.get("format") != "he":
            return self._options | arguments
        return {
            **arguments,
            **self._he_options,
            "ldpc": self._options["ldpc"] or mcs > 9 or self._width_mhz > 20,
            "dcm": self._dcm and mcs in DCM_MCS and not stbc,
        }

    def _start_burst(self, psdu: bytes) -> None:
        frame = transmit(
            with_fcs(psdu) if self._append_fcs else psdu,
            scrambler_seed=next(self._scrambler_seeds),
            **self._arguments(self._mode),
        )
        padding = (0, 0), (self._padding_samples, self._padding_samples)
        burst = np.pad(self._amplitude * np.atleast_2d(frame), padding)
        length = pmt.from_long(burst.shape[1])
        for chain in range(self._chains):
            self.add_item_tag(chain, self.nitems_written(chain), self._length_tag, length)
        self._burst.add(burst)
