# SPDX-License-Identifier: GPL-3.0-or-later
"""HE frames of every kind, drawn at random, and the outside ones from beside the checkout."""

import json

import numpy as np
from gnuradio import wlan
from gnuradio.wlan._propagation import white_noise
from gnuradio.wlan._transmit import he_tones
from gnuradio.wlan._transmit.ampdu import aggregate
from gnuradio.wlan._transmit.he import he
from scipy.signal import czt
from signals import QUIET, ROOT, SHARED, random_mpdus

AX_EXAMPLE = ROOT / "examples" / "ax_5180MHz_20Msps.cf32"
DCM_MCS = (0, 1, 3, 4)
ROOM = [(0, 1), (30e-9, 0.25j), (80e-9, -0.12)]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def on_air(frame, width_mhz=20, snr_db=45, ppm=0, delay=0.3, paths=ROOM, seed=0):
    """With exact delays, and so with all the ringing that HE's outer carriers get from them."""
    padded = np.pad(frame, QUIET * width_mhz // 20)
    size, rate_hz = len(padded), width_mhz * 1e6
    bins = np.arange(size) - size // 2
    gains = sum(g * np.exp(-2j * np.pi * bins / size * (t * rate_hz + delay)) for t, g in paths)
    spectrum = np.fft.fftshift(np.fft.fft(padded)) * gains
    step = 2 * np.pi * (1 + ppm * 1e-6) / size
    turn = step * bins[0] + 2 * np.pi * 5.2e3 * ppm / rate_hz
    heard = czt(spectrum, w=np.exp(1j * step)) * np.exp(1j * turn * np.arange(size)) / size
    noise = white_noise(np.random.default_rng(seed), size)
    return (heard + noise * 10 ** (-snr_db / 20)).astype(np.complex64)


def any_shared_options(rng, shapes):
    options = dict(zip(("ltf_size", "guard_ns"), pick(rng, shapes)))
    options["width_mhz"] = pick(rng, (20, 20, 40, 80))
    options["midamble_period"] = pick(rng, (None, None, 10, 20))
    options["bss_color"] = int(rng.integers(64))
    return options


def any_single_user(rng):
    """Its MPDUs, its samples, and what its frames must say."""
    said = any_shared_options(rng, [(1, 800), (2, 800), (2, 1600), (4, 800), (4, 3200)])
    mcs, is_narrow = int(rng.integers(12)), said["width_mhz"] == 20
    said |= {"mcs": mcs, "ldpc": bool(not is_narrow or mcs > 9 or rng.integers(2))}
    extra = (
        pick(rng, ("stbc", "dcm", None))
        if (said["ltf_size"], said["guard_ns"]) != (4, 800)
        else None
    )
    said |= {"stbc": extra == "stbc", "dcm": extra == "dcm" and mcs in DCM_MCS}
    said["uplink"] = bool(rng.integers(2))
    tones = pick(rng, (None, 242, 106 if mcs == 0 else 242)) if is_narrow and mcs < 3 else None
    longest = pick(rng, (60, 600, 250 * (1 + mcs * said["width_mhz"] // 20)))
    mpdus = random_mpdus(rng.integers(14, longest, 2), rng.integers(1 << 30))
    packet_extension_us = 4 * int(rng.integers(5))
    frame = wlan.transmit(
        mpdus,
        format="he",
        extended_range_tones=tones,
        packet_extension_us=packet_extension_us,
        **said,
    )
    said["he_format"] = "er-su" if tones else "su"
    return mpdus, frame, said | {"ru_tones": tones or he_tones.WHOLE_BAND[said["width_mhz"]]}


def any_users(rng, width_mhz, stbc):
    """From the lowest unit up."""
    taken, users, sizes = set(), {}, (26, 52, 106, 242, 484, 996)[: rng.integers(1, 7)]
    for _ in range(pick(rng, (3, 10, 200))):
        tones = pick(rng, [size for size in sizes if he_tones.units(width_mhz, size)])
        index = int(rng.integers(len(he_tones.units(width_mhz, tones))))
        if taken.isdisjoint(carriers := he_tones.units(width_mhz, tones)[index]):
            taken.update(carriers)
            mcs = int(rng.integers(12))
            users[carriers] = wlan.HeUser(
                *random_mpdus([rng.integers(14, 200)], rng.integers(1 << 30)),
                int(rng.integers(2008)),
                tones,
                index + 1,
                mcs=mcs,
                ldpc=bool(tones > 242 or mcs > 9 or rng.integers(2)),
                dcm=bool(mcs in DCM_MCS and not stbc and rng.integers(2)),
            )
    return [users[carriers] for carriers in sorted(users)]


def unchecked(users, signal, *, several_users=False):
    """The chains of a frame that `wlan.transmit` would refuse, or has no option for."""
    aggregates = [aggregate([user.psdu]) if user.psdu else b"" for user in users]
    return he(list(zip(users, aggregates)), signal, several_users=several_users)


def outside(group):
    """Each entry of the index, with its samples at unit power."""
    for entry in json.loads((SHARED / "waveforms" / "index.json").read_text())[group]:
        samples = np.fromfile(SHARED / "waveforms" / entry["file"], "<i2").astype("f4").view("c8")
        yield entry, samples / np.sqrt(np.mean(abs(samples) ** 2))


def fields_of(frame, names):
    return {name: getattr(frame, name) for name in names}
