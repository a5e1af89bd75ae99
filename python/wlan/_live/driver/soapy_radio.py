# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio behind GNU Radio's Soapy source. Only the device that is named is opened."""

from __future__ import annotations

from typing import Any

from gnuradio import soapy

from ..known_radios import soapy_driver
from ..settings import RadioError, join_args, parse_args
from .radio import ONE_INPUT_ONLY, Radio, Span, choose, describe_spans, explaining


def _span(of: Any) -> Span:
    return of.minimum(), of.maximum()


class SoapyRadio(Radio):
    def _open(self, device: str) -> None:
        if not (driver := parse_args(device).get("driver")):
            raise RadioError("--device has to name its driver, as in driver=hackrf")
        # The block starts its stream at once, and UHD aligns channels only at a set time.
        if len(self.inputs) > 1 and soapy_driver(self.settings) == "uhd":
            raise RadioError(
                "a USRP needs --source uhd for --antennas 2, as in --source uhd --device type=b200"
            )
        try:
            stream_args = join_args(self.stream_args)
            self.source = soapy.source(
                device, "fc32", len(self.inputs), "", stream_args, [""], [""]
            )
        except (RuntimeError, ValueError) as error:
            cause = " ".join(str(error).split())
            if "Unsupported number of channels" in cause and len(self.inputs) > 1:
                raise RadioError(ONE_INPUT_ONLY) from error
            if "stream argument" in cause:
                raise RadioError(f"the radio refuses --stream-args: {cause}") from error
            raise RadioError(
                f"cannot open {self.settings.device}; is it plugged in, and is SoapySDR's module "
                f"for {driver} installed? (gr_wlan doctor lists them): {cause}"
            ) from error
        with explaining("the radio refuses a setting"):
            if self.habits.forgets_settings:  # the block takes them from the device's string too
                keys = {info.key for info in self.source.get_setting_info()}
                given = {key: value for key, value in parse_args(device).items() if key in keys}
                self.driver_settings = given | self.driver_settings
            # Automatic gain control is too slow for bursts.
            for channel in filter(self.source.has_gain_mode, self.inputs):
                self.source.set_gain_mode(channel, False)

    def _write_setting(self, key: str, value: str) -> None:
        """It may be the channel's or the whole device's."""
        known = {
            info.key: (channel, info)
            for channel in ((0,), ())
            for info in self.source.get_setting_info(*channel)
        }
        channel, info = known[choose("setting", key, list(known))]
        # Drivers take whatever is not exactly "true" for false.
        if info.type == soapy.BOOL:
            value = {"1": "true", "0": "false"}.get(value, value)
            value = choose(f"{info.key} value", value, ["true", "false"])
        for target in [(each,) for each in self.inputs] if channel else [()]:
            self.source.write_setting(*target, info.key, value)

    def _set_rate(self, rate_hz: float) -> list[float]:
        spans = list(map(_span, self.source.get_sample_rate_range(0)))
        if spans and not any(low <= rate_hz <= high for low, high in spans):
            raise ValueError(f"it samples at {describe_spans(spans)} Msps, not {rate_hz / 1e6:g}")
        for channel in self.inputs:
            self.source.set_sample_rate(channel, rate_hz)
        self._open_filter(rate_hz)
        return [self.source.get_sample_rate(channel) for channel in self.inputs]

    def _open_filter(self, rate_hz: float) -> None:
        """Many radios start with an analogue filter that would cut the outer carriers."""
        spans = map(_span, self.source.get_bandwidth_range(0))
        widths = [min(max(rate_hz, low), high) for low, high in spans]
        if self.habits.takes_any_filter:
            widths = [rate_hz]
        if widths:
            width_hz = min(widths, key=lambda hz: (abs(hz - rate_hz), -hz))
            for channel in self.inputs:
                self.source.set_bandwidth(channel, width_hz)

    def _filter_hz(self) -> float:
        return self.source.get_bandwidth(0)

    def _tuning_spans(self) -> list[Span]:
        return list(map(_span, self.source.get_frequency_range(0)))

    def _set_frequency(self, frequency_hz: float) -> list[float]:
        for channel in [0] if self.habits.tunes_both_inputs else self.inputs:
            self.source.set_frequency(channel, frequency_hz)
        return [self.source.get_frequency(channel) for channel in self.inputs]

    def _antennas(self) -> list[str]:
        return self.source.list_antennas(0)

    def _antenna(self) -> str:
        return self.source.get_antenna(0)

    def _set_antenna(self, antenna: str) -> None:
        for channel in self.inputs:
            self.source.set_antenna(channel, antenna)

    def _stage_names(self) -> list[str]:
        return self.source.list_gains(0)

    def _gain_span(self, *stage: str) -> Span:
        return _span(self.source.get_gain_range(0, *stage))

    def _set_gain(self, gain_db: float, *stage: str) -> None:
        for channel in self.inputs:
            self.source.set_gain(channel, *stage, gain_db)

    def _get_gain(self, *stage: str) -> float:
        return self.source.get_gain(0, *stage)

    def time_s(self) -> float | None:
        if not self.source.has_hardware_time(""):
            return None
        try:
            return self.source.get_hardware_time("") / 1e9
        except (RuntimeError, ValueError):  # some can tell it only while they stream
            return None

    def _flush(self) -> None:
        """The block has closed its stream, and the buffers went with that."""
