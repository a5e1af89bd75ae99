# SPDX-License-Identifier: GPL-3.0-or-later
"""Every row of `./dev bench papers` can fail."""

import importlib

import numpy as np
import pytest
from signals import ROOT


@pytest.fixture
def report(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.syspath_prepend(ROOT / "benchmarks" / "papers")
    return importlib.import_module("report")


@pytest.mark.parametrize("model", [None, 50])
def test_a_cause_excuses_a_row_only_within_its_bound(report, tmp_path, model):
    rows = report.Report("test", tmp_path, 1)
    for percent in (20, 58, 70):
        hits = np.arange(10_000) < 100 * percent
        rows.share("share", hits, model, bound=report.Bound(55, 60, "a cause"))
        rows.value("value", percent, model, bound=report.Bound(55, 60, "a cause"))
    assert [row.passes for row in rows.rows] == [False, False, True, True, False, False]
    assert rows.markdown().count("OUTSIDE 55 to 60") == 4


def test_a_row_needs_a_model_or_a_bound(report, tmp_path):
    with pytest.raises(ValueError, match="neither a model nor a bound"):
        report.Report("test", tmp_path, 1).value("value", 1, None)
