# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter against the standard's example and against other people's transmitters."""

import json
import re

import numpy as np
import pytest
from gnuradio.wlan import decode, transmit
from gnuradio.wlan._transmit import formats
from gnuradio.wlan._transmit.ampdu import aggregate, delimiter
from gnuradio.wlan._transmit.headers import HtSignal, VhtSignal
from gnuradio.wlan._transmit.modes import mcs_mode
from signals import CAPTURES, SHARED, needs_captures

FIRST_GENERATORS_SEED = 93


def known(group):
    """(path, first MPDU) of each capture in a group."""
    entries = json.loads((CAPTURES / "manifest.json").read_text())[group]
    return [(CAPTURES / entry["file"], bytes.fromhex(entry["mpdus"][0])) for entry in entries]


def mismatched_symbols(path, ours, symbol_starts, symbol_length):
    """The starts of the symbols in which an openwifi vector and `ours` differ by more than gain."""
    theirs = np.fromfile(path, "<i2").astype(np.float32).view(np.complex64)[100:]
    mismatched = []
    for start in symbol_starts:
        a, b = (samples[start + 1 : start + symbol_length] for samples in (ours, theirs))
        if np.vdot(a, b).real < 0.9999 * np.linalg.norm(a) * np.linalg.norm(b):
            mismatched.append(start)
    return mismatched


@needs_captures
def test_the_standards_worked_example_is_reproduced_to_its_rounding():
    [(path, psdu)] = known("annex-g")
    ours = (transmit(psdu, 36, scrambler_seed=0b1011101) * np.sqrt(52) / 64).astype(np.complex64)
    np.testing.assert_allclose(ours.view(np.float32), np.fromfile(path, "<f4"), atol=0.000501)


@needs_captures
def test_non_ht_frames_match_openwifi():
    for path, psdu in known("simulated-11a"):
        ours = transmit(psdu, int(path.name.split("mbps")[0]), scrambler_seed=127)
        # openwifi pads the last symbol with other bits than the standard's example does.
        assert mismatched_symbols(path, ours, range(0, len(ours) - 81, 80), 80) == [], path.name


@needs_captures
def test_ht_frames_match_openwifi():
    for path, psdu in known("simulated-11n"):
        mcs, short_gi = map(int, re.match(r"mcs(\d)-gi(\d)", path.name).groups())
        ours = transmit(psdu, mcs=mcs, short_gi=short_gi, smoothing=False, scrambler_seed=127)
        # openwifi restarts its encoder in HT-SIG's second symbol, which shows in longer frames.
        header = [start for start in range(0, 720, 80) if start != 480 or len(psdu) < 1024]
        assert mismatched_symbols(path, ours, header, 80) == [], path.name
        length = 72 if short_gi else 80
        data = range(720, len(ours) - length - 1, length)
        assert mismatched_symbols(path, ours, data, length) == [], path.name


def made_again(entry, theirs):
    """The chains of an outside generator's frame. Its index lacks the scrambler's seed."""
    width_mhz, mpdus = entry["width"], [bytes.fromhex(mpdu) for mpdu in entry["mpdus"]]
    [frame, *_] = decode(np.pad(theirs.sum(0), 2000), sample_rate_hz=1e6 * width_mhz)
    seed = FIRST_GENERATORS_SEED if entry["streams"] == 2 else frame.scrambler_seed
    short_gi, ldpc = entry["gi_ns"] == 400, entry["coding"] == "LDPC"
    if entry["format"] == "HT":
        psdu = aggregate(mpdus) if entry["ampdu"] else mpdus[0]
        flags = (short_gi, True, entry["ampdu"], width_mhz == 40, entry["stbc"], ldpc)
        return formats.ht(psdu, HtSignal(entry["mcs"], len(psdu), *flags), seed)
    header = VhtSignal(
        entry["mcs"],
        width_mhz,
        short_gi,
        ldpc,
        entry["stbc"],
        entry["chains"],
        frame.beamformed,
        frame.group_id,
        frame.partial_aid,
        no_power_save=False,
    )
    psdu = aggregate(mpdus, eof=is_first_generators(entry) and len(mpdus) == 1)
    padding = -len(psdu) % 4 if is_first_generators(entry) else 0
    return formats.vht(psdu + bytes(padding), header, seed)


def is_first_generators(entry):
    return entry["file"].endswith("-a.ci16")


