# SPDX-License-Identifier: GPL-3.0-or-later
"""Small flowgraphs around the blocks under test."""

import itertools

import numpy as np
import pmt
from gnuradio import blocks, gr, wlan

STAGES = ("conditioner", *wlan.methods(), "decoder")


def source(samples, tags=()):
    """`tags` are (index, key, value as a PMT or in Python)."""
    made = [
        gr.tag_utils.python_to_tag(
            (
                int(index),
                pmt.intern(key),
                value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value),
            )
        )
        for index, key, value in tags
    ]
    return blocks.vector_source_c(
        np.ravel(samples), False, 1 if np.ndim(samples) == 1 else 64, made
    )


def rx_time(seconds):
    return pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))


def stages(**replaced):
    return [replaced.get(name) or getattr(wlan, name)() for name in STAGES]


def numpy_models():
    """For `stages`: each one that has a twin in numpy."""
    models = wlan.numpy_stages
    return {name: getattr(models, name)() for name in STAGES if hasattr(models, name)}


def connect(top, chain):
    """Joins the blocks in a row, the weights too."""
    for before, after in itertools.pairwise(chain):
        top.connect(before, after)
        if after.input_signature().min_streams() == 2:
            top.connect((before, 1), (after, 1))


def pdus_from(*chain, most_items=100_000_000, fed_by=None):
    top, store = gr.top_block(), blocks.message_debug()
    connect(top, chain)
    top.msg_connect(chain[-1], "frames", store, "store")
    if fed_by:
        top.msg_connect(fed_by, "frames", chain[0], "frames")
    top.run(most_items)
    return [store.get_message(i) for i in range(store.num_messages())]


def frames_from(*chain, **options):
    return [wlan.Frame.from_pdu(pdu) for pdu in pdus_from(*chain, **options)]


def points_pdus(samples, **options):
    top, store, receiver = gr.top_block(), blocks.message_debug(), wlan.receiver(**options)
    for port, row in enumerate(np.atleast_2d(samples)):
        top.connect(source(row), (receiver, port))
    top.msg_connect(receiver, "points", store, "store")
    top.run()
    pdus = map(store.get_message, range(store.num_messages()))
    return [(pmt.to_python(pmt.car(pdu)), pmt.to_python(pmt.cdr(pdu))) for pdu in pdus]


def output_of(*chain, port=0):
    """What the last block gives on a port, and the frame tags on it as (offset, dictionary)."""
    top, last = gr.top_block(), chain[-1]
    connect(top, chain)
    signature = last.output_signature()
    kinds = {8: (blocks.vector_sink_c, 1), 4: (blocks.vector_sink_f, 1)}
    kinds |= {512: (blocks.vector_sink_c, 64), 256: (blocks.vector_sink_f, 64)}
    sinks = []
    for index in range(max(signature.min_streams(), port + 1)):
        make, width = kinds[signature.sizeof_stream_item(index)]
        sinks.append((make(width), width))
        top.connect((last, index), sinks[-1][0])
    top.run()
    sink, width = sinks[port]
    tags = [(t.offset, pmt.to_python(t.value)) for t in sink.tags() if str(t.key) == "wlan_frame"]
    return np.reshape(sink.data(), (-1, 64) if width > 1 else -1), tags
