# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs gr_wlan as a user does."""

import json
import resource
import subprocess
import sys

GR_WLAN = [sys.executable, "-m", "gnuradio.wlan"]


def gr_wlan(*words, status=0, **options):
    options.setdefault("text", True)
    result = subprocess.run(
        [*GR_WLAN, *map(str, words)], capture_output=True, timeout=120, **options
    )
    assert "Traceback" not in str(result.stderr)
    assert result.returncode == status, result.stderr
    return result


def records(*words, **options):
    return [json.loads(line) for line in gr_wlan(*words, "--json", **options).stdout.splitlines()]


def mpdus(*words, **options):
    return [bytes.fromhex(r["mpdu"]) for r in records(*words, **options) if r["fcs_ok"]]


def refusal(*words, status=1, **options):
    """The last line of a run that fails."""
    result = gr_wlan(*words, status=status, **options)
    assert not result.stdout
    return result.stderr.splitlines()[-1]


def on_small_disk(folder, size_bytes, command):
    """Runs `command` in `folder` with only so much room, and leaves there what it wrote.

    The disk is real where a test may mount one. Elsewhere each file is limited to that size.
    """
    private = ["unshare", "--map-root-user", "--mount"]
    mount = f"mount -t tmpfs -o size={size_bytes} none ."
    options = {"cwd": folder, "capture_output": True, "text": True, "timeout": 120}
    if subprocess.run([*private, "sh", "-c", mount], **options).returncode:

        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, size_bytes))

        return subprocess.run(command, preexec_fn=limit, **options)
    # The shell's own working folder stays the one under the mount.
    script = f'{mount} && (cd "$PWD" && "$@"); status=$?; cp -a "$PWD"/. .; exit $status'
    return subprocess.run([*private, "sh", "-c", script, "sh", *command], **options)


def tshark(path, *fields):
    """The named fields of each packet."""
    command = ["tshark", "-n", "-r", path, "-o", "wlan.check_checksum:TRUE", "-T", "fields"]
    command += [f"-e{field}" for field in fields]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [line.split("\t") for line in output.splitlines()]
