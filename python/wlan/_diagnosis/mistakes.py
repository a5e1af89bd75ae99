# SPDX-License-Identifier: GPL-3.0-or-later
"""Tries the usual mistakes in reading a capture, on a few of its bursts."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from .. import Frame, decode
from .._captures import Capture
from .._captures.binary import BinaryFile, Extent
from .._captures.capture import Samples, swapped
from .._captures.formats.raw import RAW
from .._captures.sniffing import bytes_to_sniff, rank_sample_types
from .._captures.source import file_source
from .._frames import part_offset_hz
from .._listening import DSSS_BANDWIDTH_HZ, LEAST_OFDM_RATIO, RECEIVERS
from .._replay.plan import BANDWIDTHS_HZ, Plan
from .._replay.tuner import tune
from .bands import Band, find_bands, is_one_faster_antenna
from .bursts import Activity, find_activity, read_bursts
from .periods import dsss_ratio, ofdm_ratio
from .trials import (
    OTHER_RATES,
    TRIAL_SAMPLES,
    USUAL_RATES,
    Guess,
    excerpt_of,
    has_dsss,
    is_proof,
    proofs,
    score,
    settled,
)

# For signals that are too weak to show their period.
_RATIOS = tuple(rate / 20 for rate in dict.fromkeys((*USUAL_RATES, *range(21, 65), *OTHER_RATES)))
# Its width depends on the sender's filter, so these are tried whatever the width.
_DSSS_RATIOS = tuple(rate / 20 for rate in (22, 44, 40, 25, 80, 88, 11, 12, 12.5, 16))
# A period may be 0.2% off. The receiver takes up 0.08% for OFDM, and 0.04% for DSSS.
_PERIOD_ERRORS = (0, -7e-4, 7e-4, -14e-4, 14e-4)
# Less is the crystals' error, and no mistake.
_WRONG_RATE = 150e-6
_FILLED_SHARE = 0.86  # of its channel, by an OFDM frame
_TWO_CHANNELS = 1.9  # the least sample rate that holds them, in bandwidths
_WIDTH_ERROR = 0.15
# As shares of the bandwidth: the receiver itself takes up an error of about 1/32.
_OFFSET_STEPS = (0, -1 / 32, 1 / 32, -2 / 32, 2 / 32)
_OFFSET_GRID_HZ = 250e3
_MOST_BANDS, _MOST_BURSTS, _LONGEST_BURST = 4, 48, 1 << 19
_MOST_TRIED_SAMPLES = 1 << 25
_RESURVEYED_SAMPLES = 1 << 23


class Remedy(NamedTuple):
    """A plan that gives frames where another did not.

    `format` and `antennas` are set if they were the mistake.
    """

    plan: Plan
    format: str | None
    antennas: int | None = None


def find_remedy(plan: Plan, activity: Activity) -> Remedy | None:
    """The work is bounded, whatever the capture's length."""
    retyped = list(_retyped(plan.capture))
    for capture in (plan.capture, *retyped):
        if recounted := _with_other_antennas(replace(plan, capture=capture), activity):
            format = _new_format(capture, capture is not plan.capture)
            return Remedy(recounted, format, recounted.capture.antennas)
    for capture in retyped:
        seen = find_activity(capture, min(2 * activity.sample_count, _RESURVEYED_SAMPLES))
        if remedy := _search(replace(plan, capture=capture), seen, is_new_type=True):
            return remedy
    return _search(plan, activity, is_new_type=False)


