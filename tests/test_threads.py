# SPDX-License-Identifier: GPL-3.0-or-later
"""Several threads give what one gives."""

import functools
import os
import time

import numpy as np
import pytest
from antenna_air import from_direction, noise_like
from command import gr_wlan, refusal
from crowds import crowded_channel
from flowgraphs import source
from gnuradio import blocks, gr, wlan
from signals import ROOT, good, wide_air

EXAMPLES = ROOT / "examples"


def example(name, repeats):
    return np.concatenate([wlan.open_capture(EXAMPLES / name).read()] * repeats)


def two_antennas(samples):
    rows = from_direction(1.0, samples)
    return (rows + noise_like(np.random.default_rng(1), rows)).T.astype(np.complex64)


def crowded_band():
    """Three channels with collisions. The pause is long enough to close them."""
    airs = [crowded_channel(seed, 6)[1] / 30 for seed in range(3)]
    bursts = [
        (offset_hz, start + 1000 * n, air)
        for n, (offset_hz, air) in enumerate(zip((-20e6, 0, 15e6), airs))
        for start in (0, 600_000)
    ]
    return wide_air(60e6, bursts, 720_000).astype(np.complex64)


def mimo_pairs():
    pairs = np.fromfile(EXAMPLES / "mimo_5210MHz_80Msps.cf32", np.complex64).reshape(-1, 2)
    return np.concatenate([pairs] * 8)


AT_80_MSPS = {"sample_rate_hz": 80e6, "frequency_hz": 5210e6}
INPUTS = {
    "collisions": (lambda: crowded_channel(1, 30)[1], {}),
    "he": (lambda: example("ax_5180MHz_20Msps.cf32", 10), {"frequency_hz": 5180e6}),
    "two antennas": (lambda: two_antennas(crowded_channel(2, 20)[1]), {"antennas": 2}),
    "crowded band": (crowded_band, {"sample_rate_hz": 60e6, "frequency_hz": 2437e6}),
    "wide frames": (lambda: example("ac_5210MHz_80Msps.cf32", 12), AT_80_MSPS),
    "wide pairs": (mimo_pairs, {"antennas": 2, **AT_80_MSPS}),
}


@functools.cache
def samples_of(name):
    return INPUTS[name][0]()


def steered(name, seed, **options):
    """The JSON and the counts of a run with random pieces, marks and questions between them."""
    rng, samples = np.random.default_rng(seed), samples_of(name)
    decoder = wlan.StreamDecoder(keep_bad=True, **INPUTS[name][1], **options)
    lines, counts, floor = b"", [], -np.inf
    for piece in np.split(samples, np.sort(rng.integers(len(samples), size=25))):
        frames = decoder.push(piece)
        assert all(frame.start_sample >= floor for frame in frames)
        lines, floor = lines + frames.json_lines(), decoder._earliest_start
        event = rng.integers(10)
        if event == 0:
            decoder.mark(rng.random())
        elif event == 1:
            counts.append(decoder.counts)
    lines += decoder.finish().json_lines()
    return lines, [*counts, decoder.counts]


@pytest.mark.parametrize("effort", ["best", "budget", "fast"])
@pytest.mark.parametrize("name", INPUTS)
def test_any_number_of_threads_gives_the_same_frames_and_counts(name, effort):
    for seed, threads in enumerate((2, 5)):
        alone = steered(name, seed, effort=effort)
        assert alone[1][-1]["good"] >= 10
        assert steered(name, seed, effort=effort, threads=threads) == alone


def test_the_threads_live_as_long_as_their_decoder():
    before = set(os.listdir("/proc/self/task"))
    decoder = wlan.StreamDecoder(threads=4, **AT_80_MSPS)
    own = set(os.listdir("/proc/self/task")) - before
    assert len(own) == 3
    decoder.push(samples_of("wide frames"))
    del decoder  # with tasks still queued
    await_that(lambda: not own & set(os.listdir("/proc/self/task")))


def await_that(holds):
    """pytest's timeout ends a wait in vain."""
    while not holds():
        time.sleep(0.01)


def test_the_block_gives_its_frames_although_the_stream_pauses():
    samples = np.pad(samples_of("wide frames"), (0, 40_000))
    expected = [frame.mpdu for frame in wlan.decode(samples, effort="budget", **AT_80_MSPS)]

    class Pausing(gr.sync_block):
        """Gives the samples, and then neither more nor an end."""

        def __init__(self):
            super().__init__("pausing", None, [np.complex64])
            self.left = samples

        def work(self, _, outputs):
            count = min(len(outputs[0]), len(self.left))
            outputs[0][:count], self.left = self.left[:count], self.left[count:]
            time.sleep(0 if count else 0.01)
            return count

    top, store, pausing = gr.top_block(), blocks.message_debug(), Pausing()
    receiver = wlan.receiver(threads=3, **AT_80_MSPS)
    top.connect(pausing, receiver)
    top.msg_connect(receiver, "frames", store, "store")
    top.start()
    await_that(lambda: store.num_messages() >= len(expected))
    top.stop()
    top.wait()
    pdus = map(store.get_message, range(store.num_messages()))
    assert [wlan.Frame.from_pdu(pdu).mpdu for pdu in pdus] == expected


def test_the_block_takes_two_antennas_and_settings_while_its_threads_run():
    pairs = samples_of("two antennas")
    top, store = gr.top_block(), blocks.message_debug()
    receiver = wlan.receiver(antennas=2, threads=2, effort="best")
    for antenna in range(2):
        top.connect(source(pairs[:, antenna]), (receiver, antenna))
    top.msg_connect(receiver, "frames", store, "store")
    top.start()
    for _ in range(20):
        receiver.set_effort("best")
        receiver.set_method("equalizer", "adaptive")
    top.wait()
    pdus = map(store.get_message, range(store.num_messages()))
    expected = good(wlan.decode(pairs))
    assert good(map(wlan.Frame.from_pdu, pdus)) == expected
    assert receiver.counts()["good"] == len(expected) > 20


def test_the_command_prints_the_same():
    words = ("decode", EXAMPLES / "mimo_5210MHz_80Msps.cf32", "--antennas", 2, "--json")
    alone, shared = gr_wlan(*words), gr_wlan(*words, "--threads", 3)
    assert alone.stdout and (shared.stdout, shared.stderr) == (alone.stdout, alone.stderr)
    assert "leave out --threads" in refusal(*words, "--threads", 2, "--jobs", 2)


@pytest.mark.parametrize("threads", [0, -1, 100_000])
@pytest.mark.parametrize("make", [wlan.StreamDecoder, wlan.receiver])
def test_a_wrong_number_is_refused(make, threads):
    with pytest.raises(ValueError, match="threads must be from 1 to 256"):
        make(threads=threads)
