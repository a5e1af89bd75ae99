# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the reader for a file, and lays the caller's knowledge over what the file says."""

from __future__ import annotations

import errno
import io
import math
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from . import arrays, file_meta, raw, sdriq, text, wav
from .capture import Capture, CaptureError, Segment
from .names import facts_in_name
from .sample_types import SampleType, sample_type

STANDARD_INPUT = "-"

_SIGMF_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".sigmf.tar", ".sigmf.tar.gz")
_COMPRESSED = (b"\x1f\x8b\x08", b"\xfd7zXZ\0", b"PK\x03\x04", b"\x28\xb5\x2f\xfd")
_PACKETS = (b"\x0a\x0d\x0d\x0a", b"\xd4\xc3\xb2\xa1", b"\x4d\x3c\xb2\xa1")
_HEAD_BYTES = 4096
_LATEST_TIME_S = 1e10


def open_capture(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    sample_rate_hz: float | None = None,
    frequency_hz: float | None = None,
    start_time_s: float | None = None,
    swap_iq: bool = False,
) -> Capture:
    """Opens a recording in any known format, or raw samples on standard input if `path` is "-".

    The options override what the file says. `format` is a sample type such as "ci16"; with it any
    file but a SigMF recording is read as raw samples. Raises CaptureError if the content cannot
    be read, and OSError if the file cannot.
    """
    kind = sample_type(format) if format else None
    is_standard_input = path == STANDARD_INPUT
    try:
        if is_standard_input:
            capture = raw.open_stream(io.FileIO(os.dup(0)), Path("/dev/stdin"), kind)
        else:
            capture = _with_facts_in_name(_open_path(Path(path), kind), Path(path).name)
        if capture.sample_count == 0:
            raise CaptureError("it holds no samples")
        capture = _overridden(capture, sample_rate_hz, frequency_hz, start_time_s)
        _check_metadata(capture)
    except CaptureError as error:
        name = "standard input" if is_standard_input else os.fspath(path)
        raise type(error)(f"{name}: {error}") from error
    return replace(capture, swap_iq=swap_iq)


def _open_path(path: Path, kind: SampleType | None) -> Capture:
    if open_sigmf := _sigmf_reader(path):
        return open_sigmf(kind)
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if not path.is_file():
        return raw.open_stream(io.FileIO(path), path, kind or raw.type_in_name(path))
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise CaptureError("it is empty")
    open_container = _container_reader(path, head)
    if kind is None and open_container:
        return open_container()
    if kind is None and head.startswith(_COMPRESSED):
        raise CaptureError(
            "it is compressed; unpack it, or pipe it in, as in zcat FILE | gr_wlan decode -"
        )
    if kind is None and head.startswith(_PACKETS):
        raise CaptureError("it holds packets, not radio samples; Wireshark opens it")
    capture = raw.open_raw(path, kind)
    if open_container:
        note = "reading raw samples as --format asks, although the file seems to describe itself"
        return replace(capture, notes=(note,))
    return capture


def _sigmf_reader(path: Path) -> Callable[[SampleType | None], Capture] | None:
    """SigMF is named by either file of a pair, by an archive, or by the stem of any of them."""
    suffixes = (".sigmf-meta", *_SIGMF_ARCHIVES)
    if path.suffix == ".sigmf-data":
        candidates = [path.with_suffix(".sigmf-meta")]
    elif path.is_file():
        candidates = [path]
    else:
        candidates = [Path(str(path).removesuffix(".") + suffix) for suffix in suffixes]
    for found in candidates:
        if found.name.endswith(suffixes) and found.is_file():
            from . import sigmf_files

            is_pair = found.suffix == ".sigmf-meta"
            return partial(sigmf_files.open_pair if is_pair else sigmf_files.open_archive, found)
    return None


def _container_reader(path: Path, head: bytes) -> Callable[[], Capture] | None:
    """By the first bytes, or else by the name, so that a damaged header is reported as one."""
    if file_meta.has_meta_header(head):
        if path.suffix == ".hdr":
            return partial(file_meta.open_file_meta, path.with_suffix(""), path)
        return partial(file_meta.open_file_meta, path)
    if file_meta.detached_header(path).is_file():
        return partial(file_meta.open_file_meta, path, file_meta.detached_header(path))
    readers = (
        (wav.open_wav, head.startswith(wav.MAGIC), (".wav", ".rf64")),
        (arrays.open_npy, head.startswith(arrays.NPY_MAGIC), (".npy",)),
        (arrays.open_mat, head.startswith(arrays.MAT_MAGIC), (".mat",)),
        (sdriq.open_sdriq, sdriq.has_sdriq_header(head), (".sdriq",)),
        (text.open_text, text.looks_like_text(head), text.SUFFIXES),
    )
    by_content = [reader for reader, recognised, _ in readers if recognised]
    by_name = [reader for reader, _, suffixes in readers if path.suffix.lower() in suffixes]
    return partial((by_content or by_name)[0], path) if by_content or by_name else None


def _with_facts_in_name(capture: Capture, name: str) -> Capture:
    facts, first = facts_in_name(name), capture.segments[0]
    first = Segment(
        0, first.time_s or facts.time_s or first.time_s, first.frequency_hz or facts.frequency_hz
    )
    return replace(
        capture,
        sample_rate_hz=facts.sample_rate_hz
        if capture.sample_rate_hz is None
        else capture.sample_rate_hz,
        segments=(first, *capture.segments[1:]) if len(capture.segments) == 1 else capture.segments,
    )


def _overridden(
    capture: Capture, rate_hz: float | None, frequency_hz: float | None, start_time_s: float | None
) -> Capture:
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
    return replace(capture, sample_rate_hz=rate_hz, segments=segments)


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
