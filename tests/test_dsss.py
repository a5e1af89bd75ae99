# SPDX-License-Identifier: GPL-3.0-or-later
"""802.11b on one channel."""

import json
import math

import foreign_frames
import numpy as np
import pytest
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate, white_noise
from gnuradio.wlan._transmit import dsss
from signals import (
    QUIET,
    SHARED,
    at_rate,
    good,
    needs_captures,
    on_air,
    random_mpdus,
    through_moving_room,
)

MODES = [(1, False), *((rate, short) for rate in (2, 5.5, 11) for short in (False, True))]


def sent_and_heard(count, length, rate, short=False, seed=0, **conditions):
    """The MPDUs, and their samples with a crystal's error and paths drawn anew for each."""
    sent, rng, parts = random_mpdus([length] * count, seed), np.random.default_rng(seed), []
    for n, mpdu in enumerate(sent):
        frame = np.pad(wlan.transmit(mpdu, rate, short_preamble=short), (rng.integers(960), 0))
        ppm = rng.uniform(-40, 40)
        parts.append(on_air(frame, clock_ppm=ppm, cfo_hz=2437 * ppm, seed=seed + n, **conditions))
    return sent, np.concatenate(parts)


def decoded(samples, **options):
    decoder = wlan.StreamDecoder(keep_bad=True, **options)
    return [*decoder.push(samples), *decoder.finish()], decoder.counts


def test_the_header_has_the_crc_of_the_standards_example():
    # IEEE 802.11-2020, 15.3.3.7: 1 Mb/s and 192 µs, with an empty SERVICE field.
    sent = dsss.with_crc(bytes.fromhex("0a00c000"))
    bits = np.unpackbits(np.frombuffer(sent[4:], np.uint8), bitorder="little")
    assert "".join(map(str, bits)) == "0101101101010111"


@pytest.mark.parametrize(
    ("length", "microseconds", "extension"),
    [(1023, 744, 0), (1024, 745, 0), (1025, 746, 0), (1026, 747, 1)],
)
def test_the_length_extension_is_that_of_the_standards_table(length, microseconds, extension):
    header = dsss.header(length, 11)
    assert (int.from_bytes(header[2:4], "little"), header[1] >> 7) == (microseconds, extension)


@needs_captures
def test_outside_waveforms_decode_and_the_transmitter_sends_their_chips(monkeypatch):
    entries = json.loads((SHARED / "waveforms" / "index.json").read_text())["dsss"]
    for entry in entries:
        samples = np.fromfile(SHARED / "waveforms" / entry["file"], "<i2").astype("f4").view("c8")
        mpdu, mode = bytes.fromhex(entry["mpdus"][0]), (entry["rate_mbps"], entry["short_preamble"])
        [frame] = wlan.decode(samples, sample_rate_hz=22e6)
        assert (frame.mpdu, frame.rate_mbps, frame.short_preamble) == (mpdu, *mode)
        # One generator says that its clocks are locked, and the other does not.
        monkeypatch.setattr(dsss, "_LOCKED_CLOCKS", 4 * entry["file"].endswith("-b.ci16"))
        ours = dsss.chips(mpdu, *mode)
        assert np.allclose(samples[::2] / samples[0], ours / ours[0], atol=1e-3), entry["file"]
    assert len(entries) >= len(MODES)


@needs_captures
def test_the_waveforms_of_testers_decode():
    for entry in json.loads((SHARED / "instruments" / "manifest.json").read_text())["made-b"]:
        rate_hz = float(entry["options"][entry["options"].index("--sample-rate") + 1])
        samples = wlan.open_capture(SHARED / "instruments" / entry["file"]).read()
        frames = wlan.decode(samples, sample_rate_hz=rate_hz, keep_bad=True)
        assert {frame.mpdu.hex() for frame in frames} == set(entry["mpdus"]), entry["file"]


@pytest.mark.parametrize(("rate", "short"), MODES)
def test_every_mode_comes_back_with_its_fields(rate, short):
    # Eleven lengths in a row give every case of the length extension.
    sent = random_mpdus([5, *range(14, 25), 700])
    waves = [wlan.transmit(mpdu, rate, short_preamble=short) for mpdu in sent]
    frames = wlan.decode(on_air(*waves, snr_db=15), frequency_hz=2437e6, keep_bad=True)
    assert good(frames) == sent
    starts = np.cumsum([QUIET] + [len(wave) + 2 * QUIET for wave in waves[:-1]])
    for frame, mpdu, start in zip(frames, sent, starts, strict=True):
        microseconds = (96 if short else 192) + math.ceil(8 * len(mpdu) / rate)
        assert (frame.format, frame.rate_mbps, frame.short_preamble) == ("dsss", rate, short)
        assert frame.duration_s == pytest.approx(microseconds / 1e6)
        assert (frame.start_sample, frame.time_s) == (start, pytest.approx(start / 20e6))
        assert (frame.length, frame.frequency_hz, frame.offset_hz) == (len(mpdu), 2437e6, None)
        assert (frame.scrambler_seed, frame.mcs, len(frame.csi)) == (None, None, 0)
        assert wlan.Frame.from_pdu(frame.to_pdu()) == frame


