# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive.

The `sigmf` package would hold all the metadata in memory, and a compressed archive's samples too.
"""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..binary import BinaryFile, BinaryStream, Extent, as_requested, extent
from ..capture import Capture, CaptureError, Segment, without_seamless
from ..packing import SUFFIXES
from ..request import Request
from ..sample_types import SampleType, find_sample_type
from ..sigmf_metadata import (
    BANDWIDTH,
    DATA,
    META,
    OFFSET,
    CaptureEntry,
    Metadata,
    damage_reported,
    optional_number,
    read_metadata,
)
from ..source import Opener, Source, file_source

_ARCHIVES = (".sigmf", ".sigmf.tar", ".sigmf.zip")

# A million annotations of ours take less. Reading more would keep a small file busy for minutes.
_MOST_PACKED_METADATA_BYTES = 256 << 20


class _Dataset(NamedTuple):
    path: Path
    size_bytes: int
    offset_bytes: int = 0
    opener: Opener | None = None


def named_by_stem(path: Path) -> Path | None:
    """The recording that a path which is no file is the stem of."""
    if path.is_file() or not path.name:
        return None
    stem, packed = str(path).removesuffix("."), ("", *SUFFIXES)
    endings = [suffix + packing for suffix in (META, *_ARCHIVES) for packing in packed]
    found = (Path(stem + cased) for ending in endings for cased in (ending, ending.upper()))
    return next(filter(os.path.isfile, found), None)


def recognises(source: Source) -> bool:
    """Either file of a pair, or an archive."""
    is_named = source.name.name.lower().endswith((META, *_ARCHIVES)) and not source.is_pipe
    return is_named or (source.suffix == DATA and source.beside(META) is not None)


def read(source: Source, request: Request) -> Capture:
    if source.suffix not in (META, DATA):
        return _read_archive(source.path, request)
    meta = source if source.suffix == META else file_source(source.beside(META) or source.path)
    if meta.size_bytes is None:
        raise CaptureError(f"its SigMF metadata, {meta.path.name}, is compressed; unpack that")
    metadata, captures = read_metadata(meta.open, is_packed=False)
    if named := metadata.fields.get("core:dataset"):
        path = meta.path.parent / Path(str(named)).name
    else:
        path = meta.beside(DATA) or meta.path.with_suffix(DATA)
    if not os.path.isfile(path):
        raise CaptureError(f"its samples should be in {path}, which is missing")
    if (data := file_source(path)).size_bytes is not None:
        capture = _describe(metadata, captures, _Dataset(path, data.size_bytes), request)
    elif metadata.fields.get("core:trailing_bytes") or any(c.header_bytes for c in captures):
        raise CaptureError(f"{path.name} has more than samples in it, so unpack it")
    else:
        capture = _describe(metadata, captures, _Dataset(path, 0), request)
        kind = _sample_type(metadata.fields, request)
        capture = replace(capture, storage=BinaryStream(data.open, kind, 0, None))
    return replace(capture, files=(path, meta.path))


def _read_archive(path: Path, request: Request) -> Capture:
    from ..archives import list_members

    members = list_members(path)
    metas = [name for name in members if name.lower().endswith(META)]
    if len(metas) != 1:
        raise CaptureError(f"the archive must hold 1 SigMF recording, and holds {len(metas)}")
    meta = members[metas[0]]
    is_packed = meta.size_bytes > path.stat().st_size
    if is_packed and meta.size_bytes > _MOST_PACKED_METADATA_BYTES:
        raise CaptureError(
            f"its metadata unpacks to {meta.size_bytes >> 20:,} MB, and the limit is "
            f"{_MOST_PACKED_METADATA_BYTES >> 20} MB; unpack the archive"
        )
    metadata, captures = read_metadata(meta.opener, is_packed=is_packed)
    named = metadata.fields.get("core:dataset")
    stem = metas[0][: -len(META)]
    for name in (stem + DATA, stem + DATA.upper(), str(Path(metas[0]).parent / str(named))):
        if data := members.get(name):
            opener = data.opener if data.offset_bytes is None else None
            dataset = _Dataset(path, data.size_bytes, data.offset_bytes or 0, opener)
            return _describe(metadata, captures, dataset, request)
    raise CaptureError(f"the archive holds no samples for {metas[0]}")


def _describe(
    metadata: Metadata, captures: list[CaptureEntry], dataset: _Dataset, request: Request
) -> Capture:
    fields = metadata.fields
    with damage_reported():
        kind = _sample_type(fields, request)
        rate_hz, bandwidth_hz, offset_hz = (
            optional_number(fields, key) for key in ("core:sample_rate", BANDWIDTH, OFFSET)
        )
        starts = [capture.start for capture in captures]
        if starts != sorted(starts) or starts[0] < 0:
            raise ValueError("the captures are not in order")
        header_sizes = [capture.header_bytes for capture in captures]
        trailing = int(fields.get("core:trailing_bytes", 0))
        if min(trailing, *header_sizes) < 0:
            raise ValueError("a size is negative")
        segments = _segments(captures, rate_hz)
    end = dataset.offset_bytes + dataset.size_bytes - trailing
    extents = _extents(kind, dataset.offset_bytes, end, starts, header_sizes)
    return Capture(
        f"SigMF, {kind.name}",
        BinaryFile(dataset.path, kind, extents, dataset.opener),
        (dataset.path,),
        rate_hz,
        segments,
        sigmf_metadata=metadata,
        bandwidth_hz=bandwidth_hz,
        offset_hz=offset_hz,
    )


def _sample_type(fields: dict[str, Any], request: Request) -> SampleType:
    datatype = str(fields.get("core:datatype"))
    kind = request.kind or (find_sample_type(datatype) if datatype[:1] in ("c", "r") else None)
    if kind is None:
        raise CaptureError(f"its SigMF datatype is {datatype[:40]}, not one such as cf32_le")
    channels = int(fields.get("core:num_channels", request.antennas or 1))
    return as_requested(kind._replace(channels=channels), request)


def _extents(
    kind: SampleType, offset: int, end: int, starts: list[int], header_sizes: list[int]
) -> list[Extent]:
    extents, first = [], 0
    offset += header_sizes[0]
    for start, header_bytes in zip(starts[1:], header_sizes[1:], strict=True):
        if header_bytes:
            extents.append(extent(kind, offset, end, (start - first) * kind.size))
            offset, first = offset + (start - first) * kind.size + header_bytes, start
    return [*extents, extent(kind, offset, end)]


def _segments(captures: list[CaptureEntry], rate_hz: float | None) -> tuple[Segment, ...]:
    segments = [Segment()]
    counted_from: tuple[int, float] | None = None
    for start, _, index, time_s, frequency_hz in captures:
        # The radio's own sample count shows a gap where there is no new time stamp.
        if index is not None and time_s is None and counted_from and rate_hz:
            time_s = counted_from[1] + (index - counted_from[0]) / rate_hz
        elif time_s is not None or start == 0:
            counted_from = (start if index is None else index, time_s or 0.0)
            if index is not None and time_s is None:
                time_s = 0.0
        segments.append(Segment(start, time_s, frequency_hz))
    return tuple(without_seamless(segments, rate_hz))
