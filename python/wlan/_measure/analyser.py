# SPDX-License-Identifier: GPL-3.0-or-later
"""From the receiver's payloads to each frame's figures, and each sender's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from .. import Frame
from .._captures.window import Window
from .._mac import individual, parse_mac, responds_to
from .._replay.plan import Plan
from .measurement import Measurement, margin_samples
from .reference import Payload, Reference
from .senders import Sender

UNKNOWN, OTHERS = "unknown senders", "other senders"
#: Nobody reads more reports than this. The rest share one.
MOST_SENDERS = 64


class Analyser:
    """With `addresses`, only those senders are measured."""

    def __init__(self, plan: Plan, addresses: Collection[str] = ()) -> None:
        self._rate_hz, self._addresses = plan.sample_rate_hz, addresses
        self._capture = Window(plan.capture, margin_samples(self._rate_hz, plan.bandwidth_hz))
        self._last: Frame | None = None
        self.senders: dict[str, Sender] = {}
        self.skipped: Counter[str] = Counter()
        """Transmissions, by why."""

    def measure(self, payloads: Iterable[Payload]) -> Iterator[dict[str, Any]]:
        """A record for each payload. The users of one HE MU frame have to come together."""
        transmissions: dict[tuple[int, float | None], list[Payload]] = {}
        for frames, arrays in payloads:
            place = frames[0].start_sample, frames[0].offset_hz
            transmissions.setdefault(place, []).append((frames, arrays))
        for own in transmissions.values():
            frames = [frame for mpdus, _ in own for frame in mpdus]
            address = self._sender_of(frames)
            if self._addresses and address not in self._addresses:
                self.skipped["from other senders"] += 1
            elif frames[0].format == "dsss":
                self.skipped["of 802.11b"] += 1
            elif frames[0].found_by:
                self.skipped["under another signal"] += 1
            elif not (found := self._measured(own)).modulation.errors.any():
                self.skipped["with silence in place of their training"] += 1
            else:
                self._totals_for(address).add(found)
                yield from (found.record(unit, address) for unit in found.reference.units)

    def _measured(self, payloads: list[Payload]) -> Measurement:
        return Measurement(Reference(payloads), self._capture, self._rate_hz)

    def _sender_of(self, frames: list[Frame]) -> str | None:
        frame = next((each for each in frames if each.fcs_ok), frames[0])
        header, last = parse_mac(frame.mpdu), self._last
        self._last = frame if frame.fcs_ok else None
        if header is None:
            return None
        if not frame.fcs_ok:
            # A poor transmitter's worst frames belong in its report, but errors make no new sender.
            is_known = header.transmitter in self.senders or header.transmitter in self._addresses
            return header.transmitter if is_known else None
        if header.transmitter or last is None:
            return header.transmitter
        asked = parse_mac(last.mpdu)
        gap_s = (frame.start_sample - last.start_sample) / self._rate_hz - last.duration_s
        if asked and responds_to(header, asked.transmitter, gap_s, frame.bandwidth_hz):
            return individual(asked.receiver)
        return None

    def _totals_for(self, address: str | None) -> Sender:
        name = address or UNKNOWN
        if address and address not in self.senders and len(self.senders) >= MOST_SENDERS:
            name = OTHERS
        if name not in self.senders:
            self.senders[name] = Sender(name)
        return self.senders[name]
