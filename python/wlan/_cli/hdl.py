# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan hdl`: a circuit as Verilog, with a testbench and its vectors."""

from __future__ import annotations

import argparse
import math
import os
import shlex
from pathlib import Path

import numpy as np

from .._captures import Capture
from .._captures.capture import Samples
from .._correlators.presets import PRESETS, correlator_taps
from .._correlators.waveforms import read_waveform
from .._extras import describe_missing
from .._hdl.vectors import Burst, find_bursts, input_words, pretended_bursts
from .._installation import example_capture
from .._outputs import check_destinations
from .._outputs.destination import naming_errors
from .._outputs.whole_files import whole_file
from .._replay.plan import LONGEST_OFDM_SAMPLES
from .._replay.tuner import tuned
from .._twins import DEFAULT_TAPS, RANGES, WORD_LENGTHS, Design
from .capture_options import add_capture_options, make_plan, open_named_capture
from .messages import counted, say
from .values import number_between, positive_integer, whole_number

_FORMS = {
    "correlator": ("shift-add", "multipliers", "pipelined"),
    "pionteck": ("shared", "separate"),
}
_SUFFIXES = (".v", "_tb.v", "_in.hex", "_out.hex", ".md")
# A fifth of a second is searched for the first frame, and the vectors begin this much before it.
_SEARCHED, _LEAD = 1 << 22, 256


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", choices=WORD_LENGTHS, help=", ".join(WORD_LENGTHS))
    parser.add_argument(
        "--into", required=True, type=Path, metavar="FOLDER", help="created if missing"
    )
    parser.add_argument("--force", action="store_true", help="overwrite files that exist")
    group = parser.add_argument_group("circuit")
    group.add_argument(
        "--taps",
        metavar="TAPS",
        help="for correlator and yip: a preset such as 802.16/0.5, or a file such as the JSON of "
        "gr_wlan correlator",
    )
    group.add_argument(
        "--form",
        choices=[form for forms in _FORMS.values() for form in forms],
        metavar="FORM",
        help="; ".join(f"for {name}: {', '.join(forms)}" for name, forms in _FORMS.items()),
    )
    for key, (least, most) in RANGES.items():
        defaults = (f"{name} {bits[key]}" for name, bits in WORD_LENGTHS.items() if key in bits)
        text = f"{least} to {most} (default: {', '.join(defaults)})"
        group.add_argument(_flag(key), type=positive_integer, metavar="N", help=text)
    group = parser.add_argument_group("vectors")
    group.add_argument(
        "--first-sample",
        type=whole_number,
        metavar="N",
        help="the channel's sample to begin with (default: one shortly before the first frame)",
    )
    group.add_argument(
        "--samples",
        type=positive_integer,
        default=18000,
        metavar="N",
        help="the most samples to use (default: %(default)d)",
    )
    group.add_argument(
        "--full-scale",
        type=number_between(1e-30, 1e30),
        metavar="X",
        help="I or Q at full scale (default: the least power of two that does not clip)",
    )
    add_capture_options(
        parser,
        "--capture",
        "the source of the test vectors (default: the example capture)",
    )


