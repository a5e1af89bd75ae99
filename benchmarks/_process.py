# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver costs, measured from outside its process."""

import os
import re
import resource
import select
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

GR_WLAN = [sys.executable, "-m", "gnuradio.wlan"]
DECODE = [*GR_WLAN, "decode", "--json", "--format", "cf32", "--frequency", "5.8e9"]


class Cost(NamedTuple):
    cpu_s: float
    """Of all its threads."""
    peak_mb: float
    frames: int
    wall_s: float


def resident_mb(pid: int, entry: str = "VmRSS") -> float:
    """0 once the process has ended."""
    found = re.search(entry + r":\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) * 1024e-6 if found else 0


def _children_cpu_s() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def run(command: list[str], path: Path) -> Cost:
    before, peak_mb, start_s = _children_cpu_s(), 0.0, time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen([*command, path], stdout=subprocess.DEVNULL, stderr=log)
        # getrusage's peak would include that of this process, which the child starts as a copy of.
        ending = os.pidfd_open(process.pid)
        while not select.select([ending], [], [], 0.02)[0]:
            peak_mb = max(peak_mb, resident_mb(process.pid, "VmHWM"))
        wall_s = time.perf_counter() - start_s
        os.close(ending)
        process.wait()
        log.seek(0)
        said = log.read()
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed: {said[-500:]}")
    good = re.search(r"([\d,]+) good frame", said)
    cpu_s = _children_cpu_s() - before
    return Cost(cpu_s, peak_mb, int(good[1].replace(",", "")) if good else 0, wall_s)


def count_good_frames(command: list[str], samples: np.ndarray) -> int:
    with tempfile.NamedTemporaryFile() as file:
        samples.tofile(file.name)
        return run(command, Path(file.name)).frames
