# SPDX-License-Identifier: GPL-3.0-or-later
"""The twins against formulas and the float methods, and their blocks against the twins."""

import inspect
from collections import Counter

import numpy as np
import pytest
from circuits import design
from flowgraphs import STAGES, frames_from, output_of, source, stages
from gnuradio import blocks, gr, wlan
from gnuradio.wlan import _phy, integer_stages
from gnuradio.wlan._transmit.ofdm import LONG_TRAINING
from gnuradio.wlan._twins import SEARCHES, WORD_LENGTHS, burst_inputs, quantised
from signals import QUIET, RATES, good, needs_captures, on_air, random_mpdus, recordings, traffic

# The first and the last of the stages that each block stands in for.
PLACES = {
    "synchronizer": ("conditioner", "nco"),
    "troya": ("conditioner", "nco"),
    "yip": ("symbol_timing", "symbol_timing"),
    "canet": ("symbol_timing", "symbol_timing"),
    "pionteck_detector": ("packet_detector", "packet_detector"),
    "pionteck_equalizer": ("equalizer", "soft_demapper"),
}
SPACING_HZ = 312.5e3


def chain_with(name, **options):
    chain, (first, last) = stages(), map(STAGES.index, PLACES[name])
    chain[first : last + 1] = [getattr(integer_stages, name)(**options)]
    return chain


def twin_of(name, samples, *controls):
    chosen = design(name)
    words = quantised(samples, 1, chosen.bits["input_bits"])
    return chosen.outputs(np.column_stack([words, *controls]))


def one_frame(rate=6, **conditions):
    return traffic(1, 100, rate, **conditions)[1] / 4


def error_db(values, reference):
    return 10 * np.log10(np.sum(abs(values - reference) ** 2) / np.sum(abs(reference) ** 2))


@pytest.mark.parametrize("spacings", np.linspace(-1.9, 1.9, 7))
def test_the_synchronizer_finds_the_start_and_takes_the_offset_out(spacings):
    samples = one_frame(snr_db=30, cfo_hz=spacings * SPACING_HZ)
    rows = twin_of("synchronizer", samples)
    [start] = np.flatnonzero(rows[:, 2])
    turns = rows[start, 3] / 2**20
    assert (start, 64 * turns) == (QUIET - 2, pytest.approx(spacings, abs=0.015))
    exact = samples[start:] * np.exp(-2j * np.pi * turns * np.arange(len(samples) - start))
    assert error_db(rows[start:, :2] @ [1, 1j] / 2**15, exact) < -55


@pytest.mark.parametrize(("cut", "starts"), [(0, [0]), (4, [0]), (5, [])])
def test_the_synchronizer_finds_a_frame_that_the_stream_begins_with(cut, starts):
    assert list(np.flatnonzero(twin_of("synchronizer", one_frame()[QUIET + cut :])[:, 2])) == starts


@pytest.mark.parametrize(("name", "column"), [("synchronizer", 2), ("troya", 3)])
def test_noise_tones_and_the_fields_of_ht_start_no_frame(name, column):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(200_000, 2)) @ [1, 1j]
    tone = 0.3 * np.exp(0.4j * np.arange(20_000)) + 0.01 * noise[:20_000]
    ht = on_air(wlan.transmit(bytes(1000), mcs=0), snr_db=25) / 4
    assert twin_of(name, np.r_[0.2 * noise, 1e-3 * noise, tone, ht])[:, column].sum() == 1


