# SPDX-License-Identifier: GPL-3.0-or-later
"""The HE transmitter against another generator, and what it refuses."""

import json

import numpy as np
import pytest
from gnuradio import wlan
from gnuradio.wlan._transmit import ampdu, he, he_headers, he_payload, payload
from gnuradio.wlan._transmit.he_headers import HeSignal
from he_frames import outside
from signals import SHARED, needs_captures, on_air, random_mpdus

THEIR_SEED = 93


def number(bits, first, count):
    return int(bits[first : first + count][::-1], 2)


def made_again(entry):
    """The chains, with each aggregate padded to where theirs ends."""
    is_mu, bits = entry["format"] == "HE_MU", entry["sig_a_bits"]
    signal = HeSignal(
        20,
        entry["gi_ns"],
        entry["ltf"],
        entry["stbc"],
        entry.get("midamble_period"),
        int(entry.get("pe_us", 0)),
        number(bits, 5 if is_mu else 8, 6),
        extended_range=entry["format"] == "HE_ER_SU",
        sig_b_mcs=entry.get("sig_b_mcs", 0),
        sig_b_dcm=entry.get("sig_b_dcm", False),
        txop=number(bits, 26, 7),
    )
    coding = {"mcs": entry["mcs"], "ldpc": entry["coding"] == "LDPC", "dcm": entry["dcm"]}
    units = entry.get("users") or [
        {"sta_id": 0, "ru": entry["ru"], "ru_index": 1 + (entry["ru"] == 106)}
    ]
    mpdus = list(map(bytes.fromhex, entry["mpdus"]))
    segments = (
        4 * (entry["nsym"] // (1 + entry["stbc"]) - 1) + entry["pre_fec_a"] - entry["ldpc_extra"]
    )
    users = []
    for unit, own in zip(units, [[mpdu] for mpdu in mpdus] if is_mu else [mpdus]):
        user = wlan.HeUser(own, *unit.values(), **coding)
        mode = he._mode_of(user, signal)
        size = (he_payload._data_bits(segments, mode) - payload.overhead_bits(mode)) // 8
        users.append((user, ampdu.eof_padded(ampdu.aggregate(own, eof=len(own) == 1), size)))
    return (
        he.he(users, signal, THEIR_SEED, several_users=is_mu),
        signal,
        [user for user, _ in users],
    )


@needs_captures
@pytest.mark.parametrize("group", ["he-su", "he-er", "he-mu"])
def test_its_frames_are_those_of_another_generator(group):
    for entry, theirs in outside(group):
        chains, signal, users = made_again(entry)
        # A segment of 26 tones with DCM holds under a byte, so no aggregate tells their count.
        has_tiny_segments = entry["dcm"] and min(user.ru_tones for user in users) < 106
        assert has_tiny_segments or chains.shape[1] == len(theirs) + 1, entry["file"]
        if group == "he-mu":
            [content], _ = he_headers.sig_b(users, signal)
            is_compressed = users[0].ru_tones == 242 and not entry["sig_b_compressed"]
            assert is_compressed or "".join(map(str, content)) == entry["sig_b_bits"]
        # From HE-STF into the first data symbol. They pad otherwise, and mix their STBC chains.
        first = 640 + 160 * signal.extended_range + 80 * entry.get("sig_b_symbols", 0)
        guard = signal.guard_ns // 50
        end = first + 80 + signal.ltf_symbols * (64 * signal.ltf_size + guard) + 256
        # Nor is the odd bit that DCM leaves over in each symbol the same.
        end -= 256 * (entry["dcm"] and entry["mcs"] == 0 and entry["coding"] == "BCC")
        spans = (
            [(first + 80, end)]
            if signal.stbc or has_tiny_segments
            else [(0, 480), (first + 1, first + 80), (first + 80, end)]
        )
        for a, b in spans:
            ours = chains[:, a:b].T
            left = theirs[a:b] - ours @ np.linalg.lstsq(ours, theirs[a:b], rcond=None)[0]
            # The median passes over the joints, which only we window.
            assert np.median(abs(left)) < 0.02, (entry["file"], a)


@needs_captures
def test_two_streams_with_ldpc_and_a_midamble_are_those_of_picoscenes():
    folder = SHARED / "instruments"
    [entry] = json.loads((folder / "manifest.json").read_text())["made-two-chains"]
    theirs = np.fromfile(folder / entry["file"], "<i2").astype("f4").view("c8").reshape(-1, 2).T
    signal = HeSignal(ltf_size=4, midamble_period=10)
    user = wlan.HeUser(b"", 0, 242, mcs=2, ldpc=True, streams=2)
    mpdus = list(map(bytes.fromhex, entry["mpdus"]))
    ours = he.he([(user, ampdu.aggregate(mpdus))], signal, scrambler_seed=114)
    theirs = theirs * np.exp(2j * np.pi * 200 / 20e6 * np.arange(theirs.shape[1]))  # 200 Hz low
    assert ours.shape[1] == np.flatnonzero(theirs[0])[-1] + 1
    # Each symbol of both chains but the last, whose padding is anybody's choice.
    starts = [*range(0, 720, 80), *range(720, ours.shape[1] - 273, 272)]
    for start, end in zip(starts, [*starts[1:], starts[-1] + 272]):
        a, b = (chains[:, start + 4 : end - 4] for chains in (ours, theirs))
        assert np.vdot(a, b).real > 0.9999 * np.linalg.norm(a) * np.linalg.norm(b), start


def test_a_user_with_one_stream_beside_one_with_two_is_on_both_chains_and_decodes():
    mpdus = random_mpdus([80, 300])
    users = [wlan.HeUser(mpdus[0], 1, 106, 1), wlan.HeUser(mpdus[1], 2, 106, 2, streams=2)]
    chains = wlan.transmit_ofdma(users)
    assert np.mean(abs(chains) ** 2, axis=1) == pytest.approx([0.5, 0.5], abs=0.03)
    for chain in chains:
        first, second = wlan.decode(on_air(chain))
        assert (first.mpdu, first.streams, first.ltf_symbols) == (mpdus[0], 1, 2)
        assert (second.station_id, second.streams) == (2, 2)


@pytest.mark.parametrize(
    ("options", "length", "duration_us"),
    [
        # 36 us, a training symbol, and so many symbols of 12.8 us, each with its guard.
        ({"mcs": 0}, 1500, 36 + 7.2 + 104 * 13.6),
        ({"mcs": 7, "guard_ns": 3200, "packet_extension_us": 16}, 1500, 36 + 16 + 11 * 16 + 16),
        ({"mcs": 0, "extended_range_tones": 242, "dcm": True}, 100, 44 + 7.2 + 15 * 13.6),
        (
            {"mcs": 1, "ltf_size": 1, "stbc": True, "midamble_period": 10},
            1000,
            36 + 4 * 8 + 36 * 13.6,
        ),
    ],
)
def test_frames_have_the_standards_duration(options, length, duration_us):
    samples = wlan.transmit(np.random.default_rng(1).bytes(length), format="he", **options)
    assert (samples.dtype, len(samples)) == (np.complex64, round(20 * duration_us) + 1)
    assert np.mean(abs(samples[1000:]) ** 2) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mcs": 12}, "0 to 11"),
        ({"mcs": 10}, "needs ldpc"),
        ({"mcs": 0, "width_mhz": 40}, "needs ldpc"),
        ({"mcs": 0, "width_mhz": 160, "ldpc": True}, "20, 40 or 80"),
        ({"mcs": 2, "dcm": True}, "MCS 0, 1, 3 and 4"),
        ({"mcs": 0, "dcm": True, "stbc": True}, "not with STBC"),
        ({"mcs": 0, "dcm": True, "ltf_size": 4}, "neither DCM nor STBC"),
        ({"mcs": 0, "ltf_size": 1, "guard_ns": 1600}, "ltf_size and guard_ns are one of"),
        ({"mcs": 0, "short_gi": True}, "guard_ns"),
        ({"mcs": 0, "bss_color": 64}, "0 to 63"),
        ({"mcs": 0, "midamble_period": 5}, "10, 20 or None"),
        ({"mcs": 0, "packet_extension_us": 20}, "12 or 16"),
        ({"mcs": 1, "extended_range_tones": 106}, "106 at MCS 0"),
        ({"mcs": 0, "dcm": True, "extended_range_tones": 106}, "longer than 5.484 ms"),
        ({"mcs": 0, "dcm": True, "format": "vht"}, "only HE frames"),
        ({"mcs": 0, "streams": 2, "stbc": True}, "STBC goes with one stream"),
        ({"mcs": 0, "streams": 2, "extended_range_tones": 242}, "extended range has one stream"),
        ({}, "give mcs"),
    ],
)
def test_what_cannot_be_sent_is_refused_with_its_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        wlan.transmit(bytes(2000), **{"format": "he", **options})


@pytest.mark.parametrize(
    ("users", "options", "cause"),
    [
        ([], {}, "at least one user"),
        ([(b"x", 1, 26, 10)], {}, "9 units of 26 tones"),
        ([(b"x", 1, 484)], {}, "0 units of 484 tones"),
        ([(b"x", 1, 100)], {}, "ru_tones is one of"),
        ([(b"x", 2046, 26)], {}, "station_id"),
        ([(b"", 1, 26)], {}, "at least 1 byte"),
        ([(b"x", 1, 26, 2), (b"x", 2, 52, 1)], {}, "station 2 overlaps"),
        ([(b"x", 1, 26)], {"ltf_size": 1}, "ltf_size and guard_ns"),
        ([(b"x", 1, 26)], {"sig_b_mcs": 6}, "0 to 5"),
        ([(b"x", 1, 26)], {"sig_b_mcs": 2, "sig_b_dcm": True}, "DCM goes with"),
    ],
)
def test_so_are_users_that_do_not_fit(users, options, cause):
    with pytest.raises(ValueError, match=cause):
        wlan.transmit_ofdma([wlan.HeUser(*user) for user in users], **options)
