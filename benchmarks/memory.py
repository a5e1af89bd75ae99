# SPDX-License-Identifier: GPL-3.0-or-later
"""Time and peak memory of `gr_wlan decode` on busy captures of 400 MB, and on those of 4 GB."""

import itertools
import tempfile
from pathlib import Path

from _page import machine, table
from _process import DECODE, run
from _traffic import BUSY, LOADS, QUARTERS_HZ, busy_channels, write_repeated

inputs = {1: LOADS[BUSY](), 4: busy_channels(QUARTERS_HZ, 80e6)}
rows = []
with tempfile.TemporaryDirectory() as folder:
    capture = Path(folder, "capture")
    outputs = ["--force", "--pcap", f"{folder}/a.pcapng", "--csi", f"{folder}/a.npz"]
    for channels, megabytes in itertools.product(inputs, (400, 4000)):
        write_repeated(capture, inputs[channels], megabytes * 1e6 / 8)
        for name, options in (("JSON", []), ("JSON, pcapng and CSI", outputs)):
            cost = run([*DECODE, f"--sample-rate={20e6 * channels}", *options], capture)
            figures = [cost.frames, f"{cost.cpu_s:.1f} s", f"{cost.peak_mb:.0f} MB"]
            rows.append([channels, f"{megabytes} MB", name, *figures])
print(machine(), end="\n\n")
print(table(["Channels", "Capture", "Outputs", "Frames", "CPU time", "Peak memory"], rows))
