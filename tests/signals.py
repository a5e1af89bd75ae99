# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals for the tests: simulated ones, and real recordings from beside the checkout."""

import json
from collections import defaultdict
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from gnuradio.wlan._transmit.mpdus import with_fcs
from scipy.signal import resample

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "example.cf32"
B_AND_G = ROOT / "examples" / "b_and_g_2437MHz_20Msps.cf32"
CAPTURES = ROOT.parent / "shared" / "captures"
SHARED = CAPTURES.parent
needs_captures = pytest.mark.skipif(not CAPTURES.is_dir(), reason="../shared/captures is absent")

RATES = (6, 9, 12, 18, 24, 36, 48, 54)
QUIET = 400


def random_mpdus(lengths, seed=0):
    rng = np.random.default_rng(seed)
    return [with_fcs(rng.bytes(length - 4)) for length in lengths]


def decoded(samples, marks=(), **options):
    """The frames and the counts. `marks` are (index, time in seconds)."""
    decoder, frames, done = wlan.StreamDecoder(**options), [], 0
    for index, time_s in marks:
        frames += decoder.push(samples[done:index])
        decoder.mark(time_s)
        done = index
    frames += [*decoder.push(samples[done:]), *decoder.finish()]
    return frames, decoder.counts


def on_air(*frames, snr_db=35, clock_ppm=0, **conditions):
    """The frames with quiet around each, from a sender whose one crystal is `clock_ppm` off."""
    samples = np.concatenate([np.pad(frame, QUIET) for frame in frames])
    conditions.setdefault("cfo_hz", 5.8e3 * clock_ppm)
    return propagate(samples, snr_db=snr_db, clock_ppm=clock_ppm, **conditions)


def traffic(count, length, rate, seed=0, **conditions):
    """The MPDUs sent, and the samples."""
    sent = random_mpdus([length] * count, seed)
    frames = (wlan.transmit(mpdu, rate, scrambler_seed=1 + n % 127) for n, mpdu in enumerate(sent))
    return sent, on_air(*frames, seed=seed, **conditions)


def mixed_traffic(seed, count=12, snr_db=30):
    """Frames of every kind with gaps of any size. The last ends on the last sample."""
    rng = np.random.default_rng(seed)
    sent = random_mpdus(rng.integers(14, 900, count), seed)
    pieces = []
    for mpdu in sent:
        if rng.random() < 0.6:
            frame = wlan.transmit(mpdu, int(rng.choice(RATES)))
        else:
            frame = wlan.transmit(mpdu, mcs=int(rng.integers(8)), short_gi=bool(rng.integers(2)))
        pieces += [np.zeros(rng.choice([0, 20, 300, 3000])), frame[:-1]]
    samples = np.concatenate(pieces)
    return sent, propagate(samples, snr_db=snr_db, cfo_hz=rng.uniform(-2e5, 2e5), seed=seed)[
        : len(samples)
    ]


def wide_air(rate_hz, bursts, count, snr_db=30, seed=0, bandwidth_hz=20e6):
    """`bursts` are (offset in Hz, start, samples), and `count` is in samples of a channel too.

    The resampling is scipy's, and exact. `snr_db` is within a channel, at unit power.
    """
    size = round(count * rate_hz / bandwidth_hz)
    assert size * bandwidth_hz / rate_hz == pytest.approx(count, abs=1e-6)
    channels = defaultdict(lambda: np.zeros(count, np.complex64))
    for offset_hz, start, samples in bursts:
        channels[offset_hz][start : start + len(samples)] += samples
    wide = white_noise(np.random.default_rng(seed), size)
    wide *= np.sqrt(rate_hz / bandwidth_hz / 10 ** (snr_db / 10))
    for offset_hz, samples in channels.items():
        wide += resample(samples, size) * np.exp(2j * np.pi * offset_hz / rate_hz * np.arange(size))
    return wide


def at_rate(frame, width_mhz, rate_hz, offset_hz=0):
    """A frame with quiet around it, resampled exactly, and moved off the centre."""
    step = Fraction(round(rate_hz), width_mhz * 10**6)
    quiet = QUIET * width_mhz // 20
    padded = np.pad(frame, (quiet, quiet + -(len(frame) + 2 * quiet) % (64 * step.denominator)))
    fast = resample(padded, int(len(padded) * step))
    return fast * np.exp(2j * np.pi * offset_hz / rate_hz * np.arange(len(fast)))


def through_moving_room(samples, doppler_hz, rate_hz, seed):
    """Several draws of an office's paths, each with its own Doppler shift."""
    turns = doppler_hz / rate_hz * np.cos(np.random.default_rng(seed).uniform(0, 2 * np.pi, 4))
    draws = (
        propagate(samples, model="bran_a", sample_rate_hz=rate_hz, seed=4 * seed + i)
        for i in range(4)
    )
    return sum(x * np.exp(2j * np.pi * t * np.arange(len(x))) for x, t in zip(draws, turns)) / 2


def example_samples():
    return np.fromfile(EXAMPLE, np.complex64)


def recordings(group):
    """(samples, the MPDUs known to be in them) for each capture of a group."""
    for entry in json.loads((CAPTURES / "manifest.json").read_text())[group]:
        yield (
            wlan.open_capture(CAPTURES / entry["file"]).read(),
            list(map(bytes.fromhex, entry["mpdus"])),
        )


def good(frames):
    return [frame.mpdu for frame in frames if frame.fcs_ok]
