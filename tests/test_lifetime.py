# SPDX-License-Identifier: GPL-3.0-or-later
"""A Python block lives as long as its flowgraph, and no longer."""

import gc
import weakref

import pytest
from gnuradio import blocks, gr, wlan
from gnuradio.wlan._lifetime import KeptAlive
from signals import EXAMPLE


@pytest.fixture
def eager_collector():
    usual = gc.get_threshold()
    gc.set_threshold(1, 1, 1)
    yield
    gc.set_threshold(*usual)


def test_blocks_that_only_the_flowgraph_holds_still_run(eager_collector):
    top, receiver, store = gr.top_block(), wlan.receiver(), blocks.message_debug()
    made = [wlan.capture_source(EXAMPLE), wlan.channel(), wlan.frame_filter()]
    top.connect(made[0], made[1], receiver)
    top.msg_connect(receiver, "frames", made[2], "frames")
    top.msg_connect(made[2], "frames", store, "store")
    watched = [weakref.ref(block) for block in made]
    del made
    gc.collect()
    assert all(block() for block in watched)
    top.run()
    assert store.num_messages() == 17
    del top
    gc.collect()
    assert not any(block() for block in watched)


def test_a_block_that_is_disconnected_is_freed():
    top, source, sink = gr.top_block(), wlan.capture_source(EXAMPLE), blocks.null_sink(8)
    top.connect(source, sink)
    top.disconnect(source, sink)
    watched = weakref.ref(source)
    del source
    gc.collect()
    assert watched() is None


def test_every_public_python_block_is_kept_alive():
    public = [getattr(part, name) for part in (wlan, wlan.numpy_stages) for name in part.__all__]
    classes = [c for c in public if isinstance(c, type) and issubclass(c, gr.gateway.gateway_block)]
    assert wlan.capture_source in classes
    assert [c for c in classes if c.to_basic_block is not KeptAlive.to_basic_block] == []
