# SPDX-License-Identifier: GPL-3.0-or-later
"""The Frame List and the Frame Plots."""

import subprocess
import sys

import numpy as np
import pmt
import pytest
from drive_flowgraph import EXAMPLES, start_qt
from flowgraphs import source
from gnuradio import blocks, gr, wlan
from gnuradio.wlan._extras import INSTALLER
from PyQt5 import QtCore, QtTest, QtWidgets
from signals import example_samples
from windows import axes, choose, curves, hold, part, points, refresh, rows, said, stations

FRAMES = wlan.decode(example_samples())
BEACON = FRAMES[0]
FIRST, SECOND = '02:00:00:00:00:01 "gr-wlan example"', '02:00:00:00:00:02 "Corner Cafe"'


@pytest.fixture(autouse=True)
def _qt():
    start_qt()


def feed(view, messages):
    """Through its port, in a flowgraph that ends when it has them all."""
    top, ended = gr.top_block(), wlan.receiver()
    port = "points" if isinstance(view, wlan.frame_plots) else "frames"
    top.connect(source(np.zeros(1, np.complex64)), ended)
    top.msg_connect(ended, port, view, port)
    for message in messages:
        view.to_basic_block()._post(pmt.intern(port), message)
    top.run()
    refresh(view)


def received(name, antennas=1):
    """What a Receiver publishes on its port for points."""
    played = wlan.capture_source(EXAMPLES / name, bandwidth_hz=None, antennas=antennas)
    receiver = wlan.receiver(sample_rate_hz=played.capture.sample_rate_hz, antennas=antennas)
    top, store = gr.top_block(), blocks.message_debug()
    for port in range(antennas):
        top.connect((played, port), (receiver, port))
    top.msg_connect(receiver, "points", store, "store")
    top.run()
    return [store.get_message(n) for n in range(store.num_messages())]


def field(message, key):
    return pmt.to_python(pmt.dict_ref(pmt.car(message), pmt.intern(key), pmt.PMT_NIL))


def made_up(frame, values=(1, -1), transmitter=None):
    pdu = frame.to_pdu()
    metadata = pmt.dict_add(pmt.car(pdu), pmt.intern("mpdu"), pmt.cdr(pdu))
    if transmitter:
        metadata = pmt.dict_add(metadata, pmt.intern("transmitter"), pmt.intern(transmitter))
    return pmt.cons(metadata, pmt.init_c32vector(len(values), values))


def numbered(first, last):
    return [BEACON.replace(time_s=float(n)).to_pdu() for n in range(first, last)]


def numbers(view):
    return [round(float(row["Time (s)"])) for row in rows(view)]


def test_the_list_has_a_row_for_each_frame():
    view = wlan.frame_list()
    others = [BEACON.replace(fcs_ok=False), wlan.Frame(format="eht", unsupported="802.11be")]
    feed(view, [frame.to_pdu() for frame in FRAMES + others])
    *good, bad, unsupported = rows(view)
    assert [row["Bytes"] for row in good] == [str(frame.length) for frame in FRAMES]
    assert "|".join(good[1].values()) == (
        '0.000148||non-HT|6|20 dB|63|beacon|02:00:00:00:00:02|ff:ff:ff:ff:ff:ff|"Corner Cafe"'
    )
    assert ("HT MCS 7", "72.2") in {(row["Format"], row["Mb/s"]) for row in good}
    assert (bad["Type"], bad["From"], bad["Notes"]) == ("bad FCS", "", "")
    assert (unsupported["Type"], unsupported["Notes"]) == ("not decoded", "802.11be")


def test_the_list_is_bounded_and_stands_still_while_it_is_held():
    view = wlan.frame_list()
    feed(view, numbered(0, 1200))
    assert numbers(view) == list(range(200, 1200))
    hold(view).click()
    feed(view, numbered(1200, 1500))
    assert numbers(view) == list(range(200, 1200))
    assert said(view) == "1500 frames, 300 of them since the list was held"
    hold(view).click()
    refresh(view)
    assert numbers(view) == list(range(500, 1500))