@pytest.mark.parametrize("spacings", [-1.45, -0.8, -0.3, 0, 0.55, 1, 1.45])
def test_troyas_carriers_are_those_of_numpys_fft_without_the_offset(spacings):
    samples = one_frame(54, snr_db=35, cfo_hz=spacings * SPACING_HZ)
    rows = twin_of("troya", samples)
    [start], windows = np.flatnonzero(rows[:, 3]), np.flatnonzero(rows[:, 2])[:7, None]
    assert start == pytest.approx(QUIET + 184, abs=1)
    assert list(windows[:, 0] - start) == [0, 64, 144, 224, 304, 384, 464]
    found = rows[start, 4] / 2**16
    assert found == pytest.approx(spacings, abs=0.01)
    places = windows + np.arange(64)
    turned = samples[places] * np.exp(-2j * np.pi * found / 64 * (places - start))
    exact = np.fft.fftshift(np.fft.fft(turned), axes=1) / 16
    assert error_db((rows[places, :2] @ [1, 1j] / 2**15)[:, 1:-1], exact[:, 1:-1]) < -45


@pytest.mark.parametrize(("name", "method"), [("yip", "yip_1"), ("canet", "canet")])
def test_the_timing_twins_decide_as_the_float_methods_do(name, method):
    search, found = SEARCHES[name]
    starts = []
    for seed in range(200):
        samples = one_frame(snr_db=12, model="bran_a", seed=seed)
        samples *= 0.25 / np.std(samples[QUIET : QUIET + 320])
        strobes = twin_of(name, samples, np.arange(len(samples)) == QUIET + search)[:, -1]
        starts.append([strobes.argmax() - found, *_phy.locate(method, samples, [QUIET], [0])[0]])
    ours, floats = np.transpose(starts) - QUIET
    # They part where a metric is at its threshold, and then either may be the right one.
    assert np.mean(ours == floats) > 0.93
    assert np.sum(abs(ours) > 8) <= np.sum(abs(floats) > 8) + 2


def test_yips_magnitude_and_canets_metric_are_the_formulas():
    samples, never = one_frame(snr_db=10), np.zeros(len(one_frame()), int)
    sizes = 512 * abs(np.convolve(samples, np.conj(wlan.correlator_taps("802.11a-short/1"))[::-1]))
    assert all(abs(twin_of("yip", samples, never)[:, 0] - sizes[:-15]) < 0.03 * sizes[:-15] + 6)
    difference, energy, _ = twin_of("canet", samples, never)[79:].T
    windows = np.lib.stride_tricks.sliding_window_view(samples, 80)
    assert difference / energy == pytest.approx(_phy.canet_metric(windows), rel=0.05)


def carriers_of(samples, symbols, late=0):
    places = (
        QUIET + np.r_[192, 256, 336 + 80 * np.arange(symbols)][:, None] - 4 + late + np.arange(64)
    )
    return np.fft.fftshift(np.fft.fft(samples[places]), axes=1)


@pytest.mark.parametrize(("rate", "modulation", "step"), [(24, 2, 10**-0.5), (54, 3, 42**-0.5)])
def test_piontecks_soft_bits_are_tosato_and_bisaglias(rate, modulation, step):
    """The offset turns each symbol by a tenth of a turn more, which the pilots have to follow."""
    samples = traffic(1, 400, rate, snr_db=None, model="bran_a", seed=3)[1]
    carriers = carriers_of(samples, 12)
    turns = np.exp(0.2j * np.pi * np.r_[0, 0, 1:13])[:, None]
    words = burst_inputs(carriers * turns, modulation, 1, 12)
    rows = design("pionteck", input_bits=12, soft_bits=12).outputs(words).reshape(14, 64, 9)[3:]
    carriers = carriers * abs(words[:64, :2] @ [1, 1j]).max() / abs(carriers[0]).max()
    gain = carriers[0] * np.fft.fftshift(LONG_TRAINING[0])
    distance, level = (carriers[3:] * gain.conj()).imag, step * abs(gain) ** 2
    is_data = rows[0, :, 1] == 1
    assert is_data.sum() == 48
    for bit in range(modulation):
        expected = np.clip(1.6468 * distance / 2**8, -2048, 2047)
        assert error_db(rows[:, is_data, 5 + bit], expected[:, is_data]) < -30
        distance = 2 ** (modulation - 1 - bit) * level - abs(distance)


