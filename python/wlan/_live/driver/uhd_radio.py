# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP behind GNU Radio's UHD source."""

from __future__ import annotations

import time

from gnuradio import uhd

from ..known_radios import FASTEST_PAIR_HZ
from ..settings import RadioError, join_args
from .radio import ONE_INPUT_ONLY, Radio, Span, choose, explaining

# For the last packets of a stream to cross the link.
_IN_FLIGHT_S = 0.005


class UhdRadio(Radio):
    def _open(self, device: str) -> None:
        if "=" not in self.settings.device:
            raise RadioError("--device has to name the USRP, as in type=b200 or serial=30C628F")
        with explaining(f"cannot open the USRP {self.settings.device}"):
            args = dict(self.stream_args)
            wire_format = args.pop("otw_format", "")
            self.source = uhd.usrp_source(
                device,
                uhd.stream_args(
                    cpu_format="fc32",
                    otw_format=wire_format,
                    args=join_args(args),
                    channels=list(self.inputs),
                ),
            )

    def _write_setting(self, key: str, value: str) -> None:
        setters = {
            "clock_source": self.source.set_clock_source,
            "time_source": self.source.set_time_source,
            "subdev": self.source.set_subdev_spec,
        }
        setters[choose("setting", key, list(setters))](value, 0)

    def _set_rate(self, rate_hz: float) -> list[float]:
        if len(self.inputs) > 1:
            self._check_pair(rate_hz)
        self.source.set_samp_rate(rate_hz)
        return [self.source.get_samp_rate()]

    def _check_pair(self, rate_hz: float) -> None:
        """After the settings, as `subdev` decides on the channels. UHD would object only later."""
        try:
            self.source.get_antennas(1)
        except (LookupError, RuntimeError) as error:
            raise RadioError(ONE_INPUT_ONLY) from error
        try:
            model = self.source.get_usrp_info(0)["mboard_id"]
        except LookupError:  # it has no serial number
            return
        if rate_hz > (fastest_hz := FASTEST_PAIR_HZ.get(model, rate_hz)):
            raise RadioError(
                f"with --antennas 2, a {model} samples at up to {fastest_hz / 1e6:g} Msps, "
                f"not {rate_hz / 1e6:g}"
            )

    def _filter_hz(self) -> float:
        return self.source.get_bandwidth(0)

    def _tuning_spans(self) -> list[Span]:
        span = self.source.get_freq_range(0)
        return [(span.start(), span.stop())]

    def _set_frequency(self, frequency_hz: float) -> list[float]:
        for channel in self.inputs:
            self.source.set_center_freq(frequency_hz, channel)
        return [self.source.get_center_freq(channel) for channel in self.inputs]

    def _antennas(self) -> list[str]:
        return self.source.get_antennas(0)

    def _antenna(self) -> str:
        return self.source.get_antenna(0)

    def _set_antenna(self, antenna: str) -> None:
        for channel in self.inputs:
            self.source.set_antenna(antenna, channel)

    def _stage_names(self) -> list[str]:
        return self.source.get_gain_names(0)

    def _gain_span(self, *stage: str) -> Span:
        span = self.source.get_gain_range(*stage, 0)
        return span.start(), span.stop()

    def _set_gain(self, gain_db: float, *stage: str) -> None:
        for channel in self.inputs:
            self.source.set_gain(gain_db, *stage, channel)

    def _get_gain(self, *stage: str) -> float:
        return self.source.get_gain(*stage, 0)

    def time_s(self) -> float | None:
        return self.source.get_time_now(0).get_real_secs()

    def _flush(self) -> None:
        """The block empties its buffers as it stops, but does not wait for what is under way."""
        time.sleep(_IN_FLIGHT_S)
        self.source.stop()
