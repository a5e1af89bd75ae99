# SPDX-License-Identifier: GPL-3.0-or-later
"""An 802.11a/b/g/p/n/ac/ax transmitter in numpy. It shares no code with the receiver it tests."""

from .he_headers import HeUser
from .ppdu import transmit, transmit_ofdma

__all__ = ["HeUser", "transmit", "transmit_ofdma"]
