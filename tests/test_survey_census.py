# SPDX-License-Identifier: GPL-3.0-or-later
"""Who a frame belongs to, how a PPDU's time is shared, and what a flood may push out."""

import itertools
import json
import tracemalloc

import mac_frames as mac
import numpy as np
import pytest
from gnuradio.wlan._survey.census import MOST_NETWORKS, MOST_STATIONS
from gnuradio.wlan._survey.report import make_report, to_json
from gnuradio.wlan._survey.survey import Survey
from gnuradio.wlan._survey.text import table_lines
from mac_frames import BROADCAST, FROM_DS, TO_DS
from pytest import approx
from surveys import (
    ALICE,
    AP,
    BOB,
    OTHER_AP,
    US,
    by_address,
    flood,
    frame,
    in_turn,
    members,
    of_frames,
    random_address,
)

BEACON, UP, DOWN = mac.beacon(AP, b"net"), mac.data(ALICE, AP, TO_DS), mac.data(AP, ALICE, FROM_DS)


@pytest.mark.parametrize(
    ("mpdus", "expected"),
    [
        ([UP], {AP: {ALICE}}),
        ([DOWN], {AP: {ALICE}}),
        (
            [mac.data(AP, "01:00:5e:00:00:01", FROM_DS), mac.data(AP, BROADCAST, FROM_DS)],
            {AP: set()},
        ),
        ([mac.probe(ALICE), mac.beacon(AP, b"net", to=ALICE)], {AP: set(), None: {ALICE}}),
        ([mac.probe(ALICE), UP], {AP: {ALICE}}),
        ([mac.mpdu(0x40, 0, AP, ALICE, AP, rest=bytes(4))], {None: {ALICE}}),
        ([mac.mpdu(0xD0, 0, AP, ALICE, AP, rest=b"\0\0\4\12")], {AP: set(), None: {ALICE}}),
        ([mac.rts(ALICE, AP), BEACON], {AP: {ALICE}}),
        ([BEACON, mac.block_ack(AP, ALICE)], {AP: {ALICE}}),
        ([BEACON, mac.rts("03" + ALICE[2:], AP)], {AP: {ALICE}}),  # it signals its width
        ([mac.mpdu(0xA4, 0, AP, ALICE)], {AP: {ALICE}}),  # PS-Poll
        ([mac.mpdu(0x08, 0, BOB, ALICE, AP, rest=bytes(9))], {AP: {ALICE, BOB}}),  # ad hoc
        ([mac.mpdu(0x08, 0, BROADCAST, ALICE, BROADCAST, rest=bytes(9))], {None: {ALICE}}),  # 11p
        ([BEACON, mac.data(BOB, AP, TO_DS | FROM_DS)], {AP: {BOB}}),
        ([mac.ack(ALICE), mac.cts(BOB)], {}),
        ([UP, mac.data(ALICE, OTHER_AP, TO_DS)], {AP: {ALICE}, OTHER_AP: {ALICE}}),
    ],
)
def test_who_is_in_which_network(mpdus, expected):
    assert members(of_frames(in_turn(*mpdus))) == expected


def test_a_bad_fcs_makes_nobody_but_loads_the_channel():
    report = of_frames(in_turn(BEACON, UP, fcs_ok=False))
    assert members(report) == {}
    [channel] = report["channels"]
    assert (channel["bad_fcs_load"], channel["undecoded_share"]) == (approx(2 / 3, abs=1e-5), 1)


def test_a_header_from_under_the_noise_is_not_trusted_for_its_duration():
    report = of_frames(
        [frame(UP, 0), frame(UP, 150, 5000, fcs_ok=False, snr_db=-3), frame(UP, 300)]
    )
    assert (report["frames"]["bad_fcs"], report["channels"][0]["load"]) == (1, 0.5)


