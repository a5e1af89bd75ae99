# SPDX-License-Identifier: GPL-3.0-or-later
"""Inputs that are wider than one channel, or at another rate, in Python and in the block."""

import numpy as np
import pytest
from flowgraphs import frames_from, rx_time, source
from gnuradio import wlan
from signals import RATES, good, needs_captures, random_mpdus, recordings, wide_air

QUARTERS_HZ = (-30e6, -10e6, 10e6, 30e6)


def turns(offsets_hz, count, step, first=300, rate=24, length=100, seed=0):
    """The (offset, MPDU) of frames that start `step` apart on each channel in turn; and bursts."""
    sent = [
        (offsets_hz[n % len(offsets_hz)], mpdu)
        for n, mpdu in enumerate(random_mpdus([length] * count, seed))
    ]
    return sent, [(hz, first + n * step, wlan.transmit(m, rate)) for n, (hz, m) in enumerate(sent)]


def heard(frames):
    return [(frame.offset_hz, frame.mpdu) for frame in frames]


def in_chunks(decoder, samples, seed=0):
    cuts = np.sort(np.random.default_rng(seed).integers(len(samples), size=50))
    return [f for chunk in np.split(samples, cuts) for f in decoder.push(chunk)] + [
        *decoder.finish()
    ]


@pytest.mark.parametrize(
    "rate_hz", [18e6, 19.2e6, 19.999e6, 20.001e6, 21.333e6, 30.72e6, 100.001e6, 500e6]
)
def test_any_rate_gives_every_frame_at_its_time(rate_hz):
    sent = random_mpdus([300] * 9)
    waves = [wlan.transmit(m, rate) for m, rate in zip(sent, RATES)]
    waves.append(wlan.transmit(sent[-1], mcs=4))
    starts = 200 + 10_000 * np.arange(9)
    samples = wide_air(rate_hz, [(0, *each) for each in zip(starts, waves)], 100_000)
    frames = wlan.decode(samples, sample_rate_hz=rate_hz)
    assert good(frames) == sent
    assert [f.time_s for f in frames] == pytest.approx(starts / 20e6, abs=1e-9)
    assert [f.start_sample for f in frames] == pytest.approx(starts * rate_hz / 20e6, abs=0.501)


@pytest.mark.parametrize(
    ("centre_hz", "busy_hz", "rests"),
    [
        (5210e6, QUARTERS_HZ, True),
        (5775e6, QUARTERS_HZ, True),
        (5210e6, QUARTERS_HZ[1:], False),
        (5210e6, (-30e6, -10e6, 30e6), False),
        (5215e6, QUARTERS_HZ, False),
        (2442e6, QUARTERS_HZ, False),
        (None, QUARTERS_HZ, False),
    ],
)
def test_the_finder_rests_only_while_every_separate_channel_is_in_use(centre_hz, busy_hz, rests):
    sent, bursts = turns(busy_hz, 4, 2000)
    # Between two of those: once in the same period of the finder, and once in the next.
    early, late = random_mpdus([100] * 2, seed=1)
    bursts += [(15e6, 20_000, wlan.transmit(early, 24)), (15e6, 140_000, wlan.transmit(late, 24))]
    samples = wide_air(80e6, bursts, 150_000)
    frames = wlan.decode(samples, sample_rate_hz=80e6, frequency_hz=centre_hz)
    assert heard(frames) == [*sent, *([] if rests else [(15e6, early)]), (15e6, late)]


@pytest.mark.parametrize("bandwidth_hz", [1e6, 2.5e6, 7e6, 40e6])
def test_any_bandwidth(bandwidth_hz):
    rate_hz = 3.3 * bandwidth_hz
    sent, bursts = turns([-bandwidth_hz, bandwidth_hz], 4, 700)
    samples = wide_air(rate_hz, bursts, 5000, bandwidth_hz=bandwidth_hz)
    frames = wlan.decode(samples, bandwidth_hz=bandwidth_hz, sample_rate_hz=rate_hz)
    assert heard(frames) == sent
    assert [f.rate_mbps for f in frames] == pytest.approx([24 * bandwidth_hz / 20e6] * 4)


@pytest.mark.parametrize(
    ("rate_hz", "centre_hz", "offsets_hz"),
    [
        (80e6, 5210e6, QUARTERS_HZ),
        (80e6, None, QUARTERS_HZ),
        (80e6, 2437e6, (-25e6, 0, 25e6)),
        (61.44e6, 2461.3e6, (-19.3e6, 22.7e6)),
        (61.44e6, None, (-17e6, 3.5e6)),
        (50e6, 915e6, (-13e6, 11e6)),
    ],
)
@pytest.mark.parametrize("step", [0, 310])
def test_every_channel_is_found_from_its_first_frame(rate_hz, centre_hz, offsets_hz, step):
    sent, bursts = turns(offsets_hz, len(offsets_hz), step)
    decoder = wlan.StreamDecoder(sample_rate_hz=rate_hz, frequency_hz=centre_hz, keep_bad=True)
    frames = in_chunks(decoder, wide_air(rate_hz, bursts, 5000))
    assert heard(frames) == sent
    assert [f.frequency_hz for f in frames] == [centre_hz and centre_hz + hz for hz, _ in sent]
    assert decoder.counts["frames"] == len(sent)
    assert decoder.counts["bad_header"] == decoder.counts["overlapped"] == 0


