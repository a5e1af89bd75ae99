# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF for other tools: annotations that mark the frames, and each frame's own samples."""

from __future__ import annotations

import contextlib
import json
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._captures import Capture, Segment
from .._captures.binary import BinaryFile
from .._captures.sigmf_files import DATA, META, first_index
from .._captures.times import format_time
from .._captures.window import Window
from .destination import Destination, OutputError, naming_errors
from .lines import describe_content, describe_rate

if TYPE_CHECKING:
    from .. import Frame

_VERSION = "1.0.0"
_GENERATOR = "gr-wlan"
# Kept on each side of a frame: enough to see the noise, and less than the gap to the next frame.
_MARGIN_S_AT_20_MHZ = 8e-6


class AnnotationWriter:
    """Metadata for `capture` with an annotation for each frame, beside any that it had."""

    def __init__(self, path: str | Path, capture: Capture, sample_rate_hz: float) -> None:
        self.check_name(path)
        self._sample_rate_hz = sample_rate_hz
        metadata = _describe(capture, sample_rate_hz, Path(path))
        earlier = metadata.pop("annotations")
        self._earlier = deque(sorted(earlier, key=_start))
        self._destination = Destination(path)
        self._separator = "\n"
        # The annotations are streamed, since a long capture has millions.
        opening = json.dumps(metadata, indent=2).removesuffix("\n}") + ',\n  "annotations": ['
        self._destination.write(opening.encode())

    @staticmethod
    def check_name(path: str | Path) -> None:
        if Path(path).suffix != META:
            raise OutputError(f"cannot write annotations to {path}: the name must end in {META}")

    def write(self, frames: Iterable[Frame]) -> None:
        annotations = []
        for frame in frames:
            start = max(frame.start_sample, 0)
            while self._earlier and _start(self._earlier[0]) <= start:
                annotations.append(self._earlier.popleft())
            annotations.append(_annotation(frame, start, self._sample_rate_hz))
        self._append(annotations)

    def close(self) -> None:
        with contextlib.closing(self._destination):
            self._append(self._earlier)
            self._destination.write(b"\n  ]\n}\n")

    def _append(self, annotations: Iterable[dict[str, Any]]) -> None:
        if lines := ",\n".join("    " + json.dumps(annotation) for annotation in annotations):
            self._destination.write((self._separator + lines).encode())
            self._separator = ",\n"


