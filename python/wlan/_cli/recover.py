# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan recover`: finishes the CSI or the annotations of a run that was cut short."""

from __future__ import annotations

import argparse
from pathlib import Path

from .._outputs import OutputError, check_destinations
from .._outputs.annotations import ANNOTATIONS_OPENING, recover_annotations
from .._outputs.csi import CSI_OPENING, recover_csi
from .._outputs.destination import naming_errors
from .._outputs.whole_files import PART, is_being_written, part_path
from .messages import counted, say

_KINDS = (
    (CSI_OPENING, recover_csi, "row"),
    (ANNOTATIONS_OPENING, recover_annotations, "annotation"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help=f"the output, such as csi.npz, or its {PART} file"
    )
    parser.add_argument("--force", action="store_true", help="overwrite the output if it exists")


def run(args: argparse.Namespace) -> int:
    path = args.file.removesuffix(PART)
    part = part_path(path) if path == args.file else Path(args.file)
    if not part.is_file():
        advice = f", so {path} is as its run saved it" if Path(path).is_file() else ""
        raise OutputError(f"there is no {part.name}{advice}")
    check_destinations([path], inputs=[part], overwrite=args.force)
    is_growing = is_being_written(part)
    with part.open("rb") as file:
        head = file.peek()
        found = next((kind for kind in _KINDS if head.startswith(kind[0])), None)
        if found is None:
            raise OutputError(f"{part.name} holds neither CSI nor annotations from gr-wlan")
        _, recover, noun = found
        with naming_errors(path):
            count = recover(file, path)
    if not is_growing:
        part.unlink()
    say(f"saved {counted(count, noun)} in {path}" + "; its run is still going" * is_growing)
    return 0