def find_straddled_frame(plan: Plan, activity: Activity) -> Frame | None:
    """A wide frame whose centre the capture is tuned to, without holding any part of it whole.

    The halves of two parts that it does hold make one, once they have changed places.
    """
    if plan.sample_rate_hz >= _TWO_CHANNELS * plan.bandwidth_hz:
        return None
    bursts = list(read_bursts(plan.capture, activity, _MOST_BURSTS, _LONGEST_BURST))
    if not bursts:
        return None
    middle = tune(excerpt_of(bursts), plan.sample_rate_hz, plan.bandwidth_hz, 0)
    exchanged = middle.copy()
    exchanged[1::2] *= -1
    frames = decode(exchanged, bandwidth_hz=plan.bandwidth_hz, effort="fast")
    return next((frame for frame in frames if (frame.width_mhz or 0) > 20), None)


def count_unheard(plan: Plan, activity: Activity) -> int:
    """How many frames some of the bursts give in a receiver that the plan leaves off."""
    others = [name for name in RECEIVERS if name not in plan.listen_for]
    can_run = plan.bandwidth_hz == DSSS_BANDWIDTH_HZ and (
        plan.sample_rate_hz >= LEAST_OFDM_RATIO * plan.bandwidth_hz
    )
    if not (plan.listen_for and others and can_run):
        return 0
    bursts = list(read_bursts(plan.capture, activity, _MOST_BURSTS, _LONGEST_BURST))
    return sum(map(is_proof, _decode_as(plan, excerpt_of(bursts), others))) if bursts else 0


