# SPDX-License-Identifier: GPL-3.0-or-later
"""The numpy stages: in the chain, and as independent models of the C++ ones."""

from collections import Counter

import numpy as np
import pytest
from flowgraphs import STAGES, connect, frames_from, output_of, rx_time, source, stages
from gnuradio import blocks, gr, wlan
from gnuradio.wlan import numpy_stages
from gnuradio.wlan.numpy_stages import ROW, SYMBOL, FrameStage, SampleStage
from signals import example_samples, good, mixed_traffic, needs_captures, recordings, traffic

NAMES = [
    "packet_detector",
    "cfo_estimator",
    "nco",
    "fft",
    "equalizer",
    "pilot_tracker",
    "soft_demapper",
]


@needs_captures
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("group", ["usrp-11a", "usrp-11n"])
def test_each_one_in_the_chain_gives_the_same_frames_from_a_real_recording(name, group):
    samples, known = next(recordings(group))
    found = good(frames_from(source(samples), *stages(**{name: getattr(numpy_stages, name)()})))
    assert found == good(wlan.decode(samples, effort="fast"))
    assert not Counter(known) - Counter(found)


@pytest.mark.parametrize("most_items", [50, 10**6])
def test_all_together_for_any_chunking_up_to_the_last_sample(most_items):
    sent, samples = mixed_traffic(3, count=6, snr_db=35)
    chain = stages(**{name: getattr(numpy_stages, name)() for name in NAMES})
    assert good(frames_from(source(samples), *chain, most_items=most_items)) == sent


@pytest.mark.parametrize(
    ("name", "method", "tolerance", "keys"),
    [
        ("nco", "table", 1e-5, ["nco_hz"]),
        ("fft", "simd", 1e-6, []),
        ("fft", "troya", 5e-5, []),
        ("equalizer", "least_squares", 1e-5, ["csi", "noise_power"]),
        ("pilot_tracker", "vector_sum", 1e-5, []),
        ("soft_demapper", "max_log", 1e-5, ["evm_db"]),
    ],
)
def test_the_cpp_method_equals_the_model(name, method, tolerance, keys):
    (ours, our_tags), (model, model_tags) = (
        output_of(source(example_samples()), *stages()[: STAGES.index(name)], block)
        for block in (getattr(wlan, name)(method=method), getattr(numpy_stages, name)())
    )
    assert np.linalg.norm(ours - model) < tolerance * np.linalg.norm(model)
    for (offset, tag), (model_offset, model_tag) in zip(our_tags, model_tags, strict=True):
        assert offset == model_offset
        for key in keys:
            # The C++ stage measures the EVM on at most 16 symbols.
            assert tag[key] == pytest.approx(model_tag[key], rel=0.06 if key == "evm_db" else 1e-4)


@needs_captures
def test_the_correlators_agree_on_a_real_recording():
    samples, taps = next(recordings("usrp-11a"))[0][:5000], wlan.correlator_taps("802.16/0.125")
    ours, model = (
        output_of(source(samples), module.multiplierless_correlator(taps))[0]
        for module in (wlan, numpy_stages)
    )
    assert ours == pytest.approx(model, abs=1e-5)
    assert abs(ours).max() > 0.1


def test_an_exception_in_a_stage_ends_the_flowgraph():
    class broken(numpy_stages.fft):
        def process(self, tag, symbols):
            raise KeyError("a mistake")

    assert frames_from(source(example_samples()), *stages(fft=broken())) == []


class frames_through(FrameStage):
    def __init__(self, signature, change=lambda *inputs: inputs, out_sig=None):
        super().__init__("mine", signature, signature if out_sig is None else out_sig)
        self.change = change

    def process(self, tag, *inputs):
        return self.change(*inputs)


class samples_through(SampleStage):
    def __init__(self, change=lambda samples: None):
        super().__init__("mine")
        self.change = change

    def process(self, samples, first, tags):
        return self.change(samples)


JOINTS = {
    "framer": [SYMBOL],
    "fft": [SYMBOL],
    "equalizer": [SYMBOL, ROW],
    "pilot_tracker": [SYMBOL, ROW],
    "soft_demapper": [ROW],
}


