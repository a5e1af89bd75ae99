# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's insides: as arrays, under a stage of the user's, in a sweep, and on the points port."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from command import records
from flowgraphs import frames_from, points_pdus, source
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate
from he_frames import outside
from signals import (
    CAPTURES,
    ROOT,
    example_samples,
    good,
    needs_captures,
    on_air,
    random_mpdus,
    traffic,
)

[MPDU] = random_mpdus([1200])
OFDM = {
    "non-ht": {"rate_mbps": 36},
    "ht": {"mcs": 6, "short_gi": True},
    "stbc": {"mcs": 4, "stbc": True},
    "two streams": {"mcs": 12},
    "vht": {"format": "vht", "mcs": 8, "width_mhz": 80, "ldpc": True},
    "he": {"format": "he", "mcs": 5, "width_mhz": 40, "ldpc": True},
    "he dcm": {"format": "he", "mcs": 3, "dcm": True, "midamble_period": 10},
    "he two streams": {"format": "he", "mcs": 3, "streams": 2, "ltf_size": 1, "guard_ns": 800},
}
DSSS = (1, 2, 5.5, 11)
LEVELS = {"bpsk": 1, "qpsk": 2, "qam16": 10, "qam64": 42, "qam256": 170}


def received(mode, snr_db=32, **conditions):
    """The samples, and the options that they need."""
    sent, rate_hz = np.atleast_2d(wlan.transmit(MPDU, **mode)), mode.get("width_mhz", 20) * 1e6
    padded = np.pad(sent, [(0, 0), (1600, 1600)])
    samples = propagate(
        padded, snr_db=snr_db, sample_rate_hz=rate_hz, antennas=len(sent), **conditions
    )
    return samples, {"sample_rate_hz": rate_hz}


@needs_captures
def test_the_points_are_those_of_a_plain_fft_of_the_standards_example():
    samples = np.fromfile(CAPTURES / "annex-g.cf32", np.complex64)
    [inside] = wlan.dissect(samples)
    start = inside.frames[0].start_sample + 400
    symbols = samples[start : start + 6 * 80].reshape(6, 80)[:, 16:]
    expected = np.fft.fft(symbols)[:, inside.carriers]
    expected /= abs(expected[:, inside.is_pilot]).mean()
    assert list(inside.carriers[inside.is_pilot]) == [-21, -7, 7, 21]
    assert inside.sent[0] == pytest.approx(expected, abs=0.02)
    assert inside.points[0] == pytest.approx(expected, abs=0.02)


@needs_captures
@pytest.mark.parametrize("group", ["ht-wide", "vht-20", "he-su", "he-er", "he-mu"])
def test_what_outside_senders_sent_is_made_again(group):
    for entry, samples in outside(group):
        if entry["chains"] == 1:
            options = {"sample_rate_hz": entry["sample_rate"], "corrections": False}
            found = wlan.dissect(np.pad(samples, 1600), **options)
            assert found
            for inside in found:
                errors = abs(inside.points - inside.sent)[..., ~inside.is_pilot]
                assert inside.is_sent_known and errors.max() < 0.03, entry["file"]


@needs_captures
def test_padding_that_a_sender_does_not_scramble_is_no_error():
    [inside] = wlan.dissect(wlan.open_capture(CAPTURES / "simulated-11a/54mbps-len14.ci16").read())
    assert inside.evm_db < -50


