# SPDX-License-Identifier: GPL-3.0-or-later
"""The Station Table block shows the survey, and leaves the user's view of it alone."""

import itertools
import math

import mac_frames as mac
import numpy as np
import pmt
import pytest
from drive_flowgraph import run_until, start_qt
from flowgraphs import source
from gnuradio import gr, wlan
from PyQt5 import QtCore, QtWidgets
from signals import EXAMPLE, example_samples
from surveys import (
    ALICE,
    AP,
    column_by_ssid,
    column_of,
    flood,
    frame,
    in_turn,
    surveyed,
    top_items,
    tree_of,
)


@pytest.fixture
def table():
    start_qt()
    block = wlan.station_table()
    block.widget().resize(700, 300)
    block.widget().show()
    top = gr.top_block()
    top.msg_connect(wlan.frame_filter(), "frames", block, "frames")
    top.start()
    yield block
    top.stop()
    top.wait()
    block.widget().close()


def post(block, frames):
    for each in frames:
        block.to_basic_block()._post(pmt.intern("frames"), each.to_pdu())


def test_it_shows_what_the_command_does():
    start_qt()
    top, receiver, block = gr.top_block(), wlan.receiver(), wlan.station_table()
    top.connect(source(example_samples()), receiver)
    top.msg_connect(receiver, "frames", block, "frames")
    top.run()
    widget, networks = block.widget(), surveyed(EXAMPLE)["networks"]
    frames = {network["ssid"]: str(network["frames"]) for network in networks}
    assert run_until(lambda: column_by_ssid(widget, "Frames") == frames)
    assert top_items(widget)[0].child(0).text(0) == networks[0]["stations"][0]["address"]
    # It knows the time only from the first frame to the last.
    for network, shown in zip(networks, column_by_ssid(widget, "Air").values()):
        assert float(shown[:-1]) / 100 == pytest.approx(network["airtime_share"], rel=0.03)


def test_sorting_scrolling_and_folding_outlast_a_refresh(table):
    widget, tree = table.widget(), tree_of(table.widget())
    bssids = [f"02:00:00:00:00:{n:02x}" for n in range(1, 41)]
    mpdus = [
        mac.data(bssid.replace("02", "06", 1), bssid, mac.TO_DS)
        for n, bssid in enumerate(bssids)
        for _ in range(n + 1)
    ]
    post(table, in_turn(*mpdus))
    frames = column_of(widget, "Frames")
    tree.sortByColumn(frames, QtCore.Qt.SortOrder.AscendingOrder)

    def counts():
        return [int(item.text(frames)) for item in top_items(widget)]

    assert run_until(lambda: counts() == list(range(1, 41)))  # as numbers, not as text
    top_items(widget)[0].setExpanded(False)
    tree.setCurrentItem(top_items(widget)[1])
    tree.setColumnWidth(1, 33)
    start_qt().processEvents()
    tree.verticalScrollBar().setValue(30)
    post(table, in_turn(*[mpdus[0]] * 49))
    assert run_until(lambda: counts() == [*range(2, 41), 50])
    start_qt().processEvents()
    assert [item.text(0) for item in top_items(widget) if not item.isExpanded()] == [AP]
    assert tree.verticalScrollBar().value() == 30
    assert (tree.currentItem().text(0), tree.columnWidth(1)) == (bssids[1], 33)


def test_a_flood_is_counted_and_the_busy_network_stays(table):
    mpdus = [mac.beacon(AP, b"<b>x</b>\n"), *[mac.data(ALICE, AP, mac.TO_DS)] * 3]
    post(table, in_turn(*mpdus, *itertools.islice(flood(np.random.default_rng(0)), 7500)))
    widget = table.widget()
    assert run_until(lambda: column_by_ssid(widget, "Frames").get(r"<b>x</b>\n") == "2504")
    assert len(top_items(widget)) <= 251
    assert top_items(widget)[0].child(0).text(0) == ALICE
    said = widget.findChild(QtWidgets.QLabel).text()
    assert all(words in said for words in ("50.0% of channel 36", "Not shown", "Forgotten"))


def test_a_pdu_with_nonsense_is_dropped_and_counted(table):
    good = frame(mac.beacon(AP, b"net"), 0)
    wrong = [{"duration_s": math.nan}, {"bandwidth_hz": 0}, {"width_mhz": 7}, {"time_s": math.inf}]
    post(table, [*(good.replace(**fields) for fields in wrong), good])
    assert run_until(lambda: column_by_ssid(table.widget(), "Frames") == {"net": "1"})
    assert table.dropped == len(wrong)


def test_a_program_for_0_1_0_still_reads_its_senders(table):
    frames, widget = wlan.decode(example_samples()), table.widget()
    post(table, frames)
    sent = [wlan.parse_mac(each.mpdu).transmitter for each in frames]
    expected = [
        [address, ssid, str(sent.count(address))]
        for address, ssid in [
            ("02:00:00:00:00:01", "gr-wlan example"),
            ("02:00:00:00:00:02", "Corner Cafe"),
        ]
    ]

    def cells():
        return [[widget.item(row, n).text() for n in range(3)] for row in range(widget.rowCount())]

    assert run_until(lambda: cells() == expected)
    assert float(widget.item(1, 3).text()) == pytest.approx(20, abs=2)
    assert widget.item(2, 0) is None
