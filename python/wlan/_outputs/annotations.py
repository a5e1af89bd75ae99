# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata that marks the frames in a capture."""

from __future__ import annotations

import contextlib
import itertools
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from .._captures import Capture, CaptureError
from .._captures.binary import BinaryFile
from .._captures.sigmf_metadata import DATA, META, Metadata
from .destination import OutputError
from .sigmf_fields import Entry, annotation, capture_entry, global_fields, with_channel
from .whole_files import PartFile, whole_file

if TYPE_CHECKING:
    from .. import Frame

ANNOTATIONS_OPENING = b'{\n  "global": {'
# Each annotation has a line of its own between these two, which `recover_annotations` relies on.
_LIST, _CLOSING = b'  "annotations": [', b"\n  ]\n}\n"
_LINES_AT_ONCE = 16
# SigMF wants annotations in order. Others are sorted in memory, which this keeps under 150 MB.
_MOST_UNSORTED_BYTES = 32 << 20
_BYTES_BESIDE_A_LINE = 40


class AnnotationWriter:
    """Metadata for a capture with an annotation for each frame, beside any that it had.

    It is streamed, since a long capture has millions, and is valid JSON after every write.
    It states `bandwidth_hz`, if that is given.
    """

    has_reader = False

    def __init__(
        self,
        path: str | Path,
        capture: Capture,
        sample_rate_hz: float,
        *,
        bandwidth_hz: float | None = None,
        overwrite: bool = False,
    ) -> None:
        self.check_name(path)
        self._sample_rate_hz = sample_rate_hz
        self._earlier = _earlier_annotations(capture.sigmf_metadata)
        self._next_earlier = next(self._earlier, None)
        self._is_empty = True
        self._has_failed = False
        head = _head(Path(path), capture, sample_rate_hz, bandwidth_hz)
        self._part = PartFile(path, head, overwrite=overwrite)

    @staticmethod
    def check_name(path: str | Path) -> None:
        if Path(path).suffix != META:
            raise OutputError(f"cannot write annotations to {path}: the name must end in {META}")

    def write(self, frames: Iterable[Frame]) -> None:
        self._append(self._merged(frames))

    def close(self) -> None:
        with contextlib.closing(self._part):
            try:
                if not self._has_failed:
                    self._append(self._earlier_up_to(None))
            finally:
                try:
                    self._part.rename()
                except OSError as error:
                    raise self._part.unsaved(error, "annotations") from error

    def _merged(self, frames: Iterable[Frame]) -> Iterator[str]:
        for frame in frames:
            start = max(frame.start_sample, 0)
            yield from self._earlier_up_to(start)
            yield json.dumps(annotation(frame, start, self._sample_rate_hz))

    def _earlier_up_to(self, start: int | None) -> Iterator[str]:
        while self._next_earlier and (start is None or self._next_earlier[0] <= start):
            yield self._next_earlier[1]
            self._next_earlier = next(self._earlier, None)

    def _append(self, lines: Iterator[str]) -> None:
        self._has_failed = True
        for text in _listed(lines, is_first=self._is_empty):
            self._part.append(text + _CLOSING, in_place_of=len(_CLOSING))
            self._is_empty = False
        self._has_failed = False


def recover_annotations(part: BinaryIO, path: str | Path) -> int:
    """Saves the whole annotations in a part file as `path`, and returns how many there are."""
    count = 0
    with whole_file(path) as file:
        for line in part:
            if line.startswith(_LIST):
                break
            file.write(line)
        else:
            raise OutputError(f"{part.name} ends before its first annotation")
        file.write(_LIST)
        for line in part:
            text = line.rstrip(b",\n")
            if not _is_entry(text):
                break
            file.write((b",\n" if count else b"\n") + text)
            count += 1
        file.write(_CLOSING)
    return count


def _is_entry(text: bytes) -> bool:
    try:
        return isinstance(json.loads(text), dict)
    except (ValueError, RecursionError):
        return False


def _listed(lines: Iterator[str], *, is_first: bool = True) -> Iterator[bytes]:
    """The members of a JSON object or list, a few at a time."""
    while batch := list(itertools.islice(lines, _LINES_AT_ONCE)):
        yield (("\n    " if is_first else ",\n    ") + ",\n    ".join(batch)).encode()
        is_first = False


def _earlier_annotations(metadata: Metadata | None) -> Iterator[tuple[int, str]]:
    """Their starts and their JSON, in order."""
    if metadata is None:
        return iter(())
    starts = (entry["core:sample_start"] for entry in metadata.entries("annotations"))
    lines = ((e["core:sample_start"], json.dumps(e)) for e in metadata.entries("annotations"))
    if all(first <= second for first, second in itertools.pairwise(starts)):
        return lines
    held, size = [], 0
    for start, line in lines:
        held.append((start, line))
        if (size := size + len(line) + _BYTES_BESIDE_A_LINE) > _MOST_UNSORTED_BYTES:
            raise CaptureError(
                f"the capture has over {_MOST_UNSORTED_BYTES >> 20} MB of annotations that are "
                "out of order; sort them by core:sample_start, as SigMF requires"
            )
    return iter(sorted(held, key=lambda pair: pair[0]))


def _head(
    path: Path, capture: Capture, sample_rate_hz: float, bandwidth_hz: float | None
) -> Iterator[bytes]:
    """The capture as SigMF with no annotations, pointing at its samples where SigMF allows that."""
    in_file = _plain_file(capture)
    kind = in_file.sample_type if in_file else None
    datatype = (kind and kind.sigmf_name) or "cf32_le"
    original = capture.sigmf_metadata
    fields = (original.fields if original else {}) | global_fields(datatype, sample_rate_hz)
    for key in ("dataset", "metadata_only", "trailing_bytes", "sha512", "offset"):
        fields.pop(f"core:{key}", None)
    if (channels := kind.channels if kind else capture.antennas) > 1:
        fields["core:num_channels"] = channels
    if bandwidth_hz:
        fields = with_channel(fields, bandwidth_hz)
    captures = original.entries("captures") if original else iter(())
    if (first := next(captures, None)) is None:
        captures = map(capture_entry, capture.segments)
        first = next(captures)
    # SigMF allows only a file in the metadata's own folder.
    if in_file and in_file.path.absolute().parent.resolve() == path.absolute().parent.resolve():
        _point_at(in_file, path, fields, first)
    else:
        fields["core:metadata_only"] = True
    yield ANNOTATIONS_OPENING
    yield from _listed(json.dumps({key: value})[1:-1] for key, value in fields.items())
    yield b'\n  },\n  "captures": ['
    yield from _listed(map(json.dumps, itertools.chain([first], captures)))
    yield b"\n  ],\n" + _LIST + _CLOSING


def _plain_file(capture: Capture) -> BinaryFile | None:
    storage: Any = capture.storage
    is_plain = isinstance(storage, BinaryFile) and storage.seekable and len(storage.extents) == 1
    return storage if is_plain and storage.sample_type.sigmf_name else None


def _point_at(in_file: BinaryFile, path: Path, fields: Entry, first_capture: Entry) -> None:
    if in_file.path.name != path.with_suffix(DATA).name:
        fields["core:dataset"] = in_file.path.name
    offset_bytes, count = in_file.extents[0]
    if offset_bytes:
        first_capture["core:header_bytes"] = offset_bytes
    end = offset_bytes + count * in_file.sample_type.size
    if trailing := in_file.path.stat().st_size - end:
        fields["core:trailing_bytes"] = trailing