def run(args: argparse.Namespace) -> int:
    design = _design(args)
    try:
        from .._hdl.folder import contents
    except ImportError as error:
        raise ValueError(describe_missing("amaranth")) from error
    args.file = args.file or example_capture()
    capture = open_named_capture(args)
    _check_folder(args.into, design.name, capture, args.force)
    first, samples, bursts = _excerpt(args, capture)
    full_scale = args.full_scale or _full_scale(samples)
    if not bursts and design.name != "correlator":
        say("no 802.11 frame is in these samples, so parts of the circuit may stay idle")
    inputs = input_words(design, samples, full_scale, bursts or pretended_bursts(len(samples)))
    name = ascii(os.path.basename(args.file)).replace("`", "'")[1:-1]
    source = f"from samples {first} to {first + len(samples) - 1} of `{name}`"
    files = contents(design, inputs, source, full_scale)
    args.into.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        with naming_errors(args.into / name), whole_file(args.into / name, sync=False) as file:
            file.write(text.encode())
    held = f"{counted(len(inputs), 'sample')} and {counted(len(bursts), 'frame')}"
    say(f"wrote {', '.join(files)}, with {held}")
    say(f"to simulate: cd {shlex.quote(str(args.into))} && iverilog *.v && vvp a.out")
    return 0


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _design(args: argparse.Namespace) -> Design:
    name, defaults = args.name, WORD_LENGTHS[args.name]
    given = {key: value for key in RANGES if (value := getattr(args, key)) is not None}
    if stray := given.keys() - defaults.keys():
        raise ValueError(
            f"{name} has no {_flag(min(stray))}, only {', '.join(map(_flag, defaults))}"
        )
    if args.taps is not None and name not in DEFAULT_TAPS:
        raise ValueError(f"--taps is for {' and '.join(DEFAULT_TAPS)}, not for {name}")
    forms = _FORMS.get(name, ("",))
    if args.form and args.form not in forms:
        raise ValueError(f"{name} has no form {args.form}, only {', '.join(forms) or 'one'}")
    taps = DEFAULT_TAPS.get(name) if args.taps is None else args.taps
    is_exact = name == "correlator" and taps in PRESETS and taps.endswith("exact")
    form = args.form or ("multipliers" if is_exact else forms[0])
    design = Design(name, defaults | given, () if taps is None else _taps(taps), form)
    try:
        design.twin()
    except ValueError as error:
        raise ValueError(f"{error}; gr_wlan correlator designs such taps from a waveform") from None
    return design


def _taps(name: str) -> tuple[complex, ...]:
    if name in PRESETS:
        return tuple(correlator_taps(name))
    if not os.path.exists(name):
        raise ValueError(f"{name!r} is neither a file nor one of {', '.join(PRESETS)}")
    if not (taps := read_waveform(name)).any():
        raise ValueError(f"{name} holds only zeros")
    return tuple(map(complex, taps))


def _check_folder(folder: Path, name: str, capture: Capture, overwrite: bool) -> None:
    if folder.is_dir():
        paths = [folder / (name + suffix) for suffix in _SUFFIXES]
        check_destinations(paths, inputs=capture.files, overwrite=overwrite)
    elif os.path.lexists(folder):
        raise ValueError(f"{folder} is not a folder")


def _excerpt(args: argparse.Namespace, capture: Capture) -> tuple[int, Samples, list[Burst]]:
    """The place of the first sample, the samples, and the frames that start among them."""
    first, searched = (0, _SEARCHED) if args.first_sample is None else (args.first_sample, 0)
    samples = _read(args, capture, first, first + searched + args.samples + LONGEST_OFDM_SAMPLES)
    bursts = find_bursts(samples)
    skipped = max(bursts[0].start - _LEAD, 0) if bursts and searched else 0
    samples = samples[skipped:][: args.samples]
    bursts = [burst._replace(start=burst.start - skipped) for burst in bursts]
    if not (is_finite := np.isfinite(samples)).all():
        say(f"taking 0 for {counted(int(np.sum(~is_finite)), 'sample')} with no finite value")
    samples = np.where(is_finite, samples, np.complex64(0))
    return first + skipped, samples, [burst for burst in bursts if burst.start < len(samples)]


def _read(args: argparse.Namespace, capture: Capture, first: int, end: int) -> Samples:
    """Samples of one channel, at its own rate."""
    plan = make_plan(args, capture, {"listen_for": ["ofdm"]})
    if len(offsets_hz := plan.certain_offsets_hz) != 1:
        raise ValueError("a circuit takes one channel, so name only one")
    if capture.antennas > 1:
        raise ValueError("a circuit takes one antenna, so pick one with --antenna 0 or --antenna 1")
    pieces, seen = [], 0
    for chunk in tuned(capture.chunks(), plan.sample_rate_hz, plan.bandwidth_hz, offsets_hz[0]):
        pieces.append(chunk[max(first - seen, 0) : end - seen].copy())
        if (seen := seen + len(chunk)) >= end:
            break
    if seen <= first:
        raise ValueError(f"{args.file} has {counted(seen, 'sample')}, so none from {first} on")
    return np.concatenate(pieces)


def _full_scale(samples: Samples) -> float:
    """A power of two, so that a radio's integers keep their bits."""
    largest = float(abs(samples.view(np.float32)).max())
    return 2.0 ** math.ceil(math.log2(largest or 1))
