# SPDX-License-Identifier: GPL-3.0-or-later
"""The Receiver block and the chain of stage blocks."""

import threading
import time

import numpy as np
import pmt
import pytest
from flowgraphs import (
    STAGES,
    connect,
    frames_from,
    numpy_models,
    output_of,
    pdus_from,
    rx_time,
    source,
    stages,
)
from gnuradio import blocks, gr, wlan
from signals import QUIET, example_samples, good, mixed_traffic, needs_captures, recordings, traffic

RECEIVER_ONLY = ("rescued", "copies", "uncovered", "collided", "interfered")


def essentials(frames):
    return [(f.start_sample, f.time_s, f.mpdu, f.fcs_ok, f.unsupported) for f in frames]


@pytest.mark.parametrize("seed", range(8))
def test_all_three_levels_agree_for_any_chunking(seed):
    sent, samples = mixed_traffic(seed, snr_db=[30, 14][seed % 2])
    expected = wlan.decode(samples, effort="fast", keep_bad=True)
    assert seed % 2 or good(expected) == sent
    most = int(np.random.default_rng(seed).choice([1 if seed == 0 else 7, 61, 500, 4097, 10**6]))
    receiver = wlan.receiver(effort="fast", keep_bad=True)
    assert frames_from(source(samples), receiver, most_items=most) == expected
    chain = frames_from(
        source(samples), *stages(decoder=wlan.decoder(keep_bad=True)), most_items=most
    )
    assert essentials(chain) == essentials(expected)
    # Where frames touch, the chain's NCO turns the last samples of one twice.
    for ours, theirs in zip(chain, expected):
        assert ours.csi == pytest.approx(theirs.csi)
        assert ours.evm_db == pytest.approx(theirs.evm_db, abs=0.01)


@needs_captures
@pytest.mark.parametrize("group", ["usrp-air", "annex-g"])
def test_the_chain_equals_the_receiver_on_real_recordings(group):
    for samples, _ in recordings(group):
        chain = stages()
        decoder = wlan.StreamDecoder(effort="fast")
        expected = [*decoder.push(samples), *decoder.finish()]
        assert essentials(frames_from(source(samples), *chain)) == essentials(expected)
        counts = {key: value for block in chain for key, value in block.counts().items()}
        assert counts | dict.fromkeys(RECEIVER_ONLY, 0) == decoder.counts | {"bad_tag": 0}


def test_the_longest_frame_passes_the_chain():
    sent, samples = traffic(2, 4095, 6, clock_ppm=40)
    assert good(frames_from(source(samples), *stages())) == sent


@pytest.mark.parametrize("count", [0, 1, 100])
def test_a_stream_too_short_for_a_frame_ends(count):
    samples = np.ones(count, np.complex64)
    assert (
        frames_from(source(samples), *stages())
        == frames_from(source(samples), wlan.receiver())
        == []
    )


def test_the_tag_gathers_each_stages_results_and_keeps_a_users():
    _, samples = traffic(1, 100, 36, cfo_hz=1e5)
    mine = [(QUIET + 9, "wlan_frame", {"bandwidth_hz": 20e6, "mine": "kept"})]
    rows, [(offset, tag)] = output_of(source(samples, mine), *stages()[2:-1])
    assert (offset, rows.shape) == (0, (1 + 6 * 4, 64))
    assert (tag["mine"], tag["start_sample"], tag["psdu_length"]) == ("kept", QUIET, 100)
    assert tag["cfo_hz"] == tag["nco_hz"] == pytest.approx(1e5, abs=500)
    assert [(f["kind"], f["symbols"]) for f in tag["fields"]] == [
        ("long_training", 2),
        ("header", 1),
        ("data", 6),
    ]
    for stage, names in list(wlan.methods().items())[1:]:
        assert tag[f"{stage}_method"] == names[0]


@pytest.mark.parametrize("last", ["packet_detector", "symbol_timing"])
def test_a_metric_peaks_on_the_frames_start(last):
    _, samples = traffic(1, 100, 6)
    metric, _ = output_of(source(samples), *stages()[: STAGES.index(last) + 1], port=1)
    assert len(metric) == len(samples)
    assert metric.argmax() == QUIET
    assert 0.7 < metric.max() <= 1


