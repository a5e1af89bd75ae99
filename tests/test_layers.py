# SPDX-License-Identifier: GPL-3.0-or-later
"""Includes and imports point one way."""

import graphlib
import re
from collections import defaultdict

from signals import ROOT

PHY = ROOT / "lib" / "phy"
# The plain data that every layer may use.
SHARED = {"types.h", "frame.h", "counts.h", "conditioner_options.h", "expect.h"}
BELOW = {
    "kernels": set(),
    "coding": {"kernels"},
    "frontend": {"kernels"},
    "mac": {"coding"},
    "dsss": {"frontend", "mac", "kernels"},
    "ofdm": {"frontend", "coding", "mac", "kernels"},
    "interference": {"ofdm", "frontend", "mac", "kernels"},
}


def test_a_layer_includes_only_those_below_it():
    assert {path.name for path in PHY.iterdir() if path.is_dir()} == set(BELOW)
    used = defaultdict(set)
    for path in (*PHY.rglob("*.h"), *PHY.rglob("*.cc")):
        text = path.read_text()
        assert not re.search(r'#include ("\.\.|<(gnuradio|pmt|phy)/)', text), path
        top = path.relative_to(PHY).parts[0]
        used[top] |= set(re.findall(r'#include "phy/([^/"]+)', text)) - SHARED - {top}
    assert {layer: used[layer] for layer in BELOW} == BELOW
    assert not any(used[name] for name in SHARED)


def test_no_two_packages_import_each_other():
    package, needs = ROOT / "python" / "wlan", defaultdict(set)
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        names = re.findall(rf"^ *from {re.escape('.' * len(parts))}(\w+)", path.read_text(), re.M)
        needs[parts[0]] |= set(names) - {parts[0]}
    assert "numpy_stages" in needs["_blocks"]
    graphlib.TopologicalSorter(needs).prepare()