@pytest.mark.parametrize("name", OFDM)
def test_the_arrays_agree_with_the_noise_and_with_one_another(name):
    samples, options = received(OFDM[name], cfo_hz=5e4)
    [inside] = wlan.dissect(samples, **options)
    [frame], is_data = inside.frames, ~inside.is_pilot
    assert [frame] == wlan.decode(samples, **options)
    assert list(inside.carriers) == list(frame.csi_carriers)
    streams, symbols, carriers = inside.points.shape
    assert streams == (frame.streams or 1)
    assert inside.weights.shape == inside.sent.shape == inside.soft_bits.shape[:3]
    assert inside.received.shape == (symbols, carriers)
    assert inside.pilot_phases_rad.shape == (symbols,)
    assert inside.carrier_evm_db.shape == (streams, carriers)
    assert -33.5 < inside.evm_db < -29
    snr_db = frame.snr_db - 10 * np.log10(streams)
    assert 10 * np.log10(inside.weights[..., is_data].mean()) == pytest.approx(snr_db, abs=1.5)

    # The first bit of each axis is its sign.
    grid = inside.sent[..., is_data] * np.sqrt(LEVELS[inside.modulation])
    assert grid.real % 2 == pytest.approx(1, abs=1e-4)
    soft = inside.soft_bits[:, :, is_data]
    assert np.array_equal(soft[..., 0] > 0, grid.real > 0)
    assert np.array_equal(soft[..., soft.shape[-1] // 2] > 0, grid.imag > 0)
    assert not inside.soft_bits[:, :, inside.is_pilot].any()


def test_the_evm_is_against_what_was_sent_and_not_the_nearest_point():
    _, samples = traffic(20, 400, 48, snr_db=15.5)
    found = [inside for inside in wlan.dissect(samples) if inside.is_sent_known]
    assert len(found) > 15
    true_db = -15.5 - 10 * np.log10(64 / 52)
    assert np.mean([inside.evm_db for inside in found]) == pytest.approx(true_db, abs=0.4)
    assert np.mean([inside.frames[0].evm_db for inside in found]) < true_db - 1


def test_a_tone_shows_on_its_carrier():
    samples, _ = received({"rate_mbps": 12})
    samples += 0.05 * np.exp(2j * np.pi * 12 / 64 * np.arange(len(samples))) * (abs(samples) > 0.1)
    [inside] = wlan.dissect(samples, corrections=False)
    assert inside.carriers[inside.carrier_evm_db.argmax()] == 12


@pytest.mark.parametrize("mode", [*OFDM.values(), {"rate_mbps": 2}, {"rate_mbps": 11}], ids=str)
def test_the_pilot_phases_follow_a_turning_carrier(mode):
    samples, options = received(mode, snr_db=40)
    [still] = wlan.dissect(samples, **options)
    frame = still.frames[0]
    length = round(frame.duration_s * options["sample_rate_hz"])
    time = (np.arange(samples.shape[-1]) - frame.start_sample) / length
    [turned] = wlan.dissect(samples * np.exp(0.6j * np.clip(5 * time - 3.5, 0, 0.5) * 2), **options)
    assert turned.pilot_phases_rad[-1] - still.pilot_phases_rad[-1] == pytest.approx(0.6, abs=0.1)
    assert turned.pilot_phases_rad[0] - still.pilot_phases_rad[0] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("rate", DSSS)
def test_802_11b_has_points_and_the_soft_bits_of_its_scrambled_payload(rate):
    [inside] = wlan.dissect(received({"rate_mbps": rate}, snr_db=15)[0])
    assert inside.points.shape == (1, 8 * len(MPDU) // inside.soft_bits.shape[-1], 1)
    assert inside.evm_db == pytest.approx(inside.frames[0].evm_db, abs=0.01)
    assert inside.evm_db < -18
    scrambled = inside.soft_bits.ravel() > 0
    bits = np.unpackbits(np.frombuffer(MPDU, np.uint8), bitorder="little")
    assert np.array_equal(scrambled[7:] ^ scrambled[3:-4] ^ scrambled[:-7], bits[7:])


def test_an_aggregate_is_one_payload_and_each_user_another():
    aggregate, alone = random_mpdus([100, 200, 300]), random_mpdus([90], seed=1)
    users = [wlan.HeUser(aggregate, 1, 106, 1, mcs=4), wlan.HeUser(alone, 2, 52, 4, mcs=1)]
    low, high = wlan.dissect(on_air(wlan.transmit_ofdma(users)))
    assert (good(low.frames), good(high.frames)) == (aggregate, alone)
    assert (low.modulation, high.modulation) == ("qam16", "qpsk")
    assert list(low.carriers) == list(range(-122, -16))
    assert list(high.carriers) == list(range(70, 122))


def test_a_frame_that_fails_is_given_with_its_likeliest_points():
    samples, _ = received({"rate_mbps": 54}, snr_db=12)
    [inside] = wlan.dissect(samples)
    assert not inside.is_sent_known and not inside.frames[0].fcs_ok
    assert np.median(abs(inside.points - inside.sent)) < 0.16
    assert wlan.dissect(samples, keep_bad=False) == []


@pytest.mark.parametrize("name", OFDM)
def test_each_stage_of_ones_own_is_obeyed(name):
    samples, options = received(OFDM[name], clock_ppm=30)

    def decodes(**after):
        [inside] = wlan.dissect(samples, after=after, **options)
        return inside.frames[0].fcs_ok

    def negate_points(inside):
        inside.points[..., ~inside.is_pilot] *= -1

    def negate_bits(inside):
        inside.soft_bits = -inside.soft_bits

    def erase(inside):
        inside.weights = np.zeros(len(inside.carriers))

    assert not decodes(equalizer=negate_points)
    assert not decodes(pilot_tracker=erase)
    assert not decodes(soft_demapper=negate_bits)
    assert decodes(equalizer=negate_points, pilot_tracker=negate_points)


@pytest.mark.parametrize("mode", [{"rate_mbps": 6}, {"mcs": 0, "width_mhz": 40}], ids=str)
def test_a_whole_equalizer_of_ones_own_works_while_the_windows_move(mode):
    samples, options = received(mode, clock_ppm=100, model="bran_a")

    def divide(inside):
        assert not inside.frames and not inside.sent[..., ~inside.is_pilot].any()
        gains = np.mean(inside.received_training / inside.sent_training[0], axis=0)
        inside.points = inside.received / gains

    methods = {"equalizer": "least_squares"}
    [ours] = wlan.dissect(samples, methods=methods, effort="fast", **options)
    [own] = wlan.dissect(samples, methods=methods, after={"equalizer": divide}, **options)
    assert own.frames[0].fcs_ok
    assert own.points == pytest.approx(ours.points, abs=1e-3)


def test_a_stage_runs_with_the_floats_that_numpy_expects():
    seen = []
    after = {"equalizer": lambda inside: seen.append(np.float32(1e-38) / np.float32(16))}
    wlan.dissect(example_samples(), after=after)
    assert min(seen) > 0


def setting(name, value):
    return lambda inside: setattr(inside, name, value(inside))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"after": {"fft": print}}, "not after 'fft'"),
        ({"after": {"equalizer": 3}}, "must be a function"),
        ({"after": {"equalizer": print}, "effort": "best"}, "needs the effort 'fast'"),
        ({"after": {"equalizer": lambda d: d.points}}, "returned a value"),
        ({"after": {"equalizer": setting("points", lambda d: d.points[..., 1:])}}, "has to fit"),
        ({"after": {"equalizer": setting("weights", lambda d: d.points)}}, "has to fit float32"),
        ({"after": {"equalizer": setting("points", lambda d: np.nan)}}, "not finite"),
        ({"after": {"equalizer": setting("weights", lambda d: -d.weights)}}, "negative weights"),
        ({"after": {"soft_demapper": setting("points", lambda d: 0)}}, "no later stage reads"),
        ({"after": {"soft_demapper": lambda d: d.points.fill(0)}}, "read-only"),
        ({"after": {"equalizer": lambda d: 1 // 0}}, "by zero"),
        ({"rate": 6}, "unexpected keyword argument 'rate'"),
    ],
)
def test_a_mistake_is_named(options, cause):
    with pytest.raises((ValueError, TypeError, ZeroDivisionError), match=cause):
        wlan.dissect(example_samples(), **options)


def test_a_sweep_gives_the_loss_that_other_traffic_has():
    levels = [13, 16.5, 24]
    loss = wlan.sweep_loss(levels, rate_mbps=54, count=300, length=500)
    sent, samples = traffic(300, 500, 54, snr_db=levels[1], seed=5)
    expected = 1 - len(good(wlan.decode(samples, effort="fast"))) / len(sent)
    assert 0.05 < expected < 0.95
    assert loss == pytest.approx([1, expected, 0], abs=0.1)


def test_a_sweep_follows_its_methods_its_stage_and_its_seed():
    def loss(**options):
        return wlan.sweep_loss(9, rate_mbps=24, length=200, model="bran_a", **options)

    assert loss(methods={"soft_demapper": "hard"}) > loss() + 0.1
    assert loss(antennas=2) < loss() - 0.1
    assert loss(after={"equalizer": lambda inside: None}) == loss()
    assert loss(after={"soft_demapper": lambda inside: inside.soft_bits.fill(0)}) == 1
    assert len({float(loss(seed=seed)) for seed in range(4)}) > 1


@pytest.mark.parametrize("mode", [OFDM["vht"], OFDM["he two streams"], {"rate_mbps": 11}], ids=str)
def test_a_sweep_takes_every_format(mode):
    assert list(wlan.sweep_loss([-8, 35], count=3, length=100, antennas=2, **mode)) == [1, 0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"snr_db": [np.nan]}, "finite"),
        ({"count": 0}, "at least 1"),
        ({"model": "attic"}, "model is one of"),
        ({"rate_mbps": 7}, "7"),
    ],
)
def test_a_wrong_sweep_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        wlan.sweep_loss(**{"snr_db": [10], "rate_mbps": 6, **options})