def with_stage_after(name, block, **replaced):
    chain = stages(**replaced)
    chain.insert(STAGES.index(name) + 1, block)
    return chain


def pass_through(name):
    return frames_through(JOINTS[name]) if name in JOINTS else samples_through()


@pytest.mark.parametrize("most_items", [7, 10**6])
@pytest.mark.parametrize("name", STAGES[:-1])
def test_a_python_stage_fits_at_every_joint(name, most_items, capfd):
    samples = mixed_traffic(5, count=6)[1]
    tags = [(0, "rx_time", rx_time(7.0)), (0, "rx_freq", 5.18e9)]
    expected = frames_from(source(samples, tags), *stages())
    chain = with_stage_after(name, pass_through(name))
    assert frames_from(source(samples, tags), *chain, most_items=most_items) == expected
    assert (len(expected), capfd.readouterr()) == (6, ("", ""))


def test_soft_bits_are_told_from_weights_also_after_a_users_own_demapper():
    class unnamed(numpy_stages.soft_demapper):
        def process(self, tag, *inputs):
            return super().process(dict(tag), *inputs)

    sent, samples = traffic(1, 100, 36)
    shapes = []

    def noting(rows):
        shapes.append(rows.shape)
        return (rows,)

    top, store = gr.top_block(), blocks.message_debug()
    chain = with_stage_after(
        "soft_demapper", frames_through([ROW], noting), soft_demapper=unnamed()
    )
    connect(top, [source(samples), *chain])
    top.connect((chain[STAGES.index("equalizer")], 1), frames_through([ROW], noting, []))
    top.msg_connect(chain[-1], "frames", store, "store")
    top.run()
    # Two training symbols, a header of one bit on a carrier, and six symbols of four.
    assert sorted(shapes) == [(2 + 1 + 6, 64), (1 + 6 * 4, 64)]
    assert wlan.Frame.from_pdu(store.get_message(0)).mpdu == sent[0]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        (
            "soft_demapper",
            lambda x: (x[:9],),
            "shape (9, 64) for output 0; this frame needs (25, 64)",
        ),
        (
            "soft_demapper",
            lambda x: (x.T,),
            "shape (64, 25) for output 0; this frame needs (25, 64)",
        ),
        ("soft_demapper", lambda x: (x.ravel(),), "shape (1600,) for output 0"),
        (
            "fft",
            lambda x: (np.tile(x, (2, 1)),),
            "shape (18, 64) for output 0; this frame needs (9,",
        ),
        ("fft", lambda x: (x[:, 6:58],), "shape (9, 52) for output 0; this frame needs (9, 64)"),
        ("fft", lambda x: (1.0,), "shape () for output 0"),
        ("fft", lambda x: x, "returned no tuple"),
        ("fft", lambda x: None, "returned no tuple"),
        ("equalizer", lambda x, w: (x,), "returned a tuple of 1, and must return a tuple of 2"),
        (
            "equalizer",
            lambda x, w: (x, w[2:]),
            "shape (7, 64) for output 1; this frame needs (9, 64)",
        ),
        ("nco", lambda samples: samples, "samples between the margins"),
    ],
)
def test_a_wrong_shape_gets_a_message_that_says_so(name, change, message, capfd):
    mine = frames_through(JOINTS[name], change) if name in JOINTS else samples_through(change)
    frames_from(source(traffic(1, 100, 36)[1]), *with_stage_after(name, mine))
    [line] = [line for line in "".join(capfd.readouterr()).splitlines() if "mine" in line]
    assert message in line


def test_a_stage_may_drop_a_frame_and_a_cut_one_costs_no_other(capfd):
    sent, samples = traffic(4, 100, 36)
    changes = iter([lambda x: (), lambda x: (x[:5],), lambda x: (x,), lambda x: (x[:0],)])
    chain = with_stage_after("framer", frames_through([SYMBOL], lambda x: next(changes)(x)))
    chain[STAGES.index("fft") + 1] = numpy_stages.fft()
    assert good(frames_from(source(samples), *chain)) == [sent[2]]
    assert "the next began before all its rows had come (1 so far)" in capfd.readouterr().out