@pytest.mark.parametrize("action", ["scroll", "click"])
def test_the_list_follows_the_newest_frame_until_it_is_touched(action):
    view = wlan.frame_list()
    view.widget().show()
    feed(view, numbered(0, 100))
    start_qt().processEvents()
    table = part(view, QtWidgets.QTableView)
    bar = table.verticalScrollBar()
    assert bar.value() == bar.maximum() > 0 and not hold(view).isChecked()
    if action == "scroll":
        bar.triggerAction(bar.SliderPageStepSub)
    else:
        QtTest.QTest.mouseClick(table.viewport(), QtCore.Qt.LeftButton)
    place = bar.value()
    feed(view, numbered(100, 200))
    assert (hold(view).isChecked(), bar.value(), len(rows(view))) == (True, place, 100)


@pytest.mark.parametrize(
    ("name", "antennas", "some_formats"),
    [
        ("b_and_g_2437MHz_20Msps.cf32", 1, ["DSSS, 11 Mb/s", "non-HT, 24 Mb/s"]),
        ("ac_5210MHz_80Msps.cf32", 1, ["HT40 MCS 4, STBC, 81", "VHT80 MCS 9, 433 Mb/s"]),
        ("ax_5180MHz_20Msps.cf32", 1, ["HE MU MCS 3, RU26 #5", "HE ER-SU MCS 0"]),
        ("mimo_5210MHz_80Msps.cf32", 2, ["HE80 MCS 5, 2 streams", "HT40 MCS 4, STBC"]),
    ],
)
def test_both_plots_show_the_same_frame_in_every_format(name, antennas, some_formats):
    view, captions = wlan.frame_plots(), ""
    for message in received(name, antennas):
        feed(view, [message])
        captions += said(view)
        assert f"at {field(message, 'time_s'):.6f} s" in said(view)
        np.testing.assert_array_equal(points(view), pmt.to_python(pmt.cdr(message)))
        if field(message, "format") == "dsss":
            assert not curves(view)
            continue
        paths = np.atleast_3d(field(message, "csi_matrix") or [[field(message, "csi")]])
        gains_db = 20 * np.log10(abs(paths.reshape(-1, paths.shape[-1])))
        np.testing.assert_allclose([db for _, db in curves(view)], gains_db, atol=1e-3)
        mhz = curves(view)[0][0]
        (left, right), (bottom, top) = axes(view)
        assert left < mhz[0] < mhz[-1] < right and bottom < gains_db.min() < gains_db.max() < top
        assert np.diff(mhz).min() == (0.078125 if field(message, "format") == "he" else 0.3125)
        if field(message, "he_format") != "mu":
            assert mhz.mean() == pytest.approx(field(message, "frequency_hz") / 1e6)
    assert [text for text in some_formats if text not in captions] == []


def test_a_station_is_chosen_among_those_heard():
    view, messages = wlan.frame_plots(), received("example.cf32")
    feed(view, messages)
    assert stations(view) == ["any", FIRST, SECOND]
    choose(view, SECOND)
    for _ in range(2):  # at once, though it has long been silent, and whatever else comes
        assert f"{SECOND}: beacon to ff:ff:ff:ff:ff:ff\nnon-HT, 6 Mb/s, SNR 20 dB" in said(view)
        np.testing.assert_array_equal(points(view), pmt.to_python(pmt.cdr(messages[1])))
        feed(view, messages[2:])
    choose(view, "any")
    assert FIRST in said(view)
    hold(view).click()
    feed(view, messages[1:2])
    assert FIRST in said(view)
    hold(view).click()
    refresh(view)
    assert SECOND in said(view)


def test_an_ack_does_not_hide_the_frame_that_it_answers():
    view, (data, ack) = wlan.frame_plots(), received("example.cf32")[2:4]
    feed(view, [data, ack])
    assert "02:00:00:00:00:01: data to" in said(view)
    feed(view, [ack])
    assert "ack to 02:00:00:00:00:01" in said(view)