def _retyped(capture: Capture) -> Iterator[Capture]:
    """The capture under the sample types that fit its bytes better."""
    storage = capture.storage
    may_be_wrong = capture.description.startswith(RAW) or capture.sigmf_metadata is not None
    if not (may_be_wrong and isinstance(storage, BinaryFile) and storage.path in capture.files[:1]):
        return
    if not storage.seekable or storage.extents[0].offset_bytes:
        return
    given = storage.sample_type
    for _, kind in rank_sample_types(bytes_to_sniff(file_source(storage.path)))[:2]:
        # The bytes show how a value is encoded, and not how the values are laid out.
        kind = kind._replace(channels=given.channels, picked=given.picked)
        if given.is_real and kind.form == "complex":
            kind = kind.as_real()
        if kind == given:
            return
        extents = [Extent(0, storage.path.stat().st_size // kind.size)]
        yield replace(capture, storage=BinaryFile(storage.path, kind, extents))


def _with_other_antennas(plan: Plan, activity: Activity) -> Plan | None:
    """Raw samples as two antennas' in place of one's, or the reverse, if only that gives frames."""
    storage = plan.capture.storage
    if not (plan.capture.description.startswith(RAW) and isinstance(storage, BinaryFile)):
        return None
    given = storage.sample_type
    count = 2 if given.channels == 1 else 1
    kind = given._replace(channels=count, picked=tuple(range(count)))
    extents = [Extent(0, storage.path.stat().st_size // kind.size)]
    other = replace(plan.capture, storage=BinaryFile(storage.path, kind, extents))
    stop = min(activity.sample_count * given.channels, _RESURVEYED_SAMPLES)
    seen = find_activity(other, stop // count)
    if not len(seen.bursts):  # noise alone, of which a long stretch would be tried in vain
        return None
    bursts = list(read_bursts(other, seen, _MOST_BURSTS, _LONGEST_BURST))
    if count == 2 and is_one_faster_antenna(excerpt_of(bursts), seen):
        return None
    if not _gives_proof(plan, bursts):
        return None
    bursts = list(read_bursts(plan.capture, activity, _MOST_BURSTS, _LONGEST_BURST))
    return None if _gives_proof(plan, bursts) else replace(plan, capture=other)


def _gives_proof(plan: Plan, bursts: list[Samples]) -> bool:
    return bool(bursts) and any(
        map(is_proof, _decode_as(plan, excerpt_of(bursts), plan.listen_for))
    )


def _search(plan: Plan, activity: Activity, *, is_new_type: bool) -> Remedy | None:
    bursts = list(read_bursts(plan.capture, activity, _MOST_BURSTS, _LONGEST_BURST))
    bands = find_bands(bursts)[:_MOST_BANDS]
    if not bands and len(activity.bursts):  # DSSS can fill all of a slow capture
        bands = [Band(0, 1, bursts)]
    ratio, listen_for = plan.sample_rate_hz / plan.bandwidth_hz, plan.listen_for
    if bursts and _is_swapped(plan, excerpt_of(bursts)):
        capture = replace(plan.capture, swap_iq=not plan.capture.swap_iq)
        return Remedy(replace(plan, capture=capture), _new_format(capture, is_new_type))
    found: list[Guess] = []
    working: list[Guess] = []
    for band in bands:
        excerpt = excerpt_of(band.bursts)
        if works := _proven(_decode_as(plan, excerpt, listen_for), False, ratio):
            if better := _at_a_better_rate(band, excerpt, works[0], listen_for):
                found.append(better)
            else:
                working += works
            continue
        # The channels of one capture share its rate and its order of I and Q.
        guesses = _guesses(band, ratio, next(iter(found + working), None))
        for guess in itertools.islice(guesses, _MOST_TRIED_SAMPLES // len(bands) // len(excerpt)):
            if right := settled(excerpt, guess, listen_for):
                found.append(right)
                break
    if bursts and not found and not working:
        found = _several_channels(bursts, ratio, listen_for)
    if not found and not (is_new_type and working):
        return None
    return _remedy(plan, found + working, is_new_type)


def _decode_as(plan: Plan, excerpt: Samples, listen_for: Sequence[str]) -> list[Frame]:
    return decode(
        excerpt,
        bandwidth_hz=plan.bandwidth_hz,
        sample_rate_hz=plan.sample_rate_hz,
        offsets_hz=() if plan.finds_channels else plan.certain_offsets_hz,
        effort="fast",
        keep_bad=True,
        listen_for=listen_for,
    )


def _is_swapped(plan: Plan, excerpt: Samples) -> bool:
    """Frames at 1 Mb/s decode with I and Q either way round, so they prove neither."""
    frames = _decode_as(plan, excerpt, plan.listen_for)
    if not has_dsss(frames) or any(f.fcs_ok and f.rate_mbps != 1 for f in frames):
        return False
    frames = _decode_as(plan, swapped(excerpt), plan.listen_for)
    return any(frame.fcs_ok and frame.rate_mbps != 1 for frame in frames)


def _at_a_better_rate(
    band: Band, excerpt: Samples, given: Guess, listen_for: Sequence[str]
) -> Guess | None:
    """Short frames survive a rate that is a little wrong, and long ones do not."""
    guesses = [given, *(given._replace(ratio=ratio) for ratio in _measured_ratios(band))]
    scores = [score(proofs(excerpt, guess, listen_for)) for guess in guesses]
    if max(scores) == scores[0]:
        return None
    best = settled(excerpt, guesses[scores.index(max(scores))], listen_for)
    return best if best and abs(best.ratio / given.ratio - 1) > _WRONG_RATE else None


def _several_channels(
    bursts: list[Samples], given_ratio: float, listen_for: Sequence[str]
) -> list[Guess]:
    """Channels that are busy at once fill no band that tells the rate."""
    excerpt = excerpt_of(bursts)[:TRIAL_SAMPLES]
    ratios = dict.fromkeys([given_ratio, *(rate / 20 for rate in USUAL_RATES)])
    measured = ofdm_ratio(bursts, 0, _TWO_CHANNELS) or 0
    for ratio, swap_iq in itertools.product([*ratios, measured], (False, True)):
        if ratio < _TWO_CHANNELS:
            continue
        frames = decode(
            swapped(excerpt) if swap_iq else excerpt,
            sample_rate_hz=ratio * BANDWIDTHS_HZ[0],
            effort="fast",
            keep_bad=True,
            listen_for=listen_for,
        )
        if guesses := _proven(frames, swap_iq, ratio):
            return [settled(excerpt, guesses[0], listen_for) or guesses[0], *guesses[1:]]
    return []


def _proven(frames: list[Frame], swap_iq: bool, ratio: float) -> list[Guess]:
    """The channels of those that are proofs."""
    rates_hz = ((frame, ratio * frame.bandwidth_hz) for frame in filter(is_proof, frames))
    shares = ((part_offset_hz(frame, rate_hz) or 0) / rate_hz for frame, rate_hz in rates_hz)
    return [Guess(swap_iq, ratio, share, has_dsss(frames)) for share in dict.fromkeys(shares)]


def _measured_ratios(band: Band) -> list[float]:
    rough = _FILLED_SHARE / band.width
    found = [measure(band.bursts, band.centre, rough) for measure in (ofdm_ratio, dsss_ratio)]
    return [ratio * (1 + error) for error in _PERIOD_ERRORS for ratio in found if ratio]


def _guesses(band: Band, given_ratio: float, known: Guess | None) -> Iterator[Guess]:
    """The likeliest first."""
    rough = _FILLED_SHARE / band.width
    near = [ratio for ratio in _RATIOS if abs(math.log(ratio / rough)) < _WIDTH_ERROR]
    ratios = [known.ratio] if known else [given_ratio, *_measured_ratios(band), *near, 1.0]
    for step in _OFFSET_STEPS:
        for ratio in dict.fromkeys(ratios):
            for swap_iq in (known.swap_iq,) if known else (False, True):
                # Exchanging I and Q mirrors the spectrum.
                centre = -band.centre if swap_iq else band.centre
                if not step and abs(centre * ratio) < 1 / 8:
                    yield Guess(swap_iq, ratio, 0.0)
                yield Guess(swap_iq, ratio, centre + step / ratio)
        if not step and not known:
            yield from (Guess(False, ratio, band.centre) for ratio in _DSSS_RATIOS)


def _remedy(plan: Plan, guesses: list[Guess], is_new_type: bool) -> Remedy:
    capture, ratio = plan.capture, guesses[0].ratio
    # Only the ratio shows in the samples, so believe a stated rate where a bandwidth fits it.
    stated_hz = capture.sample_rate_hz or 0
    widths_hz = [DSSS_BANDWIDTH_HZ] if any(each.has_dsss for each in guesses) else BANDWIDTHS_HZ
    fitting = (width for width in widths_hz if math.isclose(stated_hz, ratio * width, rel_tol=1e-4))
    if (bandwidth_hz := next(fitting, None)) is None:
        bandwidth_hz = plan.bandwidth_hz
        is_default = ratio == 1 and capture.sample_rate_hz is None
        capture = replace(
            capture, sample_rate_hz=None if is_default else round(ratio * bandwidth_hz)
        )
    capture = replace(capture, swap_iq=capture.swap_iq != guesses[0].swap_iq)
    rate_hz = ratio * bandwidth_hz
    grid_hz = _OFFSET_GRID_HZ * bandwidth_hz / BANDWIDTHS_HZ[0]
    limit = math.ceil(rate_hz / 2 / grid_hz) - 1
    steps = (round(guess.offset * rate_hz / grid_hz) for guess in guesses)
    offsets_hz = tuple(dict.fromkeys(grid_hz * min(max(step, -limit), limit) for step in steps))
    # The receiver finds a channel that lies wholly inside the capture by itself.
    is_inside = max(map(abs, offsets_hz)) <= max(rate_hz - bandwidth_hz, 0) / 2
    if is_inside and not (plan.offsets_hz or plan.channels_hz):
        offsets_hz = ()
    return Remedy(
        Plan(capture, bandwidth_hz, tuple(sorted(offsets_hz)), plan.options),
        _new_format(capture, is_new_type),
    )


def _new_format(capture: Capture, is_new_type: bool) -> str | None:
    storage = capture.storage
    return storage.sample_type.name if is_new_type and isinstance(storage, BinaryFile) else None
