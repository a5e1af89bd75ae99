# SPDX-License-Identifier: GPL-3.0-or-later
"""Synthesizes every circuit, and measures frame loss against word length: ./dev bench hardware"""

import argparse
from pathlib import Path

import area
import word_lengths

PARTS = ("synthesis", "word_lengths")
HEADING = """# The circuits, measured

`./dev bench hardware --into docs/hardware` writes this page.
[What is comparable](README.md#beside-the-papers) with the papers' figures, and what is not.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--frames", type=int, default=1000, help="for each point of a curve")
    parser.add_argument("--into", type=Path, default=Path("build/hardware"), metavar="FOLDER")
    args = parser.parse_args()
    args.into.mkdir(parents=True, exist_ok=True)
    sections = [HEADING]
    for part in [args.only] if args.only else PARTS:
        sections.append(
            area.run() if part == "synthesis" else word_lengths.run(args.into, args.frames)
        )
        print(sections[-1], flush=True)
    (args.into / "results.md").write_text("\n".join(sections))


main()