def test_a_station_can_be_named_before_it_is_heard_and_outlasts_a_crowd():
    view, address = wlan.frame_plots(sender="02-00-00-00-00-01"), "02:00:00:00:00:01"
    crowd = [made_up(FRAMES[2], transmitter=f"06:{n:04}") for n in range(600)]
    feed(view, crowd[:1])
    assert f"No frame from {address} yet" in said(view) and not len(points(view))
    feed(view, [made_up(BEACON, transmitter=address), *crowd])
    assert FIRST in said(view)
    assert stations(view) == ["any", FIRST, *(f"06:{n:04}" for n in range(101, 600))]


def test_the_axes_hold_still_while_senders_take_turns_and_then_close_in():
    view = wlan.frame_plots()
    strong, weak = (BEACON.replace(csi=np.full(52, gain)) for gain in (0.1, 0.001))
    weak = weak.replace(offset_hz=20e6)
    seen = []
    for frame in [strong, weak] * 3 + [weak] * 40:
        feed(view, [made_up(frame)])
        seen.append(axes(view))
    assert all(ranges == seen[1] for ranges in seen[1:40])
    np.testing.assert_allclose(seen[1], [[-10, 30], [-75, -15]], atol=1.5)
    np.testing.assert_allclose(seen[-1], [[10, 30], [-75, -55]], atol=1.5)
    feed(view, [made_up(BEACON.replace(frequency_hz=2437e6))])
    np.testing.assert_allclose(axes(view)[0], [2427, 2447], atol=1)


def test_an_ssid_stays_text():
    markup = "<h1>&amp;</h1>x"
    beacon = BEACON.replace(mpdu=BEACON.mpdu.replace(b"gr-wlan example", markup.encode()))
    plots, frames = wlan.frame_plots(), wlan.frame_list()
    feed(plots, [made_up(beacon, transmitter="02:00:00:00:00:01")])
    feed(frames, [beacon.to_pdu()])
    [label] = (x for x in plots.widget().findChildren(QtWidgets.QLabel) if markup in x.text())
    assert label.textFormat() == QtCore.Qt.PlainText
    assert markup in stations(plots)[1] and markup in rows(frames)[0]["Notes"]


@pytest.mark.parametrize(
    "message",
    [
        pmt.intern("hello"),
        BEACON.to_pdu(),
        pmt.cons(pmt.make_dict(), pmt.init_c32vector(1, [1])),
        pmt.cons(pmt.from_long(1), pmt.init_c32vector(1, [1])),
        made_up(BEACON.replace(bandwidth_hz=0.0)),
        made_up(BEACON.replace(csi_carriers=[1, 2])),
    ],
    ids=range(6),
)
def test_the_plots_count_a_message_that_is_not_the_receivers_and_go_on(message):
    view = wlan.frame_plots()
    feed(view, [message])
    assert view.dropped == 1
    feed(view, [made_up(BEACON.replace(csi=np.zeros(52), fcs_ok=False), [1j, np.nan])])
    assert (view.dropped, list(points(view))) == (1, [1j])
    assert "bad FCS" in said(view)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("wlan.frame_list()", "WLAN Frame List: it needs a flowgraph whose Generate Options is QT"),
        ("a = QApplication([]); wlan.frame_plots(sender='x')", "'x' is not a MAC address"),
        (
            "a = QApplication([]); sys.modules['pyqtgraph'] = None; wlan.frame_plots()",
            {"apt": "apt install python3-pyqtgraph", "conda": "conda install pyqtgraph"}[INSTALLER],
        ),
    ],
)
def test_a_view_refuses_in_one_line(script, words, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    start = "import sys; from gnuradio import wlan; from PyQt5.QtWidgets import QApplication; "
    result = subprocess.run([sys.executable, "-c", start + script], capture_output=True, text=True)
    [line] = result.stderr.splitlines()
    assert result.returncode == 1 and words in line