@pytest.mark.parametrize("snr_db", [0, 10, 25])
def test_the_reported_snr_power_and_evm_are_true(snr_db):
    frames = wlan.decode(0.1 * sent_and_heard(20, 60, 1, snr_db=snr_db)[1])
    power_dbfs = -20 + 10 * np.log10(1 + 10 ** (-snr_db / 10))
    assert np.mean([f.snr_db for f in frames]) == pytest.approx(snr_db, abs=0.5)
    assert np.mean([f.power_dbfs for f in frames]) == pytest.approx(power_dbfs, abs=0.2)
    # Despreading gathers 20 samples.
    assert np.mean([f.evm_db for f in frames]) == pytest.approx(-snr_db - 13, abs=1.5)


@pytest.mark.parametrize(
    ("rate", "snr_db", "clock_ppm", "cfo_hz"),
    [
        (1, -3, 50, 122e3),
        (1, 20, -100, 0),
        (2, 1, -50, 280e3),
        (5.5, 3, 30, -450e3),
        (11, 7, 50, 1e5),
    ],
)
def test_carrier_and_clock_are_followed_through_the_longest_frame(rate, snr_db, clock_ppm, cfo_hz):
    [mpdu] = random_mpdus([4095])
    samples = on_air(wlan.transmit(mpdu, rate), snr_db=snr_db, clock_ppm=clock_ppm, cfo_hz=cfo_hz)
    [frame] = wlan.decode(samples)
    assert (frame.mpdu, frame.offset_hz) == (mpdu, None)
    assert frame.cfo_hz == pytest.approx(cfo_hz, abs=100)
    assert frame.clock_ppm == pytest.approx(clock_ppm, abs=3)


@pytest.mark.parametrize("rate", [1, 11])
def test_a_drifting_carrier_and_a_moving_room_are_followed(rate):
    [mpdu] = random_mpdus([4095])
    frame = np.pad(wlan.transmit(mpdu, rate), QUIET)
    time_s = np.arange(len(frame)) / 20e6
    # The carrier settles by 5 kHz within a millisecond, as an amplifier warms up.
    frame = frame * np.exp(2j * np.pi * 5e3 * 1e-3 * np.exp(-time_s / 1e-3))
    for seed in range(3):
        moved = through_moving_room(frame, 40, 20e6, seed)
        assert good(wlan.decode(on_air(moved, snr_db=25, clock_ppm=20), effort="fast")) == [mpdu]


@pytest.mark.parametrize(("rate", "snr_db"), [(1, -4.5), (2, -1.2), (5.5, 0.4), (11, 3.5)])
def test_retries_mend_what_one_pass_loses_in_noise(rate, snr_db):
    sent, samples = sent_and_heard(60, 260, rate, snr_db=snr_db)
    once, best = (wlan.decode(samples, effort=effort) for effort in ("fast", "best"))
    assert set(good(once)) < set(good(best)) <= set(sent)
    assert len(once) >= 36 and len(best) >= 58
    assert sum(frame.rescued for frame in best) == len(best) - len(once)


def test_bit_errors_at_1_mbps_are_those_of_coherent_bpsk():
    snr_db, (sent, samples) = -6.5, sent_and_heard(30, 1000, 1, snr_db=-6.5)
    frames = wlan.decode(samples, effort="fast", keep_bad=True)
    wrong = [
        min((int.from_bytes(f.mpdu, "big") ^ int.from_bytes(m, "big")).bit_count() for m in sent)
        for f in frames
    ]

    def expected(loss_db):
        """A wrong symbol spoils two changes of phase, and the descrambler triples those."""
        return 6 * 8000 * math.erfc(math.sqrt(20 * 10 ** ((snr_db - loss_db) / 10))) / 2

    assert len(wrong) >= 24
    assert expected(-0.1) < np.mean(wrong) < expected(0.5)


@pytest.mark.parametrize(("rate", "short"), [(1, False), (2, True), (5.5, False), (11, True)])
def test_the_echoes_of_a_large_hall_are_taken(rate, short):
    sent, samples = sent_and_heard(50, 300, rate, short, snr_db=20, model="bran_c")
    frames, counts = decoded(samples)
    assert good(frames) == sent
    # Such echoes make phantom OFDM frames, and let wrong carriers fit.
    assert (len(frames), counts["bad_header"]) == (50, 0)
    assert {frame.offset_hz for frame in frames} == {None}