def test_the_conditioner_passes_a_clean_signal_unchanged_and_cleans_a_dirty_one():
    _, samples = traffic(16, 500, 24, snr_db=20)
    assert np.mean(abs(output_of(source(samples), wlan.conditioner())[0] - samples) ** 2) < 1e-6
    dirty = samples + 0.5 + 0.3 * np.exp(0.4j * np.arange(len(samples)))
    cleaned = output_of(source(dirty), wlan.conditioner())[0]
    assert np.mean(abs(cleaned - samples)[20_000:] ** 2) < 3e-4  # after a millisecond
    off = wlan.conditioner(remove_dc=False, remove_spurs=False, balance_iq=False)
    assert output_of(source(dirty), off)[0] == pytest.approx(dirty)


@pytest.mark.parametrize("make", [stages, lambda: [wlan.receiver()]])
def test_a_radios_tags_set_time_and_frequency_and_cost_the_frame_they_cut(make):
    sent, samples = traffic(4, 100, 6)
    period = len(samples) // 4
    tags = [(0, "rx_time", rx_time(100.0)), (0, "rx_freq", 2.412e9)]
    tags += [(1000, "rx_time", rx_time(100 + 1000 / 20e6))]  # no gap
    tags += [(period + 1000, "rx_time", rx_time(200.0)), (3 * period, "rx_freq", 5.18e9)]
    frames = frames_from(source(samples, tags), *make())
    assert good(frames) == [sent[0], *sent[2:]]
    assert [f.frequency_hz for f in frames] == [2.412e9, 2.412e9, 5.18e9]
    assert frames[0].time_s == pytest.approx(100 + QUIET / 20e6, abs=1e-9)
    assert frames[1].time_s == pytest.approx(
        200 + (frames[1].start_sample - period - 1000) / 20e6, abs=1e-9
    )


@pytest.mark.parametrize("whole", [False, True])
def test_methods_change_while_running_with_no_frame_lost(whole):
    sent, samples = traffic(150, 100, 24, cfo_hz=5e4)
    chain = [wlan.receiver()] if whole else stages()
    top, store, tags = gr.top_block(), blocks.message_debug(), blocks.vector_sink_f(64)
    connect(top, [source(samples), blocks.throttle(8, 5e5), *chain])
    top.msg_connect(chain[-1], "frames", store, "store")
    if not whole:
        top.connect(chain[-2], tags)
    top.start(2000)
    ended = threading.Thread(target=top.wait)
    ended.start()
    rng = np.random.default_rng(0)
    while ended.is_alive():
        for stage, names in wlan.methods().items():
            name = str(rng.choice([name for name in names if name != "hiperlan2"]))
            chain[0].set_method(stage, name) if whole else chain[STAGES.index(stage)].set_method(
                name
            )
        time.sleep(0.003)
    assert (
        good(wlan.Frame.from_pdu(store.get_message(i)) for i in range(store.num_messages())) == sent
    )
    assert whole or len({pmt.to_python(tag.value)["equalizer_method"] for tag in tags.tags()}) > 1


@pytest.mark.parametrize("in_numpy", [False, True])
def test_a_flowgraph_runs_again(in_numpy):
    top, store, replay = gr.top_block(), blocks.message_debug(), source(example_samples())
    chain = stages(**numpy_models()) if in_numpy else stages()
    connect(top, [replay, *chain])
    top.msg_connect(chain[-1], "frames", store, "store")
    for run in (1, 2):
        top.run()
        assert store.num_messages() == 17 * run
        replay.rewind()


