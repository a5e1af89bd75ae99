# SPDX-License-Identifier: GPL-3.0-or-later
"""Rohde & Schwarz's .wv, for signal generators: {NAME:text} and {NAME-length:#bytes} in a row."""

from __future__ import annotations

import re
from typing import IO

from ..binary import binary_capture
from ..capture import Capture, CaptureError
from ..request import Request
from ..sample_types import SampleType
from ..source import Source
from ..stated import stated_in

MAGIC = b"{TYPE:"

_TAG = re.compile(rb"\s*\{([^:{}]{1,80}):")
_MOST_TAGS, _LONGEST_TEXT = 10_000, 1 << 20


def read(source: Source, request: Request) -> Capture:
    with source.open() as file:
        tags, offset, size = _read_tags(file)
    if not re.match(r"SM\w-M?WV", kind := tags.get("TYPE", "")):
        raise CaptureError(f"it is of the type {kind[:40]!r}, and only SMU-WV and SMU-MWV are read")
    clocks = {each.strip() for each in tags.get("MWV_SEGMENT_CLOCK", "").split(",")}
    if len(clocks) > 1 and tags.get("MWV_SEGMENT_CLOCK_MODE", "UNCHANGED") == "UNCHANGED":
        raise CaptureError("its segments differ in sample rate; save each as a file of its own")
    capture = binary_capture(
        "Rohde & Schwarz .wv,", source, request, SampleType("i", 2), offset, size
    )
    return stated_in([("CLOCK", tags.get("CLOCK"))]).laid_on(capture)


def _read_tags(file: IO[bytes]) -> tuple[dict[str, str], int, int]:
    """The tags with text, and the offset and size of the samples."""
    tags: dict[str, str] = {}
    samples = None
    for _ in range(_MOST_TAGS):
        if (samples and "CLOCK" in tags) or not (tag := _TAG.match(_until(file, b":"))):
            break
        name = tag[1].decode("latin-1")
        if not (sized := re.fullmatch(r"(.*)-(\d{1,15})", name)):
            tags[name] = _until(file, b"}")[:-1].decode("latin-1").strip()
            continue
        if sized[1] == "WWAVEFORM":
            raise CaptureError("its samples are encrypted, so that only a generator can play them")
        _until(file, b"#")
        size = max(int(sized[2]) - 1, 0)  # the length counts the #
        if sized[1] == "WAVEFORM":
            samples = file.tell(), size
            if "CLOCK" in tags:
                break
        file.seek(file.tell() + size + 1)
    if samples is None:
        raise CaptureError("it has no WAVEFORM tag, so it is damaged or holds no samples")
    return tags, *samples


def _until(file: IO[bytes], end: bytes) -> bytes:
    found = bytearray()
    while len(found) < _LONGEST_TEXT and not found.endswith(end) and (byte := file.read(1)):
        found += byte
    return bytes(found)
