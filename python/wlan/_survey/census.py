# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the networks and their stations, and gives each frame to those that it belongs to."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from .._mac import RESPONSES, MacHeader, individual, is_within_sifs, parse_mac, responds_to
from .bounded import BoundedTable
from .elements import ADVERTS, REQUESTS, Advert, is_public_action, read_advert, read_request
from .ppdus import Place, Ppdu
from .traffic import Heard, Traffic

# Several times what a whole band holds in a city.
MOST_NETWORKS, MOST_STATIONS = 2048, 4096
_MOST_LINKS = _MOST_PROBED = 8  # of one station
# Between a frame and its answer, other channels give at most a few.
_EXCHANGES_KEPT = 16


@dataclass(slots=True)
class Network:
    traffic: Traffic = field(default_factory=Traffic)
    ssid: bytes | None = None
    is_hidden: bool = False
    is_encrypted: bool = False
    advert: Advert | None = None
    place: Place = Place(0, 0)  # noqa: RUF009
    place_rank: int = 0
    bandwidth_hz: float = 0
    most_parts: int = 1


@dataclass(slots=True)
class Station:
    frames: int = 0
    links: dict[str | None, Traffic] = field(default_factory=dict)
    """By BSSID, and under None what belongs to no network."""
    bssid: str | None = None
    peer: str | None = None
    """The other end of frames that name no network. It may yet turn out to be an access point."""
    format: str | None = None
    probed: tuple[bytes, ...] = ()


class _Parties(NamedTuple):
    sender: str | None
    receiver: str | None
    bssid: str | None
    joins: bool = True
    """Whether the frame shows that its station is in that network."""


class _Exchange(NamedTuple):
    end_s: float
    parties: _Parties


class Census:
    def __init__(self) -> None:
        self.networks = BoundedTable(MOST_NETWORKS, Network, lambda each: each.traffic.frames)
        self.stations = BoundedTable(MOST_STATIONS, Station, lambda each: each.frames)
        self.unattributed = Traffic()
        self.unreadable = 0
        """Frames with a good FCS and no MAC header."""
        self._exchanges: deque[_Exchange] = deque(maxlen=_EXCHANGES_KEPT)
        self._lone_cts: list[Heard] = []

    def add(self, ppdu: Ppdu) -> None:
        bandwidth_hz = ppdu.first.bandwidth_hz
        parties = None
        for frame, airtime_s in ppdu.good:
            mpdu = frame.mpdu
            if (header := parse_mac(mpdu)) is None:
                self.unreadable += 1
                continue
            heard = Heard(
                header,
                ppdu.place,
                ppdu.start_s,
                airtime_s,
                frame.format,
                round(frame.rate_mbps or 0, 1),
                len(mpdu),
                frame.snr_db,
                header.type in ("management", "data") and bool(individual(header.receiver)),
            )
            if header.subtype in RESPONSES:
                self._add_answer(heard, bandwidth_hz)
                continue
            parties = self._parties(header, mpdu)
            if self._lone_cts:
                self._settle_cts(parties, ppdu.start_s, bandwidth_hz)
            network, station = self._credit(heard, parties)
            if network:
                _locate(network, header, ppdu)
            if header.type == "management" and not header.protected:
                _read(header, mpdu, network, station)
        if parties:
            self._exchanges.appendleft(_Exchange(ppdu.start_s + ppdu.duration_s, parties))

    def flush(self) -> None:
        """No further frame is to be waited for."""
        while self._lone_cts:
            self._credit_unprompted(self._lone_cts.pop())

    def _parties(self, header: MacHeader, mpdu: bytes) -> _Parties:
        if header.type == "extension":  # its addresses lie elsewhere
            return _Parties(None, None, None)
        sender, receiver = individual(header.transmitter), individual(header.receiver)
        subtype, known = header.subtype, self.networks.entries
        if subtype == "probe-request":  # it may ask for a network that is not here
            return _Parties(sender, None, receiver if receiver in known else None, False)
        if header.bssid:
            is_public = subtype == "action" and is_public_action(mpdu)
            joins = not (is_public or subtype == "probe-response")
            return _Parties(sender, receiver, individual(header.bssid), joins)
        if subtype == "trigger" or (sender in known and subtype != "ps-poll"):
            return _Parties(sender, receiver, sender)
        is_to_network = subtype == "ps-poll" or receiver in known
        return _Parties(sender, receiver, receiver if is_to_network else None)

    def _add_answer(self, heard: Heard, bandwidth_hz: float) -> None:
        """It names only its receiver. Its sender is the one to whom that has just sent."""
        for end_s, (sender, receiver, bssid, joins) in self._exchanges:
            is_response = responds_to(heard.header, sender, heard.start_s - end_s, bandwidth_hz)
            if is_response and (receiver or bssid):
                self._credit(heard, _Parties(receiver or bssid, sender, bssid, joins))
                return
        if heard.header.subtype == "ack":
            self._credit_unprompted(heard)
            return
        self._lone_cts.append(heard)
        if len(self._lone_cts) > _EXCHANGES_KEPT:
            self._credit_unprompted(self._lone_cts.pop(0))

    def _settle_cts(self, parties: _Parties, start_s: float, bandwidth_hz: float) -> None:
        """A CTS with no RTS before it, and its receiver's frame after it, is a CTS-to-self."""
        waiting = []
        for cts in self._lone_cts:
            if not is_within_sifs(start_s - cts.start_s - cts.airtime_s, bandwidth_hz):
                self._credit_unprompted(cts)
            elif cts.header.receiver == parties.sender:
                self._credit(cts, parties)
            else:
                waiting.append(cts)
        self._lone_cts = waiting

    def _credit_unprompted(self, heard: Heard) -> None:
        """An answer to a frame that was not heard. Its sender is not known, and it makes nobody."""
        address = heard.header.receiver
        if address in self.networks.entries:
            self._credit(heard, _Parties(None, address, address))
        elif station := self.stations.entries.get(address):
            bssid = station.bssid if station.bssid in self.networks.entries else None
            self._credit(heard, _Parties(None, address, bssid))
        else:
            self.unattributed.add(heard, False)

    def _credit(self, heard: Heard, parties: _Parties) -> tuple[Network | None, Station | None]:
        """Gives the network, and the station that sent the frame."""
        sender, receiver, bssid, joins = parties
        network = sent_by = None
        if bssid:
            network = self.networks.heard(bssid)
            if not network.traffic.frames:
                self._take_over(network, bssid)
            network.traffic.add(heard, sender == bssid)
        elif not (sender or receiver):
            self.unattributed.add(heard, False)
        if sender and sender != bssid:
            sent_by = self.stations.heard(sender)
            _link(sent_by, bssid, joins, receiver).add(heard, True)
        if receiver and receiver not in (bssid, sender):
            _link(self.stations.heard(receiver), bssid, joins, sender).add(heard, False)
        return network, sent_by

    def _take_over(self, network: Network, bssid: str) -> None:
        """Control frames do not tell an access point from a station."""
        if (station := self.stations.entries.get(bssid)) and not station.bssid:
            network.traffic = self.stations.entries.pop(bssid).links[None]