class FrameSamplesWriter:
    """A SigMF recording for each transmission, cut from the capture before any filtering."""

    def __init__(self, folder: str | Path, capture: Capture, sample_rate_hz: float) -> None:
        self._folder = Path(folder)
        self._capture = capture
        self._sample_rate_hz = sample_rate_hz
        self._window = Window(capture)
        self._latest_name = ""
        with naming_errors(folder):
            self._folder.mkdir(exist_ok=True)

    @staticmethod
    def files_in(folder: str | Path) -> list[Path]:
        """The files that a run might overwrite."""
        return sorted(Path(folder).glob("frame-*.sigmf-*"))

    def write(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            name = f"frame-{max(frame.start_sample, 0):012d}"
            if frame.frequency_hz:
                name += f"-{frame.frequency_hz / 1e6:g}MHz"
            elif frame.offset_hz:
                name += f"{frame.offset_hz / 1e6:+g}MHz"
            if name != self._latest_name:  # the MPDUs of an aggregate share their samples
                self._latest_name = name
                self._save(frame, name)

    def close(self) -> None:
        """Each file is whole once written."""

    def _save(self, frame: Frame, name: str) -> None:
        rate_hz = self._sample_rate_hz
        margin = round(_MARGIN_S_AT_20_MHZ * 20e6 / frame.bandwidth_hz * rate_hz)
        start = max(frame.start_sample - margin, 0)
        stop = frame.start_sample + round(frame.duration_s * rate_hz) + margin
        lead = frame.start_sample - start
        centre_hz = self._capture.segment_at(frame.start_sample).frequency_hz
        is_dated = self._capture.start_time_s is not None
        segment = Segment(0, frame.time_s - lead / rate_hz if is_dated else None, centre_hz)
        metadata = {
            "global": _global("cf32_le", rate_hz),
            "captures": [{**_capture_entry(segment), "core:global_index": start}],
            "annotations": [_annotation(frame, max(lead, 0), rate_hz)],
        }
        for suffix, content in (
            (DATA, self._window.read(start, stop).astype("<c8").tobytes()),
            (META, json.dumps(metadata, indent=2).encode()),
        ):
            with contextlib.closing(Destination(self._folder / (name + suffix))) as file:
                file.write(content)


def _describe(capture: Capture, sample_rate_hz: float, path: Path) -> dict[str, Any]:
    """The capture as SigMF, pointing at its samples where the format allows that."""
    storage = capture.storage
    in_file = storage if isinstance(storage, BinaryFile) and storage.seekable else None
    if in_file and (in_file.sample_type.width == 3 or len(in_file.extents) > 1):
        in_file = None
    kind = in_file.sample_type if in_file else None
    datatype = (
        "cf32_le"
        if kind is None
        else kind.name + ("" if kind.big_endian or kind.width == 1 else "_le")
    )
    original = capture.sigmf_metadata or {}
    fields = {**original.get("global", {}), **_global(datatype, sample_rate_hz)}
    for key in ("dataset", "metadata_only", "trailing_bytes", "sha512", "offset"):
        fields.pop(f"core:{key}", None)
    captures = [_capture_entry(segment) for segment in capture.segments]
    if original:
        captures = [
            _moved(entry, -first_index(original)) for entry in original["captures"]
        ] or captures
    # SigMF allows only a file in the metadata's own folder.
    if in_file and in_file.path.absolute().parent.resolve() == path.absolute().parent.resolve():
        if in_file.path.name != path.with_suffix(DATA).name:
            fields["core:dataset"] = in_file.path.name
        offset_bytes, count = in_file.extents[0]
        if offset_bytes:
            captures[0]["core:header_bytes"] = offset_bytes
        end = offset_bytes + count * in_file.sample_type.size
        if trailing := in_file.path.stat().st_size - end:
            fields["core:trailing_bytes"] = trailing
    else:
        fields["core:metadata_only"] = True
    earlier = [_moved(entry, -first_index(original)) for entry in original.get("annotations", [])]
    return {"global": fields, "captures": captures, "annotations": earlier}


def _moved(entry: dict[str, Any], by: int) -> dict[str, Any]:
    return {**entry, "core:sample_start": _start(entry) + by}


def _start(entry: dict[str, Any]) -> int:
    return int(entry.get("core:sample_start", 0))


def _global(datatype: str, sample_rate_hz: float) -> dict[str, Any]:
    return {"core:datatype": datatype, "core:sample_rate": sample_rate_hz, "core:version": _VERSION}


def _capture_entry(segment: Segment) -> dict[str, Any]:
    entry: dict[str, Any] = {"core:sample_start": segment.first_sample}
    if segment.frequency_hz:
        entry["core:frequency"] = segment.frequency_hz
    if segment.time_s is not None:
        entry["core:datetime"] = format_time(segment.time_s)
    return entry


def _annotation(frame: Frame, start: int, sample_rate_hz: float) -> dict[str, Any]:
    content = " ".join(describe_content(frame).split())
    annotation = {
        "core:sample_start": start,
        "core:sample_count": round(frame.duration_s * sample_rate_hz),
        "core:label": " ".join(describe_rate(frame).split()),
        "core:comment": f"{content}, SNR {frame.snr_db:.1f} dB",
        "core:generator": _GENERATOR,
    }
    if frame.frequency_hz:
        annotation["core:freq_lower_edge"] = frame.frequency_hz - frame.bandwidth_hz / 2
        annotation["core:freq_upper_edge"] = frame.frequency_hz + frame.bandwidth_hz / 2
    return annotation
