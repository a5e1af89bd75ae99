# SPDX-License-Identifier: GPL-3.0-or-later
"""The Frame Filter block."""

import time
from collections.abc import Iterable
from typing import Any

from .. import Frame
from .._cpp_blocks import backlog, is_stopping, set_publishing
from .._outputs import FrameFilter
from .._ports import FRAMES, POLL_S
from .frame_handler import FrameHandler


def _listed(values: str | Iterable[str]) -> Iterable[str]:
    return values.replace(",", " ").split() if isinstance(values, str) else values


class frame_filter(FrameHandler):
    """Passes on the frames that meet every condition. An empty condition is always met.

    Args:
        types: Such as "management", "data" or "beacon"; a list, or text with commas.
        addresses: Any of these, in any address field.
        rates_mbps: Any of these.
        fcs: "any", "good" or "bad".
        formats: Of "dsss", "non-ht", "ht", "vht", "he" and "eht"; a list, or text with commas.
    """

    def __init__(
        self,
        *,
        types: str | Iterable[str] = (),
        addresses: str | Iterable[str] = (),
        rates_mbps: Iterable[float] = (),
        fcs: str = "any",
        formats: str | Iterable[str] = (),
    ) -> None:
        super().__init__("WLAN Frame Filter")
        self._conditions: dict[str, Any] = {}
        self.set_types(types)
        self.set_addresses(addresses)
        self.set_rates_mbps(rates_mbps)
        self.set_fcs(fcs)
        self.set_formats(formats)
        self.message_port_register_out(FRAMES)

    def set_types(self, types: str | Iterable[str]) -> None:
        self._change(types=list(_listed(types)))

    def set_addresses(self, addresses: str | Iterable[str]) -> None:
        self._change(addresses=list(_listed(addresses)))

    def set_rates_mbps(self, rates_mbps: Iterable[float]) -> None:
        self._change(rates_mbps=list(rates_mbps))

    def set_fcs(self, fcs: str) -> None:
        self._change(fcs=fcs)

    def set_formats(self, formats: str | Iterable[str]) -> None:
        self._change(formats=list(_listed(formats)))

    def _change(self, **condition: Any) -> None:
        self._keep = FrameFilter(**(self._conditions | condition))
        self._conditions |= condition

    def _handle(self, frame: Frame, pdu: Any) -> None:
        if self._keep(frame):
            self.message_port_pub(FRAMES, pdu)

    def _before_end(self) -> None:
        while backlog(self.gateway) and not is_stopping():
            time.sleep(POLL_S)

    def start(self) -> bool:
        set_publishing(self.gateway, True)
        return super().start()

    def stop(self) -> bool:
        super().stop()
        set_publishing(self.gateway, False)
        return True
