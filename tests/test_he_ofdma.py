# SPDX-License-Identifier: GPL-3.0-or-later
"""802.11ax frames for several users."""

import json
from dataclasses import replace

import numpy as np
import pytest
from crowds import losses
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from gnuradio.wlan._transmit import he, he_headers, he_tones
from gnuradio.wlan._transmit.he_headers import HeSignal
from he_frames import (
    DCM_MCS,
    any_shared_options,
    any_users,
    fields_of,
    on_air,
    outside,
    pick,
    unchecked,
)
from signals import QUIET, SHARED, at_rate, decoded, good, needs_captures, random_mpdus

OWN = ("station_id", "ru_tones", "ru_index", "mcs", "ldpc", "dcm")


def small_units(count, length=60, seed=0, **options):
    mpdus = random_mpdus([length] * count, seed)
    return [wlan.HeUser(mpdu, 100 + n, 26, n + 1, **options) for n, mpdu in enumerate(mpdus)]


@needs_captures
def test_frames_from_another_generator_give_each_users_mpdu():
    for entry, samples in outside("he-mu"):
        frames, counts = decoded(on_air(samples, ppm=-25), keep_bad=True)
        assert ([f.mpdu.hex() for f in frames], losses(counts)) == (entry["mpdus"], {}), entry[
            "file"
        ]
        users = [{"sta_id": f.station_id, "ru": f.ru_tones, "ru_index": f.ru_index} for f in frames]
        assert users == entry["users"]
        said = {
            key: entry[key] for key in ("mcs", "dcm", "sig_b_mcs", "sig_b_dcm", "sig_b_symbols")
        }
        assert fields_of(frames[0], said) == said and frames[0].bss_color == 37
        allocation = None if entry["sig_b_compressed"] else [entry["ru_allocation"]]
        assert frames[0].to_dict().get("ru_allocation") == allocation


@pytest.mark.parametrize("seed", range(4))
def test_any_allocation_comes_back(seed):
    rng = np.random.default_rng(seed)
    for _ in range(25):
        said = any_shared_options(rng, [(2, 800), (2, 1600), (4, 800), (4, 3200)])
        said |= {"stbc": pick(rng, (False, False, True)), "sig_b_mcs": int(rng.integers(6))}
        said["sig_b_dcm"] = bool(said["sig_b_mcs"] in DCM_MCS and rng.integers(2))
        width_mhz = said["width_mhz"]
        users = any_users(rng, width_mhz, said["stbc"])
        frame = wlan.transmit_ofdma(users, packet_extension_us=4 * int(rng.integers(5)), **said)
        air = on_air(frame, width_mhz, ppm=rng.uniform(-40, 40), delay=rng.uniform(-0.5, 0.5))
        frames = wlan.decode(air, sample_rate_hz=1e6 * width_mhz, keep_bad=True)
        assert [f.mpdu for f in frames] == [user.psdu for user in users], said
        assert [fields_of(f, OWN) for f in frames] == [fields_of(user, OWN) for user in users]
        assert all(fields_of(f, said) == said for f in frames)


@needs_captures
@pytest.mark.parametrize("width_mhz", [20, 40, 80])
def test_each_unit_has_the_carriers_and_pilots_of_the_tables(width_mhz):
    tables = json.loads((SHARED / "tables" / "he_tones.json").read_text())
    [mpdu] = random_mpdus([40])
    for size, units in tables["ru"][str(width_mhz)].items():
        for index, unit in enumerate(units, 1):
            carriers = [k for low, high in unit["ranges"] for k in range(low, high + 1)]
            plan = he_tones.unit_plan(width_mhz, int(size), index)
            assert (plan.used, list(plan.pilots)) == (carriers, unit["pilots"])
            assert list(plan.pilot_pattern) == tables["parameters"][size]["pilot_values"]
            user = wlan.HeUser(mpdu, 1, int(size), index, mcs=7, ldpc=True)
            air = on_air(wlan.transmit_ofdma([user], width_mhz=width_mhz), width_mhz, 35)
            [frame] = wlan.decode(air, sample_rate_hz=1e6 * width_mhz, effort="fast")
            assert frame.csi_carriers.tolist() == carriers


@needs_captures
def test_the_training_is_that_of_the_tables():
    tables = json.loads((SHARED / "tables" / "training.json").read_text())
    for name, table in tables["he_ltf"].items():
        carriers = np.arange(table["k_min"], table["k_max"] + 1)[np.nonzero(table["values"])]
        ours = he_tones.long_training(int(name[:2]), int(name[3]))[carriers]
        assert ours.tolist() == [value for value in table["values"] if value]
    for width, values in tables["he_stf"]["values"].items():
        carriers = tables["he_stf"]["k_min"][width] + 16 * np.arange(len(values))
        assert he_tones.short_training(int(width))[carriers] == pytest.approx(
            np.array(values) * (1 + 1j) / 2**0.5
        )


def test_each_unit_has_its_own_csi_and_snr():
    paths = [(0, 1), (100e-9, 0.7)]
    air = on_air(
        wlan.transmit_ofdma(small_units(9, mcs=1), ltf_size=4),
        snr_db=35,
        delay=0,
        paths=paths,
        ppm=10,
    )
    frames = wlan.decode(air)
    for frame in frames:
        true = abs(sum(g * np.exp(-2j * np.pi * frame.csi_carriers * 78125 * t) for t, g in paths))
        assert abs(frame.csi) * 3 == pytest.approx(true, abs=0.04)  # a ninth of the power each
        assert frame.snr_db == pytest.approx(35 + 10 * np.log10(np.mean(true**2)), abs=1.5)
        assert (frame.cfo_hz, frame.clock_ppm) == (
            pytest.approx(52e3, abs=100),
            pytest.approx(10, abs=1),
        )
    assert len(frames) == 9


