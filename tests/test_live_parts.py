# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of live reception that need no radio."""

import multiprocessing
import random
import threading

import numpy as np
import pytest
from gnuradio.wlan._channels import NAMED_CHANNELS, channel_name, select_channels
from gnuradio.wlan._live.driver.clock import StreamClock
from gnuradio.wlan._live.driver_log import DriverLog
from gnuradio.wlan._live.link import Arrivals, Sender, make_ring
from gnuradio.wlan._live.meter import Levels
from gnuradio.wlan._live.status import Totals, cause_of_loss, share_if_lossy, status_line
from gnuradio.wlan._live.tunings import side_by_side


def megahertz(text):
    return [c.frequency_hz / 1e6 for part in text.split(",") for c in select_channels(part)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("11-14", [2462, 2467, 2472, 2484]),
        ("36-50", [5180, 5200, 5220, 5240]),
        ("140-153", [5700, 5720, 5745, 5765]),
        ("169-177", [5845, 5865, 5885]),
        ("172-176", [5860, 5870, 5880]),
        ("2.4GHz", [*range(2412, 2473, 5), 2484]),
        ("5g", [*range(5160, 5341, 20), *range(5480, 5721, 20), *range(5745, 5886, 20)]),
        ("6 GHz", [5935, *range(5955, 7116, 20)]),
        ("6ghz:1", [5955]),
        (" 6GHz : 225 – 233 ", [7075, 7095, 7115]),
    ],
)
def test_channels_are_selected(text, expected):
    assert megahertz(text) == expected


@pytest.mark.parametrize(
    "text", ["", "37", "48-36", "15-31", "6GHz:3", "6GHz:", "2.4GHz:36", "7GHz", "1-", "1 1", "-1"]
)
def test_what_selects_no_channel_is_refused(text):
    with pytest.raises(ValueError, match="channel"):
        select_channels(text)


def test_each_name_selects_its_channel_and_any_text_is_taken_or_refused():
    for name, channel in NAMED_CHANNELS.items():
        assert (select_channels(name), channel_name(channel.frequency_hz)) == ([channel], name)
    rng, taken = random.Random(1), 0
    for _ in range(6000):
        text = "".join(rng.choices(["1", "36", "6", "5", "GHz", "g", ":", "-", " ", "²", "."], k=3))
        try:
            assert set() < set(select_channels(text)) <= set(NAMED_CHANNELS.values())
            taken += 1
        except ValueError as error:
            assert "channel" in str(error)
    assert taken > 100


@pytest.mark.parametrize(
    ("text", "rate_mhz", "centres"),
    [
        ("11,1,6", 20, [2462, 2412, 2437]),
        ("1,6,11", 70, [2437]),
        ("1,6,11", 50, [2424.5, 2462]),
        ("36", 80, [5180]),
        ("40,44", 40, [5210]),
        ("36-64", 56, [5190, 5230, 5270, 5310]),
        # The standard's channels of 80 MHz, and those that belong to none.
        ("5GHz", 80, [5160, 5210, 5290, 5340, 5480, 5530, 5610, 5690, 5775, 5855]),
        ("6GHz:1-29", 80, [5985, 6065]),
    ],
)
def test_channels_that_fit_share_a_tuning(text, rate_mhz, centres):
    channels_hz = [1e6 * each for each in megahertz(text)]
    tunings = side_by_side(channels_hz, 20e6, rate_mhz * 1e6)
    assert [tuning.centre_hz / 1e6 for tuning in tunings] == centres
    assert sorted(hz for tuning in tunings for hz in tuning.channels_hz) == sorted(channels_hz)


@pytest.mark.parametrize("seed", range(3))
def test_the_ring_passes_every_sample_once_whatever_the_pace(seed):
    rng, ring = np.random.default_rng(seed), make_ring(4000)
    blocks, messages = multiprocessing.Pipe(duplex=False)
    replies, used = multiprocessing.Pipe(duplex=False)
    link, sent = Sender(ring, messages, replies), np.arange(50_000, dtype=np.complex64)

    def send(rng):
        done = 0
        while done < len(sent):
            first, size = link.put(sent[done : done + rng.integers(1, 200)])
            link.send((first, size))
            done += size

    threading.Thread(target=send, args=[np.random.default_rng(seed + 9)], daemon=True).start()
    got = []
    while len(got) < len(sent):
        first, size = blocks.recv()
        threading.Event().wait(rng.choice([0, 0, 0, 0.001]))
        got += list(ring[first : first + size])
        used.send(size)
    assert got == list(sent)
    assert link.waited_s > 0