def test_the_budget_bounds_the_retries():
    rng = np.random.default_rng(0)
    damaged = on_air(*(wlan.transmit(rng.bytes(2000), 2) for _ in range(2)), snr_db=10)
    samples = np.concatenate([damaged, sent_and_heard(20, 260, 11, snr_db=2.7)[1]])
    best, budget = (wlan.decode(samples, effort=effort) for effort in ("best", "budget"))
    assert len(budget) < len(best)
    assert any(frame.rescued for frame in wlan.decode(samples[len(damaged) :], effort="budget"))


@pytest.mark.parametrize("rate_hz", [11e6, 12.5e6, 16e6, 22e6, 30.72e6])
def test_any_sample_rate_from_11_msps(rate_hz):
    sent = random_mpdus([1000] * len(MODES))
    waves = [wlan.transmit(m, rate, short_preamble=short) for m, (rate, short) in zip(sent, MODES)]
    samples = at_rate(on_air(*waves, snr_db=14, clock_ppm=35, cfo_hz=85e3), 20, rate_hz)
    frames = wlan.decode(samples, sample_rate_hz=rate_hz)
    assert good(frames) == sent
    assert frames[0].start_sample == pytest.approx(2 * QUIET * rate_hz / 20e6, abs=1.5)


@pytest.mark.parametrize(
    ("options", "formats"),
    [
        ({}, ["dsss", "non-ht"]),
        ({"frequency_hz": 2484e6}, ["dsss", "non-ht"]),
        ({"frequency_hz": 5180e6}, ["non-ht"]),
        ({"frequency_hz": 915e6}, ["non-ht"]),
        ({"bandwidth_hz": 10e6}, ["non-ht"]),
        ({"listen_for": ["ofdm"]}, ["non-ht"]),
        ({"listen_for": "dsss"}, ["dsss"]),
        ({"listen_for": ["ofdm", "dsss"], "frequency_hz": 915e6}, ["dsss", "non-ht"]),
    ],
)
def test_what_is_listened_for(options, formats):
    [mpdu] = random_mpdus([50])
    samples = on_air(wlan.transmit(mpdu, 2), wlan.transmit(mpdu, 6))
    assert [frame.format for frame in wlan.decode(samples, **options)] == formats


def test_a_rate_that_only_dsss_takes_cannot_leave_the_band():
    with pytest.raises(ValueError, match="need 18 Msps"):
        wlan.receiver(sample_rate_hz=12e6).set_frequency_hz(5180e6)
    wlan.receiver(sample_rate_hz=12e6, listen_for="dsss").set_frequency_hz(5180e6)


def test_a_retune_turns_it_on_and_off_and_a_gap_costs_one_frame():
    sent, decoder, frames = random_mpdus([100] * 5), wlan.StreamDecoder(), []
    for n, frequency_hz in enumerate([2412e6, 5180e6, 2462e6, None]):
        decoder.mark(10.0 * n, frequency_hz)
        samples = on_air(*(wlan.transmit(mpdu, 1) for mpdu in sent[n : n + 1 + (n == 3)]))
        if n == 3:
            frames += decoder.push(samples[:9000])
            decoder.mark(40.0)
        frames += decoder.push(samples[9000 * (n == 3) :])
    frames += decoder.finish()
    assert [(f.mpdu, f.frequency_hz, int(f.time_s)) for f in frames] == [
        (sent[0], 2412e6, 0),
        (sent[2], 2462e6, 20),
        (sent[4], 2462e6, 40),
    ]
    assert decoder.counts["gap"] == 1


@pytest.mark.parametrize("kept", [3300, 5000, -200])
def test_a_frame_that_is_cut_short_is_counted(kept):
    frames, counts = decoded(wlan.transmit(random_mpdus([100])[0], 1)[:kept])
    assert (frames, counts["truncated"], counts["bad_header"]) == ([], 1, 0)


@pytest.mark.parametrize(
    ("rate", "short", "lost"), [(1, False, 0), (1, False, 1700), (11, True, 0)]
)
def test_a_frame_may_fill_the_input_and_have_lost_most_of_its_sync(rate, short, lost):
    [mpdu] = random_mpdus([30])
    [frame] = wlan.decode(wlan.transmit(mpdu, rate, short_preamble=short)[lost:-1])
    assert (frame.mpdu, frame.start_sample) == (mpdu, -lost)


