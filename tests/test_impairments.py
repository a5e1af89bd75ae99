# SPDX-License-Identifier: GPL-3.0-or-later
"""What real radios and channels do to a signal, with no option set."""

import numpy as np
import pytest
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate
from signals import QUIET, decoded, good, on_air, random_mpdus, traffic


def tone(samples, turns_per_sample):
    return np.exp(2j * np.pi * turns_per_sample * np.arange(len(samples)))


def phase_noise(samples):
    steps = np.random.default_rng(0).normal(0, np.sqrt(2 * np.pi * 200 / 20e6), len(samples))
    return samples * np.exp(1j * np.cumsum(steps))


FAULTS = {
    "dc": lambda x: x + (2 - 1j),
    "spur": lambda x: x + 0.5 * tone(x, 0.113),
    "three spurs": lambda x: x + 0.3 * (tone(x, -0.31) + tone(x, 0.002) + tone(x, 7 / 64)),
    "imbalance": lambda x: x.real + 1.2j * (x.imag * np.cos(0.15) + x.real * np.sin(0.15)),
    "phase noise": phase_noise,
    "clipping": lambda x: np.clip(x.real, -1.6, 1.6) + 1j * np.clip(x.imag, -1.6, 1.6),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_radios_faults_cost_no_frame(fault):
    sent, samples = traffic(20, 600, 48, snr_db=27, clock_ppm=17)
    lead = propagate(np.zeros(3000), snr_db=27)
    assert good(wlan.decode(FAULTS[fault](np.r_[lead, samples]))) == sent


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf * 1j, 1e38, 1e9, 1e4j])
def test_a_bad_sample_is_blanked_and_counted(value):
    sent, samples = traffic(6, 300, 12)
    places = [50, QUIET + 30, QUIET + 200, 2000, 9001, len(samples) - 600]
    samples[places] = value
    frames, counts = decoded(samples)
    assert (good(frames), counts["blanked_samples"]) == (sent, len(places))


def test_the_gain_may_settle_late():
    sent = random_mpdus([400] * 5)
    frames = [wlan.transmit(mpdu, 54) for mpdu in sent]
    for frame in frames:
        frame[:100] = 3 * np.sign(frame[:100].real) + 3j * np.sign(frame[:100].imag)
    assert good(wlan.decode(on_air(*frames, cfo_hz=3e5))) == sent


@pytest.mark.parametrize("missing", [100, 130, 160])
def test_a_recording_may_lack_the_short_training_field(missing):
    sent = random_mpdus([60] * 8)
    samples = np.concatenate([wlan.transmit(mpdu, 24)[missing:-1] for mpdu in sent])
    assert good(wlan.decode(propagate(np.pad(samples, QUIET), snr_db=25, cfo_hz=4e4))) == sent


@pytest.mark.parametrize(("gain", "survivor", "cause"), [(10, 1, "interrupted"), (0.1, 0, None)])
def test_in_one_pass_the_stronger_of_two_overlapping_frames_wins(gain, survivor, cause):
    sent = random_mpdus([1000, 100])
    samples, second = wlan.transmit(sent[0], 6), wlan.transmit(sent[1], 12)
    samples[5000 : 5000 + len(second)] += gain * second
    assert good(wlan.decode(on_air(samples))) == sent
    frames, counts = decoded(on_air(samples), effort="fast")
    assert good(frames) == [sent[survivor]]
    assert cause is None or counts[cause] == 1


@pytest.mark.parametrize("gain", [0.1, 0.6, 1, 5])
def test_a_frame_cut_short_does_not_hide_the_next(gain):
    sent = random_mpdus([2000, 100])
    frames, counts = decoded(
        on_air(wlan.transmit(sent[0], 6)[:3000], gain * wlan.transmit(sent[1], 6))
    )
    assert (good(frames), counts["interrupted"]) == (sent[1:], 1)


def test_a_gap_and_the_end_cost_one_frame_each_and_are_counted():
    sent, samples = traffic(4, 100, 6)
    period = len(samples) // 4
    frames, counts = decoded(samples[:-1000], [(period + 1000, 7.0)])
    assert good(frames) == [sent[0], sent[2]]
    assert (counts["gap"], counts["truncated"]) == (1, 1)
    assert frames[1].time_s == pytest.approx(7 + (frames[1].start_sample - period - 1000) / 20e6)


@pytest.mark.parametrize("model", ["highway_los", "highway_nlos", "street_crossing_nlos"])
def test_a_moving_channel_is_followed(model):
    sent, samples = traffic(40, 800, 12, snr_db=28, model=model, sample_rate_hz=10e6)
    followed, held = (
        good(wlan.decode(samples, bandwidth_hz=10e6, effort="fast", methods={"equalizer": name}))
        for name in ("adaptive", "smoothed")
    )
    assert set(followed) <= set(sent)
    assert len(followed) >= 33
    assert len(followed) > len(held)


def test_narrow_bursts_that_repeat_like_a_preamble_give_no_frames():
    rng = np.random.default_rng(0)
    # Like Bluetooth: a megabit a second, 160 kHz either side of any centre.
    steps = 0.008 * rng.choice([-1, 1], (3000, 50)) + rng.uniform(-0.4, 0.4, (3000, 1))
    bursts = np.exp(2j * np.pi * np.cumsum(steps.repeat(20, axis=1), axis=1))
    frames, counts = decoded(propagate(np.pad(bursts, ((0, 0), (0, 500))).ravel(), snr_db=10))
    assert counts["preambles"] > 20
    assert (frames, counts["frames"]) == ([], 0)
