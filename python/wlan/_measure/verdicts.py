# SPDX-License-Identifier: GPL-3.0-or-later
"""A sender's averages against the limits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._decibels import decibels
from . import limits, spectrum
from .measurement import imbalance
from .senders import Mode, ModeTotals, Sender, ShapeTotals

# The capture's noise is blamed if it is no further than this under the level that fails.
_BLAMED_DB = 3
# A clock that is known this well is judged even at its limit.
_SURE_PPM = 0.5


class Test(NamedTuple):
    name: str
    measured: str
    limit: str = ""
    passed: bool | None = None
    """None if it cannot be judged, and then the remark says why."""
    remark: str = ""


def judge(sender: Sender) -> list[Test]:
    modes = sorted(sender.modes, key=lambda mode: (str(mode.shape), -mode.limit_db, mode.name))
    tests = [_evm(mode, sender.modes[mode], sender.shapes[mode.shape]) for mode in modes]
    tests += [_carrier(sender), _clock(sender), *_imbalance(sender)]
    shapes = sorted(sender.shapes.items(), key=lambda item: str(item[0]))
    return tests + [test(*each) for test in (_leakage, _flatness, _mask) for each in shapes]


def outcome(tests: list[Test]) -> str:
    failed = dict.fromkeys(test.name.split(",")[0] for test in tests if test.passed is False)
    if failed:
        return f"FAIL ({', '.join(failed)})"
    unjudged = sum(test.passed is None for test in tests)
    return f"pass, with {unjudged} not judged" if unjudged else "pass"


def _signed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0:+.{decimals}f}"  # adding 0 turns -0 into 0


def _evm(mode: Mode, totals: ModeTotals, alike: ShapeTotals) -> Test:
    standard_db = decibels(totals.standard_rms.value**2)
    whole_db = decibels(totals.whole_frame_rms.value**2)
    passed = bool(standard_db <= mode.limit_db)
    remarks = [f"{whole_db:.1f} dB by the whole frame"]
    if totals.bad_frames:
        remarks.append(f"{totals.bad_frames:,} of {totals.frames:,} with a bad FCS")
    if totals.guessed_frames:
        remarks.append(f"{totals.guessed_frames:,} read too low, as their points are guessed")
    if not passed:
        remarks += _blame_noise(alike, float(whole_db))
    name, limit = f"EVM, {mode.shape}, {mode.name}", f"{mode.limit_db:g} dB"
    return Test(name, f"{standard_db:.1f} dB", limit, passed, "; ".join(remarks))


def _blame_noise(totals: ShapeTotals, level_db: float) -> list[str]:
    if totals.noise is None or (noise_db := decibels(totals.noise)) < level_db - _BLAMED_DB:
        return []
    return [f"the capture's noise alone is {noise_db:.0f} dB"]


def _carrier(sender: Sender) -> Test:
    ppm, offset = float(sender.cfo_ppm.value), f"{_signed(float(sender.cfo_hz.value) / 1e3, 2)} kHz"
    if math.isnan(ppm):
        return Test("Carrier error", offset, remark="ppm need --frequency")
    most = sender.tolerance_ppm
    return Test(
        "Carrier error", f"{_signed(ppm, 1)} ppm", f"±{most:g} ppm", abs(ppm) <= most, offset
    )


def _clock(sender: Sender) -> Test:
    ppm, most = float(sender.clock_ppm.value), sender.tolerance_ppm
    doubt = 2 / math.sqrt(sender.clock_ppm.weight)
    test = Test("Clock error", f"{_signed(ppm, 1)} ppm", f"±{most:g} ppm")
    if doubt > max(abs(abs(ppm) - most), _SURE_PPM):
        return test._replace(remark=f"known only to ±{doubt:.1f} ppm; longer frames tell more")
    return test._replace(passed=abs(ppm) <= most, remark=f"known to ±{max(doubt, 0.1):.1f} ppm")


def _imbalance(sender: Sender) -> Iterator[Test]:
    images = sender.images.value
    found = imbalance(images, np.where(np.isnan(images), np.inf, 0))
    if found is None:
        for name in ("I/Q gain", "I/Q skew"):
            yield Test(name, "", remark="needs longer frames that decode, and fill the channel")
        return
    # The image is in the training too, so it counts twice.
    strictest_db = min(mode.limit_db for mode in sender.modes)
    image = 10 ** (strictest_db / 20) / math.sqrt(2)
    most_db, most_deg = (
        20 * math.log10((1 + image) / (1 - image)),
        2 * math.degrees(math.atan(image)),
    )
    (gain_db, skew_deg), why = found, f"more would alone break the EVM's {strictest_db:g} dB"
    yield Test(
        "I/Q gain",
        f"{_signed(gain_db, 2)} dB",
        f"±{most_db:.2f} dB",
        abs(gain_db) <= most_db,
        why,
    )
    yield Test(
        "I/Q skew",
        f"{_signed(skew_deg, 2)}°",
        f"±{most_deg:.2f}°",
        abs(skew_deg) <= most_deg,
        why,
    )


def _leakage(shape: limits.Shape, totals: ShapeTotals) -> Test:
    level_db, most_db = float(decibels(totals.leakage.value)), shape.leakage_db
    return Test(f"Leakage, {shape}", f"{level_db:.1f} dB", f"{most_db:g} dB", level_db <= most_db)


def _flatness(shape: limits.Shape, totals: ShapeTotals) -> Test:
    name = f"Flatness, {shape}"
    if totals.carriers is None:
        return Test(name, "", remark="needs frames of one user that fill the channel")
    worst = spectrum.flatness_margin(totals.flatness.value, totals.carriers, shape)
    measured, limit = f"{_signed(worst.level_db, 1)} dB", f"{worst.limit_db:+g} dB"
    caveat = "; echoes and the radio's filter count too" if worst.db < 0 else ""
    return Test(name, measured, limit, bool(worst.db >= 0), f"on carrier {worst.place:+g}{caveat}")


def _mask(shape: limits.Shape, totals: ShapeTotals) -> Test:
    name, end_hz = f"Mask, {shape}", shape.mask()[0][-1]
    worst = spectrum.mask_margin(totals.density.value, shape)
    if worst is None:
        return Test(name, "", remark=f"the whole mask needs {2 * end_hz / 1e6:g} Msps")
    remarks = [f"at {worst.place / 1e6:+.2f} MHz"]
    low_hz, high_hz = spectrum.mask_span_hz(totals.density.value, shape)
    if min(-low_hz, high_hz) < 0.99 * end_hz:
        remarks.append(f"seen from {low_hz / 1e6:+.3g} to {high_hz / 1e6:+.3g} MHz only")
    if worst.db < 0:
        remarks += _blame_noise(totals, worst.level_db) or ["other signals count too"]
    measured, limit = f"{worst.level_db:.1f} dBr", f"{worst.limit_db:.1f} dBr"
    return Test(name, measured, limit, bool(worst.db >= 0), "; ".join(remarks))
