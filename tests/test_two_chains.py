# SPDX-License-Identifier: GPL-3.0-or-later
"""The Transmitter and the Channel block with two chains."""

import numpy as np
import pmt
import pytest
from flowgraphs import frames_from, source
from gnuradio import blocks, gr, wlan
from gnuradio.wlan._propagation import Link, white_noise


def sinks_after(top, block):
    sinks = [blocks.vector_sink_c() for _ in range(block.output_signature().max_streams())]
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    return sinks


@pytest.mark.parametrize(
    ("rate", "options", "sent_as"),
    [
        ("mcs12", {"stbc": True}, {"mcs": 12}),
        ("vht3", {"streams": 2, "stbc": True}, {"mcs": 3, "format": "vht", "streams": 2}),
        ("he1", {"streams": 2, "dcm": True}, {"mcs": 1, "format": "he", "streams": 2, "dcm": True}),
        ("mcs3", {"streams": 2, "stbc": True}, {"mcs": 3, "stbc": True}),
        ("er0", {"streams": 2}, {"mcs": 0, "format": "he", "extended_range_tones": 242}),
        (11, {"streams": 2}, {"rate_mbps": 11}),
    ],
)
def test_each_output_has_its_chain_and_its_tags_with_the_options_of_the_rate(
    rate, options, sent_as
):
    top, store = gr.top_block(), blocks.message_debug()
    generator = wlan.frame_generator(count=3, interval_s=1e-3, length=1500)
    transmitter = wlan.transmitter(rate, chains=2, power_dbfs=0, padding_samples=7, **options)
    top.msg_connect(generator, "frames", transmitter, "frames")
    top.msg_connect(generator, "frames", store, "store")
    sinks = sinks_after(top, transmitter)
    top.run()
    mpdus = [bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(n)))) for n in range(3)]
    frames = [
        wlan.transmit(mpdu, chains=2, scrambler_seed=1 + n, **sent_as)
        for n, mpdu in enumerate(mpdus)
    ]
    size = frames[0].shape[1] + 14
    for chain, sink in enumerate(sinks):
        assert np.array_equal(sink.data(), np.hstack([np.pad(each[chain], 7) for each in frames]))
        tags = [(tag.offset, pmt.to_long(tag.value)) for tag in sink.tags()]
        assert tags == [(n * size, size) for n in range(3)]


@pytest.mark.parametrize("inputs", [1, 2])
@pytest.mark.parametrize("outputs", [1, 2])
def test_the_channel_block_is_the_link_and_redraws_at_a_tag(inputs, outputs):
    sent = white_noise(np.random.default_rng(0), inputs * 30_000).reshape(inputs, -1)
    conditions = {"snr_db": 20, "cfo_hz": 1e5, "clock_ppm": 50, "seed": 4}
    conditions |= {"model": "bran_a", "chains": inputs, "antennas": outputs}
    top, channel = gr.top_block(), wlan.channel(signal_power_dbfs=0, **conditions)
    for port, row in enumerate(sent):
        top.connect(source(row, [(12_345, "packet_len", 1)]), (channel, port))
    sinks = sinks_after(top, channel)
    top.run()
    link = Link(**conditions)
    before = link.push(sent[:, :12_345])
    link.redraw()
    expected = np.atleast_2d(np.hstack([before, link.push(sent[:, 12_345:])]))
    np.testing.assert_allclose([sink.data() for sink in sinks], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("rate", "options", "antennas"),
    [
        ("vht9", {"streams": 2, "width_mhz": 80}, 2),
        ("vht4", {"streams": 2, "width_mhz": 40, "ldpc": True}, 2),
        ("he7", {"streams": 2}, 2),
        ("he3", {"streams": 2, "dcm": True}, 2),
        ("mcs4", {"stbc": True}, 2),
        ("mcs4", {"stbc": True}, 1),
        (24, {}, 2),
    ],
)
def test_two_chains_reach_the_receiver(rate, options, antennas):
    rate_hz = 1e6 * options.get("width_mhz", 20)
    frames = frames_from(
        wlan.transmitter(rate, chains=2, **options),
        wlan.channel(35, cfo_hz=1e5, sample_rate_hz=rate_hz, chains=2, antennas=antennas),
        wlan.receiver(sample_rate_hz=rate_hz, antennas=antennas),
        fed_by=wlan.frame_generator(count=3, interval_s=1e-3),
    )
    assert [wlan.parse_mac(frame.mpdu).sequence for frame in frames] == [0, 1, 2]
    assert {key: getattr(frames[0], key) for key in options} == options


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: wlan.transmitter("mcs8"), "need chains=2"),
        (lambda: wlan.transmitter("vht0", streams=2), "need chains=2"),
        (lambda: wlan.transmitter().set_rate("mcs15"), "need chains=2"),
        (lambda: wlan.transmitter().set_streams(2), "need chains=2"),
        (lambda: wlan.transmitter(chains=2, streams=3), "streams is 1 or 2"),
        (lambda: wlan.transmitter(chains=0), "chains is 1 or 2"),
        (lambda: wlan.channel(antennas=3), "each 1 or 2"),
    ],
)
def test_what_the_ports_cannot_carry_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
