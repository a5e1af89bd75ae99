# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan decode`: the frames in a capture."""

from __future__ import annotations

import argparse
import contextlib
import os
from pathlib import Path
from typing import TYPE_CHECKING

from .. import _stopping
from .._outputs import Fanout, OutputError
from .._replay.plan import Plan, default_bandwidth_hz
from .._replay.run import Run
from .capture_options import add_capture_options, make_plan, open_named_capture
from .losses import count_lost, is_many
from .messages import describe_channels, say, summary
from .output_options import add_output_options, open_outputs
from .progress import Progress
from .receiver_options import add_receiver_options, receiver_options
from .values import positive_integer

if TYPE_CHECKING:
    from .._replay.pieces import ParallelRun


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_capture_options(parser)
    add_receiver_options(parser)
    outputs = add_output_options(parser)
    outputs.add_argument(
        "--annotations", metavar="PATH", help="write a .sigmf-meta file that marks each frame"
    )
    outputs.add_argument(
        "--frame-iq", metavar="FOLDER", help="save each frame's samples there, as SigMF"
    )
    group = parser.add_argument_group("long captures")
    group.add_argument(
        "-j", "--jobs", type=positive_integer, metavar="N", help="decode in N parallel processes"
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="decode in parallel on this Dask cluster"
    )


def run(args: argparse.Namespace) -> int:
    in_pieces = bool(args.scheduler) or (args.jobs or 1) > 1
    if in_pieces and args.threads > 1:
        raise ValueError("--jobs and --scheduler give each piece one thread; leave out --threads")
    plan = make_plan(args, open_named_capture(args), receiver_options(args))
    if in_pieces and not plan.capture.storage.seekable:
        say("this capture can only be read from start to end, so one job decodes it here")
        in_pieces = False
    # A signal takes effect between batches, so that all outputs end with the same frame.
    with _stopping.held(), contextlib.ExitStack() as stack:
        if in_pieces:
            from .._replay.pieces import ParallelRun
            from .._replay.workers import workers

            executor, jobs = stack.enter_context(workers(args.jobs, args.scheduler))
        outputs = stack.enter_context(_open_outputs(args, plan))
        as_json = outputs.plain_json is not None
        receiver = ParallelRun(plan, executor, jobs, as_json=as_json) if in_pieces else Run(plan)
        batches = stack.enter_context(contextlib.closing(receiver.to_end()))
        bar = stack.enter_context(Progress(plan.capture.sample_count, beside_frames=not args.quiet))
        try:
            for frames in batches:
                if frames:
                    bar.make_room()
                    outputs.write(frames)
                bar.show(receiver.position)
        except (KeyboardInterrupt, BrokenPipeError) as stop:
            # `decode | head` needs no comment, unless it leaves a file short.
            if isinstance(stop, KeyboardInterrupt) or len(outputs.writers) > 1:
                stack.callback(say, f"stopped early, at sample {receiver.position:,}")
            raise
    conclude(args, plan, receiver, outputs.filtered_out)
    return 0


def conclude(
    args: argparse.Namespace, plan: Plan, receiver: Run | ParallelRun, filtered_out: int = 0
) -> None:
    """Says what became of the capture, and what to try if much was lost."""
    is_off_centre = any(offset_hz for offset_hz, _ in receiver.channels)
    if plan.finds_channels and (plan.has_several_channels or is_off_centre):
        say(f"channels found: {describe_channels(receiver.channels)}")
    say(summary(receiver.counts, receiver.position / plan.sample_rate_hz, filtered_out))
    counts = receiver.counts
    if not counts["good"] or is_many(count_lost(counts), counts["good"]):
        from .advice import hint

        for line in hint(args, plan, counts):
            say(line)


def _open_outputs(args: argparse.Namespace, plan: Plan) -> Fanout:
    capture, rate_hz = plan.capture, plan.sample_rate_hz
    several = plan.has_several_channels
    if not args.annotations and not args.frame_iq:
        return open_outputs(args, inputs=capture.files, with_frequency=several)

    from .._outputs.annotations import AnnotationWriter
    from .._outputs.frame_samples import FrameSamplesWriter

    paths: list[str | Path] = []
    if args.annotations:
        AnnotationWriter.check_name(args.annotations)
    if args.frame_iq:
        if capture.is_pipe:
            raise OutputError("--frame-iq reads the capture twice, so it needs a file, not a pipe")
        if os.path.lexists(args.frame_iq) and not os.path.isdir(args.frame_iq):
            raise OutputError(f"--frame-iq needs a folder, and {args.frame_iq} is not one")
        paths += [args.frame_iq, *FrameSamplesWriter.files_in(args.frame_iq)]
    with contextlib.ExitStack() as on_error:
        outputs = on_error.enter_context(
            open_outputs(
                args,
                inputs=capture.files,
                other_outputs=paths,
                annotations=args.annotations,
                with_frequency=several,
            )
        )
        if args.annotations:
            is_usual = plan.bandwidth_hz == (capture.bandwidth_hz or default_bandwidth_hz(rate_hz))
            outputs.writers.append(
                AnnotationWriter(
                    args.annotations,
                    capture,
                    rate_hz,
                    bandwidth_hz=None if is_usual else plan.bandwidth_hz,
                    overwrite=args.force,
                )
            )
        if args.frame_iq:
            outputs.writers.append(
                FrameSamplesWriter(
                    args.frame_iq, capture, rate_hz, plan.bandwidth_hz, dict(args.method)
                )
            )
        on_error.pop_all()
    return outputs