@pytest.mark.parametrize(
    ("width_mhz", "shared", "others"),
    [
        (20, (106, 2), [(52, 1), (26, 5)]),
        (40, (242, 1), [(106, 4)]),
        (80, (484, 2), [(26, 19)]),
        (20, (242, 1), []),
        (80, (996, 1), []),
    ],
)
def test_a_unit_that_is_shared_by_mu_mimo_costs_only_itself(width_mhz, shared, others):
    mpdus = random_mpdus([80] * 5)
    places = [*others, *[shared] * 3]
    users = [wlan.HeUser(mpdus[n], n, *place, mcs=3, ldpc=True) for n, place in enumerate(places)]
    [frame] = unchecked(users, HeSignal(width_mhz, space_time_streams=4), several_users=True)
    frames, counts = decoded(
        on_air(frame, width_mhz), sample_rate_hz=1e6 * width_mhz, keep_bad=True
    )
    assert good(frames) == mpdus[: len(others)]
    named = sorted(
        (f.station_id, f.ru_tones, f.ru_index, f.mu_mimo_users, f.unsupported)
        for f in frames
        if not f.fcs_ok
    )
    assert named == [(len(others) + n, *shared, 3, "MU-MIMO for 3 stations") for n in range(3)]
    assert (counts["unsupported"], losses(counts)) == (3, {})


@pytest.mark.parametrize(
    ("width_mhz", "bit", "stations", "damaged"),
    [(20, 18 + 52 + 5, [0, 1, 4, 5, 6, 7, 8], 2), (20, 2, [], 1), (40, 2, range(9, 18), 1)],
)
def test_a_damaged_block_of_sig_b_costs_only_its_users(
    monkeypatch, width_mhz, bit, stations, damaged
):
    def flipped(users, signal):
        contents, common_users = he_headers.sig_b(users, signal)
        contents[0][bit] ^= 1
        return contents, common_users

    monkeypatch.setattr(he, "sig_b", flipped)
    frame = wlan.transmit_ofdma(small_units(9 * width_mhz // 20), width_mhz=width_mhz)
    frames, counts = decoded(
        on_air(frame, width_mhz), sample_rate_hz=1e6 * width_mhz, keep_bad=True
    )
    assert [f.station_id - 100 for f in frames] == list(stations)
    assert losses(counts) == {"bad_header": damaged}


def test_a_sig_b_that_is_longer_than_sig_a_can_say_is_found_from_any_part():
    users = small_units(37, 20, mcs=4)
    frame = wlan.transmit_ofdma(users, width_mhz=80, sig_b_dcm=True)
    air = propagate(at_rate(frame, 80, 122.88e6), snr_db=35)
    for part_hz in (-30e6, -10e6, 10e6, 30e6):
        frames = wlan.decode(air, sample_rate_hz=122.88e6, offsets_hz=[part_hz])
        assert good(frames) == [user.psdu for user in users]
        # 27 common bits, 19 users of 21, and 10 blocks that add 10, at 13 bits in a symbol.
        assert (frames[0].sig_b_symbols, frames[0].center_ru, frames[0].ru_allocation.tolist()) == (
            41,
            True,
            [0] * 4,
        )


def test_a_punctured_channel_is_done_without():
    users = [
        wlan.HeUser(mpdu, n, 242, n, mcs=7) for n, mpdu in zip((1, 3, 4), random_mpdus([300] * 3))
    ]
    frame = np.pad(wlan.transmit_ofdma(users, width_mhz=80), 4 * QUIET)
    spectrum = np.fft.fft(frame)
    spectrum[abs(np.fft.fftfreq(len(frame), 1 / 80e6) + 10e6) < 9e6] = 0
    frames = wlan.decode(propagate(np.fft.ifft(spectrum), snr_db=35), sample_rate_hz=80e6)
    assert good(frames) == [user.psdu for user in users]
    assert frames[0].ru_allocation.tolist() == [192, 113, 192, 192]


def test_small_units_need_no_more_signal_than_a_whole_band():
    frames = [wlan.transmit_ofdma(small_units(9, 100, seed, mcs=3)) for seed in range(30)]
    air = [
        on_air(x, snr_db=8.5, ppm=30 - 2 * n, paths=[(0, 1)], seed=n) for n, x in enumerate(frames)
    ]
    assert len(wlan.decode(np.concatenate(air))) >= 268


def test_a_lone_unit_is_not_taken_for_a_tone():
    for seed in range(60):
        user = replace(small_units(1, seed=seed, mcs=8)[0], ru_index=1 + seed % 9)
        air = on_air(wlan.transmit_ofdma([user], guard_ns=3200), ppm=seed - 30)
        assert good(wlan.decode(air, effort="fast")) == [user.psdu]


def test_a_frame_with_few_narrow_units_gives_no_false_frames():
    rng, pieces = np.random.default_rng(0), []
    for seed in range(30):
        users = [
            replace(user, ru_index=1 + seed % 7 + 2 * n)
            for n, user in enumerate(small_units(2, 200, seed))
        ]
        pieces.append(on_air(wlan.transmit_ofdma(users, width_mhz=40), 40, 30, seed=seed))
    frames, counts = decoded(
        np.concatenate([*pieces, 0.03 * white_noise(rng, 300_000)]),
        sample_rate_hz=40e6,
        keep_bad=True,
    )
    assert (len(frames), len(good(frames))) == (60, 60)
    assert sum(losses(counts).values()) <= 2
