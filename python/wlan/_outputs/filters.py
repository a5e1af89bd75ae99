# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses frames by address, type, format, rate, FCS and capture filter."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .. import _mac as mac
from .._phy import frame_type_names

if TYPE_CHECKING:
    from .. import Frame

FCS_CHOICES = ("any", "good", "bad")
FORMATS = ("dsss", "non-ht", "ht", "vht", "he", "eht")
# HT rates are quoted to one decimal: 7.2 stands for 7.222...
_RATE_TOLERANCE_MBPS = 0.051


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", "-")


class FrameFilter:
    """Called on a frame, says whether it meets every condition given.

    Within one condition any value may match. `types` holds types and subtypes, as `parse_mac`
    names them. A frame whose payload is not decoded has neither a good nor a bad FCS.
    `expression` is a capture filter, as tcpdump takes it.
    """

    def __init__(
        self,
        *,
        addresses: Iterable[str] = (),
        types: Iterable[str] = (),
        rates_mbps: Iterable[float] = (),
        fcs: str = "any",
        formats: Iterable[str] = (),
        expression: str = "",
    ) -> None:
        self._addresses = {mac.parse_address(address) for address in addresses}
        self._types = set(map(_plain, types))
        self._formats = set(map(_plain, formats))
        self._rates_mbps = tuple(rates_mbps)
        self._fcs = fcs
        known = frame_type_names()
        if unknown := self._types - set(known):
            raise ValueError(f"unknown frame type {min(unknown)!r}; choose from {', '.join(known)}")
        if unknown := self._formats - set(FORMATS):
            raise ValueError(
                f"unknown frame format {min(unknown)!r}; choose from {', '.join(FORMATS)}"
            )
        if fcs not in FCS_CHOICES:
            raise ValueError(f"unknown FCS state {fcs!r}; choose from {', '.join(FCS_CHOICES)}")
        self._expression = None
        if expression.strip():
            from .capture_filter import CaptureFilter

            self._expression = CaptureFilter(expression)

    @property
    def is_selective(self) -> bool:
        lists = self._addresses, self._types, self._formats, self._rates_mbps, self._expression
        return any(lists) or self._fcs != "any"

    def __call__(self, frame: Frame) -> bool:
        if self._formats and frame.format not in self._formats:
            return False
        if self._expression and not self._expression(frame):
            return False
        return self._matches_fcs(frame) and self._matches_rate(frame) and self._matches_mac(frame)

    def _matches_fcs(self, frame: Frame) -> bool:
        if self._fcs == "any":
            return True
        return not frame.unsupported and frame.fcs_ok == (self._fcs == "good")

    def _matches_rate(self, frame: Frame) -> bool:
        return not self._rates_mbps or any(
            abs((frame.rate_mbps or 0) - rate) < _RATE_TOLERANCE_MBPS for rate in self._rates_mbps
        )

    def _matches_mac(self, frame: Frame) -> bool:
        if not self._addresses and not self._types:
            return True
        header = mac.parse_mac(frame.mpdu)
        return (
            header is not None
            and (not self._types or not self._types.isdisjoint((header.type, header.subtype)))
            and (not self._addresses or not self._addresses.isdisjoint(header.addresses))
        )
