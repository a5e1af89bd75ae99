# SPDX-License-Identifier: GPL-3.0-or-later
"""MIT Haystack's Digital RF, through its own library: a folder of HDF5 files for each channel."""

from __future__ import annotations

import bisect
import contextlib
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import to_samples
from ..capture import Capture, CaptureError, Samples, Segment, without_seamless
from ..libraries import damage_reported, library
from ..request import Request, listed
from ..side_by_side import side_by_side

if TYPE_CHECKING:
    from fractions import Fraction

_PROPERTIES = "drf_properties.h5"
_FILES = "*/rf@*.h5"
# Each read lists the files that an hour could have, so it should be long.
_SAMPLES_AT_ONCE = 1 << 20


def channel_folders(path: Path) -> list[Path]:
    """Those that a path stands for: a recording's folder, a channel's, or its properties file."""
    folder = path.parent if path.name == _PROPERTIES and path.is_file() else path
    if not folder.is_dir():
        return []
    found = [*folder.glob(_PROPERTIES)] or sorted(folder.glob(f"*/{_PROPERTIES}"))
    return [each.parent.resolve() for each in found]


def read(folders: list[Path], request: Request) -> Capture:
    with _open(folders[0]) as reader:
        counts = {each: reader.get_properties(each.name)["num_subchannels"] for each in folders}
        choices = [(each, n) for each in folders for n in range(min(counts[each], 1 << 12))]
    if not choices:
        raise CaptureError("its Digital RF properties are damaged: it has no subchannel")
    names = [each.name + (f":{n + 1}" if counts[each] > 1 else "") for each, n in choices]
    # Subchannels are sampled together. Channels may be different radios.
    if len(folders) > 1 and not (request.select or request.expects_several):
        raise CaptureError(
            f"it has the channels {listed(names)}; choose one with --select, "
            f"or take them for antennas with --antennas {len(names)}"
        )
    return side_by_side([_read_one(*choices[number]) for number in request.among(names)])


def _read_one(folder: Path, subchannel: int) -> Capture:
    from fractions import Fraction

    with _open(folder) as reader:
        about = reader.get_properties(folder.name)
        rate = Fraction(int(about["sample_rate_numerator"]), int(about["sample_rate_denominator"]))
        files = sorted(folder.glob(_FILES))
        spans = _spans(files, rate, int(about["file_cadence_millisecs"]))
        blocks = [
            (int(first), int(count))
            for span in spans
            for first, count in reader.get_continuous_blocks(*span, folder.name).items()
        ]
        storage = _Blocks(folder, subchannel, blocks, is_real=not about["is_complex"])
        segments = _segments(storage, _centres(reader, folder.name, subchannel, spans), rate)
    files.append(folder / _PROPERTIES)
    return Capture(
        f"Digital RF, channel {folder.name}", storage, tuple(files), float(rate), segments
    )


class _Blocks:
    """Each of `blocks` is a run without a gap: its first sample since 1970, and its length."""

    antennas = 1
    seekable = True

    def __init__(
        self, folder: Path, subchannel: int, blocks: list[tuple[int, int]], *, is_real: bool
    ) -> None:
        self._folder, self._subchannel, self.is_real = folder, subchannel, is_real
        self.blocks = blocks
        self.starts = [0, *itertools.accumulate(count for _, count in blocks)]
        self.sample_count = self.starts[-1]

    def chunks(self, start: int, stop: int | None) -> Iterator[Samples]:
        stop = self.sample_count if stop is None else min(stop, self.sample_count)
        with _open(self._folder) as reader:
            while start < stop:
                block = bisect.bisect_right(self.starts, start) - 1
                count = min(stop, self.starts[block + 1], start + _SAMPLES_AT_ONCE) - start
                first = self.blocks[block][0] + start - self.starts[block]
                values = reader.read_vector_raw(first, count, self._folder.name, self._subchannel)
                yield to_samples(values)
                start += count


def _spans(files: list[Path], rate: Fraction, cadence_ms: int) -> list[tuple[int, int]]:
    """The first and last sample of each run of files. The library would try every name between."""
    runs: list[list[int]] = []
    for start_ms in sorted(int(file.stem[3:].replace(".", "")) for file in files):
        if runs and runs[-1][1] == start_ms:
            runs[-1][1] += cadence_ms
        else:
            runs.append([start_ms, start_ms + cadence_ms])
    return [(math.ceil(a * rate / 1000), math.ceil(b * rate / 1000) - 1) for a, b in runs]


def _centres(
    reader: Any, channel: str, subchannel: int, spans: list[tuple[int, int]]
) -> dict[int, float]:
    """The frequency from each sample on, as gr_digital_rf saves it."""
    return {
        int(sample): float(np.resize(fields["center_frequencies"], subchannel + 1)[subchannel])
        for span in spans
        for sample, fields in reader.read_metadata(*span, channel).items()
        if "center_frequencies" in fields
    }


def _segments(storage: _Blocks, centres: dict[int, float], rate: Fraction) -> tuple[Segment, ...]:
    segments, retunes = [], sorted(centres)
    for (first, count), start in zip(storage.blocks, storage.starts):
        low, high = (bisect.bisect_right(retunes, at) for at in (first, first + count - 1))
        for index, sample in enumerate([first, *retunes[low:high]], low - 1):
            frequency_hz = centres[retunes[index]] if index >= 0 else None
            segments.append(Segment(start + sample - first, float(sample / rate), frequency_hz))
    return tuple(without_seamless(segments, float(rate))) or (Segment(),)


@contextlib.contextmanager
def _open(folder: Path) -> Iterator[Any]:
    library("h5py")
    with (
        damage_reported("Digital RF content"),
        library("digital_rf").DigitalRFReader(str(folder.parent)) as reader,
    ):
        yield reader
