# SPDX-License-Identifier: GPL-3.0-or-later
"""A chain that is wired wrongly says which stage is missing, and one that is right says nothing."""

import re
import time

import pytest
from flowgraphs import STAGES, connect, frames_from, numpy_models, source, stages
from gnuradio import blocks, fft, gr, wlan
from gnuradio.wlan import numpy_stages
from signals import example_samples

TITLES = {
    "packet_detector": "Packet Detector",
    "cfo_estimator": "CFO Estimator",
    "symbol_timing": "Symbol Timing",
    "nco": "NCO",
    "fft": "FFT",
    "pilot_tracker": "Pilot Tracker",
}


def without(name, **replaced):
    return [block for block, stage in zip(stages(**replaced), STAGES) if stage != name]


def missing(capfd):
    return re.findall(r"the ([A-Z][\w ]+) is missing", "".join(capfd.readouterr()))


@pytest.mark.parametrize("name", TITLES)
@pytest.mark.parametrize("in_numpy", [False, True])
def test_a_missing_stage_is_named_once(name, in_numpy, capfd):
    frames_from(source(example_samples()), *without(name, **(numpy_models() if in_numpy else {})))
    assert missing(capfd) == [TITLES[name]]


def test_weights_in_place_of_soft_bits_name_the_demapper(capfd):
    top, chain = gr.top_block(), stages()
    connect(top, [source(example_samples()), *chain[:-2], blocks.null_sink(512)])
    top.connect((chain[-3], 1), chain[-1])
    top.run()
    assert missing(capfd) == ["Soft Demapper"]


def test_plain_vectors_in_place_of_symbols_name_the_framer(capfd):
    frames_from(source(example_samples()), *stages(framer=blocks.stream_to_vector(8, 64)))
    assert missing(capfd) == ["Framer"]


def test_a_stage_that_is_missing_beside_a_foreign_block_is_named_when_frames_fail(capfd):
    assert frames_from(source(example_samples()), *stages(fft=blocks.copy(512))) == []
    assert missing(capfd) == ["FFT"]


def test_a_stream_that_never_ends_names_the_detector_while_it_runs(capfd):
    top, endless = gr.top_block(), source(example_samples())
    endless.set_repeat(True)
    connect(top, [endless, blocks.throttle(8, 1e5), *without("packet_detector")])
    top.start()
    deadline, named = time.monotonic() + 60, []
    while not named and time.monotonic() < deadline:
        time.sleep(0.1)
        named = missing(capfd)
    top.stop()
    top.wait()
    assert named == ["Packet Detector"]


def test_a_stage_out_of_place_or_twice_is_named(capfd):
    chain = stages()
    chain[2], chain[4] = chain[4], chain[2]
    chain.insert(6, wlan.fft())
    frames_from(source(example_samples()), *chain)
    said = "".join(capfd.readouterr())
    assert "the CFO Estimator belongs before the NCO" in said
    assert "the FFT is in the chain twice" in said


class own_detector(numpy_stages.packet_detector):
    def __init__(self):
        numpy_stages.SampleStage.__init__(self, "mine")
        self._bandwidth_hz, self._threshold = 20e6, 0.4


@pytest.mark.parametrize(
    "make",
    [
        stages,
        lambda: without("conditioner"),
        lambda: stages(fft=fft.fft_vcc(64, True, [], True)),
        lambda: stages(packet_detector=own_detector()),
    ],
)
def test_a_chain_that_works_says_nothing_also_with_other_blocks_for_stages(make, capfd):
    assert len(frames_from(source(example_samples()), *make())) == 17
    assert capfd.readouterr() == ("", "")


def test_a_silent_channel_is_no_mistake(capfd):
    assert frames_from(source(0 * example_samples()), *stages()) == []
    assert capfd.readouterr() == ("", "")
