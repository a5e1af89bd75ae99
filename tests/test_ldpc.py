# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes, against the standard's tables and its worked example."""

import json
from fractions import Fraction

import numpy as np
import pytest
from gnuradio import wlan
from gnuradio.wlan._transmit import ldpc, ofdm, payload
from gnuradio.wlan._transmit.modes import HT_PLAN, mcs_mode
from signals import SHARED, good, needs_captures, on_air, random_mpdus


def table(name):
    return json.loads((SHARED / "tables" / f"{name}.json").read_text())


def example_bits(step, count):
    return np.unpackbits(np.frombuffer(bytes.fromhex(table("ldpc_example")[step]), np.uint8))[
        :count
    ]


@needs_captures
def test_the_transmitter_takes_each_step_of_the_worked_example():
    psdu, mode = (
        bytes.fromhex(table("ldpc_example")["inputBytes1"]),
        mcs_mode("ht", 4, 20, True, False),
    )
    scrambled = payload.scrambled(psdu, mode, 0x5D)
    assert np.array_equal(scrambled, example_bits("scrambled1", None))
    parity = ldpc.parity_bits(example_bits("shortened1", 1458)[None], 1944, Fraction(3, 4))
    assert np.array_equal(parity[0], example_bits("encoded1", 1944)[1458:])
    assert np.array_equal(ldpc.encode(scrambled, Fraction(3, 4), 208), example_bits("final1", None))


@needs_captures
@pytest.mark.parametrize("wrong_bits", [0, 30])
def test_the_receiver_decodes_the_worked_examples_bits(wrong_bits):
    psdu, bits = bytes.fromhex(table("ldpc_example")["inputBytes1"]), example_bits("final1", None)
    points = ofdm.constellation_points(bits.reshape(6, -1), mcs_mode("ht", 4, 20, True, False))
    # Just over the boundary to the neighbouring level, which costs one bit.
    hit = np.random.default_rng(0).choice(points.size, wrong_bits, replace=False)
    points.ravel()[hit] -= 1.3 * np.sign(points.ravel()[hit].real) / np.sqrt(10)
    preamble = wlan.transmit(bytes(100), mcs=4, ldpc=True)[:721]
    sent = ofdm.join([preamble, ofdm.field(ofdm.with_pilots(points, HT_PLAN, 3), 56)])
    [frame] = wlan.decode(on_air(sent, snr_db=18), keep_bad=True, effort="fast")
    assert (frame.mpdu, frame.scrambler_seed) == (psdu, 0x5D)


@needs_captures
def test_each_code_word_passes_the_standards_parity_checks():
    codes = table("ldpc")["codes"]
    assert len(codes) == 12
    for code in codes:
        data = np.random.default_rng(0).integers(0, 2, (3, code["k"]), np.uint8)
        words = np.hstack([data, ldpc.parity_bits(data, code["n"], Fraction(code["rate"]))])
        blocks = words.reshape(3, 24, code["z"])
        for row in code["base"]:
            terms = [np.roll(blocks[:, c], -shift, 1) for c, shift in enumerate(row) if shift >= 0]
            assert not (sum(terms) % 2).any()


# An MCS of each rate, and an SNR at which uncoded frames would all be lost.
@pytest.mark.parametrize(("mcs", "snr_db"), [(1, 4), (5, 16), (2, 7), (7, 19.5)])
def test_the_twelve_codes_correct_errors_at_every_length(mcs, snr_db):
    lengths, mode = range(14, 330, 3), mcs_mode("ht", mcs, 20, True, False)
    used = {
        ldpc.framing(16 + 8 * n, mode.code_rate, mode.coded_bits_per_symbol).length for n in lengths
    }
    assert used == {648, 1296, 1944}
    sent = random_mpdus(lengths)
    samples = on_air(*(wlan.transmit(mpdu, mcs=mcs, ldpc=True) for mpdu in sent), snr_db=snr_db)
    assert good(wlan.decode(samples)) == sent


def test_ldpc_reaches_further_than_the_convolutional_code():
    sent = random_mpdus([1000] * 20)
    bcc, coded = (
        len(
            good(wlan.decode(on_air(*(wlan.transmit(m, mcs=4, ldpc=on) for m in sent), snr_db=9.7)))
        )
        for on in (False, True)
    )
    assert bcc < 10 and coded > 17


def test_strong_carriers_do_not_drown_the_weak_ones_ratios():
    """With a deep notch at a high SNR, ratios span far more than the decoder's integers."""
    sent = random_mpdus([1500] * 4)
    frame = np.convolve(wlan.transmit(sent, format="vht", mcs=8, ldpc=True), [1, 0, 0.98j])
    for snr_db in (30, 45, 70):
        assert good(wlan.decode(on_air(frame, snr_db=snr_db), effort="fast")) == sent
