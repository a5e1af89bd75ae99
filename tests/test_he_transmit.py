# SPDX-License-Identifier: GPL-3.0-or-later
"""The HE transmitter against another generator, and what it refuses."""

import numpy as np
import pytest
from gnuradio import wlan
from gnuradio.wlan._transmit import ampdu, he, he_headers, he_payload
from gnuradio.wlan._transmit.he_headers import HeSignal
from he_frames import outside
from signals import needs_captures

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
        size = (he_payload._data_bits(segments, mode) - he_payload._overhead(mode)) // 8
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


@pytest.mark.parametrize(
    ("options", "length", "duration_us"),
    [
        # 36 us, a training symbol, and so many symbols of 12.8 us, each with its guard.
        ({"mcs": 0}, 1500, 36 + 7.2 + 104 * 13.6),
        ({"mcs": 7, "guard_ns": 3200, "extension_us": 16}, 1500, 36 + 16 + 11 * 16 + 16),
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
        ({"mcs": 0, "extension_us": 20}, "12 or 16"),
        ({"mcs": 1, "extended_range_tones": 106}, "106 at MCS 0"),
        ({"mcs": 0, "dcm": True, "extended_range_tones": 106}, "longer than 5.484 ms"),
        ({"mcs": 0, "dcm": True, "format": "vht"}, "only HE frames"),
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
