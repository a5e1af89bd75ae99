# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds `gr_wlan live` on a busy 20 Msps channel, through the Soapy radio that replays a file.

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
from _traffic import BUSY, LOADS
from gnuradio import wlan
from replay_radio import NO_INSTALLED_MODULES, build_replay_device
from tqdm import tqdm

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seconds", type=int, default=600)
seconds = parser.parse_args().seconds

with tempfile.TemporaryDirectory() as folder:
    piece = LOADS[BUSY]()
    (0.1 * piece).tofile(f"{folder}/busy.cf32")
    environment = os.environ | NO_INSTALLED_MODULES
    environment["SOAPY_SDR_PLUGIN_PATH"] = str(build_replay_device(Path(folder)))
    device = f"driver=replay,file={folder}/busy.cf32,repeat=0,buffer_s=0.05"
    words = ["live", "--device", device, "--channel", "36", "--duration", str(seconds), "--json"]
    with Path(folder, "log").open("w+") as log:
        process = subprocess.Popen(
            [*GR_WLAN, *words], stdout=subprocess.DEVNULL, stderr=log, env=environment
        )
        memory_mb = []
        for _ in tqdm(range(seconds), disable=None, unit="s"):
            time.sleep(1)
            memory_mb.append(resident_mb(process.pid))
        cpu_s = sum(os.wait4(process.pid, 0)[2][:2])
        log.seek(0)
        summary = log.read().splitlines()[-1]

sent = len(wlan.decode(piece)) * seconds * 20e6 / len(piece)
tenths = " ".join(f"{memory_mb[(n + 1) * seconds // 10 - 1]:.0f}" for n in range(10))
print(f"{machine()}\n\nSent: {sent:,.0f} frames, {BUSY}\n{summary}")
print(f"CPU: {cpu_s / seconds:.0%} of a core\nMemory after each tenth, in MB: {tenths}")
sys.exit("overflow" in summary or "good frames" not in summary)
