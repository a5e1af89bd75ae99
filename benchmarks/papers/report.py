# SPDX-License-Identifier: GPL-3.0-or-later
"""Results beside the figures that they should reproduce."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _page import table
from scipy import stats


def titled(model: str) -> str:
    return model.upper().replace("_", " ")


class Bound(NamedTuple):
    """Where a result has to lie if it has no model, or leaves its model for a known `cause`."""

    low: float
    high: float
    cause: str = ""


@dataclass
class Row:
    what: str
    paper: str
    model: float | None
    ours: float
    interval: tuple[float, float]
    unit: str
    allowed: float
    """How far from the model sampling error explains: 4 standard errors of both, and rounding."""
    bound: Bound | None = None
    spread: float = 0
    """How far outside the bound it explains: 4 standard errors of ours."""

    def __post_init__(self) -> None:
        if self.model is None and self.bound is None:
            raise ValueError(f"the row {self.what!r} has neither a model nor a bound")

    @property
    def agrees(self) -> bool:
        return self.model is not None and abs(self.ours - self.model) <= self.allowed

    @property
    def passes(self) -> bool:
        if self.agrees or self.bound is None:
            return self.agrees
        return self.bound.low - self.spread <= self.ours <= self.bound.high + self.spread

    def cells(self) -> list[str]:
        low, high = self.interval
        ours = f"{self.ours:.3g}{self.unit}" + (f" ({low:.3g} to {high:.3g})" if high > low else "")
        model = "" if self.model is None else f"{self.model:g}{self.unit}"
        verdict = "agrees" if self.agrees else "DIFFERS"
        if self.bound and not self.agrees:
            low, high, cause = self.bound
            verdict = f"{'within' if self.passes else 'OUTSIDE'} {low:.3g} to {high:.3g}{self.unit}"
            verdict += f": {cause}" * bool(cause)
        return [self.what, self.paper, model, ours, verdict]


def _rounding(figure: float) -> float:
    return 0.5 * 10.0 ** -len(np.format_float_positional(figure, trim="-").partition(".")[2])


@dataclass
class Report:
    """One experiment's rows, further text and picture. A full run divides no trials."""

    name: str
    folder: Path
    divisor: int
    rows: list[Row] = field(default_factory=list)
    text: str = ""

    def __post_init__(self) -> None:
        self.rng = np.random.default_rng(list(self.name.encode()))

    def trials(self, count: int) -> int:
        return max(count // self.divisor, 100)

    def share(
        self,
        what: str,
        hits: np.ndarray,
        model: float | None,
        paper: str = "",
        bound: Bound | None = None,
        model_trials: int | None = None,
    ) -> None:
        """`hits` has a bool for each trial. `model` is in percent, of as many trials by default."""
        count, share = len(hits), float(np.mean(hits))
        low, high = stats.binomtest(int(np.sum(hits)), count).proportion_ci(method="wilson")
        pooled = min(max((share + (model or 0) / 100) / 2, 1 / count), 1 - 1 / count)
        variance = pooled * (1 - pooled) * (1 / count + 1 / min(model_trials or count, count))
        allowed = 400 * math.sqrt(variance) + _rounding(model or 0)
        interval = (100 * round(low, 9), 100 * high)
        spread = 400 * math.sqrt(share * (1 - share) / count)
        self.rows.append(
            Row(what, paper, model, 100 * share, interval, "%", allowed, bound, spread)
        )

    def rms(self, what: str, errors: np.ndarray, model: float, unit: str = "") -> None:
        value = float(np.sqrt(np.mean(errors**2)))
        error = float(np.std(errors**2) / math.sqrt(len(errors)) / (2 * value))
        self.value(what, value, model, error=error, unit=unit)

    def value(
        self,
        what: str,
        value: float,
        model: float | None,
        paper: str = "",
        *,
        error: float = 0,
        unit: str = "",
        slack: float = 0,
        bound: Bound | None = None,
    ) -> None:
        """`error` is the standard error, and `slack` a share of the model that is allowed too."""
        interval = (value - 1.96 * error, value + 1.96 * error)
        allowed = 4 * math.sqrt(2) * error + _rounding(model or 0) + slack * abs(model or 0)
        self.rows.append(Row(what, paper, model, value, interval, unit, allowed, bound, 4 * error))

    def curves(
        self,
        x_label: str,
        y_label: str,
        panels: Mapping[str, Mapping[str, tuple]],
        log: bool = True,
    ) -> None:
        """`panels` maps a title to its curves, each a label and (x, y)."""
        from matplotlib import figure

        picture = figure.Figure(figsize=(1.5 + 4.2 * len(panels), 4), layout="constrained")
        axes = picture.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axis, (title, lines) in zip(axes, panels.items()):
            for number, (label, (x, y)) in enumerate(lines.items()):
                shown = np.where(np.array(y) > 0, y, np.nan) if log else y
                axis.plot(x, shown, ".-" if number < 10 else ".--", label=label)
            axis.set(title=title, xlabel=x_label, yscale="log" if log else "linear")
            axis.grid(alpha=0.3)
        axes[0].set_ylabel(y_label)
        axes[-1].legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
        picture.savefig(self.folder / f"{self.name}.png", dpi=80)

    def markdown(self) -> str:
        heads = ["Experiment", "Paper", "Model", "Ours (95% interval)", "Verdict"]
        rows = table(heads, [row.cells() for row in self.rows]) if self.rows else ""
        return f"{rows}{self.text}\n![Curves]({self.name}.png)\n"
