# SPDX-License-Identifier: GPL-3.0-or-later
"""What each technique gains under interference and in collisions, and what that costs."""

import argparse
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from _interferers import Rng, bluetooth, oven, zigbee
from _page import machine, table
from _traffic import MARGIN, data_frame
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise

CARRIER_HZ = 2437e6


class Signal(NamedTuple):
    start: int
    snr_db: float
    samples: np.ndarray
    mpdu: bytes | None = None


Event = Callable[[Rng], list[Signal]]


def frame(
    rng: Rng, start: int, snr_db: float, rate_mbps: float, length: int, model: str | None = None
) -> Signal:
    sent, ppm = data_frame(rng, rate_mbps, length), rng.uniform(-30, 30)
    link = {"clock_ppm": ppm, "cfo_hz": ppm * 1e-6 * CARRIER_HZ, "seed": sent.seed}
    samples = propagate(sent.clean, model=model, **link) * np.exp(2j * np.pi * rng.random())
    return Signal(start, snr_db, samples, sent.mpdu)


def under(other: Callable, rate_mbps: float, sir_db: float, rng: Rng) -> list[Signal]:
    """The other signal begins up to 100 µs before the frame or 50 µs into it, and outlasts it."""
    wanted, start = frame(rng, 0, 30, rate_mbps, 500), int(rng.integers(-2000, 1000))
    burst = other(rng, np.arange(len(wanted.samples) - start + 200))
    return [wanted, Signal(start, 30 - sir_db, burst)]


def collision(
    rates_mbps: tuple[float, float], apart_db: float, delays: range, model: str | None, rng: Rng
) -> list[Signal]:
    delay = int(rng.integers(delays.start, delays.stop))
    return [
        frame(rng, 0, 32, rates_mbps[0], 500, model),
        frame(rng, delay, 32 - apart_db, rates_mbps[1], 400, model),
    ]


def early_path(rng: Rng) -> list[Signal]:
    wanted = frame(rng, 0, 32, 54, 500)
    paths = np.r_[0.35 * np.exp(2j * np.pi * rng.random()), np.zeros(rng.integers(8, 15)), 1]
    return [wanted._replace(samples=np.convolve(wanted.samples, paths))]


def gain_step(size_db: float, places: range, rng: Rng) -> list[Signal]:
    wanted = frame(rng, 0, 30, 54, 500)
    wanted.samples[MARGIN + rng.choice(places) :] *= 10 ** (rng.choice([-1, 1]) * size_db / 20)
    return [wanted]


EVENTS: dict[str, Event] = {
    "6 Mb/s under Bluetooth, SIR −3 dB": partial(under, bluetooth, 6, -3),
    "6 Mb/s under Bluetooth, SIR −20 dB": partial(under, bluetooth, 6, -20),
    "24 Mb/s under Bluetooth, SIR 5 dB": partial(under, bluetooth, 24, 5),
    "54 Mb/s under Bluetooth, SIR 15 dB": partial(under, bluetooth, 54, 15),
    "11 Mb/s under Bluetooth, SIR −3 dB": partial(under, bluetooth, 11, -3),
    "6 Mb/s under ZigBee, SIR 0 dB": partial(under, zigbee, 6, 0),
    "6 Mb/s under a microwave oven, SIR 0 dB": partial(under, oven, 6, 0),
    "Two at 6 Mb/s, 2 dB apart, the weaker later": partial(
        collision, (6, 6), 2, range(450, 2500), None
    ),
    "Two at 6 Mb/s, 4 dB apart, in one slot": partial(collision, (6, 6), 4, range(-10, 11), None),
    "Two at 12 Mb/s, 12 dB apart, BRAN A": partial(
        collision, (12, 12), 12, range(-4000, 4000), "bran_a"
    ),
    "24 Mb/s under 11 Mb/s, 12 dB apart": partial(
        collision, (11, 24), 12, range(-2000, 9000), None
    ),
    "54 Mb/s with a path 9 dB down, 450 to 750 ns early": early_path,
    "54 Mb/s with a 3 dB gain step in the data": partial(gain_step, 3, range(400, 1920)),
    "54 Mb/s with a 6 dB gain step in the L-LTF": partial(gain_step, 6, range(256, 257)),
}


def mixed(rng: Rng, signals: Iterable[Signal]) -> tuple[set[bytes], np.ndarray]:
    listed = list(signals)
    air = white_noise(rng, max(each.start + len(each.samples) for each in listed) + 4000)
    for start, snr_db, samples, _ in listed:
        air[start : start + len(samples)] += 10 ** (snr_db / 20) * samples
    return {each.mpdu for each in listed if each.mpdu}, air


def in_turn(rng: Rng, event: Event, count: int, gap: int) -> list[Signal]:
    signals, end = [], 2000
    for _ in range(count):
        added = event(rng)
        shift = end + gap - min(each.start for each in added)
        signals += [each._replace(start=each.start + shift) for each in added]
        end = shift + max(each.start + len(each.samples) for each in added)
    return signals


def gains(count: int) -> str:
    rows = []
    for name, event in EVENTS.items():
        rng = np.random.default_rng(0)
        sent, air = mixed(rng, in_turn(rng, event, count, 2000))
        once, best = (wlan.decode(air, effort=effort) for effort in ("fast", "best"))
        steps = (once, [each for each in best if not each.found_by], best)
        shares = (len(sent & {each.mpdu for each in frames}) / len(sent) for frames in steps)
        rows.append([name, *(f"{share:.0%}" for share in shares)])
    return table(["Frames delivered", "One pass", "With retries", "With the second pass"], rows)


def cost(count: int) -> str:
    """Every frame collides, 34 µs after the last, and Bluetooth sends in every slot."""
    rng = np.random.default_rng(0)
    event = partial(collision, (12, 12), 12, range(-1500, 1500), None)
    signals = in_turn(rng, event, 3 * count, 680 - 2 * MARGIN)
    for start in range(0, signals[-1].start, 12_500):
        signals.append(Signal(start, rng.uniform(25, 35), bluetooth(rng, np.arange(7320))))
    sent, air = mixed(rng, signals)
    rows = []
    for effort in ("fast", "budget", "best"):
        times_s = []
        for _ in range(5):
            before_s = time.process_time()
            frames = wlan.decode(air, effort=effort, frequency_hz=CARRIER_HZ)
            times_s.append(time.process_time() - before_s)
        share = len(sent & {each.mpdu for each in frames}) / len(sent)
        rows.append([f"`{effort}`", f"{share:.0%}", f"{len(air) / min(times_s) / 1e6:.0f}"])
    return table(["Effort", "Frames delivered", "Msps for each core"], rows)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--count", type=int, default=300, help="of each kind of event (default: 300)")
args = parser.parse_args()
print(f"{machine()}\n\n{gains(args.count)}\n{cost(args.count)}")
