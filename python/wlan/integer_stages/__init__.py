# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit-true models of the circuits of `gr_wlan hdl`, as blocks to mix with the other stages.

The correlator's model is `multiplierless_correlator` with `item_type="sc16"`. These blocks are not
for subclassing: `process` and `MARGIN` are private here.
"""

from .pionteck import pionteck_detector, pionteck_equalizer
from .synchronizers import synchronizer, troya
from .timing import canet, yip

__all__ = ["canet", "pionteck_detector", "pionteck_equalizer", "synchronizer", "troya", "yip"]
