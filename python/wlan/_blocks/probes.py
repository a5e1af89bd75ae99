# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that turn what the stages know into something that GNU Radio's plots can draw."""

import math
import numbers
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import Frame
from .._decibels import gain_db
from .._frames import has_he_csi, parts_received
from .._lifetime import KeptAlive
from .._mac import parse_address, parse_mac
from .._ports import POINTS, Buffers
from ..numpy_stages.base import FRAME_TAG, ROW, SYMBOL, FrameStage, Tag
from ..numpy_stages.fields import CARRIERS, last_with_bits
from .frame_handler import FrameHandler

_ITEM_TYPES = {"samples": np.complex64, "symbols": SYMBOL, "rows": ROW}


class constellation_probe(FrameStage):
    """Publishes a frame's constellation on port "points", for a Constellation Sink's message input.

    Connect it to the output of an Equalizer or a Pilot Tracker. It takes at most one frame in
    each `interval_s` of the stream's own time, and up to 2000 of its points.
    """

    def __init__(self, *, interval_s: float = 0.05) -> None:
        super().__init__("WLAN Constellation Probe", [SYMBOL], [])
        self._interval_s = interval_s
        self._last_s = -math.inf
        self.message_port_register_out(POINTS)

    def _wants(self, value: Any) -> bool:
        time_s = pmt.to_double(pmt.dict_ref(value, pmt.intern("time_s"), pmt.from_double(0)))
        if self._last_s <= time_s < self._last_s + self._interval_s:
            return False
        self._last_s = time_s
        return True

    def process(self, tag: Tag, *inputs: Any) -> tuple[Any, ...]:
        field = last_with_bits(tag)
        points = inputs[0][field.rows][:, field.data].ravel()[:2000]
        self.message_port_pub(POINTS, pmt.cons(pmt.make_dict(), pmt.to_pmt(points)))
        return ()


class csi_probe(FrameHandler):
    """Gives the latest frame's amplitude response in dB, for a Vector Sink.

    It covers subcarriers -32 to 31 around the frame's own centre, and interpolates unused ones. For
    a `width_mhz` of 40 or 80 it covers -64 to 63, or -128 to 127, and skips narrower frames. Of HE
    it takes every fourth subcarrier, and of two antennas the first. With `sender`, only frames from
    that address count. Each vector comes twice, because GNU Radio 3.10.5's Vector Sink draws
    nothing when it is given only one.
    """

    def __init__(self, *, sender: str = "", width_mhz: int = 20) -> None:
        if width_mhz not in (20, 40, 80):
            raise ValueError(f"width_mhz is 20, 40 or 80, not {width_mhz!r}")
        size = len(CARRIERS) * int(width_mhz) // 20
        super().__init__("WLAN CSI Probe", [(np.float32, size)])
        self._carriers = np.arange(size) - size // 2
        self.set_output_multiple(2)
        self._latest: Frame | None = None
        self.set_sender(sender)

    def set_sender(self, sender: str) -> None:
        self._sender = parse_address(sender) if sender else None

    def _handle(self, frame: Frame, pdu: Any) -> None:
        header = parse_mac(frame.mpdu) if self._sender else None
        wide_enough = len(frame.csi) > 0 and parts_received(frame) * len(CARRIERS) >= len(
            self._carriers
        )
        if wide_enough and (not self._sender or (header and header.transmitter == self._sender)):
            self._latest = frame

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        frame, self._latest = self._latest, None
        if frame is None:
            return 0
        carriers = frame.csi_carriers / (4 if has_he_csi(frame) else 1)
        output_items[0][:2] = np.interp(self._carriers, carriers, gain_db(frame.csi))
        return 2


class tag_probe(KeptAlive, gr.basic_block):
    """Gives one float for each frame: the number under `key` in its tag, such as "cfo_hz".

    `item_type` is what the stream carries: "samples", "symbols", or "rows" of weights or soft bits.
    """

    def __init__(self, key: str, *, item_type: str = "samples") -> None:
        if item_type not in _ITEM_TYPES:
            raise ValueError(f"item_type is one of {', '.join(_ITEM_TYPES)}, not {item_type!r}")
        gr.basic_block.__init__(self, "WLAN Tag Probe", [_ITEM_TYPES[item_type]], [np.float32])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._warned = False
        self.set_key(key)

    def set_key(self, key: str) -> None:
        self._key = pmt.intern(key)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        count, out = len(input_items[0]), output_items[0]
        tags = self.get_tags_in_window(0, 0, count, FRAME_TAG)
        if len(tags) > len(out):
            count = max(tags[len(out)].offset - self.nitems_read(0), 1)
        values = [
            pmt.to_python(pmt.dict_ref(t.value, self._key, pmt.PMT_NIL)) for t in tags[: len(out)]
        ]
        found = [value for value in values if isinstance(value, numbers.Real)]
        if len(found) < len(values) and not self._warned:
            self._warned = True
            gr.log.warn(f"{self.name()}: a tag here has no number under '{self._key}'")
        out[: len(found)] = found
        self.consume_each(count)
        return len(found)