def _link(station: Station, bssid: str | None, joins: bool, peer: str | None) -> Traffic:
    station.frames += 1
    if bssid and joins:
        station.bssid = bssid
    elif peer and not bssid:
        station.peer = peer
    links, key = station.links, bssid if joins else None
    if key not in links:
        if key and len(links) >= _MOST_LINKS:
            least = min(filter(None, links), key=lambda each: links[each].frames)
            links[None] = links.get(None, Traffic()) + links.pop(least)
        links[key] = Traffic()
    return links[key]


def _locate(network: Network, header: MacHeader, ppdu: Ppdu) -> None:
    # A beacon is on the primary channel. A control frame may be a copy on any other.
    is_plain = ppdu.parts == 1 and header.type != "control"
    rank = 2 if header.subtype == "beacon" else int(is_plain)
    if rank >= network.place_rank:
        network.place, network.place_rank = ppdu.place, rank
        network.bandwidth_hz = ppdu.first.bandwidth_hz
    network.most_parts = max(network.most_parts, ppdu.parts)
    network.is_encrypted |= header.protected


def _read(header: MacHeader, mpdu: bytes, network: Network | None, sender: Station | None) -> None:
    subtype = header.subtype
    name = header.ssid if header.ssid and any(header.ssid) else None  # zeros hide it too
    if subtype in ADVERTS and network:
        network.advert = read_advert(mpdu) or network.advert
        network.ssid = name or network.ssid
        if subtype == "beacon" and header.ssid is not None:
            network.is_hidden = name is None
    elif subtype in REQUESTS and sender:
        sender.format = read_request(mpdu) or sender.format
        if subtype != "probe-request":
            if network:
                network.ssid = network.ssid or name
        elif name and name not in sender.probed:
            sender.probed = (*sender.probed, name)[-_MOST_PROBED:]
