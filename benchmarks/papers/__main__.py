# SPDX-License-Identifier: GPL-3.0-or-later
"""Reruns the papers' experiments on the real stages, with fixed seeds: ./dev bench papers

It fails if a result differs from the model's by more than sampling error, or leaves its bound.
"""

import argparse
import importlib
import sys
from pathlib import Path

from report import Report
from tqdm import tqdm

EXPERIMENTS = ("yip", "troya", "canet", "pham", "pionteck", "comparison")
HEADING = """# The papers' experiments, rerun

`./dev bench papers --into docs/papers` writes this page. [The stages](../stages/README.md) explains
the methods, and [the notes](notes.md) say which of the papers' claims are reproduced.

"Paper" is what the paper's text states. "Model" is the result of an independent floating-point
model in numpy. **The verdict compares our result with the model, not with the paper:** "agrees"
means within four standard errors plus rounding. A row with no model, or with a known reason to
differ from the model, is checked against a range instead. CFO is in subcarrier spacings and timing
in samples, unless a unit is given. "Step" is the quantization step of a correlator's taps.
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(EXPERIMENTS))
    parser.add_argument("--quick", action="store_true", help="a twentieth of the trials")
    parser.add_argument("--into", type=Path, default=Path("build/papers"), metavar="FOLDER")
    args = parser.parse_args()
    if unknown := set(args.names) - set(EXPERIMENTS):
        parser.error(f"there is no experiment {min(unknown)}; choose from {', '.join(EXPERIMENTS)}")
    args.into.mkdir(parents=True, exist_ok=True)
    sections, failed = [HEADING], 0
    for name in (progress := tqdm(args.names or EXPERIMENTS, disable=None, unit="paper")):
        progress.set_description(name)
        module, report = (
            importlib.import_module(name),
            Report(name, args.into, 20 if args.quick else 1),
        )
        module.run(report)
        sections.append(f"## {module.TITLE}\n\n{report.markdown()}")
        progress.write(sections[-1])
        failed += sum(not row.passes for row in report.rows)
    (args.into / "README.md").write_text("\n".join(sections))
    print(f"{failed} rows fail; tables and curves are in {args.into}")
    return int(failed > 0)


sys.exit(main())