def test_the_example_scripts_do_what_they_say(tmp_path):
    def run(name, *words):
        command = [sys.executable, ROOT / "examples" / name, *words]
        result = subprocess.run(command, capture_output=True, text=True, check=True)
        return [line.split() for line in result.stdout.splitlines()]

    run("look_inside.py", ROOT / "examples" / "example.cf32", tmp_path / "inside.png")
    plain, fitted = (float(words[-2]) for words in run("own_stage.py"))
    assert fitted < plain - 0.5
    curves = {name: float(loss[3][:-1]) for name, *loss in run("sweep_loss.py", tmp_path / "l.png")}
    assert max(curves["adaptive"], curves["fit_echoes"]) < 0.75 * curves["least_squares"]
    assert all(
        path.stat().st_size > 10_000 for path in (tmp_path / "inside.png", tmp_path / "l.png")
    )


@pytest.mark.parametrize("mode", [*OFDM.values(), {"rate_mbps": 1}, {"rate_mbps": 11}], ids=str)
def test_the_points_port_shows_every_format(mode):
    samples, options = received(mode)
    [(metadata, points)] = points_pdus(samples, antennas=samples.ndim, **options)
    [inside] = wlan.dissect(samples, effort="budget", **options)
    assert bytes(metadata["mpdu"]) == MPDU
    assert 900 < len(points) <= 2000
    assert np.isin(points, inside.points[..., ~inside.is_pilot]).all()


