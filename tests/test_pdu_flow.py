# SPDX-License-Identifier: GPL-3.0-or-later
"""No PDU is lost between blocks, and none pile up, however they are wired."""

import itertools
import json
import os
import threading
import time

import numpy as np
import pmt
import pytest
from command import tshark
from flowgraphs import connect, source, stages
from gnuradio import blocks, gr, pdu, wlan
from signals import traffic

SENT, SAMPLES = traffic(10, 14, 24)
# Receivers check their readers every 256 frames, and a call may add some more.
MOST_AHEAD = 2 * 2048 + 1000


class Relay(gr.basic_block):
    """A user's own block: it knows nothing of back-pressure."""

    def __init__(self, held=False):
        gr.basic_block.__init__(self, "relay", None, None)
        self.count, self.released = 0, threading.Event()
        if not held:
            self.released.set()
        self.message_port_register_in(pmt.intern("frames"))
        self.message_port_register_out(pmt.intern("frames"))
        self.set_msg_handler(pmt.intern("frames"), self.pass_on)

    def pass_on(self, message):
        self.released.wait()
        self.count += 1
        self.message_port_pub(pmt.intern("frames"), message)


def receiving(top, rounds, make=lambda: [wlan.receiver()], is_late=False):
    """The block that publishes `10 * rounds` frames. A late one lets a short run end first."""
    replay, chain = source(SAMPLES), make()
    replay.set_repeat(True)
    quiet = 30_000_000 * is_late
    if is_late:
        mux = blocks.stream_mux(8, [quiet, 2**30])
        top.connect(blocks.null_source(8), mux)
        top.connect(replay, (mux, 1))
    connect(
        top, [mux if is_late else replay, blocks.head(8, quiet + rounds * len(SAMPLES)), *chain]
    )
    return chain[-1]


def join(top, *row):
    for before, after in itertools.pairwise(row):
        top.msg_connect(before, "frames", after, "frames")


def run(top):
    """Fails where a flowgraph that never ends would hang the tests."""
    top.start()
    finish(top)


def finish(top):
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(120)
    has_ended = not waiter.is_alive()
    top.stop()
    assert has_ended


def settled(count):
    """The count, once it has begun to grow and then stopped."""
    last = 0
    while not last or last != count():
        last = count()
        time.sleep(0.3)
    return last


def lines(path):
    return len(path.read_text().splitlines())


@pytest.mark.parametrize(
    ("make", "name", "count"),
    [
        (wlan.json_sink, "a", lines),
        (wlan.wireshark_sink, "a", lambda path: len(tshark(path, "frame.number"))),
        (wlan.csi_sink, "a.npz", lambda path: len(np.load(path)["csi"])),
    ],
)
def test_a_sink_outlives_receivers_with_inputs_of_unequal_length(tmp_path, make, name, count):
    top, sink = gr.top_block(), make(tmp_path / name)
    join(top, receiving(top, 1), sink)
    join(top, receiving(top, 300, is_late=True), sink)
    join(top, receiving(top, 40, stages), sink)
    run(top)
    assert (count(tmp_path / name), sink.dropped) == (3410, 0)


def test_a_filter_outlives_its_feeders_and_a_foreign_reader_gets_all():
    top, keep, store = gr.top_block(), wlan.frame_filter(), blocks.message_debug()
    for rounds in (1, 200, 30):
        join(top, receiving(top, rounds, is_late=rounds == 200), keep)
    top.msg_connect(keep, "frames", store, "store")
    run(top)
    assert store.num_messages() == 2310


def test_feeders_that_are_not_ours_count_too_also_inside_a_hierarchy(tmp_path):
    class Slow(gr.hier_block2):
        def __init__(self, count):
            nothing = gr.io_signature(0, 0, 0)
            gr.hier_block2.__init__(self, "slow", nothing, nothing)
            self.message_port_register_hier_out("frames")
            for share in (1, count - 1):
                packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
                self.connect(
                    blocks.vector_source_b(list(SENT[0]) * share),
                    blocks.throttle(1, 1400),
                    blocks.stream_to_tagged_stream(1, 1, 14, "length"),
                    packets,
                )
                self.msg_connect(packets, "pdus", self, "frames")

    top, sink = gr.top_block(), wlan.json_sink(tmp_path / "a")
    sink.set_block_alias("my->sink: 1")
    feeders = [Slow(2), Slow(100)]
    for feeder in feeders:
        join(top, feeder, sink)
    top.start(70)
    finish(top)
    assert lines(tmp_path / "a") == 102


def test_the_transmitter_and_the_probe_outlive_their_feeders():
    top, transmitter, receiver = gr.top_block(), wlan.transmitter(54), wlan.receiver()
    for count in (1, 40):
        join(top, wlan.frame_generator(interval_s=0.01, count=count), transmitter)
    top.connect(transmitter, receiver)
    probe, gains = wlan.csi_probe(), blocks.vector_sink_f(64)
    join(top, receiver, probe)
    join(top, receiving(top, 0), probe)
    top.connect(probe, gains)
    run(top)
    assert receiver.counts()["good"] == 41
    assert len(gains.data()) > 10 * 128