def comparable_symbols(entry):
    """The second generator fills VHT frames up in its own way, which shows in the last ones."""
    if entry["format"] == "HT" or is_first_generators(entry):
        return entry["nsym"]
    bits = 4 * sum(map(len, entry["mpdus"])) - (1620 if entry["coding"] == "LDPC" else 0)
    mode = mcs_mode("vht", entry["mcs"], entry["width"], False, False)
    return bits // (2 * mode.data_bits_per_symbol) * 2


@needs_captures
@pytest.mark.parametrize("group", ["ht-20", "ht-wide", "vht-20", "vht-wide", "stbc", "two-streams"])
def test_later_formats_match_two_other_generators(group):
    for entry in json.loads((SHARED / "waveforms" / "index.json").read_text())[group]:
        pairs = np.fromfile(SHARED / "waveforms" / entry["file"], "<i2").astype(np.float32)
        theirs = pairs.view(np.complex64).reshape(-1, entry["chains"]).T
        ours, parts = made_again(entry, theirs), entry["width"] // 20
        preamble = 8 + entry["chains"] + (entry["format"] == "VHT")
        data = 80 * preamble + (64 + entry["gi_ns"] // 50) * np.arange(comparable_symbols(entry))
        assert ours.shape[1] == theirs.shape[1] + 1, entry["file"]
        for start in parts * np.r_[80 * np.arange(preamble), data]:
            a, b = (chains[:, start + 4 * parts : start + 68 * parts] for chains in (ours, theirs))
            assert np.vdot(a, b).real > 0.999 * np.linalg.norm(a) * np.linalg.norm(b), (
                entry["file"],
                start,
            )


@pytest.mark.parametrize(
    ("length", "expected"),
    [
        # The padding delimiter, 0x4e140000 in Wi-Fi chips' drivers and register maps.
        (0, "0000144e"),
        # What gen_mpdu_delim_crc() in the openwifi driver (driver/sdr.c) gives when it is run.
        (1, "1000014e"),
        (14, "e000c24e"),
        (100, "4006a44e"),
        (1538, "2060764e"),
        (2048, "0080f44e"),
        (4095, "f0ff184e"),
    ],
)
def test_delimiters_match_other_implementations(length, expected):
    assert delimiter(length).hex() == expected


def test_every_subframe_but_the_last_is_padded_to_four_bytes():
    assert aggregate([b"a", b"", b"b"]).hex() == "1000014e61000000" + "0000144e" + "1000014e62"


@pytest.mark.parametrize(
    ("options", "length", "duration_us"),
    [
        ({"rate_mbps": 6}, 14, 44),
        ({"rate_mbps": 24}, 14, 28),
        ({"rate_mbps": 54}, 1500, 244),
        ({"rate_mbps": 6}, 4095, 5484),
        ({"mcs": 0}, 1500, 1888),
        ({"mcs": 7}, 44262, 5484),
        ({"mcs": 7, "short_gi": True}, 1500, 205.2),
        ({"format": "vht", "mcs": 0}, 1500, 1896),
        ({"format": "vht", "mcs": 8, "stbc": True}, 1500, 204),
    ],
)
def test_frames_have_the_standards_duration_and_unit_power(options, length, duration_us):
    samples = transmit(np.random.default_rng(1).bytes(length), **options)
    assert samples.dtype == np.complex64
    assert len(samples) == round(20 * duration_us) + 1
    assert np.mean(abs(samples) ** 2) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("options", "length", "duration_us"),
    [
        # The preamble has a second training symbol, and a data symbol twice the bits.
        ({"mcs": 8}, 1500, 40 + 232 * 4),
        ({"mcs": 15, "width_mhz": 40, "streams": 2}, 1500, 40 + 12 * 4),
        ({"mcs": 12, "ldpc": True, "short_gi": True}, 1500, 40 + 39 * 3.6),
        # Two symbols of 2340 bits would hold 16 + 8 * 582 and one tail, but not the second.
        ({"format": "vht", "streams": 2, "width_mhz": 80, "mcs": 7}, 577, 44 + 2 * 4),
        ({"format": "vht", "streams": 2, "width_mhz": 80, "mcs": 7}, 578, 44 + 3 * 4),
        # HE has one encoder at any speed: 16 + 8 * 387 + 6 bits fit a symbol of 3120.
        ({"format": "he", "streams": 2, "mcs": 9}, 383, 36 + 2 * 7.2 + 13.6),
        ({"format": "he", "streams": 2, "mcs": 0, "dcm": True}, 100, 36 + 2 * 7.2 + 8 * 13.6),
    ],
)
def test_two_streams_have_the_standards_duration_and_share_the_power(options, length, duration_us):
    chains = transmit(np.random.default_rng(1).bytes(length), **options)
    count = round(options.get("width_mhz", 20) * duration_us) + 1
    assert (chains.dtype, chains.shape) == (np.complex64, (2, count))
    assert np.mean(abs(chains) ** 2, axis=1) == pytest.approx([0.5, 0.5], abs=0.03)


