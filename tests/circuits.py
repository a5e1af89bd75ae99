# SPDX-License-Identifier: GPL-3.0-or-later
"""The circuits' designs, and simulators to run them in."""

import subprocess

from gnuradio import wlan
from gnuradio.wlan._twins import DEFAULT_TAPS, WORD_LENGTHS, Design


def design(name, taps=None, form="", **bits):
    taps = DEFAULT_TAPS.get(name, ()) if taps is None else taps
    values = wlan.correlator_taps(taps) if isinstance(taps, str) else taps
    return Design(name, WORD_LENGTHS[name] | bits, tuple(values), form)


def icarus(folder):
    """As the manual says to. Returns the exit status and the lines printed."""
    result = subprocess.run(
        "iverilog *.v && vvp a.out", shell=True, cwd=folder, capture_output=True, text=True
    )
    return result.returncode, (result.stdout + result.stderr).splitlines()
