# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of the survey and the Station Table share."""

import json

import mac_frames as mac
import numpy as np
from command import gr_wlan
from gnuradio import wlan
from gnuradio.wlan._survey.decoder import SurveyDecoder
from gnuradio.wlan._survey.report import make_report
from gnuradio.wlan._survey.survey import Survey

AP, OTHER_AP = "02:00:00:00:00:01", "02:00:00:00:00:02"
ALICE, BOB = "02:00:00:00:00:a1", "02:00:00:00:00:b1"
US = 1e-6


def surveyed(*words, **options):
    return json.loads(gr_wlan("survey", *words, "--json", **options).stdout)


def of_samples(samples, cuts=(), rate_hz=20e6, centre_hz=5180e6, **options):
    survey = Survey()
    decoder = SurveyDecoder(survey, sample_rate_hz=rate_hz, bandwidth_hz=20e6, **options)
    decoder.mark(0, centre_hz)
    for piece in np.split(samples, cuts):
        decoder.push(piece)
    decoder.finish()
    return make_report(survey)


def frame(mpdu, at_us, us=100, **fields):
    """As the receiver would give it, on channel 36."""
    usual = {"fcs_ok": True, "rate_mbps": 24, "snr_db": 20, "frequency_hz": 5180e6}
    timing = {"start_sample": round(20 * at_us), "time_s": at_us * US, "duration_s": us * US}
    return wlan.Frame(mpdu=mpdu, length=len(mpdu), **timing, **usual | fields)


def in_turn(*mpdus, gap_us=100, **fields):
    return [frame(mpdu, n * (100 + gap_us), **fields) for n, mpdu in enumerate(mpdus)]


def of_frames(frames, most=None):
    survey = Survey()
    survey.add(frames)
    survey.flush()
    return make_report(survey, most)


def by_address(entries):
    return {entry.get("bssid") or entry["address"]: entry for entry in entries}


def members(report):
    networks = {n["bssid"]: set(by_address(n["stations"])) for n in report["networks"]}
    others = set(by_address(report["other_stations"]))
    return networks | ({None: others} if others else {})


def random_address(rng):
    return (b"\6" + rng.bytes(5)).hex(":")


def flood(rng):
    """Without end: made-up networks, probing stations, and made-up stations of a real network."""
    while True:
        yield mac.beacon(random_address(rng), rng.bytes(32))
        yield mac.probe(random_address(rng), rng.bytes(32))
        yield mac.data(random_address(rng), AP, mac.TO_DS)


def tree_of(widget):
    from PyQt5 import QtWidgets

    return widget.findChild(QtWidgets.QTreeWidget)


def top_items(widget):
    tree = tree_of(widget)
    return [tree.topLevelItem(n) for n in range(tree.topLevelItemCount())]


def column_of(widget, title):
    header = tree_of(widget).headerItem()
    return [header.text(n) for n in range(header.columnCount())].index(title)


def column_by_ssid(widget, title="Address"):
    """For each network in a Station Table."""
    ssid, wanted = column_of(widget, "SSID"), column_of(widget, title)
    return {item.text(ssid): item.text(wanted) for item in top_items(widget) if item.text(ssid)}
