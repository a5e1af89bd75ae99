# SPDX-License-Identifier: GPL-3.0-or-later
"""What is the same for every radio: check each setting, make it, and read it back."""

from __future__ import annotations

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from ..known_radios import habits_of
from ..settings import RadioError, Settings, join_args, parse_args

Span = tuple[float, float]

ONE_INPUT_ONLY = "the radio has only one receive channel, and --antennas 2 needs two"
_DEFAULT_GAIN_SHARE = 0.6
# Both are within the error of a crystal, and far beyond a synthesiser's step.
_RATE_TOLERANCE = 2e-5
_TUNING_TOLERANCE_HZ = 20e3


class TuningError(RadioError):
    """The radio cannot tune there, but may elsewhere."""


@contextlib.contextmanager
def explaining(failure: str, kind: type[RadioError] = RadioError) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError, LookupError) as error:
        raise kind(f"{failure}: {' '.join(str(error).split())}") from error


def describe_spans(spans: Sequence[Span]) -> str:
    """In millions."""
    texts = [f"{low / 1e6:g}" + f" to {high / 1e6:g}" * (high > low) for low, high in spans]
    return ", ".join(texts if len(texts) < 6 else [*texts[:2], "...", texts[-1]])


def choose(kind: str, name: str, names: Sequence[str]) -> str:
    """The driver's own spelling of `name`."""
    for known in names:
        if known.lower() == name.lower():
            return known
    choices = f"choose from {', '.join(names)}" if names else "its driver lists none"
    raise RadioError(f"the radio has no {kind} {name!r}; {choices}")