@pytest.mark.parametrize(
    ("mpdus", "gap_us", "by_network", "by_station"),
    [
        ([DOWN, mac.ack(AP)], 16, (2, 1), (2, 1)),
        ([UP, mac.ack(ALICE)], 16, (2, 1), (2, 1)),
        ([DOWN, mac.ack(AP)], 60, (2, 1), (1, 0)),  # it answers some other frame
        ([UP, mac.ack(ALICE)], 60, (2, 0), (2, 1)),
        ([UP, mac.ack(BOB)], 16, (1, 0), (1, 1)),
        ([BEACON, mac.rts(AP, ALICE), mac.cts(AP), DOWN], 16, (4, 3), (3, 1)),
        ([mac.cts(ALICE), UP], 16, (2, 0), (2, 2)),  # to itself
        ([UP, mac.cts(ALICE)], 60, (2, 0), (2, 1)),
        ([mac.rts(ALICE, AP), mac.cts(ALICE), BEACON], 16, (3, 2), (2, 1)),
    ],
)
def test_answers_go_to_whom_they_belong(mpdus, gap_us, by_network, by_station):
    report = of_frames(in_turn(*mpdus, gap_us=gap_us))
    [network] = report["networks"]
    [station] = network["stations"]
    assert (network["frames"], network["frames_sent"]) == by_network
    assert (station["frames"], station["frames_sent"]) == by_station
    assert network["frames"] + report["frames"]["unattributed"] == len(mpdus)


@pytest.mark.parametrize("hidden", [b"", bytes(6)])
@pytest.mark.parametrize(
    "naming", [mac.beacon(AP, b"secret", to=ALICE), mac.association(ALICE, AP, b"secret")]
)
def test_a_hidden_network_keeps_the_name_that_it_is_given(hidden, naming):
    beacon = mac.beacon(AP, hidden)
    for mpdus, ssid in (([mac.probe(BOB, b"guess")], None), ([naming, beacon], b"secret")):
        [network] = of_frames(in_turn(beacon, *mpdus))["networks"]
        assert (network["ssid"], network["hidden"]) == (ssid, True)


def test_a_station_cannot_rename_a_network():
    [network] = of_frames(in_turn(BEACON, mac.association(ALICE, AP, b"other")))["networks"]
    assert network["ssid"] == b"net"


def test_the_stated_channel_stands_beside_the_one_heard():
    beacon = mac.beacon(AP, b"net", mac.B_RATES + mac.ds(3))
    report = of_frames(in_turn(beacon, frequency_hz=2412e6, format="dsss"))
    [network] = report["networks"]
    assert (network["channel"], network["frequency_hz"]) == (3, 2422e6)
    assert (network["heard"]["channel"], network["generation"]) == (1, "802.11b")
    assert "heard on 1" in table_lines(report)[-1]


def test_an_a_mpdu_counts_once_and_its_bad_frames_for_their_bytes():
    sizes = [(100, True), (500, False), (400, True)]
    report = of_frames(
        frame(mac.data(ALICE, AP, TO_DS, size), 0, 200, ampdu_index=n, fcs_ok=is_good)
        for n, (size, is_good) in enumerate(sizes)
    )
    [network], [channel] = report["networks"], report["channels"]
    assert (network["frames"], network["airtime_s"]) == (2, approx(200 * US))
    assert (channel["decoded_load"], channel["bad_fcs_load"]) == (0.5, 0.5)


def test_users_share_a_frame_by_their_tones():
    mu = {"format": "he", "he_format": "mu", "width_mhz": 20}
    report = of_frames(
        [
            frame(DOWN, 0, 184, ru_tones=106, ru_index=1, ampdu_index=0, ampdu_last=True, **mu),
            frame(b"", 0, 184, ru_tones=26, ru_index=5, fcs_ok=False, unsupported="streams", **mu),
            frame(mac.data(AP, BOB, FROM_DS), 0, 184, ru_tones=52, ru_index=3, ampdu_index=0, **mu),
        ]
    )
    stations = by_address(report["networks"][0]["stations"])
    assert [stations[each]["airtime_s"] for each in (ALICE, BOB)] == approx([106 * US, 52 * US])
    assert report["channels"][0]["unsupported_load"] == approx(26 / 184, abs=1e-5)