@pytest.mark.parametrize("seed", range(30))
def test_finding_loses_no_frame_that_naming_gives(seed):
    """First frames that start nearly together on neighbouring channels, up to 20 dB apart."""
    rng = np.random.default_rng(seed)
    rate_hz, shift_hz = rng.integers(85, 130) * 1e6, rng.uniform(-2e6, 2e6)
    sent = random_mpdus([60] * 4, seed)
    bursts = [
        (hz + shift_hz, rng.integers(300, 500), wlan.transmit(m, 6) * 10 ** rng.uniform(-1, 0))
        for hz, m in zip(QUARTERS_HZ, sent)
    ]
    samples = wide_air(rate_hz, bursts, 4000, seed=seed)
    named = wlan.decode(samples, sample_rate_hz=rate_hz, offsets_hz=[b[0] for b in bursts])
    assert sorted(good(named)) == sorted(sent)
    assert sorted(good(wlan.decode(samples, sample_rate_hz=rate_hz))) == sorted(sent)


@pytest.mark.parametrize("named", [False, True])
def test_overlapping_channels_give_each_frame_once(named):
    offsets_hz = [5e6 * n for n in range(-6, 7)]
    sent, bursts = turns(offsets_hz, 39, 4000, rate=6)
    frames = wlan.decode(
        wide_air(80e6, bursts, 160_000),
        sample_rate_hz=80e6,
        frequency_hz=2442e6,
        offsets_hz=offsets_hz if named else (),
        keep_bad=True,
    )
    assert heard(frames) == sent


def test_a_sender_between_two_named_offsets_comes_out_on_the_nearer():
    sent, bursts = turns([5.1e6], 3, 2000)
    decoder = wlan.StreamDecoder(sample_rate_hz=40e6, offsets_hz=[5e6, 5.4e6])
    frames = in_chunks(decoder, wide_air(40e6, bursts, 7000))
    assert heard(frames) == [(5e6, mpdu) for _, mpdu in sent]
    assert [f.cfo_hz for f in frames] == pytest.approx([1e5] * 3, abs=500)
    assert (decoder.counts["good"], decoder.counts["copies"]) == (3, 3)


def test_a_long_frame_comes_before_short_ones_that_start_later_and_end_sooner():
    long, long_bursts = turns([-10e6], 1, 0, rate=6, length=4095)
    short, short_bursts = turns([10e6], 20, 5000, first=1000, seed=1)
    samples = wide_air(40e6, long_bursts + short_bursts, 112_000)
    assert heard(in_chunks(wlan.StreamDecoder(sample_rate_hz=40e6), samples)) == long + short


def test_channels_that_speak_late_or_after_a_long_silence():
    """They are closed in between. The longest frame starts as its channel's time runs out."""
    period = 1 << 17
    plan = [(10e6, 500), (10e6, 2 * period - 50), (0, 3 * period + 9), (-10e6, 4 * period - 300)]
    plan += [(10e6, 7 * period + 1000), (0, 11 * period)]
    sent = random_mpdus([4095] * len(plan))
    bursts = [(hz, start, wlan.transmit(m, 6)) for (hz, start), m in zip(plan, sent)]
    frames = wlan.decode(wide_air(40e6, bursts, 12 * period), sample_rate_hz=40e6)
    assert heard(frames) == [(hz, mpdu) for (hz, _), mpdu in zip(plan, sent)]


def test_a_radios_faults_are_removed_before_the_split():
    """Imbalance mirrors the strong channel onto the weak one, and DC and a tone lie in that."""
    weak, weak_bursts = turns([-12e6], 6, 6000, first=42_000, rate=36)
    strong, strong_bursts = turns([12e6], 12, 6000, first=5900, rate=6, seed=1)
    samples = wide_air(60e6, [(*b[:2], b[2] / 10) for b in weak_bursts] + strong_bursts, 80_000, 50)
    samples += 0.05 * samples.conj() + 0.3 + 0.2 * np.exp(-1j * np.arange(len(samples)))
    samples[[1000, 1001]] = np.nan, np.inf
    decoder = wlan.StreamDecoder(sample_rate_hz=60e6)
    assert sorted(heard(in_chunks(decoder, samples))) == sorted(weak + strong)
    assert decoder.counts["blanked_samples"] == 2