@pytest.mark.parametrize(
    "damage",
    [
        lambda tag: 5,
        lambda tag: {key: tag[key] for key in tag if key != "fields"},
        lambda tag: tag | {"psdu_length": 60000},
        lambda tag: tag | {"bandwidth_hz": "wide"},
        lambda tag: tag | {"fields": tag["fields"][1:]},
        lambda tag: tag | {"fields": [*tag["fields"][:2], tag["fields"][2] | {"symbols": 10**9}]},
        lambda tag: tag | {"fields": [*tag["fields"][:2], tag["fields"][2] | {"symbols": 900}]},
        lambda tag: tag | {"fields": [*tag["fields"][:2], tag["fields"][2] | {"code_rate": "7/8"}]},
        lambda tag: tag | {"fields": [*tag["fields"][:2], tag["fields"][2] | {"code": "turbo"}]},
        lambda tag: tag | {"fields": [*tag["fields"][:2], tag["fields"][2] | {"pad_bits": 999}]},
        lambda tag: tag | {"fields": [each | {"carriers": "vht-80"} for each in tag["fields"]]},
        lambda tag: tag | {"fields": [each | {"space_time_streams": 2} for each in tag["fields"]]},
    ],
)
def test_a_wrong_tag_costs_its_frame_and_is_counted(damage):
    sent, samples = traffic(2, 100, 6)
    symbols, [(_, first), (offset, second)] = output_of(source(samples), *stages()[:6])
    chain = stages()[6:]
    tags = [(0, "wlan_frame", damage(first)), (offset, "wlan_frame", second)]
    assert good(frames_from(source(symbols, tags), *chain)) == sent[1:]
    assert chain[0].counts()["bad_tag"] == 1


def test_a_tag_needs_only_the_entries_that_802_11a_has():
    sent, samples = traffic(1, 100, 6)
    symbols, [(_, tag)] = output_of(source(samples), *stages()[:6])
    for field in tag["fields"]:
        del field["space_time_streams"], field["code"], field["pad_bits"]
    assert good(frames_from(source(symbols, [(0, "wlan_frame", tag)]), *stages()[6:])) == sent


class SlowReader(gr.basic_block):
    def __init__(self):
        gr.basic_block.__init__(self, "slow", None, None)
        self.count, self.released = 0, threading.Event()
        self.message_port_register_in(pmt.intern("frames"))
        self.set_msg_handler(pmt.intern("frames"), self.read)

    def read(self, _):
        self.released.wait()
        self.count += 1


def test_the_receiver_waits_for_a_slow_reader_and_loses_nothing():
    replay = source(traffic(10, 14, 24)[1])
    replay.set_repeat(True)
    top, receiver, reader = gr.top_block(), wlan.receiver(), SlowReader()
    top.connect(replay, blocks.head(8, 1000 * 13610), receiver)
    top.msg_connect(receiver, "frames", reader, "frames")
    top.start()
    time.sleep(0.7)
    published = receiver.counts()["good"]
    reader.released.set()
    top.wait()
    assert published < 3000
    assert reader.count == receiver.counts()["good"] > 9900


def test_pdus_in_the_style_of_gr_ieee802_11():
    sent, samples = traffic(1, 100, 18, cfo_hz=4e4)
    [pdu] = pdus_from(source(samples), wlan.receiver(frequency_hz=5.89e9, pdu_style="ieee802_11"))
    metadata, payload = pmt.to_python(pdu)
    assert bytes(payload) == sent[0][:-4]
    assert abs(metadata.pop("csi")) == pytest.approx([64 / np.sqrt(52)] * 52, rel=0.02)
    assert metadata == {
        "dlt": 105,
        "frame bytes": 100,
        "encoding": 3,
        "snr": pytest.approx(35, abs=2),
        "nominal frequency": 5.89e9,
        "frequency offset": pytest.approx(4e4, abs=200),
        "beta": 0,
    }


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: wlan.equalizer(method="best"), "choose from adaptive"),
        (lambda: wlan.nco().set_method("x"), "nco has no method 'x'"),
        (lambda: wlan.packet_detector(bandwidth_hz=-1), "bandwidth_hz"),
        (lambda: wlan.framer(frequency_hz=0), "frequency_hz"),
        (lambda: wlan.receiver(effort="most"), "effort 'most'"),
        (lambda: wlan.decoder(pdu_style="other"), "pdu_style 'other'"),
    ],
)
def test_bad_parameters_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
