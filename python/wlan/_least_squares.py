# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel on each carrier, from symbols that are known.

What was sent is [stream, symbol, carrier], what was received [antenna, symbol, carrier], and a
channel [antenna, stream, carrier].
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Streams that send the same pilot cannot be told apart on it. This shares the gain out evenly.
_RIDGE = 1e-9


def through(channel: Array, sent: Array) -> Array:
    return np.asarray((channel[:, :, None] * sent).sum(axis=1))


class ChannelFit:
    """Least squares, for any number of receptions of `sent`."""

    def __init__(self, sent: Array) -> None:
        self._sent = sent
        gram = np.einsum("snk,tnk->kst", sent.conj(), sent)
        self._inverse = np.linalg.inv(gram + _RIDGE * np.eye(len(sent)))

    def channel(self, received: Array) -> Array:
        matched = np.einsum("tnk,ank->atk", self._sent.conj(), received)
        return np.asarray(np.einsum("kst,atk->ask", self._inverse, matched))

    def residual(self, received: Array) -> Array:
        return np.asarray(received - through(self.channel(received), self._sent))

    def leverage(self) -> Array:
        """The share of each [symbol, carrier]'s error that the fit takes for the channel."""
        weighed = np.einsum("kst,tnk->snk", self._inverse, self._sent.conj())
        return np.asarray((self._sent * weighed).sum(axis=0).real)


def trained_channel(received: Array, sent: Array, carriers: Array, is_pilot: Array) -> Array:
    """From a training field, with the carriers that HE's short symbols leave out filled in."""
    channel = ChannelFit(sent).channel(received)
    is_trained = np.any(sent != 0, axis=(0, 1))
    if is_trained.all():
        return channel
    # The pilots of two streams show only their sum.
    known = is_trained & ~is_pilot if len(sent) > 1 else is_trained
    steps = np.diff(carriers[known])
    for gains in (row for antenna in channel for row in antenna):
        # A delay turns the gain faster than a straight line could follow.
        turns = gains[known][1:] * gains[known][:-1].conj()
        delay = np.exp(1j * np.angle(turns[steps == steps.min()].sum()) / steps.min() * carriers)
        filled = np.interp(carriers, carriers[known], (gains / delay)[known]) * delay
        gains[~is_trained] = filled[~is_trained]
    return channel
