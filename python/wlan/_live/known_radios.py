# SPDX-License-Identifier: GPL-3.0-or-later
"""What each radio needs, and its driver does not say. All of it is from the drivers' source."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from .settings import Settings, parse_args


class Stage(NamedTuple):
    """A gain stage. It takes `share` of the gain that the stages before it have left."""

    step_db: float
    highest_db: float
    share: float


class Habits(NamedTuple):
    device_args: Mapping[str, str] = {}
    stream_args: Mapping[str, str] = {}
    stages: Mapping[str, Stage] = {}
    """If given, the overall gain is spread over these by us, and not by the driver."""
    switched_by_gain: tuple[str, float] | None = None
    """A stage that only the overall gain can set between streams, and a gain that turns it on."""
    forgets_settings: bool = False
    """At the end of each stream."""
    antenna_above: tuple[float, str] | None = None
    """The input to take from this frequency up."""
    takes_any_filter: bool = False
    hides_losses: bool = False
    """It drops samples without an overflow, so they do not keep time."""
    reads_unfilled_buffers: bool = False
    """It may hand over memory that no samples have been put in, and so those of the last hop."""
    tunes_both_inputs: bool = False
    """Tuning the first input tunes the second, which must then be left alone."""
    failure_in_log: str | None = None
    """A pattern for a setting that failed, where the driver only logs that."""


_KNOWN = {
    # The driver's own spread turns on AMP from 52 dB, and a strong signal can destroy that.
    # The firmware turns off AMP and the bias tee after a stream, and SoapyHackRF 0.3.3 sets AMP by
    # name only during one. It reads back what it was asked for, even if the radio refused.
    # Its ring skips a buffer if a transfer arrives while another is being read.
    "hackrf": Habits(
        stages={"AMP": Stage(14, 14, 0), "LNA": Stage(8, 40, 2 / 3), "VGA": Stage(2, 62, 1)},
        switched_by_gain=("AMP", 52),
        forgets_settings=True,
        reads_unfilled_buffers=True,
        failure_in_log=r"(hackrf_set_\w+|setGain)\(.*\) returned",
    ),
    # Its list of filters ends at 10 MHz.
    "plutosdr": Habits(takes_any_filter=True, hides_losses=True),
    # The USB model starts on LNAL, which is matched to 700 to 900 MHz. Its inputs share an
    # oscillator. Tuned in turn, they are first split around it, and the first keeps that offset.
    "lime": Habits(antenna_above=(1.7e9, "LNAH"), hides_losses=True, tunes_both_inputs=True),
    # Each of these buffers 52 ms at 20 Msps, in place of 6.5 and 1.6 ms.
    "bladerf": Habits(stream_args={"buffers": "64", "buflen": "16384", "transfers": "16"}),
    "b200": Habits(device_args={"num_recv_frames": "512"}),
}
#: By a USRP's model. Its converter has one interface, which two inputs share.
FASTEST_PAIR_HZ = {"B210": 30.72e6}


def soapy_driver(settings: Settings) -> str:
    args = parse_args(settings.device)
    return args.get("remote:driver", args.get("driver", ""))


def habits_of(settings: Settings) -> Habits:
    args = parse_args(settings.device)
    name = "uhd" if settings.source == "uhd" else soapy_driver(settings)
    if name == "uhd":
        # One that is named by its serial may be a B200, and the others do not mind more buffers.
        is_elsewhere = not {"addr", "mgmt_addr", "resource"}.isdisjoint(args)
        name = args.get("type", "" if is_elsewhere else "b200")
    habits = _KNOWN.get(name, Habits())
    # For two inputs it streams without the metadata, which holds the time and the overflows.
    if name == "bladerf" and settings.inputs == 2:
        return habits._replace(hides_losses=True)
    return habits
