# SPDX-License-Identifier: GPL-3.0-or-later
"""A survey as plain data: what `--json` prints, but that SSIDs are still bytes."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from .._channels import BANDS, CHANNELS, channel_name
from .._decibels import dbfs
from .._mac import printable
from .census import Census, Network, Station
from .load import Loads
from .ppdus import Place
from .security import ENCRYPTED
from .survey import Survey
from .traffic import Traffic

Entry = dict[str, Any]
#: Oldest first, each with its amendment. That of non-HT depends on the band.
_AMENDMENTS = {"dsss": "b", "non-ht": "", "ht": "n", "vht": "ac", "he": "ax", "eht": "be"}
_P_BANDWIDTH_HZ = 10e6
_BAND_STARTS_HZ = {"6GHz": 5930e6, "5GHz": 4900e6, None: 2500e6, "2.4GHz": 2400e6}


def make_report(survey: Survey, most: int | None = None) -> Entry:
    """With `most`, only so many networks, and as many stations, are listed: the busiest."""
    with survey.lock:
        census, loads = survey.census, survey.loads
        known = census.networks.entries
        ranked = sorted(known, key=lambda bssid: (-known[bssid].traffic.airtime_s, bssid))
        networks = {bssid: _network(bssid, known[bssid], loads) for bssid in ranked[:most]}
        links = sorted(_links(census), key=lambda link: (-link[2].airtime_s, link[1]))
        shown = [link for link in links if link[0] is None or link[0] in networks][:most]
        without_network: list[Entry] = []
        for bssid, address, traffic in shown:
            station = census.stations.entries[address]
            entry = _station(address, station, traffic, networks.get(bssid or ""), loads)
            (networks[bssid]["stations"] if bssid else without_network).append(entry)
        return {
            "listened_s": _rounded(sum(loads.listened_s.values())),
            "frames": dict(survey.counts)
            | {"unattributed": census.unattributed.frames + census.unreadable},
            "channels": _channels(survey),
            "networks": list(networks.values()),
            "other_stations": without_network,
            "forgotten": {
                "networks": census.networks.forgotten,
                "stations": census.stations.forgotten,
            },
        } | ({"unlisted": (len(known) - len(networks), len(links) - len(shown))} if most else {})


def list_senders(survey: Survey) -> list[tuple[str, str, int, float]]:
    """Address, SSID, frames and recent SNR of each that a frame names as its sender."""
    with survey.lock:
        networks, stations = survey.census.networks.entries, survey.census.stations.entries
        sums = {name: sum(each.links.values(), Traffic()) for name, each in stations.items()}
        sums |= {name: each.traffic for name, each in networks.items()}
        ssids = {name: printable(each.ssid or b"") for name, each in networks.items()}
        rows = [
            (name, ssids.get(name, ""), traffic.frames_named, round(traffic.recent_snr_db, 1))
            for name, traffic in sums.items()
            if traffic.frames_named
        ]
    return sorted(rows, key=lambda row: -row[2])


def to_json(report: Entry) -> str:
    return json.dumps(
        report, allow_nan=False, default=lambda ssid: ssid.decode("utf-8", "backslashreplace")
    )


def _links(census: Census) -> Iterator[tuple[str | None, str, Traffic]]:
    """A station in each of its networks. What belongs to none, as probes do, goes with the last."""
    known = census.networks.entries
    for address, station in census.stations.entries.items():
        home = next((each for each in (station.bssid, station.peer) if each in known), None)
        at_home = []
        for bssid, traffic in station.links.items():
            if bssid != home and bssid in known:
                yield bssid, address, traffic
            else:
                at_home.append(traffic)
        if at_home:
            yield home, address, sum(at_home[1:], at_home[0])


def _network(bssid: str, network: Network, loads: Loads) -> Entry:
    advert, heard = network.advert, _place(network.place)
    heard["width_mhz"] = _whole(network.most_parts * network.bandwidth_hz / 1e6) or None
    stated = {"channel": advert and advert.channel, "width_mhz": advert and advert.width_mhz}
    place = heard
    if advert and advert.channel:
        plan = BANDS["6GHz"] if advert.is_6_ghz or heard["band"] == "6GHz" else CHANNELS
        if advert.channel in plan:
            place = _place(Place(plan[advert.channel].frequency_hz, 0))
    return {
        "ssid": network.ssid,
        "bssid": bssid,
        "hidden": network.is_hidden,
        **{key: place[key] for key in ("band", "channel", "frequency_hz")},
        "width_mhz": stated["width_mhz"] or heard["width_mhz"],
        "generation": _generation(advert and advert.format, network.traffic, place["band"], loads),
        "security": (advert and advert.security) or (ENCRYPTED if network.is_encrypted else None),
        "stated": stated,
        "heard": heard,
        **_traffic(network.traffic, loads),
        "stations": [],
    }


def _station(
    address: str,
    station: Station,
    traffic: Traffic,
    network: Entry | None,
    loads: Loads,
) -> Entry:
    band = network["band"] if network else _band(next(iter(traffic.airtime_by_centre)))
    has_left = network and station.bssid not in (None, network["bssid"])
    return {
        "address": address,
        "generation": _generation(station.format, traffic, band, loads),
        "roamed_to": station.bssid if has_left else None,
        "probed": list(station.probed),
        **_traffic(traffic, loads),
    }


def _traffic(traffic: Traffic, loads: Loads) -> Entry:
    # A neighbour is heard in part from other tunings, which would only thin its share.
    centre_hz, airtime_s = max(traffic.airtime_by_centre.items(), key=lambda item: item[1])
    return {
        "frames": traffic.frames,
        "frames_sent": traffic.frames_sent,
        "snr_db": _ratio(traffic.snr_sum_db, traffic.snr_count, 1),
        "recent_snr_db": round(traffic.recent_snr_db, 1) if traffic.snr_count else None,
        "formats": [format for format in _AMENDMENTS if format in traffic.formats],
        "rates": [{"rate_mbps": rate, "frames": n} for rate, n in sorted(traffic.rates.items())],
        "data_rate_mbps": _ratio(traffic.data_bits, traffic.data_us, 1),
        "retry_share": _ratio(traffic.retries, traffic.may_retry),
        "airtime_s": _rounded(traffic.airtime_s),
        "airtime_sent_s": _rounded(traffic.airtime_sent_s),
        "airtime_share": _ratio(airtime_s, loads.listened_s.get(centre_hz, 0)),
        "last_heard_s": _rounded(traffic.last_heard_s),
    }


def _channels(survey: Survey) -> list[Entry]:
    """One that lies in several tunings is listed once."""
    sums: defaultdict[Place, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for place, channel in survey.loads.listed().items():
        total = sums[Place(place.frequency_hz, 0) if place.frequency_hz else place]
        listened_s = survey.loads.listened_s[place.centre_hz]
        # A frame may begin before the input does.
        decoded_s, with_bad_s, framed_s = (min(each, listened_s) for each in channel.covered_s)
        total["listened"] += listened_s
        total["decoded"] += decoded_s
        total["bad_fcs"] += max(with_bad_s - decoded_s, 0)
        total["unsupported"] += max(framed_s - with_bad_s, 0)
        if survey.energy and (levels := survey.energy.levels.get(place)):
            shares = levels.shares()
            total["decoded"] += (listened_s - framed_s) * shares.copies
            total["energy"] += (listened_s - framed_s) * shares.others
            total["noise"] = shares.noise or total["noise"]
    order = sorted(sums, key=sum)
    return [_channel(place, sums[place], survey) for place in order]


def _channel(place: Place, total: Mapping[str, float], survey: Survey) -> Entry:
    lost_s = total["bad_fcs"] + total["unsupported"] + total["energy"]
    busy_s, listened_s = total["decoded"] + lost_s, total["listened"]
    return _place(place) | {
        "offset_hz": None if place.frequency_hz else place.offset_hz,
        "width_mhz": _whole(survey.loads.bandwidth_hz / 1e6),
        "listened_s": _rounded(listened_s),
        "load": _ratio(busy_s, listened_s),
        "decoded_load": _ratio(total["decoded"], listened_s),
        "bad_fcs_load": _ratio(total["bad_fcs"], listened_s),
        "unsupported_load": _ratio(total["unsupported"], listened_s),
        "energy_load": _ratio(total["energy"], listened_s) if survey.energy else None,
        "undecoded_share": _ratio(lost_s, busy_s),
        "noise_dbfs": round(dbfs(total["noise"]), 1) if total["noise"] else None,
    }


def _place(place: Place) -> Entry:
    frequency_hz = place.frequency_hz
    name = channel_name(frequency_hz) if frequency_hz else None
    return {
        "band": _band(frequency_hz or 0),
        "channel": int(name.rpartition(":")[2]) if name else None,
        "frequency_hz": frequency_hz,
        "offset_hz": place.offset_hz,
    }


def _band(frequency_hz: float) -> str | None:
    return next((band for band, hz in _BAND_STARTS_HZ.items() if frequency_hz >= hz), None)


def _generation(
    offered: str | None, traffic: Traffic, band: str | None, loads: Loads
) -> str | None:
    formats = {offered, *traffic.formats}
    newest = next((format for format in reversed(_AMENDMENTS) if format in formats), None)
    if newest == "vht" and band == "2.4GHz":  # a vendor's extension of 802.11n
        newest = "ht"
    if newest == "non-ht" and loads.bandwidth_hz == _P_BANDWIDTH_HZ:
        return "802.11p"
    if newest == "non-ht":
        return "802.11" + ("g" if band == "2.4GHz" or "dsss" in formats else "a" if band else "a/g")
    return newest and f"802.11{_AMENDMENTS[newest]}"


def _ratio(part: float, whole: float, digits: int = 6) -> float | None:
    return round(part / whole, digits) if whole else None


def _rounded(time_s: float) -> float:
    return round(time_s, 9)


def _whole(value: float) -> float:
    return int(value) if value.is_integer() else value