class Radio(ABC):
    """A subclass opens `source`, which is GNU Radio's block, and names that block's calls.

    Drivers only log a value that is out of range, or say nothing, and carry on. A call that sets
    something does so on all `inputs`.
    """

    source: Any

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.inputs = range(settings.inputs)
        self.habits = habits_of(settings)
        self.stream_args = {**self.habits.stream_args, **settings.stream_args}
        self.device_args = {
            key: value
            for key, value in self.habits.device_args.items()
            if key not in parse_args(settings.device)
        }
        self.driver_settings = dict(settings.driver_settings)
        self._gain_db = settings.gain_db
        self._frequency_hz: float | None = None
        self._open(",".join(filter(None, (settings.device, join_args(self.device_args)))))
        with explaining("the radio refuses a setting"):
            self._write_settings()
            for got_hz in self._set_rate(settings.sample_rate_hz):
                self._check_rate(got_hz)
            self._choose_antenna()

    def tune(self, frequency_hz: float) -> None:
        if frequency_hz == self._frequency_hz:
            return
        spans = self._tuning_spans()
        if spans and not any(low <= frequency_hz <= high for low, high in spans):
            raise TuningError(f"the radio tunes from {describe_spans(spans)} MHz")
        self._frequency_hz = None
        with explaining("the driver refuses it", TuningError):
            got_hz = self._set_frequency(frequency_hz)
        # A source that has no tuner lists no spans, and reads back nothing.
        if any((spans or hz) and abs(hz - frequency_hz) > _TUNING_TOLERANCE_HZ for hz in got_hz):
            raise TuningError("the radio does not follow, and stays on another frequency")
        self._frequency_hz = frequency_hz
        # After the frequency, as a bladeRF's gain and its range depend on the band.
        with explaining("the radio refuses the gain"):
            self._apply_gain()

    def restore(self) -> None:
        """Between two streams, after `tune`."""
        self._flush()
        if self.habits.forgets_settings:
            self._write_settings()

    def in_force(self) -> tuple[float, float, str]:
        """The gain, the filter's width, and the other settings in words."""
        try:
            filter_hz = self._filter_hz()
            return self._get_gain(), filter_hz, self._describe(filter_hz)
        except RuntimeError as error:  # which is no reason not to listen
            return self._gain_db or 0, 0, f"the radio does not tell its settings: {error}"

    def _describe(self, filter_hz: float) -> str:
        stages = self._stage_names()
        gains = {stage: f"{self._get_gain(stage):g}" for stage in stages}
        parts = {
            "filter": filter_hz and f"{filter_hz / 1e6:g} MHz",
            "antenna": self._antenna(),
            "gain": join_args(gains) if len(stages) > 1 else "",
            "device arguments": join_args(self.device_args),
            "settings": join_args(self.driver_settings),
            "stream arguments": join_args(self.stream_args),
        }
        listed = "; ".join(f"{name} {value}" for name, value in parts.items() if value)
        return f"radio: {listed or 'it tells none of its settings'}"

    def _write_settings(self) -> None:
        for key, value in self.driver_settings.items():
            self._write_setting(key, value)

    def _check_rate(self, got_hz: float) -> None:
        wanted_hz = self.settings.sample_rate_hz
        if abs(got_hz / wanted_hz - 1) > _RATE_TOLERANCE:
            raise RadioError(
                f"the radio gives {got_hz / 1e6:.7g} Msps when asked for {wanted_hz / 1e6:g}; "
                "choose one that it has with --sample-rate"
            )

    def _choose_antenna(self) -> None:
        antennas = self._antennas()
        if self.settings.antenna == "2" and "2" not in antennas:
            raise RadioError(
                "--antenna names a port of the radio; for two antennas, give --antennas 2"
            )
        if self.settings.antenna:
            self._set_antenna(choose("antenna", self.settings.antenna, antennas))
        elif self.habits.antenna_above:
            lowest_hz, antenna = self.habits.antenna_above
            if antenna in antennas and min(self.settings.centres_hz) >= lowest_hz:
                self._set_antenna(antenna)

    def _apply_gain(self) -> None:
        low, high = self._gain_span()
        if self.settings.gain_db is not None:
            _check_gain("gain", self.settings.gain_db, (low, high))
        if stages := self.habits.stages:
            high = sum(stage.highest_db for stage in stages.values() if stage.share)
        if self._gain_db is None:
            self._gain_db = round(low + _DEFAULT_GAIN_SHARE * (high - low))
        left_db = min(max(self._gain_db, low), high)
        gains_db = {}
        for name, stage in stages.items():
            steps = min(left_db * stage.share, stage.highest_db) // stage.step_db
            gains_db[name] = steps * stage.step_db
            left_db -= gains_db[name]
        gains_db |= self._named_gains_db()
        if not stages:
            self._set_gain(left_db)
        elif self.habits.switched_by_gain:
            name, on_db = self.habits.switched_by_gain
            self._set_gain(on_db if gains_db[name] else 0)
        for name, gain_db in gains_db.items():
            self._set_gain(gain_db, name)

    def _named_gains_db(self) -> dict[str, float]:
        gains_db = {}
        for given, gain_db in self.settings.stage_gains_db.items():
            name = choose("gain stage", given, self._stage_names())
            _check_gain(name, gain_db, self._gain_span(name))
            if (stage := self.habits.stages.get(name)) and gain_db % stage.step_db:
                raise RadioError(
                    f"the radio's {name} goes in steps of {stage.step_db:g} dB, "
                    f"so it cannot be {gain_db:g}"
                )
            gains_db[name] = gain_db
        return gains_db

    @abstractmethod
    def time_s(self) -> float | None:
        """By the radio's clock, if it has one."""

    @abstractmethod
    def _flush(self) -> None:
        """Between streams, drops the samples that stopping the last one has left behind."""

    @abstractmethod
    def _get_gain(self, *stage: str) -> float:
        """Of the stage if one is named, and else overall, as for the next two."""

    @abstractmethod
    def _gain_span(self, *stage: str) -> Span: ...

    @abstractmethod
    def _set_gain(self, gain_db: float, *stage: str) -> None: ...

    @abstractmethod
    def _stage_names(self) -> list[str]: ...

    @abstractmethod
    def _filter_hz(self) -> float:
        """The analogue filter's width, or 0 if that is not known."""

    @abstractmethod
    def _open(self, device: str) -> None: ...

    @abstractmethod
    def _write_setting(self, key: str, value: str) -> None: ...

    @abstractmethod
    def _set_rate(self, rate_hz: float) -> list[float]:
        """Gives what it reads back from each input, as does `_set_frequency`."""

    @abstractmethod
    def _set_frequency(self, frequency_hz: float) -> list[float]: ...

    @abstractmethod
    def _tuning_spans(self) -> list[Span]: ...

    @abstractmethod
    def _antennas(self) -> list[str]: ...

    @abstractmethod
    def _antenna(self) -> str: ...

    @abstractmethod
    def _set_antenna(self, antenna: str) -> None: ...


def _check_gain(name: str, gain_db: float, span: Span) -> None:
    low, high = span
    if not low <= gain_db <= high:
        raise RadioError(f"the radio's {name} is {low:g} to {high:g} dB, not {gain_db:g}")