def test_a_loop_through_the_transmitter_still_ends():
    top, transmitter, receiver = gr.top_block(), wlan.transmitter(54), wlan.receiver()
    join(top, wlan.frame_generator(interval_s=0.01, count=5), transmitter)
    top.connect(transmitter, receiver)
    join(top, receiver, wlan.frame_filter(types="beacon"), transmitter)
    run(top)
    assert receiver.counts()["good"] == 5


def test_a_sink_serves_one_flowgraph_after_another(tmp_path):
    sink, endless = wlan.json_sink(tmp_path / "a"), gr.top_block()
    first = receiving(endless, 10**9)
    join(endless, first, sink)
    endless.start()
    while not lines(tmp_path / "a"):
        time.sleep(0.01)
    endless.stop()
    endless.wait()
    tops = [gr.top_block(), gr.top_block()]
    for top in tops:
        for rounds in (1, 50):
            join(top, receiving(top, rounds), sink)
        run(top)
    assert lines(tmp_path / "a") == first.counts()["good"] + 1020


def test_a_feeder_that_joins_under_a_lock_is_waited_for(tmp_path):
    top, sink = gr.top_block(), wlan.json_sink(tmp_path / "a")
    join(top, wlan.frame_generator(interval_s=0.05, count=10), sink)
    top.start()
    top.lock()
    join(top, wlan.frame_generator(interval_s=0.05, count=20), sink)
    top.unlock()
    finish(top)
    assert lines(tmp_path / "a") == 30


@pytest.mark.parametrize("attempt", range(3))
def test_stopping_a_flowgraph_writes_every_frame_that_was_counted(tmp_path, attempt):
    top, sink = gr.top_block(), wlan.json_sink(tmp_path / "a")
    receiver = receiving(top, 10**9)
    join(top, receiver, wlan.frame_filter(fcs="good"), wlan.frame_filter(), sink)
    top.start()
    while receiver.counts()["good"] < 2500:
        time.sleep(0.01)
    top.stop()
    top.wait()
    assert lines(tmp_path / "a") == receiver.counts()["good"]


@pytest.mark.parametrize(
    "between",
    [
        lambda: [wlan.frame_filter()],
        lambda: [wlan.frame_filter(), wlan.frame_filter()],
        lambda: [Relay(), wlan.frame_filter()],
    ],
)
def test_back_pressure_reaches_the_receiver_through_other_blocks(tmp_path, between):
    os.mkfifo(tmp_path / "fifo")
    reading = os.open(tmp_path / "fifo", os.O_RDONLY | os.O_NONBLOCK)
    top, sink, row = gr.top_block(), wlan.json_sink(tmp_path / "fifo"), between()
    receiver = receiving(top, 1000)
    join(top, receiver, *row, sink)
    top.start()
    ahead = settled(lambda: receiver.counts()["good"])
    os.set_blocking(reading, True)
    with open(reading) as stalled:
        starts = [json.loads(stalled.readline())["start_sample"] for _ in range(10_000)]
    finish(top)
    assert ahead < MOST_AHEAD + 2048 * (len(row) - 1)
    assert starts == sorted(set(starts))


def test_the_generator_waits_for_a_slow_reader():
    top, reader = gr.top_block(), Relay(held=True)
    join(top, wlan.frame_generator(interval_s=1e-9, count=8000), wlan.frame_filter(), reader)
    top.start()
    ahead = settled(lambda: reader.nmsgs(pmt.intern("frames")))
    reader.released.set()
    finish(top)
    assert ahead < MOST_AHEAD
    assert reader.count == 8000


def test_a_receiver_waits_for_the_transmitter_behind_a_filter():
    top, transmitter, again = gr.top_block(), wlan.transmitter(54), wlan.receiver()
    join(top, receiving(top, 1000), wlan.frame_filter(), transmitter)
    top.connect(transmitter, again)
    run(top)
    assert (again.counts()["good"], transmitter.dropped) == (10_000, 0)


def test_nothing_piles_up_at_a_reader_whose_stream_has_ended():
    top, probe = gr.top_block(), wlan.csi_probe()
    join(top, receiving(top, 1000), probe)
    top.connect(probe, blocks.head(256, 2), blocks.null_sink(256))
    run(top)
    assert probe.nmsgs(pmt.intern("frames")) == 0


def test_the_generator_waits_for_a_reader_that_is_slow_to_start():
    """Until then, GNU Radio's flag says what an earlier run or unset memory has left in it."""

    class Late(Relay):
        def start(self):
            time.sleep(1 if self.count else 0)
            return True

    first, top, reader = gr.top_block(), gr.top_block(), Late()
    join(first, wlan.frame_generator(count=1), reader)
    run(first)
    first.disconnect_all()
    reader.released.clear()
    join(top, wlan.frame_generator(interval_s=1e-9, count=8000), reader)
    top.start()
    ahead = settled(lambda: reader.nmsgs(pmt.intern("frames")))
    reader.released.set()
    finish(top)
    assert ahead < MOST_AHEAD