@pytest.mark.parametrize(
    ("header", "reported", "bad_headers"),
    [
        ({"signal": 0x6E, "service": 0x08}, [("PBCC", 11)], 0),
        ({"signal": 0xDC, "service": 0x08}, [("PBCC", 22)], 0),
        ({"signal": 0x1E}, [("DSSS-OFDM", None)], 0),
        ({"signal": 0x0B}, [], 1),
        ({"crc_error": 0x0100}, [], 1),
        ({"payload_bits": 0}, [], 1),
        ({"payload_bits": 8 * 4096}, [], 1),
    ],
)
def test_headers_that_lead_to_no_payload(header, reported, bad_headers):
    frames, counts = decoded(on_air(foreign_frames.dsss(np.random.default_rng(0), **header)))
    assert [(frame.unsupported, frame.rate_mbps) for frame in frames] == reported
    assert counts["bad_header"] == bad_headers


@pytest.mark.parametrize("rate", [11, 24])
def test_a_stronger_frame_inside_a_weaker_one_comes_out_in_order(rate):
    weak, strong = random_mpdus([500, 100])
    samples, inner = wlan.transmit(weak, 2), 20 * wlan.transmit(strong, rate)
    samples[9000:][: len(inner)] += inner
    samples = on_air(samples, snr_db=10)
    frames = wlan.decode(samples, effort="fast", keep_bad=True)
    assert [(frame.length, frame.fcs_ok) for frame in frames] == [(500, False), (100, True)]
    assert good(wlan.decode(samples)) == [weak, strong]


@pytest.mark.parametrize("start", range(0, 960, 240))
def test_a_frame_whose_sync_an_ack_hides_comes_out_before_that(start):
    beacon, ack = random_mpdus([80, 14])
    samples, inner = np.pad(wlan.transmit(beacon, 1), (start, 0)), 20 * wlan.transmit(ack, 24)
    samples[start + 100 :][: len(inner)] += inner
    assert good(wlan.decode(on_air(samples, snr_db=10))) == [beacon, ack]


def test_bpsk_with_no_carrier_offset_is_not_taken_for_iq_imbalance():
    sent = random_mpdus([50, 500] * 6)
    waves = [wlan.transmit(m, (1, 54)[n % 2]) for n, m in enumerate(sent)]
    waves = [np.pad(wave, (0, 12000 * (n % 2))) for n, wave in enumerate(waves)]
    frames = wlan.decode(on_air(*waves, snr_db=35), effort="fast")
    assert good(frames) == sent
    assert max(frame.evm_db for frame in frames) < -30


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_scale_changes_only_the_power(scale):
    sent, samples = sent_and_heard(3, 100, 11, snr_db=12)
    plain, scaled = wlan.decode(samples), wlan.decode(samples * scale)
    assert good(scaled) == sent
    assert [f.snr_db for f in scaled] == pytest.approx([f.snr_db for f in plain], abs=0.01)


def test_dc_a_tone_imbalance_clipping_and_nan_do_no_harm():
    sent, samples = sent_and_heard(8, 200, 11, snr_db=20)
    samples = np.concatenate([0.1 * white_noise(np.random.default_rng(0), 20000), samples])
    samples = samples + 0.8 + 0.5 * np.exp(0.4j * np.arange(len(samples)))
    samples = np.clip(samples.real, -2, 2) + 1.1j * np.clip(
        samples.imag + 0.08 * samples.real, -2, 2
    )
    samples[::3001] = np.nan
    assert good(wlan.decode(samples)) == sent


@pytest.mark.parametrize("seed", range(6))
def test_chunking_changes_nothing_and_formats_come_in_order(seed):
    rng, pieces = np.random.default_rng(seed), []
    sent = random_mpdus(rng.integers(14, 300, 24), seed)
    for mpdu in sent:
        rate, short = [*MODES, (6, False), (12, False), (24, False)][rng.integers(10)]
        frame = wlan.transmit(mpdu, rate, short_preamble=short)[:-1] * 10 ** rng.uniform(0, 1)
        pieces += [np.zeros(rng.choice([0, 200, 3000])), frame]
    samples = propagate(np.concatenate(pieces), snr_db=[20, -6][seed % 2], cfo_hz=7e4, seed=seed)
    whole, counts = decoded(samples)
    assert seed % 2 or good(whole) == sent
    decoder = wlan.StreamDecoder(keep_bad=True)
    cuts = np.sort(rng.integers(0, len(samples), [3, 40, 3000][seed % 3]))
    parts = [frame for piece in np.split(samples, cuts) for frame in decoder.push(piece)]
    assert ([*parts, *decoder.finish()], decoder.counts) == (whole, counts)
