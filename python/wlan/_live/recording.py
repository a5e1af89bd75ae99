# SPDX-License-Identifier: GPL-3.0-or-later
"""Records a radio's samples as SigMF."""

from __future__ import annotations

import json
import time
from pathlib import Path

import numpy as np

from .._captures import Segment
from .._captures.capture import Samples
from .._captures.sample_types import sample_type
from .._outputs.destination import Destination, naming_errors
from .._outputs.sigmf_fields import capture_entry, global_fields, with_channel
from .._outputs.whole_files import whole_file
from .settings import Settings

# A killed run loses the segments of at most this long. Each save writes them all.
_SAVE_INTERVAL_S = 0.5
#: With SigMF's name for each.
RECORD_FORMATS = {"cf32": "cf32_le", "ci16": "ci16_le", "ci8": "ci8"}


def recording_paths(name: str) -> tuple[Path, Path]:
    stem = name.removesuffix(".sigmf-meta").removesuffix(".sigmf-data").removesuffix(".sigmf")
    return Path(f"{stem}.sigmf-meta"), Path(f"{stem}.sigmf-data")


class Recording:
    """The metadata is written as the recording goes, so a killed run leaves one that opens."""

    def __init__(self, name: str, format: str, radio: Settings, bandwidth_hz: float) -> None:
        self._dtype = sample_type(format).dtype
        self._meta_path, data_path = recording_paths(name)
        self._data = Destination(data_path)
        fields = global_fields(RECORD_FORMATS[format], radio.sample_rate_hz)
        fields |= {"core:version": "1.2.0", "core:hw": radio.device, "core:recorder": "gr-wlan"}
        if radio.inputs > 1:
            fields["core:num_channels"] = radio.inputs
        self._fields = json.dumps(with_channel(fields, bandwidth_hz), indent=2).encode()
        self._captures = bytearray()
        self._saved_bytes, self._saved_at = 0, 0.0
        self._save()

    def write(self, samples: Samples, segment: Segment | None) -> None:
        """`segment` begins with these samples. Two inputs are their columns."""
        self._data.write(self._encoded(samples))
        if segment:
            self._captures += b",\n    " if self._captures else b"\n    "
            self._captures += json.dumps(capture_entry(segment)).encode()
        is_due = not self._saved_bytes or time.monotonic() - self._saved_at >= _SAVE_INTERVAL_S
        if is_due and len(self._captures) > self._saved_bytes:
            self._save()

    def close(self) -> None:
        self._data.close()
        if len(self._captures) > self._saved_bytes:
            self._save()

    def _encoded(self, samples: Samples) -> memoryview:
        values = samples.view(np.float32)
        if self._dtype.kind == "i":
            # Drivers divide by the highest integer, so this gives a HackRF's own bytes again.
            limits = np.iinfo(self._dtype)
            with np.errstate(invalid="ignore", over="ignore"):
                values = values * np.float32(limits.max)
                np.clip(np.rint(values, out=values), limits.min, limits.max, out=values)
                values = values.astype(self._dtype)
        return values.data.cast("B")

    def _save(self) -> None:
        with naming_errors(self._meta_path), whole_file(self._meta_path, sync=False) as file:
            file.write(b'{\n  "global": ' + self._fields.replace(b"\n", b"\n  "))
            file.writelines((b',\n  "captures": [', self._captures, b"\n  ],"))
            file.write(b'\n  "annotations": []\n}\n')
        self._saved_bytes, self._saved_at = len(self._captures), time.monotonic()
