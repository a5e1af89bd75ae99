# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of live reception share."""

import json
import os
import subprocess

import numpy as np
import pytest
from command import GR_WLAN, gr_wlan
from signals import EXAMPLE, traffic


def live(device="", file=EXAMPLE, channel=36, driver="replay"):
    return ["live", "--device", f"driver={driver},file={file},{device}", "--channel", str(channel)]


def logged(path):
    """The values that a stand-in radio was given for each setting, in order."""
    values = {}
    for line in path.read_text().splitlines():
        setting, value = line.split()
        values.setdefault(setting, []).append(value)
    return values


def frames_and_words(*words, **options):
    result = gr_wlan(*words, "--json", **options)
    return [json.loads(line) for line in result.stdout.splitlines()], result.stderr


def two_busy_channels(folder):
    """The stand-ins' options for channels 1 and 6, and the MPDUs sent at each frequency."""
    sent = {}
    for seed, megahertz in enumerate((2412, 2437)):
        sent[megahertz * 1e6], samples = traffic(5, 100, 24, seed)
        (0.2 * samples).astype(np.complex64).tofile(folder / f"{megahertz}.cf32")
    return f"file={folder}/2412.cf32,file_2437={folder}/2437.cf32,repeat=0", sent


def check_hops(found, sent, visits):
    """No frame has the wrong frequency, each visit gives frames, and time runs forward."""
    assert [r for r in found if bytes.fromhex(r["mpdu"]) not in sent[r["frequency_hz"]]] == []
    assert np.count_nonzero(np.diff([r["frequency_hz"] for r in found])) == visits - 1
    assert np.all(np.diff([r["time_s"] for r in found]) > 0)


def install_extcap(home):
    """The launcher, and the environment in which Wireshark finds it."""
    env = os.environ | {"HOME": str(home)}
    env.pop("XDG_CONFIG_HOME", None)
    subprocess.run([*GR_WLAN, "doctor", "--fix"], env=env, capture_output=True)
    [launcher] = home.rglob("extcap/*")
    return launcher, env


def capture_with_tshark(home, count, *words, **options):
    """Saves `count` packets to a.pcapng in `home`, and gives what tshark has said."""
    _, env = install_extcap(home)
    # tshark runs the stock extcaps too, and some of them use the network.
    isolated = ["unshare", "--map-root-user", "-pfn", "--mount-proc", "--kill-child"]
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("unshare is not allowed here, and tshark would run the stock extcaps")
    command = [*isolated, "tshark", "-i", "gr-wlan", *words, "-c", count, "-w", home / "a.pcapng"]
    for name, value in options.items():
        command += ["-o", f"extcap.gr_wlan.{name}:{value}"]
    result = subprocess.run(
        list(map(str, command)), env=env, capture_output=True, text=True, timeout=60
    )
    assert result.returncode == 0, result.stderr
    return result.stderr