@needs_captures
def test_real_recordings_side_by_side():
    pairs = list(recordings("usrp-air"))[:2]
    bursts = [(hz, 100, x[:500_000] / abs(x).max()) for hz, (x, _) in zip((-15e6, 15e6), pairs)]
    frames = wlan.decode(wide_air(56e6, bursts, 501_000, 70), sample_rate_hz=56e6)
    for offset_hz, _, samples in bursts:
        alone = good(wlan.decode(samples, effort="fast"))
        assert alone
        assert set(alone) <= set(good(f for f in frames if f.offset_hz == offset_hz))


@pytest.fixture(scope="module")
def four():
    sent, bursts = turns(QUARTERS_HZ, 16, 400)
    return sent, wide_air(80e6, bursts, 8000)


@pytest.mark.parametrize(
    "named", [{"offsets_hz": [30e6, -10e6]}, {"channels_hz": [5240e6, 5200e6]}]
)
def test_only_the_named_channels_are_received(four, named):
    frames = wlan.decode(four[1], sample_rate_hz=80e6, frequency_hz=5210e6, **named)
    assert heard(frames) == [each for each in four[0] if each[0] in (30e6, -10e6)]


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_scale_does_not_matter(four, scale):
    assert heard(wlan.decode(four[1] * scale, sample_rate_hz=80e6)) == four[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_chunking_and_the_block_change_nothing(four, seed):
    whole = wlan.decode(four[1], sample_rate_hz=80e6)
    assert in_chunks(wlan.StreamDecoder(sample_rate_hz=80e6), four[1], seed) == whole
    block = wlan.receiver(sample_rate_hz=80e6, effort="best")
    assert frames_from(source(four[1]), block, most_items=100 + 1500 * seed) == whole


def test_a_channel_named_by_frequency_follows_retunes(four):
    sent, samples = four
    centres_hz, size = (5210e6, 5500e6, 5190e6), len(samples)
    tags = [(n * size, "rx_freq", hz) for n, hz in enumerate(centres_hz)]
    tags.append((2 * size, "rx_time", rx_time(9.5)))
    block = wlan.receiver(sample_rate_hz=80e6, frequency_hz=5210e6, channels_hz=[5200e6])
    frames = frames_from(source(np.tile(samples, 3), tags), block)
    assert heard(frames) == [each for hz in (-10e6, 10e6) for each in sent if each[0] == hz]
    assert {frame.frequency_hz for frame in frames} == {5200e6}
    assert frames[4].time_s == pytest.approx(9.5 + 1100 / 20e6, abs=1e-9)


def test_a_gap_costs_the_frames_that_it_cuts_on_every_channel(four):
    sent, samples = four
    decoder = wlan.StreamDecoder(sample_rate_hz=80e6)
    frames = [*decoder.push(samples[: 4 * 2500])]
    decoder.mark(100.0)
    frames += [*decoder.push(samples[4 * 2500 :]), *decoder.finish()]
    assert heard(frames) == sent[:3] + sent[6:]
    assert decoder.counts["gap"] == 3
    assert frames[3].time_s == pytest.approx(100 + 200 / 20e6, abs=1e-9)


def test_the_blocks_tuning_can_be_changed(four):
    block = wlan.receiver()
    block.set_tuning(sample_rate_hz=80e6, offsets_hz=[10e6])
    with pytest.raises(ValueError, match="outside"):
        block.set_tuning(sample_rate_hz=20e6, offsets_hz=[10e6])
    assert heard(frames_from(source(four[1]), block)) == four[0][2::4]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sample_rate_hz": 17.9e6, "frequency_hz": 5180e6}, "need 18 Msps$"),
        ({"sample_rate_hz": 17.9e6, "listen_for": ["dsss", "ofdm"]}, "need 18 Msps"),
        ({"sample_rate_hz": 10.9e6}, "need 18 Msps; 802.11b needs 11"),
        ({"sample_rate_hz": 10.9e6, "listen_for": ["dsss"]}, "too low: 802.11b needs 11"),
        ({"bandwidth_hz": 10e6, "listen_for": ["dsss"]}, "bandwidth at 20 MHz"),
        ({"listen_for": ["b"]}, "choose from dsss, ofdm"),
        ({"sample_rate_hz": 1e12}, "over 1000 times"),
        ({"sample_rate_hz": np.nan}, "sample_rate_hz"),
        ({"offsets_hz": [10e6]}, "outside"),
        ({"offsets_hz": [np.nan]}, "outside"),
        ({"channels_hz": [5180e6]}, "needs frequency_hz"),
        ({"channels_hz": [36], "frequency_hz": 5180e6}, "outside"),
        ({"channels_hz": [5180e6], "offsets_hz": [0]}, "not both"),
    ],
)
@pytest.mark.parametrize("make", [wlan.StreamDecoder, wlan.receiver])
def test_a_wrong_tuning_is_refused_with_its_cause(make, options, cause):
    with pytest.raises(ValueError, match=cause):
        make(**options)
