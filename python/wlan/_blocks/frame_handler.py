# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of the blocks that take frames."""

from typing import Any

from gnuradio import gr

from .. import Frame
from .pdu_reader import PduReader


class FrameHandler(PduReader, gr.basic_block):
    """Calls `_handle` for each PDU on port "frames".

    An exception would end the block's thread and hang the flowgraph, so a PDU that cannot be
    handled is logged, and counted in `dropped`.
    """

    dropped: int
    """The PDUs that could not be handled."""

    def __init__(self, name: str, out_sig: Any = None) -> None:
        gr.basic_block.__init__(self, name, None, out_sig)
        self.dropped = 0
        self._open_port()

    def _handle(self, frame: Frame, pdu: Any) -> None:
        raise NotImplementedError

    def _receive(self, pdu: Any) -> None:
        try:
            self._handle(Frame.from_pdu(pdu), pdu)
        except (ValueError, TypeError, OSError) as error:
            self._drop(error)

    def _drop(self, error: Exception) -> None:
        self.dropped += 1
        if self.dropped.bit_count() == 1:  # ever more rarely
            gr.log.error(f"{self.name()}: {error} ({self.dropped} dropped so far)")
