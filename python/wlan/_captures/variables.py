# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the samples among a file's variables, and finds the rate and frequency beside them."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import I_NAMES, Q_NAMES, Array, Lane, LaneSamples, SlicedArray, is_pair, lane_count
from .capture import Capture, CaptureError
from .request import Request, listed
from .side_by_side import side_by_side
from .source import Source
from .stated import Field, Stated, stated_in
from .time_columns import SURVEYED_VALUES, is_time, rate_in

POLAR = "it holds magnitude and phase; save I and Q"

_USUAL_NAMES = ("iq", "samples", "waveform", "wave", "data", "rx", "x", "y")
# Anything shorter than a preamble is some other variable, and anything wider a table.
_FEWEST_SAMPLES, _MOST_LANES = 320, 8
# Listing takes time and memory, however small the file.
_MOST_ENTRIES, _MOST_VECTORS = 100_000, 1000
# A field deeper than this in another structure is a setting of something else.
_FARTHEST_FIELD = 2
_WANTED = "samples are one complex row or column, or two real ones"


class Variable(NamedTuple):
    """A name has "." or "/" after each enclosing one. MATLAB keeps `imaginary` parts apart."""

    name: str
    array: Array
    imaginary: Array | None = None


Entry = Variable | Field
"""What a reader lists: an array, or a single number or text."""


class _Choice(NamedTuple):
    """`name` is what --select takes, and `owner` the variable that it is part of."""

    name: str
    owner: str
    lanes: tuple[Lane, ...]

    @property
    def is_complex(self) -> bool:
        return len(self.lanes) > 1 or self.lanes[0].is_complex

    @property
    def length(self) -> int:
        return max(self.lanes[0].array.shape, default=1)


def in_memory(name: str, values: NDArray[Any]) -> Entry:
    if values.size == 1:
        return name, values.item()
    opener = partial(contextlib.nullcontext, values)
    return Variable(name, SlicedArray(opener, values.shape, values.dtype, seekable=False))


def variables_capture(
    name: str, source: Source, request: Request, entries: Iterable[Entry]
) -> Capture:
    """`name` is the format's, for the description."""
    variables, fields = split_entries(entries)
    vectors = [each for variable in variables for each in _vectors(variable)]
    if any(each.length >= _FEWEST_SAMPLES for each in vectors):
        vectors = [each for each in vectors if each.length >= _FEWEST_SAMPLES]
    if not vectors:
        shapes = listed([f"{each.name} {each.array.shape}".strip() for each in variables])
        shapes = shapes and f" ({shapes})"
        raise CaptureError(f"none of its variables{shapes} holds samples; {_WANTED}")
    if len(vectors) > _MOST_VECTORS and not request.select:
        raise CaptureError(f"it has {len(vectors):,} vectors; choose one with --select")
    times = [each for each in vectors[:_MOST_VECTORS] if _is_time(each)]
    notes: list[str] = []
    if request.select:
        antennas = _selected(request.select, vectors, request)
    else:
        untimed = [each for each in vectors if each not in times]
        antennas, notes = _likeliest(untimed or vectors, request)
    chosen = [antennas[number] for number in request.pick(len(antennas))]
    times = [each for each in times if each not in chosen]
    capture = side_by_side([_capture_of(each, request, times, fields) for each in chosen])
    names = " and ".join(each.name for each in chosen)
    description = f"{name}, variable {names}" if chosen[0].owner else name
    return replace(
        capture, description=description, files=(source.path,), notes=(*notes, *capture.notes)
    )


def _capture_of(
    choice: _Choice, request: Request, times: list[_Choice], fields: list[Field]
) -> Capture:
    """One antenna's samples, with what the variables around them say."""
    stated = stated_in(_fields_near(choice.owner, fields))
    if stated.is_polar:
        raise CaptureError(POLAR)
    notes: tuple[str, ...] = ()
    times = [each for each in times if each.length == choice.length]
    if times and not stated.rate_hz:
        rate_hz, notes = rate_in(_leaf(times[0].name), times[0].lanes[0].first(SURVEYED_VALUES))
        stated = stated._replace(rate_hz=rate_hz)
    if request.is_real and choice.is_complex:
        raise CaptureError(f"{choice.name} is complex; with --format real, --select one column")
    is_real = False
    if not choice.is_complex:
        is_real, said = taken_as_real(request, stated, bool(times))
        if is_real or not any("interleaved" in str(value).lower() for _, value in fields):
            notes += said
    storage = LaneSamples(choice.lanes, is_real=is_real)
    return stated.laid_on(Capture(choice.name, storage, notes=notes))


