# SPDX-License-Identifier: GPL-3.0-or-later
"""Taps as users give them, and the shifts and additions that they are made of."""

from collections.abc import Iterable, Sequence
from numbers import Number, Real
from typing import Any, NamedTuple

from .. import _phy

Taps = Iterable[complex] | Iterable[Sequence[float]]


class Multiple(NamedTuple):
    """A multiple of the input, which is made once for all the taps that need it."""

    factor: int
    """With 15 fraction bits."""
    terms: list[tuple[int, bool]]
    """Each is an exponent of 2, and whether it is subtracted. Exact taps have none."""


class Part(NamedTuple):
    """The real or the imaginary part of a tap, unless it is 0."""

    is_imaginary: bool
    multiple: int
    is_negative: bool


class AdderGraph(NamedTuple):
    multiples: list[Multiple]
    taps: list[list[Part]]


def complex_taps(taps: Taps) -> list[complex]:
    """Each tap is a number, or a pair of parts as `gr_wlan correlator --json` prints them."""
    if isinstance(taps, Number):  # GRC's field may hold one alone
        return [_complex_tap(taps, 0)]
    if isinstance(taps, str | bytes | dict) or not isinstance(taps, Iterable):
        raise TypeError(f"taps must be a list of numbers or of pairs, not a {type(taps).__name__}")
    return [_complex_tap(tap, place) for place, tap in enumerate(taps)]


def _complex_tap(tap: Any, place: int) -> complex:
    try:
        if not isinstance(tap, Iterable) or getattr(tap, "ndim", 1) == 0:
            return complex(tap)
        real, imaginary = tap
        if isinstance(real, Real) and isinstance(imaginary, Real):
            return complex(real, imaginary)
    except (TypeError, ValueError, OverflowError):
        pass
    raise TypeError(f"taps[{place}] is {tap!r:.40}, and must be a number or a pair of real ones")


def adder_graph(taps: Taps, exact: bool = False) -> AdderGraph:
    """The one that the block runs. Raises ValueError, naming the tap, if there is none."""
    multiples, choices = _phy.adder_graph(complex_taps(taps), exact)
    parts = [
        [Part(bool(axis), abs(choice) - 1, choice < 0) for axis, choice in enumerate(tap) if choice]
        for tap in choices
    ]
    return AdderGraph([Multiple(*each) for each in multiples], parts)


def count_adders(taps: Taps) -> int:
    """Real additions for each output, with no sharing between taps."""
    graph = adder_graph(taps)
    terms = sum(len(graph.multiples[part.multiple].terms) for tap in graph.taps for part in tap)
    return 2 * max(terms - 1, 0)
