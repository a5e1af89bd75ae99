# SPDX-License-Identifier: GPL-3.0-or-later
"""A page of plots for one sender, in the mode that it has sent most symbols in."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._decibels import decibels
from .._plotting import finish
from . import limits, spectrum
from .senders import Mode, ModeTotals, Sender, ShapeTotals
from .verdicts import Test, outcome

_LIMIT = {"color": "tab:red", "lw": 1.2, "label": "limit"}
_PAGE = [["points", "carriers", "symbols"], ["flatness", "mask", "carrier"]]
_MASK_FLOOR_DB = -65


def draw(sender: Sender, tests: list[Test], path: str) -> None:
    from matplotlib import pyplot

    mode, totals = max(sender.modes.items(), key=lambda item: item[1].symbols)
    figure, axes = pyplot.subplot_mosaic(_PAGE, figsize=(14, 8), layout="constrained")
    figure.suptitle(f"{sender.name}, {mode.shape}, {mode.name}: {outcome(tests)}")
    _draw_evm(axes, mode, totals)
    _draw_flatness(axes["flatness"], mode.shape, sender.shapes[mode.shape])
    _draw_mask(axes["mask"], mode.shape, sender.shapes[mode.shape])
    times_s, offsets_hz = np.array(sender.history).T
    axes["carrier"].plot((times_s - times_s[0]) * 1e3, offsets_hz / 1e3, ".")
    axes["carrier"].set(title="Carrier error of each frame", xlabel="Time (ms)", ylabel="kHz")
    axes["carrier"].ticklabel_format(useOffset=False)
    for axis in axes.values():
        axis.grid(alpha=0.3)
    finish(figure, path)


def _draw_evm(axes: dict[str, Any], mode: Mode, totals: ModeTotals) -> None:
    axes["points"].plot(totals.points.real, totals.points.imag, ".", ms=1.5)
    reach = (-1.5, 1.5)
    axes["points"].set(title="Constellation", xlabel="I", ylabel="Q", xlim=reach, ylim=reach)
    axes["points"].set_aspect("equal")
    by_carrier = decibels(totals.by_carrier.value)
    axes["carriers"].plot(np.arange(len(by_carrier)) - len(by_carrier) // 2, by_carrier, ".")
    axes["carriers"].set(title="EVM by carrier", xlabel="Carrier", ylabel="dB")
    axes["symbols"].plot(decibels(totals.by_symbol), ".")
    axes["symbols"].set(title="EVM by symbol, in the longest frame", xlabel="Symbol", ylabel="dB")
    axes["symbols"].sharey(axes["carriers"])
    for name in ("carriers", "symbols"):
        axes[name].axhline(mode.limit_db, **{**_LIMIT, "label": "limit of the mean"})
        axes[name].legend()


def _draw_flatness(axis: Any, shape: limits.Shape, totals: ShapeTotals) -> None:
    axis.set(title="Spectral flatness", xlabel="Carrier", ylabel="dB against the inner carriers")
    if totals.carriers is None:
        axis.text(0.5, 0.5, "No frame fills the channel", ha="center")
        return
    least, most = shape.flatness_db(totals.carriers)
    axis.plot(totals.carriers, decibels(totals.flatness.value), ".")
    axis.step(totals.carriers, least, where="mid", **_LIMIT)
    axis.step(totals.carriers, most, **{**_LIMIT, "label": None})
    axis.legend()


def _draw_mask(axis: Any, shape: limits.Shape, totals: ShapeTotals) -> None:
    corners_hz, limits_db = shape.mask()
    levels_db = spectrum.against_peak_db(totals.density.value, shape)
    axis.plot(spectrum.offsets_hz(shape) / 1e6, levels_db, lw=0.8)
    axis.plot(
        np.r_[-corners_hz[::-1], corners_hz] / 1e6, np.r_[limits_db[::-1], limits_db], **_LIMIT
    )
    axis.set(title="Spectrum mask", xlabel="MHz from the carrier", ylabel="dBr in 100 kHz")
    axis.set_ylim(_MASK_FLOOR_DB, 5)
    axis.legend()