def test_the_points_port_gives_each_payload_once_and_names_its_sender():
    frames = wlan.decode(example_samples(), effort="budget")
    firsts = [next(own) for _, own in itertools.groupby(frames, lambda f: f.start_sample)]
    assert len(firsts) < len(frames)
    senders = [metadata.get("transmitter") for metadata, _ in points_pdus(example_samples())]
    assert senders == [wlan.parse_mac(frame.mpdu).transmitter for frame in firsts]


def test_without_corrections_a_senders_imbalance_shows_at_any_carrier_offset(tmp_path):
    clean = np.concatenate([np.pad(wlan.transmit(MPDU, 36), 400)] * 20)
    skewed = clean.real + 1j * clean.imag * 10 ** (1 / 20) * np.exp(1j * np.radians(3))

    def evms_db(cfo_hz, corrections):
        samples = propagate(skewed, cfo_hz=cfo_hz, snr_db=45)
        samples.tofile(tmp_path / "a.cf32")
        flag = () if corrections else ("--no-corrections",)
        return [
            wlan.decode(samples, corrections=corrections)[-1].evm_db,
            frames_from(source(samples), wlan.receiver(corrections=corrections))[-1].evm_db,
            records("decode", tmp_path / "a.cf32", *flag)[-1]["evm_db"],
        ]

    assert max(evms_db(0, True)) < -27
    for cfo_hz in (0, 1e5):
        assert evms_db(cfo_hz, False) == pytest.approx([-21] * 3, abs=0.7)
