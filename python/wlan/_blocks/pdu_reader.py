# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheduler's side of a block that takes PDUs."""

import time
from typing import Any

from gnuradio import gr

from .._cpp_blocks import is_publishing
from .._lifetime import KeptAlive
from .._ports import FRAMES, POLL_S, SYSTEM
from .topology import Feeders, find_feeders


class PduReader(KeptAlive):
    """Calls `_receive` for each message on `_port`, until all that feed the block have ended.

    Left to itself, GNU Radio ends a block with the first of its feeders, and forgets the messages
    that are queued then.
    """

    _port = FRAMES

    def _open_port(self) -> None:
        self._feeders = Feeders()
        self._running_feeders = 0
        self.gateway.message_port_register_in(self._port)
        gr.basic_block.set_msg_handler(self, self._port, self._receive)
        gr.basic_block.set_msg_handler(self, SYSTEM, self._feeder_has_ended)

    def _receive(self, pdu: Any) -> None:
        raise NotImplementedError

    def _before_end(self) -> None:
        """Runs when the last PDU has been received, before the blocks downstream are told."""

    def _receive_queued(self) -> None:
        while (pdu := self.gateway.delete_head_nowait(self._port)) is not None:
            self._receive(pdu)

    def _feeder_has_ended(self, message: Any) -> None:
        self._running_feeders -= 1
        if self._running_feeders <= 0:
            self._receive_queued()
            self._before_end()
            self.gateway.system_handler(message)

    def start(self) -> bool:
        self._feeders = find_feeders(self.gateway) or self._feeders
        self._running_feeders = len(self._feeders.edges)
        while self.gateway.delete_head_nowait(SYSTEM) is not None:
            pass  # it was meant for an earlier run
        return True

    def stop(self) -> bool:
        # A flowgraph's threads stop in any order, and a feeder may have more to publish.
        while any(is_publishing(edge.source) for edge in self._feeders.edges):
            self._receive_queued()
            time.sleep(POLL_S)
        self._receive_queued()
        return True
