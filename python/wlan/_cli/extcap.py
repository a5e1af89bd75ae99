# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan extcap`: what Wireshark runs, to list the receiver and capture from it."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import sys

from .. import __version__
from .._channels import BANDS, NAMED_CHANNELS

_INTERFACE = "gr-wlan"
_DEFAULT_CHANNEL = "36"
_HOPS = ("1,6,11", "36-48", *BANDS)
# The flag of `live`, its label, Wireshark's type and further attributes, and a tooltip.
_OPTIONS = (
    ("device", "Device", "string}{required=true", "Such as driver=hackrf, or type=b200 for UHD"),
    ("channel", "Channel", "selector", "172 to 184 are 802.11p"),
    ("gain", "Gain (dB)", "string", "Such as 40, or LNA=24,VGA=20. Empty for 60% of the range"),
    ("antenna", "Antenna", "string", "Empty for the radio's default"),
    ("source", "Source block", "selector", "GNU Radio's block for the radio"),
    ("sample-rate", "Sample rate (Hz)", "string", "Empty for the channel's width"),
    ("offset", "Tuning offset (Hz)", "string", "Keeps DC off the channel, at a higher sample rate"),
    ("dwell", "Dwell (s)", "string", "The time on each channel when hopping"),
    ("setting", "Driver settings", "string", "Such as bias_tx=true"),
    ("stream-args", "Stream arguments", "string", "Such as buffers=30"),
    ("antennas", "Antennas", "selector", "Two need a radio with two receive channels"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag in ("extcap-interfaces", "extcap-dlts", "extcap-config", "capture"):
        parser.add_argument(f"--{flag}", action="store_true")
    for flag in ("extcap-interface", "extcap-version", "extcap-capture-filter", "fifo"):
        parser.add_argument(f"--{flag}", nargs="?")
    for flag, *_ in _OPTIONS:
        parser.add_argument(f"--{flag}", help="as for live")
    parser.set_defaults(channel=_DEFAULT_CHANNEL)


def run(args: argparse.Namespace) -> int:
    if args.extcap_interfaces:
        print(f"extcap {{version={__version__}}}")
        print(f"interface {{value={_INTERFACE}}}{{display=802.11 through a software radio}}")
    elif args.extcap_dlts:
        print("dlt {number=127}{name=IEEE802_11_RADIO}{display=802.11 with radiotap}")
    elif args.extcap_config:
        _print_options()
    elif args.capture and args.fifo:
        return _capture(args)
    elif args.extcap_capture_filter:
        # Here, as it loads numpy, and Wireshark waits for its extcaps at every start.
        from .._outputs.capture_filter import CaptureFilter

        try:
            CaptureFilter(args.extcap_capture_filter)
        except ValueError as error:
            print(error)  # Wireshark colours its field by whether anything is printed
    elif args.extcap_interface is None:
        raise ValueError("this is for Wireshark to run; gr_wlan doctor --fix sets that up")
    return 0


def _print_options() -> None:
    choices: dict[str, list[tuple[str, str, bool]]] = {
        "channel": [
            *((hops, f"{hops} (hopping)", False) for hops in _HOPS),
            *(
                (name, f"{name} ({channel.frequency_hz / 1e6:g} MHz)", name == _DEFAULT_CHANNEL)
                for name, channel in NAMED_CHANNELS.items()
            ),
        ],
        "source": [("soapy", "Soapy", True), ("uhd", "UHD", False)],
        "antennas": [("1", "One", True), ("2", "Two", False)],
    }
    for number, (flag, label, kind, tip) in enumerate(_OPTIONS):
        print(
            f"arg {{number={number}}}{{call=--{flag}}}{{display={label}}}"
            f"{{type={kind}}}{{tooltip={tip}}}"
        )
        for value, text, is_default in choices.get(flag, []):
            print(
                f"value {{arg={number}}}{{value={value}}}{{display={text}}}"
                f"{{default={str(is_default).lower()}}}"
            )


def _capture(args: argparse.Namespace) -> int:
    from .main import main

    words = ["live", "--quiet", "--pcap", args.fifo]
    words.append(f"--capture-filter={args.extcap_capture_filter or ''}")
    for flag, *_ in _OPTIONS:
        if value := getattr(args, flag.replace("-", "_")):
            words.append(f"--{flag}={value}")
    # Wireshark shows whatever comes on standard error as a failure.
    with contextlib.redirect_stderr(io.StringIO()) as said:
        try:
            status = main(words)
        except SystemExit as refusal:
            status = int(refusal.code or 0)
    lines = said.getvalue().splitlines()
    if not 0 < status < 128:
        # A capture that has lost much is no good one, and there is no other way to say so.
        for line in lines:
            if line.startswith("gr_wlan: warning: "):
                print(line, file=sys.stderr)
        return 0
    print(lines[-1], file=sys.stderr)
    # Wireshark waits until the FIFO has been opened.
    with contextlib.suppress(OSError):
        os.close(os.open(args.fifo, os.O_WRONLY | os.O_NONBLOCK))
    return status