@pytest.mark.parametrize("late", [-2, -1, 0, 1, 2])
def test_piontecks_pilot_slope_tells_how_late_the_window_is(late):
    carriers = carriers_of(traffic(1, 400, 6, snr_db=15)[1], 100, late)
    assert design("pionteck").outputs(burst_inputs(carriers, 0, 2, 8))[
        7 * 64 :, 8
    ] == pytest.approx(late)
    assert not design("pionteck").outputs(burst_inputs(carriers, 0, 1, 8))[:, 8].any()


@pytest.mark.parametrize("name", PLACES)
def test_a_block_receives_every_rate_for_any_chunking(name):
    sent = random_mpdus([150] * 8)
    samples = on_air(*map(wlan.transmit, sent, RATES), snr_db=30, cfo_hz=-2e5) / 4
    whole, cut = (
        frames_from(source(samples), *chain_with(name), most_items=n) for n in (10**6, 97)
    )
    assert good(whole) == sent
    assert [f.to_json() for f in whole] == [f.to_json() for f in cut]
    assert [f.cfo_hz for f in whole] == pytest.approx([-2e5] * 8, abs=3e3)
    assert np.mean([f.snr_db for f in whole]) == pytest.approx(30, abs=3)
    assert all(-32 < f.evm_db < -20 for f in whole)


@needs_captures
@pytest.mark.parametrize("name", PLACES)
def test_a_block_decodes_the_real_recordings(name):
    for samples, known in recordings("usrp-11a"):
        assert not Counter(known) - Counter(good(frames_from(source(samples), *chain_with(name))))


@pytest.mark.parametrize("name", SEARCHES)
def test_a_timing_block_gives_one_tag_for_a_frame_and_none_for_silence(name):
    tags = [(start, "wlan_frame", {"cfo_hz": 0.0}) for start in (20, QUIET - 5, QUIET + 9)]
    stage = getattr(integer_stages, name)()
    assert [at for at, _ in output_of(source(one_frame(snr_db=None), tags), stage)[1]] == [QUIET]


def test_the_blocks_give_the_twins_words():
    samples = one_frame(snr_db=20, cfo_hz=4e5)
    out, [(start, _)] = output_of(source(8 * samples), integer_stages.synchronizer(full_scale=8))
    rows = twin_of("synchronizer", samples)
    assert np.array_equal(out * 2**12, rows[:, :2] @ [1, 1j]) and rows[start, 2]

    later = (integer_stages.troya(), wlan.framer(method="fixed"), wlan.fft())
    carriers, rows = output_of(source(samples), *later)[0], twin_of("troya", samples)
    places = np.flatnonzero(rows[:, 2])[: len(carriers), None] + np.arange(64)
    assert np.array_equal(np.round(carriers * 2**11), rows[places, :2] @ [1, 1j])


@pytest.mark.parametrize("exact", [False, True])
def test_the_correlator_block_gives_its_twins_words(exact):
    chosen = design(
        "correlator", "802.16/exact" if exact else "802.16/0.125", "multipliers" * exact
    )
    words = np.random.default_rng(0).integers(-32768, 32768, (500, 2))
    top, sink = gr.top_block(), blocks.vector_sink_i(2)
    block = wlan.multiplierless_correlator(chosen.taps, item_type="sc16", exact=exact)
    top.connect(blocks.vector_source_s(words.ravel().tolist(), False, 2), block, sink)
    top.run()
    assert np.array_equal(np.reshape(sink.data(), (-1, 2)), chosen.outputs(words))


@pytest.mark.parametrize("name", PLACES)
def test_a_block_has_the_commands_defaults_and_names_a_bad_word_length(name):
    block = getattr(integer_stages, name)
    defaults = {k: v.default for k, v in inspect.signature(block).parameters.items() if "bits" in k}
    assert defaults and defaults.items() <= WORD_LENGTHS[name.split("_")[0]].items()
    for key in defaults:
        with pytest.raises(ValueError, match=f"{key} must be"):
            block(**{key: 40})
