# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say which radio to open, how to set it, and where to listen."""

from __future__ import annotations

import argparse
from typing import Any, NamedTuple

from .._channels import BANDS, CHANNELS_IN_WORDS, Channel
from .._listening import LEAST_DSSS_RATE_HZ, LEAST_OFDM_RATIO, choose_receivers, note_on_rate
from .._live.settings import Settings
from .._live.tunings import Tuning, one_by_one, side_by_side
from .._phy import check_tuning
from .._replay.plan import ROOM_FOR_TWO
from .messages import say
from .values import channels, hertz, key_and_value, list_of, number_between, positive_hertz, seconds

_decibels = number_between(-100, 200)


class Listening(NamedTuple):
    """`needed_hz` is the band around the radio's centre that holds the channels of any tuning."""

    tunings: list[Tuning]
    bandwidth_hz: float
    sample_rate_hz: float
    needed_hz: float

    @property
    def channels_hz(self) -> list[float]:
        return [hz for tuning in self.tunings for hz in tuning.channels_hz]

    @property
    def is_wide(self) -> bool:
        return self.sample_rate_hz >= ROOM_FOR_TWO * self.bandwidth_hz

    def decoder_options(self) -> dict[str, Any]:
        """A lone channel is named, as finding loses weak frames. Many would cost too much CPU."""
        centre_hz, (channel_hz, *_) = self.tunings[0]
        is_shared = any(len(tuning.channels_hz) > 1 for tuning in self.tunings)
        return {
            "bandwidth_hz": self.bandwidth_hz,
            "sample_rate_hz": self.sample_rate_hz,
            "offsets_hz": [] if is_shared else [channel_hz - centre_hz],
            "_finds_other_channels": True,
        }


def add_radio_options(parser: argparse.ArgumentParser) -> None:
    radio = parser.add_argument_group("radio")
    radio.add_argument(
        "--device",
        required=True,
        metavar="ARGS",
        help="such as driver=hackrf, or type=b200 for UHD",
    )
    radio.add_argument(
        "--source", choices=("soapy", "uhd"), default="soapy", help="default: %(default)s"
    )
    tuning = radio.add_mutually_exclusive_group(required=True)
    tuning.add_argument(
        "--channel",
        type=channels,
        metavar="N",
        help=f"{CHANNELS_IN_WORDS}; a range such as 36-64; a band ({', '.join(BANDS)}); "
        "or a band's channels, such as 6GHz:1-93. A list with commas hops",
    )
    tuning.add_argument(
        "--frequency",
        type=list_of(positive_hertz),
        metavar="HZ",
        help="the channel's centre frequency, in place of --channel",
    )
    radio.add_argument(
        "--dwell",
        type=number_between(0.02, 1e9),
        default=0.25,
        metavar="SECONDS",
        help="the time on each channel when hopping (default: %(default)g)",
    )
    radio.add_argument(
        "--bandwidth",
        type=positive_hertz,
        metavar="HZ",
        help="the channel bandwidth, such as 20e6 or 10e6 (default: by the channel number)",
    )
    radio.add_argument(
        "--sample-rate",
        type=positive_hertz,
        metavar="HZ",
        help="default: the bandwidth; a higher rate gives all the channels in its band",
    )
    radio.add_argument(
        "--offset",
        type=hertz,
        metavar="HZ",
        help="tune this far below the channel, to keep DC off it; needs a higher sample rate",
    )
    radio.add_argument(
        "--gain",
        type=list_of(_gain),
        action="extend",
        default=[],
        metavar="DB",
        help="overall, or by stage as in LNA=24,VGA=20 (default: 60%% of the range)",
    )
    radio.add_argument("--antenna", metavar="NAME", help="the antenna port, such as RX2 or LNAH")
    radio.add_argument(
        "--antennas",
        type=int,
        choices=(1, 2),
        default=1,
        help="2 receives on both channels of a radio that has two (default: %(default)s)",
    )
    for flag, meaning in (
        ("--setting", "the driver's settings, such as bias_tx=true or clock_source=external"),
        ("--stream-args", "the driver's stream arguments, such as buffers=30"),
    ):
        radio.add_argument(
            flag,
            type=list_of(key_and_value),
            action="extend",
            default=[],
            metavar="KEY=VALUE",
            help=meaning,
        )
    radio.add_argument("--duration", type=seconds, metavar="SECONDS", help="default: until Ctrl-C")


def radio_settings(args: argparse.Namespace, listening: Listening) -> Settings:
    gains_db = dict(args.gain)
    return Settings(
        args.device,
        listening.sample_rate_hz,
        tuple(tuning.centre_hz for tuning in listening.tunings),
        dwell_s=args.dwell,
        source=args.source,
        gain_db=gains_db.pop("", None),
        stage_gains_db=gains_db,
        antenna=args.antenna,
        driver_settings=dict(args.setting),
        stream_args=dict(args.stream_args),
        inputs=args.antennas,
    )


def plan_listening(args: argparse.Namespace) -> Listening:
    listed = list(dict.fromkeys(args.channel or map(Channel, args.frequency)))
    if not args.bandwidth and len({each.bandwidth_hz for each in listed}) > 1:
        raise ValueError("802.11p's channels are 10 MHz wide, so they cannot hop with the others")
    bandwidth_hz = args.bandwidth or listed[0].bandwidth_hz
    rate_hz, offset_hz = args.sample_rate or bandwidth_hz, args.offset or 0.0
    channels_hz = [each.frequency_hz for each in listed]
    # Each channel has to give something.
    choices = [choose_receivers(args.listen_for, [f], 0, bandwidth_hz) for f in channels_hz]
    needs_ofdm = any("ofdm" in choice for choice in choices)
    width_hz = LEAST_OFDM_RATIO * bandwidth_hz if needs_ofdm else LEAST_DSSS_RATE_HZ
    needed_hz = 2 * abs(offset_hz) + width_hz
    if rate_hz < needed_hz:
        raise ValueError(
            f"a channel of {bandwidth_hz / 1e6:g} MHz, {abs(offset_hz) / 1e6:g} MHz off centre, "
            f"needs a --sample-rate of {needed_hz / 1e6:g}e6 or more"
        )
    check_tuning(rate_hz, bandwidth_hz, [offset_hz], args.listen_for)
    if note := note_on_rate(args.listen_for, rate_hz, bandwidth_hz):
        say(note)
    if args.channel and args.offset is None:
        tunings = side_by_side(channels_hz, bandwidth_hz, rate_hz)
    else:
        tunings = one_by_one(channels_hz, offset_hz)
    farthest_hz = max(abs(hz - each.centre_hz) for each in tunings for hz in each.channels_hz)
    return Listening(tunings, bandwidth_hz, rate_hz, 2 * farthest_hz + width_hz)


def _gain(text: str) -> tuple[str, float]:
    """With the stage's name, which is empty for the overall gain."""
    stage, value = key_and_value(text) if "=" in text else ("", text)
    return stage, _decibels(value)