def taken_as_real(
    request: Request, stated: Stated, has_times: bool
) -> tuple[bool, tuple[str, ...]]:
    """Whether a real vector is real samples, and not I and Q in turn; and what to say of it."""
    if request.is_real or stated.is_real:
        return True, ()
    if has_times:
        return True, ("each time has one value, so taking them for real samples at an IF",)
    note = "the values are real, so taking them for I, Q, I, Q and so on"
    return False, (f"{note}; --format real overrides that",)


def split_entries(entries: Iterable[Entry]) -> tuple[list[Variable], list[Field]]:
    variables: list[Variable] = []
    fields: list[Field] = []
    for count, entry in enumerate(entries):
        if count == _MOST_ENTRIES:
            raise CaptureError(f"it has over {count:,} variables; save the samples on their own")
        if isinstance(entry, Variable):
            variables.append(entry)
        else:
            fields.append(entry)
    return variables, fields


def _vectors(variable: Variable) -> Iterator[_Choice]:
    name, array, imaginary = variable
    if (count := lane_count(array.shape)) > _MOST_LANES:
        return
    for number in range(count):
        for fields in _numeric_fields(array.dtype):
            parts = [name, *fields, str(number + 1) if count > 1 else ""]
            lanes = (Lane(each, number, fields) for each in (array, imaginary) if each)
            yield _Choice(":".join(filter(None, parts)), name, tuple(lanes))


def _numeric_fields(dtype: np.dtype[Any]) -> Iterator[tuple[str, ...]]:
    if dtype.kind in "fiuc" or is_pair(dtype):
        yield ()
    else:
        for name in dtype.names or ():
            yield from ((name, *inner) for inner in _numeric_fields(dtype[name]))


def _is_time(vector: _Choice) -> bool:
    return not vector.is_complex and is_time(
        _leaf(vector.name), vector.lanes[0].first(SURVEYED_VALUES)
    )


def _selected(select: str, vectors: Sequence[_Choice], request: Request) -> list[_Choice]:
    """A choice for each antenna, as from the next two."""
    pairs = [] if request.has_real_antennas else list(_pairs(vectors))
    by_name = {each.name: each for each in [*pairs, *vectors]}
    if select in by_name:
        return [by_name[select]]
    if whole := [each for each in pairs if each.owner == select]:
        return whole
    if columns := [each for each in vectors if each.owner == select]:
        is_clear = columns[0].is_complex or request.expects_several
        if is_clear and (antennas := _in_turn(columns, request)):
            return antennas
    names = [name.strip() for name in select.split(",")]
    if missing := [name for name in names if name not in by_name]:
        known = listed([each.name for each in vectors])
        raise CaptureError(f"it has no vector {missing[0]!r}, only {known}")
    if not (antennas := _in_turn([by_name[name] for name in names], request)):
        raise CaptureError(
            "--select takes one vector for each antenna, or two real ones of one length as I,Q"
        )
    return antennas


def _in_turn(vectors: list[_Choice], request: Request) -> list[_Choice]:
    """Each as an antenna, or each two real ones as its I and Q. Empty if they are neither."""
    if all(each.is_complex != request.has_real_antennas for each in vectors):
        return vectors
    twos = list(zip(vectors[::2], vectors[1::2]))
    is_paired = len(vectors) % 2 == 0 and all(_can_pair(*two) for two in twos)
    return [_paired(*two) for two in twos] if is_paired else []