def test_a_second_feeder_does_not_split_an_a_mpdu():
    parts = [frame(UP, 1000, 200, ampdu_index=n, ampdu_last=n == 2) for n in range(3)]
    others = in_turn(*[mac.beacon(OTHER_AP, b"b")] * 2, format="dsss")
    report = of_frames([parts[0], others[0], parts[1], others[1], parts[2]])
    assert [(n["frames"], n["airtime_s"]) for n in report["networks"]] == [(3, 2e-4), (2, 2e-4)]


def test_a_collision_loads_the_channel_once():
    report = of_frames([frame(UP, 0), frame(DOWN, 50, fcs_ok=False), frame(UP, 300)])
    [channel] = report["channels"]
    assert (channel["decoded_load"], channel["bad_fcs_load"], channel["load"]) == (
        0.5,
        0.125,
        0.625,
    )


def test_without_samples_the_time_on_other_channels_is_left_out():
    frames = [
        frame(UP, 1e5 * visit + 200 * n, frequency_hz=(5180e6, 5500e6)[visit % 2])
        for visit in range(4)
        for n in range(500)
    ]
    assert [c["load"] for c in of_frames(frames)["channels"]] == approx([0.5, 0.5], abs=0.002)


def test_a_flood_takes_bounded_memory_and_pushes_out_no_busy_network():
    survey, made_up, clock = Survey(), flood(np.random.default_rng(0)), itertools.count(0, 200)

    def run(rounds, *real):
        for _ in range(rounds):
            survey.add(
                frame(mpdu, next(clock)) for mpdu in [*real, *itertools.islice(made_up, 600)]
            )
        return tracemalloc.get_traced_memory()[0]

    survey.add(frame(mac.data(BOB, OTHER_AP, TO_DS), next(clock)) for _ in range(5))  # and no more
    tracemalloc.start()
    try:
        full = run(25)
        newcomer = "02:00:00:00:00:03"
        assert run(40, mac.beacon(newcomer, b"late"), UP) < 1.15 * full
    finally:
        tracemalloc.stop()
    report = make_report(survey)
    networks = by_address(report["networks"])
    assert (networks[OTHER_AP]["frames"], networks[newcomer]["frames"]) == (5, 40)
    assert by_address(networks[AP]["stations"])[ALICE]["frames"] == 40
    assert members(report)[OTHER_AP] == {BOB}
    stations = sum(map(len, members(report).values()))
    assert len(networks) <= MOST_NETWORKS and stations <= MOST_STATIONS
    assert len(networks) + report["forgotten"]["networks"] == 65 * 200 + 3
    assert stations + report["forgotten"]["stations"] == 65 * 400 + 2
    assert f"{report['forgotten']['stations']:,} stations" in table_lines(report, 79, 23)[-1]


def test_one_station_cannot_grow_without_end():
    rng = np.random.default_rng(0)
    mpdus = [mac.data(ALICE, random_address(rng), TO_DS) for _ in range(100)]
    report = of_frames(in_turn(*mpdus, *(mac.probe(ALICE, rng.bytes(9)) for _ in range(100))))
    rows = [station for network in report["networks"] for station in network["stations"]]
    assert len(rows) <= 8 and len(rows[0]["probed"]) == 8
    assert sum(row["frames"] for row in rows) == 200


@pytest.mark.parametrize("seed", range(5))
def test_any_frames_give_a_report_that_adds_up(seed):
    rng, frames = np.random.default_rng(seed), []
    addresses = [AP, OTHER_AP, ALICE, BOB, BROADCAST, "00:00:00:00:00:00"]
    addresses += [random_address(rng) for _ in range(100 * seed)]
    for n in range(2000):
        mpdu = mac.mpdu(
            4 * rng.integers(64), rng.integers(256), *rng.choice(addresses, 3), rest=rng.bytes(60)
        )
        frames.append(frame(mpdu[: rng.integers(90)], 116 * n, snr_db=rng.choice([3, np.nan])))
    report = json.loads(to_json(whole := of_frames(frames)))
    assert report["frames"]["good"] == 2000
    assert sum(network["airtime_share"] for network in report["networks"]) < 100 / 116
    assert not {BROADCAST, "00:00:00:00:00:00"} & set(members(report)).union(
        *members(report).values()
    )
    assert all(line.isprintable() for line in table_lines(whole))
