# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds `gr_wlan live` on busy channels, through the Soapy radio that replays a file.

That radio overflows, as hardware does, when its reader falls 50 ms behind.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from _page import machine
from _process import GR_WLAN, resident_mb
from _traffic import BUSY, LOADS, QUARTERS_HZ, busy_channels
from gnuradio import wlan
from replay_radio import NO_INSTALLED_MODULES, build_replay_device
from tqdm import tqdm

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seconds", type=int, default=600)
parser.add_argument(
    "--wide", type=int, choices=range(1, 5), metavar="N", help="N busy channels in 80 Msps"
)
parser.add_argument("--threads", default="1")
args = parser.parse_args()
seconds, rate_hz = args.seconds, 80e6 if args.wide else 20e6


def both_processes_mb(pid: int) -> float:
    driver = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return sum(map(resident_mb, [pid, *map(int, driver)]))


with tempfile.TemporaryDirectory() as folder:
    piece = busy_channels(QUARTERS_HZ[: args.wide], rate_hz) if args.wide else LOADS[BUSY]()
    (0.1 * piece).tofile(f"{folder}/busy.cf32")
    environment = os.environ | NO_INSTALLED_MODULES
    environment["SOAPY_SDR_PLUGIN_PATH"] = str(build_replay_device(Path(folder)))
    device = f"driver=replay,file={folder}/busy.cf32,repeat=0,buffer_s=0.05"
    words = ["live", "--device", device, "--channel", "36-48" if args.wide else "36", "--json"]
    words += ["--sample-rate", str(rate_hz), "--duration", str(seconds), "--threads", args.threads]
    with Path(folder, "log").open("w+") as log:
        process = subprocess.Popen(
            [*GR_WLAN, *words], stdout=subprocess.DEVNULL, stderr=log, env=environment
        )
        memory_mb = []
        for _ in tqdm(range(seconds), disable=None, unit="s"):
            time.sleep(1)
            memory_mb.append(both_processes_mb(process.pid))
        cpu_s = sum(os.wait4(process.pid, 0)[2][:2])
        log.seek(0)
        *earlier, last = log.read().splitlines()
        summary = "\n".join([*(line for line in earlier if "arrived" in line), last])

sent = len(wlan.decode(piece, sample_rate_hz=rate_hz)) * seconds * rate_hz / len(piece)
tenths = " ".join(f"{memory_mb[(n + 1) * seconds // 10 - 1]:.0f}" for n in range(10))
print(f"{machine()}\n\nSent: {sent:,.0f} frames, {BUSY}\n{summary}")
print(f"CPU: {cpu_s / seconds:.0%} of a core\nMemory after each tenth, in MB: {tenths}")
sys.exit("overflow" in summary or "good frames" not in summary)