@pytest.mark.parametrize("format", ["ht", "vht", "he"])
def test_stbc_on_two_chains_adds_up_to_that_on_one(format):
    options = {"format": format, "mcs": 3, "stbc": True}
    chains = transmit(b"some bytes", chains=2, **options)
    np.testing.assert_array_equal(chains[0] + chains[1], transmit(b"some bytes", **options))
    assert np.mean(abs(chains) ** 2, axis=1) == pytest.approx([0.5, 0.5], abs=0.03)


@pytest.mark.parametrize("options", [{"rate_mbps": 11}, {}, {"mcs": 7}])
def test_a_frame_for_one_chain_leaves_the_second_silent(options):
    first, second = transmit(b"some bytes", chains=2, **options)
    np.testing.assert_array_equal(first, transmit(b"some bytes", **options))
    assert not second.any()


@pytest.mark.parametrize(
    ("psdu", "options", "cause"),
    [
        (b"", {}, "1 to 4095 bytes"),
        (bytes(4096), {}, "1 to 4095 bytes"),
        (b"", {"mcs": 0}, "at least 1 byte"),
        (bytes(44263), {"mcs": 7}, "5.484 ms"),
        ([bytes(4096)], {"mcs": 7}, "at most 4095"),
        ([b"x"], {}, "give mcs"),
        (b"x", {"short_gi": True}, "give mcs"),
        (b"x", {"rate_mbps": 10}, "one of 6, 9"),
        (b"x", {"rate_mbps": 6, "format": "dsss"}, "1, 2, 5.5 or 11"),
        (b"x", {"rate_mbps": 1, "short_preamble": True}, "2 Mb/s or more"),
        (b"x", {"short_preamble": True}, "only DSSS"),
        (b"x", {"rate_mbps": 11, "width_mhz": 40}, "20 for DSSS"),
        (bytes(4096), {"rate_mbps": 11}, "1 to 4095 bytes"),
        (b"x", {"mcs": 16}, "0 to 15"),
        (b"x", {"mcs": 7, "streams": 2}, "two at 8 to 15, not 2 at 7"),
        (b"x", {"mcs": 8, "streams": 1}, "two at 8 to 15, not 1 at 8"),
        (b"x", {"mcs": 8, "stbc": True}, "STBC goes with one stream"),
        (b"x", {"mcs": 8, "chains": 1}, "need chains=2"),
        (b"x", {"chains": 3}, "chains is 1 or 2"),
        (b"x", {"streams": 2}, "two streams: give mcs"),
        (b"x", {"mcs": 0, "format": "vht", "streams": 3}, "streams is 1 or 2"),
        (b"x", {"mcs": 9, "format": "vht", "streams": 2}, "40 or 80 MHz"),
        (b"x", {"mcs": 0, "rate_mbps": 6}, "not both"),
        (b"x", {"scrambler_seed": 0}, "1 to 127"),
        (b"x", {"ldpc": True}, "give mcs"),
        (b"x", {"format": "vht"}, "give mcs"),
        (b"x", {"width_mhz": 30}, "20, 40 or 80"),
        (b"x", {"mcs": 0, "format": "eht"}, "'ht', 'vht' or 'he'"),
        (b"x", {"mcs": 0, "width_mhz": 80}, "20 or 40 for HT"),
        (b"x", {"mcs": 9, "format": "vht"}, "40 or 80 MHz"),
        (b"", {"mcs": 0, "format": "vht"}, "at least 1 byte"),
        (bytes(11455), {"mcs": 7, "format": "vht"}, "at most 11454"),
        (bytes(65536), {"mcs": 7, "width_mhz": 40}, "at most 65535"),
        ("text", {}, "bytes, not str"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_sent_is_refused_with_its_cause(psdu, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        transmit(psdu, **options)
