# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata. Its lists are streamed, as a long capture has millions of annotations."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from .capture import CaptureError
from .json_stream import JsonStream, TooLarge
from .source import Opener
from .times import parse_time

META, DATA = ".sigmf-meta", ".sigmf-data"

# Our own global fields, which say how to receive the samples.
EXTENSION = {"name": "gr_wlan", "version": "1.0.0", "optional": True}
BANDWIDTH, OFFSET = "gr_wlan:bandwidth_hz", "gr_wlan:offset_hz"

# Of "global", a capture or an annotation. Real ones have a few kB, and parsing can take 25 times
# an entry's size.
_MOST_ENTRY_CHARACTERS = 4 << 20
# Each is kept, in about 400 bytes. Hopping four times a second fills these in 34 hours.
_MOST_CAPTURES = 500_000
# Compressed metadata costs time out of all proportion to its file. This many take seconds.
_MOST_PACKED_ENTRIES = 1_000_000
_MOST_TOP_KEYS = 1000  # SigMF defines three


class CaptureEntry(NamedTuple):
    start: int = 0
    header_bytes: int = 0
    global_index: int | None = None
    time_s: float | None = None
    frequency_hz: float | None = None


@dataclass(frozen=True)
class Metadata:
    """`fields` are the global ones. `first_index` is what it calls the dataset's first sample."""

    opener: Opener
    fields: dict[str, Any]
    first_index: int

    def entries(self, name: str) -> Iterator[dict[str, Any]]:
        """The "captures" or the "annotations", counted from the dataset's first sample."""
        with damage_reported():
            for key, entry in _walk(self.opener):
                if key == name:
                    start = int(entry.get("core:sample_start", 0))
                    entry["core:sample_start"] = start - self.first_index
                    yield entry


def read_metadata(opener: Opener, *, is_packed: bool) -> tuple[Metadata, list[CaptureEntry]]:
    """The captures count from the dataset's first sample, and there is at least one."""
    fields = None
    captures: list[CaptureEntry] = []
    for count, (key, entry) in enumerate(_walk(opener)):
        if key == "global":
            fields = entry
        elif key == "captures":
            captures.append(_capture_entry(entry, captures[-1].frequency_hz if captures else None))
            if len(captures) > _MOST_CAPTURES:
                raise CaptureError(f"it has over {_MOST_CAPTURES:,} SigMF captures; split it")
        if is_packed and count > _MOST_PACKED_ENTRIES:
            raise CaptureError(
                f"its metadata has over {_MOST_PACKED_ENTRIES:,} entries; unpack the archive"
            )
    if not isinstance(fields, dict):
        raise CaptureError('its SigMF metadata has no "global" object')
    with damage_reported():
        offset = int(fields.get("core:offset", 0))
    # Writers disagree on whether the indices count from "core:offset" or from 0.
    first_index = offset if all(capture.start >= offset for capture in captures) else 0
    if first_index:
        captures = [each._replace(start=each.start - first_index) for each in captures]
    return Metadata(opener, fields, first_index), captures or [CaptureEntry()]


@contextlib.contextmanager
def damage_reported() -> Iterator[None]:
    try:
        yield
    except CaptureError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise CaptureError(f"its SigMF metadata is damaged: {error!s:.200}") from error


def optional_number(entry: dict[str, Any], key: str) -> float | None:
    return None if (value := entry.get(key)) is None else float(value)


def _capture_entry(entry: Any, earlier_hz: float | None) -> CaptureEntry:
    """One that names no frequency keeps `earlier_hz`. One that gives null has none."""
    with damage_reported():
        index, stamp = entry.get("core:global_index"), entry.get("core:datetime")
        return CaptureEntry(
            int(entry.get("core:sample_start", 0)),
            int(entry.get("core:header_bytes", 0)),
            None if index is None else int(index),
            None if stamp is None else parse_time(stamp),
            optional_number(entry, "core:frequency") if "core:frequency" in entry else earlier_hz,
        )


def _walk(opener: Opener) -> Iterator[tuple[str, Any]]:
    """Each top-level key with its value, or with each member of its list."""
    with opener() as file:
        try:
            stream = JsonStream(file, _MOST_ENTRY_CHARACTERS)
            for count, key in enumerate(stream.keys()):
                if count == _MOST_TOP_KEYS:
                    raise CaptureError(f"its SigMF metadata has over {count} keys at the top")
                if key != "global" and stream.peek() == "[":
                    yield from ((key, entry) for entry in stream.elements())
                elif (entry := stream.value()) or key == "global":
                    yield key, entry  # MATLAB writes a list of one without its brackets
            stream.expect_end()
        except CaptureError:
            raise
        except TooLarge:
            raise CaptureError(
                f"an entry of its SigMF metadata is over {_MOST_ENTRY_CHARACTERS >> 20} MB long"
            ) from None
        except (ValueError, RecursionError) as error:
            raise CaptureError(f"its SigMF metadata is not JSON: {error}") from error
