# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates a busy band, and knows its truth: ./dev python tools/busy_band.py NAME

It writes NAME_5210MHz_80Msps.cf32, with channels 36 to 48.
"""

import argparse
from collections.abc import Sequence
from typing import Any, NamedTuple

import mac_frames as mac
import numpy as np
from gnuradio import wlan
from gnuradio.wlan._propagation import white_noise
from mac_frames import BROADCAST, FROM_DS, PROTECTED, RETRY, TO_DS
from scipy import fft

NOISE_DBFS = -60  # in 20 MHz
SIFS_S, DIFS_S = 16e-6, 34e-6
_RINGING = 64  # samples around a burst, for its filter


class Sent(NamedTuple):
    """A PPDU, or a user's part of one. `fate` is a key of a surveyed channel."""

    start_s: float
    duration_s: float
    channels_hz: Sequence[float]
    fate: str
    sender: str | None = None
    receiver: str | None = None
    bssid: str | None = None
    mpdus: Sequence[bytes] = ()
    share: float = 1


class Air:
    """Noise, and what is sent into it. Each channel is taken in turns, with no collision."""

    def __init__(self, rate_hz: float, centre_hz: float, duration_s: float, seed: int = 0) -> None:
        self.rate_hz, self.centre_hz, self.duration_s = rate_hz, centre_hz, duration_s
        self.rng = np.random.default_rng(seed)
        level = 10 ** (NOISE_DBFS / 20) * (rate_hz / 20e6) ** 0.5
        self.samples = level * white_noise(self.rng, round(duration_s * rate_hz))
        self.sent: list[Sent] = []
        self._free_s: dict[float, float] = {}

    def free_s(self, channels_hz: Sequence[float]) -> float:
        return max(self._free_s.get(hz, 0) for hz in channels_hz)

    def send(
        self,
        burst: np.ndarray,
        channels_hz: Sequence[float],
        snr_db: float,
        fate: str,
        gap_s: float = DIFS_S,
        **truth: Any,
    ) -> Sent:
        """`burst` has unit power, and is sampled at the width of its channels."""
        width_hz, start_s = 20e6 * len(channels_hz), self.free_s(channels_hz) + gap_s
        size = fft.next_fast_len((len(burst) + 2 * _RINGING) // 8 + 1) * 8
        spectrum = fft.fft(np.pad(burst, (_RINGING, size - len(burst) - _RINGING)))
        wide = np.zeros(round(size * self.rate_hz / width_hz), np.complex64)
        wide[: size // 2], wide[-size // 2 :] = np.split(spectrum, 2)
        turns = (np.mean(channels_hz) - self.centre_hz) / self.rate_hz * np.arange(len(wide))
        level = 10 ** ((NOISE_DBFS + snr_db) / 20) * len(channels_hz) ** 0.5 * len(wide) / size
        first = round((start_s - _RINGING / width_hz) * self.rate_hz)
        self.samples[first : first + len(wide)] += (
            level * fft.ifft(wide) * np.exp(2j * np.pi * turns)
        )
        duration_s = len(burst) // 2 * 2 / width_hz  # OFDM's window adds one sample
        self.sent.append(Sent(start_s, duration_s, channels_hz, fate, **truth))
        self._free_s |= dict.fromkeys(channels_hz, start_s + duration_s)
        return self.sent[-1]

    def share(self, channel_hz: float, fate: str) -> float:
        on_it = (each for each in self.sent if channel_hz in each.channels_hz and each.fate == fate)
        return sum(each.duration_s * each.share for each in on_it) / self.duration_s


class Network(NamedTuple):
    ssid: bytes | None
    """None if it sends no beacon."""
    channels: Sequence[int]
    """The primary one first."""
    elements: bytes
    generation: str
    security: str
    stations: dict[str, dict[str, Any]]
    """Each with its options for `transmit`."""


def _address(last: int) -> str:
    return f"02:5a:10:00:{last >> 8:02x}:{last & 0xFF:02x}"


OFFICE, GUESTS, LAB, CAMERAS, CAFE, NO_BEACON = (_address(n << 8) for n in range(1, 7))
LAPTOP, PHONE, PRINTER = _address(0x101), _address(0x102), _address(0x103)
VISITOR, TABLET, SENSOR = _address(0x201), _address(0x301), _address(0x302)
CAMERA, TILL, BRIDGE, PASSER_BY = _address(0x401), _address(0x501), _address(0x601), _address(0xF01)
# The printer is too far away to be heard, and the phone moves to the lab half-way through.
SNR_DB = {OFFICE: 34, GUESTS: 30, LAB: 32, CAMERAS: 21, CAFE: 16, NO_BEACON: 19, PASSER_BY: 12}
SNR_DB |= {LAPTOP: 29, PHONE: 25, VISITOR: 23, TABLET: 28, SENSOR: 17, CAMERA: 24, TILL: 14}
SNR_DB |= {BRIDGE: 20}
NETWORKS = {
    OFFICE: Network(
        b"Office",
        (36, 40, 44, 48),
        mac.ht_operation(36, 1) + mac.vht_operation(1, 42) + mac.rsn(mac.EAP),
        "802.11ac",
        "WPA2-Enterprise",
        {
            LAPTOP: {"format": "vht", "mcs": 7, "width_mhz": 80},
            PHONE: {"format": "vht", "mcs": 4},
            PRINTER: {"rate_mbps": 12},
        },
    ),
    GUESTS: Network(
        b"Office guests",
        (36, 40),
        mac.ht_operation(36, 1) + mac.rsn(mac.OWE),
        "802.11n",
        "OWE",
        {VISITOR: {"mcs": 4, "width_mhz": 40}},
    ),
    LAB: Network(
        b"Radio lab",
        (44,),
        mac.ht_operation(44) + mac.he_operation() + mac.rsn(mac.PSK, mac.SAE),
        "802.11ax",
        "WPA2/WPA3",
        {TABLET: {"format": "he", "mcs": 7}, SENSOR: {"format": "he", "mcs": 1}},
    ),
    CAMERAS: Network(
        b"cameras",
        (48,),
        mac.ht_operation(48) + mac.rsn(mac.PSK),
        "802.11n",
        "WPA2",
        {CAMERA: {"mcs": 3}},
    ),
    CAFE: Network("Café Müller".encode(), (40,), b"", "802.11a", "open", {TILL: {"rate_mbps": 18}}),
    NO_BEACON: Network(None, (48,), b"", "802.11a", "encrypted", {BRIDGE: {"rate_mbps": 24}}),
}
_RETRY_SHARE = {LAPTOP: 0.1, CAMERA: 0.3, TILL: 0.2, PRINTER: 0.4}


class BusyBand(Air):
    def __init__(self, duration_s: float = 0.1, seed: int = 0) -> None:
        super().__init__(80e6, 5210e6, duration_s, seed)
        self._all_hz = [wlan.channel_frequency_hz(number) for number in (36, 40, 44, 48)]
        self._adverts()
        self._frame(PASSER_BY, None, None, mac.probe(PASSER_BY, b"Home", mac.HT), [5200e6])
        answer = mac.beacon(CAMERAS, b"cameras", NETWORKS[CAMERAS].elements, True, CAMERA)
        self._frame(CAMERAS, CAMERA, CAMERAS, answer, [5240e6])
        while self.free_s(self._all_hz) < duration_s - 6e-3:  # a round takes less
            self._round()
        self._adverts()

    def _adverts(self) -> None:
        for bssid, network in NETWORKS.items():
            if network.ssid is not None:
                ssid = b"" if bssid == CAMERAS else network.ssid
                mpdu = mac.beacon(bssid, ssid, mac.A_RATES + network.elements, bssid != CAFE)
                self._frame(bssid, None, bssid, mpdu, self._hertz(network, 20))

    def _round(self) -> None:
        has_roamed = self.free_s(self._all_hz) > self.duration_s / 2
        for bssid, network in NETWORKS.items():
            for station, options in network.stations.items():
                if self.rng.random() < 0.7:
                    self._exchange(
                        LAB if station == PHONE and has_roamed else bssid, station, options
                    )
        self._frame(CAFE, None, CAFE, mac.data(CAFE, BROADCAST, FROM_DS), [5200e6])
        self._to_two_users()
        # Too weak for their rate, sent with two streams, and no 802.11 at all.
        far = wlan.transmit(mac.data(_address(0xE01), _address(0xE00), TO_DS, 1400), 54)
        self.send(far, [5200e6], 8, "bad_fcs")
        mpdu = mac.data(LAPTOP, OFFICE, TO_DS, 3000)
        streams = wlan.transmit(mpdu, format="vht", mcs=2, width_mhz=40, streams=2)
        self.send(streams.sum(axis=0), self._all_hz[:2], 25, "unsupported")
        self.send(white_noise(self.rng, self.rng.integers(4000, 12000)), [5240e6], 10, "energy")

    def _exchange(self, bssid: str, station: str, options: dict[str, Any]) -> None:
        channels_hz = self._hertz(NETWORKS[bssid], options.get("width_mhz", 20))
        is_up = station != PRINTER and self.rng.random() < 0.4
        sender, receiver = (station, bssid) if is_up else (bssid, station)
        flags = (TO_DS if is_up else FROM_DS) | PROTECTED * (bssid != CAFE)
        mpdus = [
            mac.data(
                sender,
                receiver,
                flags | RETRY * (self.rng.random() < _RETRY_SHARE.get(station, 0.03)),
                self.rng.integers(60, 700),
            )
            for _ in range(self.rng.integers(2, 5) if "mcs" in options else 1)
        ]
        gap_s = DIFS_S + self.rng.uniform(0, 100e-6)
        control = {"gap_s": SIFS_S, "rate_mbps": 12}
        if station == LAPTOP:
            request = mac.rts(sender, receiver)
            self._frame(sender, receiver, bssid, request, channels_hz, gap_s, rate_mbps=12)
            self._frame(receiver, sender, bssid, mac.cts(sender), channels_hz, **control)
            gap_s = SIFS_S
        psdu = mpdus if "mcs" in options else mpdus[0]
        self._frame(sender, receiver, bssid, psdu, channels_hz, gap_s, **options)
        if station != PRINTER:
            answer = mac.block_ack(receiver, sender) if "mcs" in options else mac.ack(sender)
            self._frame(receiver, sender, bssid, answer, channels_hz, **control)

    def _to_two_users(self) -> None:
        units = {TABLET: (106, 1), SENSOR: (52, 4)}
        mpdus = {each: [mac.data(LAB, each, FROM_DS | PROTECTED, 120)] for each in units}
        users = [
            wlan.HeUser(mpdus[each], n, *units[each], mcs=4) for n, each in enumerate(units, 1)
        ]
        self.send(
            wlan.transmit_ofdma(users), [5220e6], SNR_DB[LAB], "decoded", sender=LAB, bssid=LAB
        )
        whole = self.sent.pop()
        for each, (tones, _) in units.items():
            self.sent.append(whole._replace(receiver=each, mpdus=mpdus[each], share=tones / 158))

    def _frame(
        self,
        sender: str,
        receiver: str | None,
        bssid: str | None,
        psdu: bytes | list[bytes],
        channels_hz: Sequence[float],
        gap_s: float = DIFS_S,
        **options: Any,
    ) -> None:
        options = (options or {"rate_mbps": 6}) | {"width_mhz": 20 * len(channels_hz)}
        burst = wlan.transmit(psdu, scrambler_seed=int(self.rng.integers(1, 128)), **options)
        truth = {"sender": sender, "receiver": receiver, "bssid": bssid}
        mpdus = psdu if isinstance(psdu, list) else [psdu]
        self.send(burst, channels_hz, SNR_DB[sender], "decoded", gap_s, mpdus=mpdus, **truth)

    @staticmethod
    def _hertz(network: Network, width_mhz: int) -> list[float]:
        return [wlan.channel_frequency_hz(n) for n in network.channels[: width_mhz // 20]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("--seconds", type=float, default=0.1, help="each takes 640 MB")
    args = parser.parse_args()
    BusyBand(args.seconds).samples.tofile(f"{args.name}_5210MHz_80Msps.cf32")
