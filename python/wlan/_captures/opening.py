# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the reader for a file, and lays the caller's knowledge over what the file says."""

from __future__ import annotations

import contextlib
import io
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from .capture import Capture, CaptureError
from .folders import only_recording
from .formats import Reads, digital_rf, find_format, foreign, raw, sigmf
from .names import with_facts_in_name
from .request import Request
from .side_by_side import side_by_side
from .source import Source, file_source, pipe_source
from .stated import with_plausible_centres, with_plausible_rate

STANDARD_INPUT = "-"

_LATEST_TIME_S = 1e10

_Path = str | os.PathLike[str]


def open_capture(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    sample_rate_hz: float | None = None,
    frequency_hz: float | None = None,
    start_time_s: float | None = None,
    swap_iq: bool = False,
    select: str | None = None,
    antennas: int | None = None,
    antenna: int | Sequence[int] | None = None,
    second_file: str | os.PathLike[str] | None = None,
) -> Capture:
    """Opens a recording in any known format, or what comes on standard input if `path` is "-".

    The options override what the file says. `format` is a sample type such as "ci16", with which
    a file is read as raw samples, header and all; or "real", for samples at an IF. `select` names
    the variable, column or channel where there are several, or two as "I,Q".

    `antennas` is the number in the file, where it does not say: raw samples are then interleaved.
    `second_file` holds a second antenna. `antenna` picks one or two by their index from 0.

    Raises CaptureError if the content cannot be read, and OSError if the file cannot.
    """
    request = Request.parse(format, select, antennas, antenna)

    def open_one(path: _Path, request: Request) -> Capture:
        with _naming(path):
            if path == STANDARD_INPUT:
                capture = _open_pipe(io.FileIO(os.dup(0)), Path("/dev/stdin"), request)
            else:
                capture = _open_path(Path(path), request)
            if capture.sample_count == 0:
                raise CaptureError("it holds no samples")
            capture = _overridden(capture, sample_rate_hz, frequency_hz, start_time_s)
            _check_metadata(capture)
        return replace(capture, swap_iq=swap_iq)

    if second_file is None:
        return open_one(path, request)
    return _open_two((path, second_file), request, open_one)


@contextlib.contextmanager
def _naming(*paths: _Path) -> Iterator[None]:
    try:
        yield
    except CaptureError as error:
        names = ("standard input" if path == STANDARD_INPUT else os.fspath(path) for path in paths)
        raise type(error)(f"{' and '.join(names)}: {error}") from error


def _open_two(
    paths: Sequence[_Path], request: Request, open_one: Callable[[_Path, Request], Capture]
) -> Capture:
    """A file for each antenna."""
    with _naming(*paths):
        picked = request.pick(len(paths))
        # One program that fills two pipes would wait on the one that is not being read.
        if any(path == STANDARD_INPUT or Path(path).is_fifo() for path in paths):
            raise CaptureError("two antennas can come through a pipe only in turn, with --antennas")
    captures = [open_one(paths[n], request._replace(antennas=None, picked=())) for n in picked]
    for number, capture in zip(picked, captures, strict=True):
        if capture.antennas > 1:
            with _naming(paths[number]):
                raise CaptureError("it holds 2 antennas, and each of two files must hold 1")
    with _naming(*paths):
        if len(captures) > 1 and os.path.samefile(*(each.files[0] for each in captures)):
            raise CaptureError("they are the same recording")
        return side_by_side(captures)


def _open_path(path: Path, request: Request) -> Capture:
    path = sigmf.named_by_stem(path) or path
    if channels := digital_rf.channel_folders(path):
        capture = digital_rf.read(channels, request)
    elif path.is_dir():
        capture = _open_path(only_recording(path), request)
    elif path.is_file():
        capture = _open_source(file_source(path), request)
    else:
        capture = _open_pipe(io.FileIO(path), path, request)
    return with_facts_in_name(capture, path.name)


def _open_pipe(file: io.FileIO, path: Path, request: Request) -> Capture:
    is_type_known = bool(request.kind or raw.type_in_name(path))
    source = pipe_source(file, path, waits=not is_type_known)
    return replace(_open_source(source, request), is_pipe=True)


def _open_source(source: Source, request: Request) -> Capture:
    if not source.head:
        raise CaptureError("it is empty")
    format = find_format(source)
    if not (request.kind or (format and format.recognises(source))):
        foreign.refuse(source, is_type_named=bool(format or raw.type_in_name(source.name)))
    if format is None:
        return raw.read(source, request)
    if request.kind and not format.is_sidecar:
        note = f"reading raw samples as --format asks, although it seems to be {format.name}"
        return replace(raw.read(source, request), notes=(note,))
    if source.is_pipe and format.reads < Reads.PIPES:
        raise CaptureError(
            f"a pipe carries only raw samples or text, and this is {format.name}; name the file"
        )
    if source.size_bytes is None and format.reads < Reads.COMPRESSED:
        raise CaptureError(f"it is {format.name}, which cannot be read compressed; unpack it")
    return format.read(source, request)


def _overridden(
    capture: Capture, rate_hz: float | None, frequency_hz: float | None, start_time_s: float | None
) -> Capture:
    """The caller's values are taken as they are. A note on what they replace is dropped."""
    given = {"--sample-rate": rate_hz, "--frequency": frequency_hz, "--start-time": start_time_s}
    endings = tuple(f"{flag} overrides that" for flag, value in given.items() if value is not None)
    capture = with_plausible_centres(with_plausible_rate(capture))
    notes = tuple(note for note in dict.fromkeys(capture.notes) if not note.endswith(endings))
    segments = capture.segments
    if frequency_hz is not None:
        segments = tuple(segment._replace(frequency_hz=frequency_hz) for segment in segments)
    if start_time_s is not None:
        old_start_s = capture.start_time_s
        segments = (segments[0]._replace(time_s=start_time_s),) + tuple(
            segment._replace(time_s=None)
            if segment.time_s is None or old_start_s is None
            else segment._replace(time_s=start_time_s + (segment.time_s - old_start_s))
            for segment in segments[1:]
        )
    rate_hz = capture.sample_rate_hz if rate_hz is None else rate_hz
    return replace(capture, sample_rate_hz=rate_hz, segments=segments, notes=notes)


def _check_metadata(capture: Capture) -> None:
    rate_hz = capture.sample_rate_hz
    if rate_hz is not None and not 0 < rate_hz < math.inf:
        raise CaptureError(f"its sample rate is given as {rate_hz:g}; --sample-rate overrides that")
    if capture.bandwidth_hz is not None and not 0 < capture.bandwidth_hz < math.inf:
        raise CaptureError(f"its bandwidth is given as {capture.bandwidth_hz:g}")
    for _, time_s, frequency_hz in capture.segments:
        if not 0 <= (frequency_hz or 0) < 1e12:
            raise CaptureError(
                f"its frequency is given as {frequency_hz:g}; --frequency overrides that"
            )
        if not abs(time_s or 0) < _LATEST_TIME_S:
            raise CaptureError(f"its time is given as {time_s:g} s; --start-time overrides that")