def _likeliest(vectors: list[_Choice], request: Request) -> tuple[list[_Choice], list[str]]:
    """Complex before real, then the outermost, a whole variable, and one with a usual name.

    Several columns of one variable are antennas, and come first if the caller speaks of antennas.
    """
    choices = _candidates(vectors, request)
    columns = Counter(each.owner for each in choices)
    ranks = [
        (
            request.expects_several and columns[each.owner] == 1,
            _depth(each.owner),
            each.name != each.owner,
            _leaf(each.name).lower() not in _USUAL_NAMES,
            each.is_complex and _leaf(each.owner).lower() not in _USUAL_NAMES,
        )
        for each in choices
    ]
    best = [each for each, rank in zip(choices, ranks) if rank == min(ranks)]
    if len(choices) == request.antennas:
        best = choices
    is_one_variable = len({each.owner for each in best}) == 1
    if len(best) not in (1, request.antennas) and not (is_one_variable and best[0].is_complex):
        how = "one" if best[0].is_complex else "one, or two as I,Q,"
        fits_two = len(best) == 2 if best[0].is_complex else is_one_variable and len(best) == 4
        raise CaptureError(
            f"{listed([each.name for each in choices])} could each be the samples; "
            f"choose {how} with --select{', or give --antennas 2' * fits_two}"
        )
    taken = listed([each.name for each in best])
    if others := listed([each.name for each in choices if each not in best]):
        note = f"taking the variable {taken} for the samples, not {others}; --select chooses"
        return best, [note]
    return best, [] if is_one_variable else [f"taking {taken} for the antennas, in that order"]


def _candidates(vectors: list[_Choice], request: Request) -> list[_Choice]:
    """What could be one antenna's samples."""
    if request.has_real_antennas:
        return [each for each in vectors if not each.is_complex] or vectors
    choices = [*(each for each in vectors if each.is_complex), *_pairs(vectors)]
    if (count := request.antennas or 1) > 1:
        paired = {lane for each in choices for lane in each.lanes}
        rest = (each for each in vectors if each.lanes[0] not in paired)
        for _, group in itertools.groupby(rest, lambda each: each.owner):
            if len(columns := list(group)) == 2 * count:
                choices += _in_turn(columns, request)
    return choices or vectors


def _pairs(vectors: Sequence[_Choice]) -> Iterator[_Choice]:
    """The two real columns of one variable, and variables that are named as I and Q."""
    real = {each.name: each for each in vectors if not each.is_complex}
    by_owner: dict[str, list[_Choice]] = {}
    for each in real.values():
        by_owner.setdefault(each.owner, []).append(each)
    by_lower_name = {name.lower(): each for name, each in real.items()}
    named = [
        (each, other)
        for each in real.values()
        for name in _names_of_q(each.name)
        if (other := by_lower_name.get(name)) and _can_pair(each, other)
    ]
    yield from (_paired(*pair) for pair in named)
    for owner, columns in by_owner.items():
        if len(columns) == 2 and not any(columns[0] in pair for pair in named):
            yield _paired(*columns)._replace(name=owner or ",".join(c.name for c in columns))


def _names_of_q(name: str) -> Iterator[str]:
    """What goes with I, with rx_re or with dataI, in lower case."""
    for word in re.finditer(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name):
        if word[0].lower() in I_NAMES:
            yield from ((name[: word.start()] + q + name[word.end() :]).lower() for q in Q_NAMES)
    if name.lower().startswith("idata"):
        yield "q" + name[1:].lower()


def _can_pair(i: _Choice, q: _Choice) -> bool:
    return not (i.is_complex or q.is_complex) and i.length == q.length


def _paired(i: _Choice, q: _Choice) -> _Choice:
    return _Choice(f"{i.name},{q.name}", i.owner, i.lanes + q.lanes)


def _fields_near(owner: str, fields: list[Field]) -> Iterator[Field]:
    """The nearest first, so that rx.fs goes with rx.iq, and Ch2_Clock with Ch2_Data."""
    shared = {name: _shared_start(name, f"{owner}/") for name, _ in fields}
    for name, value in sorted(fields, key=lambda f: (-len(shared[f[0]]), _depth(f[0]))):
        if _depth(name) - _depth(shared[name]) <= _FARTHEST_FIELD:
            yield _leaf(name), value


def _shared_start(one: str, other: str) -> str:
    same = itertools.takewhile(lambda pair: pair[0] == pair[1], zip(one, other))
    return "".join(letter for letter, _ in same)


def _depth(name: str) -> int:
    return len(re.findall(r"[./{]", name))


def _leaf(name: str) -> str:
    return re.split(r"[./:]", name)[-1]