def test_time_follows_a_radios_clock_while_it_runs_on_and_else_the_computers():
    clock = StreamClock(1000, hides_losses=False)
    clock.skip_gap(50.0, now_s=7.0)
    clock.advance(250)
    assert clock.time_s == 50.25
    assert not clock.is_behind(now_s=99)
    clock.skip_gap(50.5, now_s=7.9)
    assert clock.time_s == 50.5
    clock.skip_gap(0.0, now_s=8.0)  # it has started again
    assert clock.time_s == 51
    clock.skip_gap(0.25, now_s=9.0)
    assert clock.time_s == 51.25


def test_time_without_a_clock_is_set_forward_and_never_back():
    clock = StreamClock(1000, hides_losses=False)
    clock.skip_gap(None, now_s=7.0)
    clock.advance(500)
    assert (clock.is_behind(now_s=8.4), clock.is_behind(now_s=8.6)) == (False, True)
    clock.skip_gap(None, now_s=7.25)
    assert clock.time_s == 0.5
    clock.skip_gap(None, now_s=9.0)
    assert clock.time_s == 2


@pytest.mark.parametrize("seed", range(5))
def test_the_drivers_lines_lose_their_marks_and_repeats_in_any_chunks(seed):
    printed = (
        b"Opening Device 0\nOsOsO\x1b[1m\x1b[33m[WARNING] hot \xff\x1b[0m\nsO0sO\n"
        + b"".join(b"Ousrp_source :error: %d overflows\n" % n for n in range(300))
        + b"sO" * 5000
    )
    rng, log = random.Random(seed), DriverLog()
    while printed:
        size = rng.randint(1, 200)
        log.add(printed[:size])
        printed = printed[size:]
    log.add(b"\n")
    assert list(log.lines) == [
        "Opening Device 0",
        "[WARNING] hot \ufffd",
        "usrp_source :error: 0 overflows",
    ]
    assert (log.last_complaint, log.failure) == ("usrp_source :error: 299 overflows", None)


@pytest.mark.parametrize("size", [1000, 4096, 65537])
def test_the_meter_agrees_with_the_formulas_for_noise(size):
    values = np.random.default_rng(0).normal(0, 0.5, (1 << 22) // size * size * 2).astype("f4")
    levels = Levels()
    for block in values.view(np.complex64).reshape(-1, size):
        levels = levels.including(block)
    assert levels.power == pytest.approx(2 * 0.5**2, rel=0.02)
    assert levels.clipped_share == pytest.approx(0.05, rel=0.05)  # beyond 1.96 sigma


@pytest.mark.parametrize(
    ("energy", "clipped", "ending"),
    [
        (5, 0, "-20 dBFS | 0.00% clipped | overflows: 1"),
        (5, 10, "lower --gain"),
        (1e-4, 0, "raise --gain"),
    ],
)
def test_the_status_line(energy, clipped, ending):
    now = Totals(
        2, {"good": 50, "bad_fcs": 8}, (Levels(1000, energy, clipped),), Arrivals(overflows=1)
    )
    line = status_line(Totals(), now, 5.18e9)
    assert line.startswith("5180 MHz | 25 frames/s | 4 bad/s")
    assert line.endswith(ending)


@pytest.mark.parametrize(
    ("second", "ending"),
    [
        (Levels(1000, 5, 0), "-67, -20 dBFS | 0.00% clipped | overflows: 0"),
        (Levels(1000, 5, 10), "1.00% clipped | overflows: 0 | lower --gain"),
        (Levels(1000, 1e-3, 0), "-67, -57 dBFS | 0.00% clipped | overflows: 0 | raise --gain"),
    ],
)
def test_the_status_line_shows_both_levels_and_the_advice_follows_the_louder(second, ending):
    now = Totals(1, {}, (Levels(1000, 1e-4, 0), second))
    assert status_line(Totals(), now, 5.18e9).endswith(ending)


@pytest.mark.parametrize("width", [40, 60, 79])
def test_a_narrow_status_line_keeps_the_loss_and_the_advice(width):
    now = Totals(1, {"good": 12345}, (Levels(1000, 500, 100),), Arrivals(1, 4), dropped=12345)
    line = status_line(Totals(), now, 5.18e9, width)
    assert len(line) <= width
    assert "25% of samples arrive" in line
    assert line.endswith("lower --gain")
    assert "overflows" not in status_line(Totals(), now, 5.18e9)


def test_a_backlog_is_no_loss_and_a_loss_has_a_cause():
    assert share_if_lossy(Arrivals(0.1, 0.2)) is None
    assert share_if_lossy(Arrivals(3599, 3600)) is None
    assert share_if_lossy(Arrivals(98, 100)) == 0.98
    assert "link" in cause_of_loss(Arrivals(5, 10, waited_s=0.1))
    assert "receiver" in cause_of_loss(Arrivals(5, 10, waited_s=8))
