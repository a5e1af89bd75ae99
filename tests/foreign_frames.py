# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames that the receiver names but does not decode.

Their headers follow the standard's layouts. Random symbols fill the rest of their time.
"""

import numpy as np
from gnuradio.wlan._transmit import ofdm, payload
from gnuradio.wlan._transmit.coding import pack_fields
from gnuradio.wlan._transmit.formats import legacy_preamble, signal_field
from gnuradio.wlan._transmit.he import header_symbols
from gnuradio.wlan._transmit.he import preamble as he_preamble
from gnuradio.wlan._transmit.he_headers import checked
from gnuradio.wlan._transmit.headers import HtSignal, VhtSignal, covering_length
from gnuradio.wlan._transmit.modes import HT_MODES, HT_PLAN, NON_HT_MODES, NON_HT_PLAN

HT_LONG_TRAINING = ofdm.later_training(HT_PLAN)


def _filled(fields, symbols, long_training_fields=1):
    """`fields`, then training and QPSK symbols, up to `symbols` times 4 us after L-SIG."""
    fields = [*fields, ofdm.training_field(ofdm.SHORT_TRAINING)]
    fields += [ofdm.training_field(HT_LONG_TRAINING)] * long_training_fields
    left = 5 + symbols - sum(len(field) - 1 for field in fields) // 80
    bits = np.random.default_rng(symbols).integers(0, 2, (left, 104), np.uint8)
    data = ofdm.with_pilots(ofdm.constellation_points(bits, HT_MODES[1]), HT_PLAN, 3)
    return ofdm.join([*fields, ofdm.field(data, 56)])


def ht(symbols, **fields):
    """An HT-mixed frame with these HT-SIG fields. Of 40 MHz, this is the half that we hear."""
    header = HtSignal(**fields)
    space_time_streams = header.mcs // 8 + 1 + header.stbc
    preamble = legacy_preamble(6, covering_length(symbols))
    preamble.append(signal_field(header.bits(), 1, (1j, 1j)))
    return _filled(preamble, symbols, {1: 1, 2: 2, 3: 4, 4: 4}[space_time_streams])


def vht(symbols, **fields):
    """A VHT frame: VHT-SIG-A is a BPSK symbol, and then one turned by 90 degrees."""
    preamble = legacy_preamble(6, covering_length(symbols))
    return _filled([*preamble, signal_field(VhtSignal(**fields).bits(), 1, (1, 1j))], symbols)


def greenfield(**fields):
    """HT-SIG follows the first HT-LTF, with no legacy field before them."""
    training = [ofdm.training_field(x, 2) for x in (ofdm.SHORT_TRAINING, HT_LONG_TRAINING)]
    return _filled([*training, signal_field(HtSignal(**fields).bits(), 0, (1j, 1j))], 20)


def ht_duplicate(mpdu):
    """MCS 32, which we do decode: the symbols of 6 Mb/s on both halves of 40 MHz."""
    mode = NON_HT_MODES[6]
    points = payload.points(payload.scrambled(mpdu, mode, 1), mode)
    header = HtSignal(32, len(mpdu), width_40mhz=True)
    later = [ofdm.SHORT_TRAINING, ofdm.LONG_TRAINING, ofdm.with_pilots(points, NON_HT_PLAN, 3)]
    preamble = legacy_preamble(6, covering_length(4 + len(points)), 40)
    fields = [ofdm.training_field(ofdm.duplicated(symbols, 40)) for symbols in later]
    return ofdm.join([*preamble, signal_field(header.bits(), 1, (1j, 1j), 40), *fields])


def he(symbols):
    """A trigger-based HE frame: L-SIG is sent twice, with a length of 1 over a multiple of 3."""
    sig_a = checked(
        *[(0, 1), (21, 6), (0x4321, 16)],  # format, BSS colour, four spatial reuse fields
        *[(1, 1), (1, 2), (11, 7), (511, 9)],  # reserved, width, TXOP, reserved
    )
    return _filled(he_preamble(header_symbols(covering_length(symbols) - 2, sig_a)), symbols)


def eht(symbols, *, version=0, is_repeated=False):
    """802.11be repeats L-SIG too, but with a length that is a multiple of 3."""
    u_sig = checked(
        *[(version, 3), (4, 3), (0, 1), (45, 6), (20, 7)],  # width, uplink, BSS colour, TXOP
        *[(63, 6), (1, 2), (1, 1), (0, 5), (1, 1), (0, 2), (1, 5)],  # those of this version
    )
    header = header_symbols(covering_length(symbols), u_sig, is_repeated=is_repeated)
    return _filled(he_preamble(header, is_boosted=is_repeated), symbols)


def dsss(rng, payload_bits=800, signal=0x0A, service=0, crc_error=0):
    """An 802.11b frame at 1 Mb/s with the long preamble, sampled at 20 Msps."""
    header = pack_fields((signal, 8), (service, 8), (payload_bits, 16))
    register = 0xFFFF
    for bit in header:
        register = ((register << 1) & 0xFFFF) ^ (0x1021 if (register >> 15) ^ bit else 0)
    header += [1 - (((register ^ crc_error) >> bit) & 1) for bit in reversed(range(16))]
    scrambled = [0, 0, 1, 1, 0, 1, 1]
    for bit in [1] * 128 + pack_fields((0xF3A0, 16)) + header + [*rng.integers(0, 2, payload_bits)]:
        scrambled.append(bit ^ scrambled[-4] ^ scrambled[-7])
    barker = [1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1]
    chips = np.outer(np.cumprod(1 - 2 * np.array(scrambled[7:])), barker).ravel()
    spectrum = np.fft.fft(np.repeat(chips, 20))  # at 220 Msps
    half = len(spectrum) // 22
    samples = np.fft.ifft(np.concatenate([spectrum[:half], spectrum[-half:]]))
    return (samples / np.std(samples)).astype(np.complex64)
