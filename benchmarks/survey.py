# SPDX-License-Identifier: GPL-3.0-or-later
"""What a survey costs beside the receiver, and how well it measures a channel's load."""

import functools
import time
from collections.abc import Callable

import mac_frames as mac
from _page import machine
from busy_band import BRIDGE, NO_BEACON, Air, BusyBand
from gnuradio import wlan
from gnuradio.wlan._captures.capture import CHUNK_SAMPLES
from gnuradio.wlan._propagation import white_noise
from gnuradio.wlan._survey.decoder import SurveyDecoder
from gnuradio.wlan._survey.report import make_report
from gnuradio.wlan._survey.survey import Survey

CHANNEL_HZ = 5180e6


def cores(make_decoder: Callable[..., wlan.StreamDecoder], air: Air, repeats: int = 1) -> float:
    decoder = make_decoder(
        sample_rate_hz=air.rate_hz, bandwidth_hz=20e6, effort="budget", keep_bad=True
    )
    decoder.mark(0, air.centre_hz)
    began = time.process_time()
    for first in repeats * [*range(0, len(air.samples), CHUNK_SAMPLES)]:
        decoder.push(air.samples[first : first + CHUNK_SAMPLES])
    decoder.finish()
    return (time.process_time() - began) / air.duration_s / repeats


def channels(air: Air) -> list[dict]:
    cores(functools.partial(SurveyDecoder, survey := Survey()), air)
    return make_report(survey)["channels"]


def full_channel() -> Air:
    air = Air(20e6, CHANNEL_HZ, 0.1)
    data = wlan.transmit(mac.data(BRIDGE, NO_BEACON, mac.TO_DS, 1000), 54)
    while air.free_s([CHANNEL_HZ]) < air.duration_s - 3e-4:
        air.send(data, [CHANNEL_HZ], 30, "decoded")
        air.send(wlan.transmit(mac.ack(BRIDGE), 24), [CHANNEL_HZ], 30, "decoded", 16e-6)
    return air


def bursts(snr_db: float, gap_s: float) -> str:
    air = Air(20e6, CHANNEL_HZ, 0.3)
    while air.free_s([CHANNEL_HZ]) < air.duration_s - 2 * gap_s - 2e-3:
        burst = white_noise(air.rng, air.rng.integers(2000, 20000))
        air.send(burst, [CHANNEL_HZ], snr_db, "energy", gap_s * air.rng.uniform(0.5, 1.5))
    return f"{channels(air)[0]['load']:.1%} of {air.share(CHANNEL_HZ, 'energy'):.1%}"


band = BusyBand()
print(f"{machine()}\n\n| Input | Frames a second | Cores to decode | To survey |")
print("| --- | --- | --- | --- |")
inputs = {"Noise": Air(20e6, CHANNEL_HZ, 0.1), "A full channel": full_channel(), "The band": band}
for name, air in inputs.items():
    frames = len(wlan.decode(air.samples, sample_rate_hz=air.rate_hz, keep_bad=True))
    makers = wlan.StreamDecoder, lambda **options: SurveyDecoder(Survey(), **options)
    both = " | ".join(f"{min(cores(make, air, 10) for _ in range(3)):.2f}" for make in makers)
    print(f"| {name}, {air.rate_hz / 1e6:g} Msps | {frames / air.duration_s:,.0f} | {both} |")

print(
    "\n| Burst INR | Duty cycle 10% | Duty cycle 50% | Duty cycle 95% |\n| --- | --- | --- | --- |"
)
for snr_db in (0, 2, 4, 10, 50):
    print(f"| {snr_db} dB | {' | '.join(bursts(snr_db, gap_s) for gap_s in (5e-3, 5e-4, 3e-5))} |")

print("\n| Channel | Decoded | Bad FCS | Unsupported | Energy |\n| --- | --- | --- | --- | --- |")
for channel in channels(band):
    cells = (
        f"{channel[fate + '_load']:.1%} of {band.share(channel['frequency_hz'], fate):.1%}"
        for fate in ("decoded", "bad_fcs", "unsupported", "energy")
    )
    print(f"| {channel['channel']} | {' | '.join(cells)} |")
