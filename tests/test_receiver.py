# SPDX-License-Identifier: GPL-3.0-or-later
"""wlan.decode and StreamDecoder on non-HT frames."""

import json
import pickle
from collections import Counter

import numpy as np
import pytest
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from signals import (
    QUIET,
    RATES,
    example_samples,
    good,
    mixed_traffic,
    needs_captures,
    on_air,
    random_mpdus,
    recordings,
    traffic,
)  # fmt: skip


@needs_captures
def test_the_standards_worked_example():
    [(samples, [mpdu])] = recordings("annex-g")
    [frame] = wlan.decode(samples)
    assert (frame.mpdu, frame.rate_mbps, frame.scrambler_seed) == (mpdu, 36, 0b1011101)
    assert (frame.start_sample, frame.duration_s) == (0, pytest.approx(44e-6))
    assert frame.evm_db < -40


@needs_captures
@pytest.mark.parametrize("effort", ["fast", "best"])
@pytest.mark.parametrize(
    "group", ["usrp-11a", "usrp-11n", "usrp-air", "simulated-11a", "simulated-11n"]
)
def test_real_recordings(group, effort):
    for samples, known in recordings(group):
        assert not Counter(known) - Counter(good(wlan.decode(samples, effort=effort)))


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("bandwidth_hz", [20e6, 10e6, 5e6])
def test_every_rate_length_and_bandwidth(rate, bandwidth_hz):
    rng = np.random.default_rng(rate)
    sent = [rng.bytes(1), rng.bytes(3), *random_mpdus([5, 14, 95, 96, 97, 1500, 4095], rate)]
    waves = [wlan.transmit(psdu, rate) for psdu in sent]
    frames = wlan.decode(on_air(*waves), bandwidth_hz=bandwidth_hz, keep_bad=True)
    assert [(f.mpdu, f.fcs_ok) for f in frames] == [(psdu, len(psdu) > 4) for psdu in sent]
    starts = np.cumsum([QUIET] + [len(wave) + 2 * QUIET for wave in waves[:-1]])
    assert [f.start_sample for f in frames] == list(starts)
    assert [f.time_s for f in frames] == pytest.approx(starts / bandwidth_hz)
    assert {f.rate_mbps for f in frames} == {rate * bandwidth_hz / 20e6}


@pytest.mark.parametrize("scale", [1e-12, 1e-5, 3e4, 1e12])
def test_the_scale_changes_only_the_power(scale):
    sent, samples = traffic(5, 300, 36, snr_db=22)
    plain, scaled = wlan.decode(samples), wlan.decode(samples * scale)
    assert good(scaled) == sent
    for one, other in zip(plain, scaled):
        assert other.snr_db == pytest.approx(one.snr_db, abs=0.01)
        assert other.power_dbfs == pytest.approx(20 * np.log10(scale), abs=0.3)


@pytest.mark.parametrize("snr_db", [5, 10, 15, 20, 25, 30])
def test_the_reported_snr_and_evm_are_true(snr_db):
    frames = wlan.decode(traffic(60, 200, 6, snr_db, snr_db=snr_db)[1])
    assert np.mean([f.snr_db for f in frames]) == pytest.approx(snr_db, abs=0.4)
    # The noise on the 12 unused carriers does not count.
    assert np.mean([f.evm_db for f in frames]) == pytest.approx(-snr_db - 0.9, abs=0.6)


@pytest.mark.parametrize("cfo_hz", [-580e3, -156e3, 0, 31e3, 312.5e3, 580e3])
@pytest.mark.parametrize("clock_ppm", [-40, 15])
def test_the_reported_offsets_are_true_even_when_the_hint_is_wrong(cfo_hz, clock_ppm):
    sent, samples = traffic(6, 1500, 12, snr_db=15, cfo_hz=cfo_hz, clock_ppm=clock_ppm)
    frames = wlan.decode(samples, frequency_hz=5.8e9, effort="fast")
    assert good(frames) == sent
    assert [f.cfo_hz for f in frames] == pytest.approx([cfo_hz] * 6, abs=60)
    assert [f.clock_ppm for f in frames] == pytest.approx([clock_ppm] * 6, abs=2)


def test_csi_is_the_channels_response():
    taps = np.array([1, 0, 0.5j, -0.2])
    [frame] = wlan.decode(
        on_air(np.convolve(wlan.transmit(random_mpdus([50])[0]), taps), snr_db=45)
    )
    expected = np.fft.fft(taps, 64)[np.r_[-26:0, 1:27]]
    turn = np.vdot(expected, frame.csi) / np.vdot(expected, expected)
    assert abs(turn) == pytest.approx(1, abs=0.01)
    assert frame.csi == pytest.approx(expected * turn, abs=0.02)


def test_timing_follows_the_first_path_and_not_the_strongest():
    taps = np.r_[0.6, np.zeros(5), 1]
    [frame] = wlan.decode(on_air(np.convolve(wlan.transmit(random_mpdus([500])[0], 54), taps)))
    assert frame.start_sample == QUIET


@pytest.mark.parametrize("clock_ppm", [-100, 100])
def test_the_window_follows_the_clock_through_the_longest_frame(clock_ppm):
    sent, samples = traffic(1, 4095, 6, snr_db=30, clock_ppm=clock_ppm)
    [followed], [fixed] = (
        wlan.decode(samples, methods={"framer": m}, keep_bad=True) for m in ("tracking", "fixed")
    )
    assert good([followed]) == sent
    assert followed.evm_db < -26
    assert clock_ppm < 0 or fixed.evm_db > -20


