# SPDX-License-Identifier: GPL-3.0-or-later
"""A payload's insides as arrays, and a user's own numpy stage between ours."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _phy
from ._decibels import decibels
from ._decode import by_instant, decode
from ._least_squares import Array, through, trained_channel

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: The arrays that the receiver reads again after each stage.
_PASSED_ON = {
    "equalizer": ("points", "weights"),
    "pilot_tracker": ("points", "weights"),
    "soft_demapper": ("soft_bits",),
}


@dataclass(eq=False, repr=False, slots=True, kw_only=True)
class Dissection:
    """The data field of one frame, or of one user in an HE MU frame, as the stages saw it.

    The subcarriers are those in use, pilots too. 802.11b counts as one subcarrier with no training.
    Only `dissect` makes one.
    """

    frames: list[_phy.Frame]
    """The payload's MPDUs: one, or those of an A-MPDU."""
    modulation: str
    carriers: Array
    """The subcarrier indices, as in `csi_carriers`."""
    is_pilot: Array
    points: Array
    """[stream, symbol, subcarrier]: the constellation, after equalization and phase tracking."""
    weights: Array
    """The same shape: each point's SNR as a power ratio."""
    soft_bits: Array
    """[stream, symbol, subcarrier, bit]: LLRs, positive for 1, and 0 on pilots."""
    sent: Array
    """The shape of `points`: the points sent if `is_sent_known`, and else the likeliest."""
    is_sent_known: bool
    """Whether every MPDU has a good FCS, so that `sent` could be re-encoded from them."""
    received: Array
    """[symbol, subcarrier]: the FFT's output, on the scale of the frame's `csi`."""
    received_training: Array
    """The same for the long training symbols that the data's channel estimate comes from."""
    sent_training: Array
    """[space-time stream, symbol, subcarrier]."""
    pilot_phases_rad: Array
    """Each symbol's common phase error against the training, from its pilots, unwrapped."""

    @property
    def carrier_evm_db(self) -> Array:
        """[stream, subcarrier]: the EVM of `points` against `sent`."""
        return decibels(np.mean(abs(self.points - self.sent) ** 2, axis=1))

    @property
    def evm_db(self) -> float:
        """The EVM over all data subcarriers."""
        return float(decibels(np.mean(abs(self.points - self.sent)[..., ~self.is_pilot] ** 2)))

    def __repr__(self) -> str:
        streams, symbols, carriers = self.points.shape
        shape = f"{streams} x {symbols} x {carriers} (stream, symbol, carrier)"
        return f"<Dissection: {self.modulation}, {shape}, {len(self.frames)} MPDUs>"


Stage = Callable[[Dissection], object]


def dissect(
    samples: ArrayLike,
    *,
    after: Mapping[str, Stage] | None = None,
    keep_bad: bool = True,
    **options: Any,
) -> list[Dissection]:
    """Each payload's constellation, pilot phases, EVM and LLRs. `options` are those of `decode`.

    `after` maps "equalizer", "pilot_tracker" or "soft_demapper" to a function that runs after that
    stage, on each OFDM payload. It gets the Dissection so far, and changes its `points` and
    `weights`, or after the last stage its `soft_bits`. The effort is then "fast", as a retry would
    bypass the function.
    """
    inspect.signature(decode).bind(samples, **options)  # names a wrong option in one line
    samples, antennas = by_instant(samples)
    decoder = dissecting_decoder(after, antennas=antennas, keep_bad=keep_bad, **options)
    batches = (decoder.push(samples), decoder.finish())
    return [_dissection(*payload) for batch in batches for payload in batch._payloads()]


def dissecting_decoder(after: Mapping[str, Stage] | None, **options: Any) -> _phy.StreamDecoder:
    stages = dict(after or {})
    for name, stage in stages.items():
        if name not in _PASSED_ON:
            raise ValueError(f"a stage can run after {', '.join(_PASSED_ON)}, not after {name!r}")
        if not callable(stage):
            raise ValueError(f"after[{name!r}] must be a function, not {stage!r}")
    if stages and options.setdefault("effort", "fast") != "fast":
        raise ValueError("a retry would go around your stage, so `after` needs the effort 'fast'")

    def run(name: str, arrays: dict[str, Any]) -> None:
        if name in stages:
            _run_stage(name, stages[name], arrays)

    return _phy.StreamDecoder(**options, _dissects=True, _stage=run if stages else None)


def shaped(arrays: Mapping[str, Any], name: str, streams: int, *more: int) -> Array:
    """A view of one of the receiver's flat arrays, as [stream, symbol, carrier, ...]."""
    by_symbol = arrays[name].reshape(-1, streams, len(arrays["carriers"]), *more)
    return np.asarray(by_symbol.swapaxes(0, 1))


def _dissection(frames: Iterable[_phy.Frame], arrays: Mapping[str, Any]) -> Dissection:
    streams, is_pilot = arrays["streams"], arrays["is_pilot"].astype(bool)
    soft_bits = shaped(arrays, "soft_bits", streams, arrays["bits_per_point"])
    soft_bits[:, :, is_pilot] = 0
    return Dissection(
        frames=list(frames),
        modulation=arrays["modulation"],
        carriers=arrays["carriers"],
        is_pilot=is_pilot,
        points=shaped(arrays, "points", streams),
        weights=shaped(arrays, "weights", streams),
        soft_bits=soft_bits,
        sent=shaped(arrays, "sent", streams),
        is_sent_known=arrays["is_sent_known"],
        received=shaped(arrays, "received", 1)[0],
        received_training=shaped(arrays, "received_training", 1)[0],
        sent_training=shaped(arrays, "transmitted_training", arrays["space_time_streams"]),
        pilot_phases_rad=_pilot_phases(arrays, is_pilot),
    )


def _pilot_phases(arrays: Mapping[str, Any], is_pilot: Array) -> Array:
    if not is_pilot.any():
        return np.asarray(arrays["carrier_phases"], float)
    streams = arrays["space_time_streams"]
    training = (
        shaped(arrays, "received_training", 1),
        shaped(arrays, "transmitted_training", streams),
    )
    channel = trained_channel(*training, arrays["carriers"], is_pilot)
    expected = through(
        channel[..., is_pilot], shaped(arrays, "transmitted", streams)[..., is_pilot]
    )
    received = shaped(arrays, "received", 1)[..., is_pilot]
    return np.unwrap(np.angle(np.sum(received * expected.conj(), axis=(0, 2))))


def _run_stage(name: str, stage: Stage, arrays: Mapping[str, Any]) -> None:
    so_far = _dissection((), arrays)
    ours = {key: getattr(so_far, key) for key in ("points", "weights", "soft_bits")}
    for key, array in ours.items():
        array.flags.writeable = key in _PASSED_ON[name]
    whose = f"the stage after {name}"
    if stage(so_far) is not None:
        raise ValueError(f"{whose} returned a value; it has to set {_PASSED_ON[name][0]} instead")
    for key, array in ours.items():
        given = getattr(so_far, key)
        if key not in _PASSED_ON[name]:
            if given is not array:
                raise ValueError(f"{whose} has set {key}, which no later stage reads")
            continue
        try:
            np.copyto(array, given)
        except (ValueError, TypeError):
            raise ValueError(
                f"{whose} has set {key} to {np.asarray(given).dtype} of shape {np.shape(given)}, "
                f"and it has to fit {array.dtype} of shape {array.shape}"
            ) from None
        if not np.isfinite(array).all():
            raise ValueError(f"{whose} has left {key} that are not finite")
    if (ours["weights"] < 0).any():
        raise ValueError(f"{whose} has left negative weights")