@pytest.mark.parametrize("seed", range(6))
def test_chunking_changes_nothing(seed):
    sent, samples = mixed_traffic(seed, snr_db=[30, 12][seed % 2])
    whole = wlan.decode(samples, keep_bad=True)
    assert seed % 2 or good(whole) == sent
    rng, decoder = np.random.default_rng(seed), wlan.StreamDecoder(keep_bad=True)
    cuts = np.sort(rng.integers(0, len(samples), [3, 40, 3000][seed % 3]))
    pieces = [frame for piece in np.split(samples, cuts) for frame in decoder.push(piece)]
    assert [*pieces, *decoder.finish()] == whole


def test_a_frame_comes_out_without_waiting_for_later_ones():
    [mpdu], decoder = random_mpdus([100]), wlan.StreamDecoder()
    samples = propagate(np.pad(wlan.transmit(mpdu, 24), (777, 1300)), snr_db=20)
    assert good(decoder.push(samples)) == [mpdu]


def test_every_instruction_set_gives_the_same_frames():
    samples = traffic(30, 700, 54, snr_db=16.5)[1]
    results = []
    try:
        for name in wlan.simd_choices():
            wlan.use_simd(name)
            assert wlan.simd() == name
            results.append(set(good(wlan.decode(samples))))
    finally:
        wlan.use_simd(wlan.simd_choices()[-1])
    assert len(results[0]) > 20
    # Floats round differently, which may tip a frame on the very edge.
    assert all(len(result ^ results[0]) <= 1 for result in results)


@pytest.mark.parametrize(("rate", "snr_db"), [(6, -1.5), (24, 6.8), (54, 15.6)])
def test_retries_rescue_frames_and_say_so(rate, snr_db):
    sent, samples = traffic(100, 1000, rate, snr_db=snr_db, clock_ppm=20)
    fast, budget, best = (wlan.decode(samples, effort=e) for e in ("fast", "budget", "best"))
    assert set(good(fast)) < set(good(budget)) <= set(good(best)) <= set(sent)
    assert len(fast) < 65
    assert len(best) > 80
    assert {f.mpdu for f in best if not f.rescued} == set(good(fast))


def test_the_budget_bounds_the_retries_of_a_long_run_of_failures():
    samples = np.tile(traffic(20, 1500, 54, snr_db=15.4)[1], 40)
    budget, best = (
        sum(f.rescued for f in wlan.decode(samples, effort=e)) for e in ("budget", "best")
    )
    assert 100 < budget < 0.8 * best


def test_hopeless_payloads_still_give_their_headers():
    frames = wlan.decode(traffic(300, 1500, 54, snr_db=12)[1], keep_bad=True)
    assert not good(frames)
    assert sum((f.rate_mbps, f.length) == (54, 1500) for f in frames) >= 297


def test_noise_tones_and_bursts_give_no_frames():
    rng = np.random.default_rng(1)
    samples = white_noise(rng, 10_000_000) + 3
    samples += 4 * np.exp(0.71j * np.arange(len(samples))).astype(np.complex64)
    for start in rng.integers(0, len(samples) - 5000, 500):
        period = white_noise(rng, rng.choice([1, 16, 64, 3000]))
        samples[start : start + 3000] += 10 * np.resize(period, 3000)
    frames = wlan.decode(samples, keep_bad=True)
    assert not good(frames)
    assert len(frames) <= 1


def test_a_frame_is_the_same_as_json_dictionary_pickle_and_pdu():
    for frame in wlan.decode(example_samples(), frequency_hz=5.18e9):
        fields, parsed = frame.to_dict(), json.loads(frame.to_json())
        assert bytes.fromhex(parsed.pop("mpdu")) == fields.pop("mpdu")
        csi = fields.pop("csi")
        assert np.array(parsed.pop("csi")) @ [1, 1j] == pytest.approx(
            csi, abs=1e-4 * abs(csi).max()
        )
        header = wlan.parse_mac(frame.mpdu)._asdict()
        header["ssid"] = header["ssid"] and header["ssid"].decode()
        for key in ("type", "subtype", "receiver", "transmitter", "bssid", "ssid"):
            assert parsed.pop(key, None) == header[key]
        assert parsed == pytest.approx(fields, rel=1e-6)
        assert pickle.loads(pickle.dumps(frame)) == frame == wlan.Frame.from_pdu(frame.to_pdu())
        assert frame.replace(length=1) != frame


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (np.zeros(9), {}, "complex numbers, not float64"),
        (np.zeros((3, 3), complex), {}, r"shape \(3, 3\)"),
        ("capture.cf32", {}, "complex numbers"),
        ([], {"effort": "hard"}, "choose from fast"),
        ([], {"bandwidth_hz": 0}, "bandwidth_hz"),
        ([], {"frequency_hz": float("nan")}, "frequency_hz"),
        ([], {"methods": {"fft": "slow"}}, "fft has no method 'slow'"),
        ([], {"methods": {"fit": "simd"}}, "no stage 'fit'"),
    ],
)
def test_bad_arguments_are_named(samples, options, cause):
    with pytest.raises(ValueError, match=cause):
        wlan.decode(samples, **options)
