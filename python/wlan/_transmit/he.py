# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of an HE frame, in order (IEEE 802.11ax-2021, 27.3.11 to 27.3.13)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from . import coding, he_payload, he_tones, ofdm, payload
from .coding import Bits
from .formats import DEFAULT_SCRAMBLER_SEED, LATER_SHIFTS, LEGACY_SHIFTS, Samples
from .he_headers import HeSignal, HeUser, sig_b
from .he_payload import Extent
from .headers import MAX_LEGACY_LENGTH, legacy_signal
from .modes import HT_MODES, HT_PLAN, NON_HT_MODES, NON_HT_PLAN, Mode
from .ofdm import Complex

_LEGACY_PERIOD = 80  # in samples of 20 MHz, as all lengths here
_OUTER_CARRIERS, _OUTER_SIGNS = [-28, -27, 27, 28], np.array([-1, -1, -1, 1])
_SOUNDING_EXTENSION_US = 4


def he(
    users: Sequence[tuple[HeUser, bytes]],
    signal: HeSignal,
    scrambler_seed: int = DEFAULT_SCRAMBLER_SEED,
    *,
    several_users: bool = False,
) -> Samples:
    """A row for each chain. Each user has an aggregate, which is empty in a sounding frame."""
    signal.check(several_users=several_users)
    coded = [(aggregate, _mode_of(user, signal)) for user, aggregate in users]
    modes = [mode for _, mode in coded]
    chain_count = max(mode.space_time_streams for mode in modes)
    signal = replace(signal, space_time_streams=signal.space_time_streams or chain_count)
    if any(aggregate for aggregate, _ in coded):
        extent = he_payload.extent_for(coded)
    else:
        extent, signal = (
            Extent(0, False),
            replace(signal, packet_extension_us=_SOUNDING_EXTENSION_US),
        )
    contents, common_users = sig_b([u for u, _ in users], signal) if several_users else ([], 0)
    sig_b_symbols = _sig_b_symbols(contents, signal)

    # From the end of SIGNAL: its repeat, SIG-A, SIG-B and the short training symbol come first.
    symbols, period = extent.symbols(1 + signal.stbc), 256 + signal.guard_ns // 50
    training = signal.ltf_symbols * (64 * signal.ltf_size + signal.guard_ns // 50)
    data_end = _LEGACY_PERIOD * (4 + 2 * signal.extended_range + len(sig_b_symbols))
    data_end += training * (1 + len(_midambles(symbols, signal))) + symbols * period
    covered = math.ceil((data_end + 20 * signal.packet_extension_us) / _LEGACY_PERIOD)
    length = 3 * covered - (4 if several_users or signal.extended_range else 5)
    if length > MAX_LEGACY_LENGTH:
        longest = max(len(aggregate) for aggregate, _ in coded)
        raise ValueError(f"{longest} bytes at this MCS last longer than 5.484 ms")

    has_spare_symbol = covered * _LEGACY_PERIOD - data_end >= period
    if several_users:
        sig_a = signal.for_several_users(len(sig_b_symbols), common_users, extent, has_spare_symbol)
    else:
        sig_a = signal.for_one_user(users[0][0], extent, has_spare_symbol)
    header = header_symbols(length, sig_a, signal.width_mhz, is_repeated=signal.extended_range)
    header = np.vstack([header, sig_b_symbols])
    points = [he_payload.points(*each, extent, scrambler_seed) for each in coded] if symbols else []
    chains = [
        ofdm.join(
            [
                *preamble(header, signal.width_mhz, early, is_boosted=signal.extended_range),
                *_later_fields(modes, points, signal, len(header), chain),
            ]
        )
        for chain, early in enumerate(LEGACY_SHIFTS[chain_count - 1])
    ]
    return np.array(chains) * np.float32(len(chains) ** -0.5)


def header_symbols(
    length: int, sig_a: Sequence[int], width_mhz: int = 20, *, is_repeated: bool = False
) -> Complex:
    """SIGNAL, its repeat and SIG-A, in FFT order. 802.11be sends U-SIG in the same way."""
    signal = payload.points(np.array(legacy_signal(6, length), np.uint8), NON_HT_MODES[6])
    signals = ofdm.with_pilots(np.vstack([signal, signal]), NON_HT_PLAN, 0)
    signals[:, _OUTER_CARRIERS] = _OUTER_SIGNS * (2**0.5 if is_repeated else 1)

    rows = coding.convolve(np.array(sig_a, np.uint8), HT_MODES[0].code_rate).reshape(2, -1)
    points = payload.mapped(rows, HT_MODES[0])
    if is_repeated:
        repeats = ofdm.constellation_points(rows, HT_MODES[0])
        points = np.array([points[0], 1j * repeats[0], points[1], repeats[1]])
    return ofdm.duplicated(np.vstack([signals, _with_legacy_pilots(points, 2)]), width_mhz)


def preamble(
    header: Complex, width_mhz: int = 20, early: int = 0, *, is_boosted: bool = False
) -> list[Complex]:
    """The legacy training fields, and then these symbols."""
    gain = (52 / 56 * (1 + is_boosted)) ** 0.5
    training = (ofdm.SHORT_TRAINING, ofdm.LONG_TRAINING)
    return [
        *(gain * ofdm.training_field(ofdm.duplicated(x, width_mhz), 2, early) for x in training),
        ofdm.field(header, 56 * width_mhz // 20, early=early),
    ]


def _mode_of(user: HeUser, signal: HeSignal) -> Mode:
    plan = he_tones.unit_plan(signal.width_mhz, user.ru_tones, user.ru_index, dcm=user.dcm)
    return he_payload.he_mode(
        plan, user.mcs, ldpc=user.ldpc, dcm=user.dcm, stbc=signal.stbc, streams=user.streams
    )


def _with_legacy_pilots(points: Complex, first_symbol: int) -> Complex:
    symbols = ofdm.with_pilots(np.zeros((len(points), 48), complex), NON_HT_PLAN, first_symbol)
    symbols[:, HT_PLAN.data] = points
    return symbols


def _sig_b_symbols(contents: list[list[int]], signal: HeSignal) -> Complex:
    channels = signal.width_mhz // 20
    if not contents:
        return np.zeros((0, 64 * channels), complex)
    mode = he_payload.he_mode(
        HT_PLAN, signal.sig_b_mcs, ldpc=False, dcm=signal.sig_b_dcm, stbc=False
    )
    count = math.ceil(max(map(len, contents)) / mode.data_bits_per_symbol)

    def modulated(content: list[int]) -> Complex:
        bits: Bits = coding.scrambler_sequence(1, count * mode.data_bits_per_symbol)
        bits[: len(content)] = content
        points = payload.mapped(coding.convolve(bits, mode.code_rate).reshape(count, -1), mode)
        if (signal.sig_b_mcs, signal.sig_b_dcm) != (0, True):
            points[:, 27::2] *= -1  # lowers the peaks
        return np.fft.fftshift(_with_legacy_pilots(points, 4), axes=1)

    each = [modulated(content) for content in contents]
    return np.fft.ifftshift(np.hstack([each[c % 2] for c in range(channels)]), axes=1)


def _midambles(symbols: int, signal: HeSignal) -> range:
    """The data symbols that have one before them."""
    period = signal.midamble_period
    return range(period, symbols - 1, period) if period else range(0)


def _later_fields(
    modes: list[Mode], points: list[list[Complex]], signal: HeSignal, first_symbol: int, chain: int
) -> list[Complex]:
    """From HE-STF to the packet extension, as one chain sends them.

    A user with one space-time stream has it on both chains, where another user has two.
    """
    streams = [chain % mode.space_time_streams for mode in modes]
    width, channels = signal.width_mhz, signal.width_mhz // 20
    used = sorted({k for mode in modes for k in mode.plan.used})
    boost = 1 + signal.extended_range

    def field(symbols: Complex, power: float, prefix: int, length: int) -> Complex:
        early = LATER_SHIFTS[chain] * channels
        return ofdm.windowed(symbols, power, prefix * channels, length * channels, early)

    short = np.zeros((1, 256 * channels), complex)
    whole_band = he_tones.short_training(width)
    for mode in modes:
        own = whole_band[mode.plan.used]
        short[0, mode.plan.used] = own * np.sqrt(len(own) / np.count_nonzero(own))
    fields = [field(short, len(used) / boost, 0, _LEGACY_PERIOD)]

    signs = ofdm.TRAINING_MATRIX[:, np.arange(signal.ltf_symbols) % 4, None]
    long = np.zeros((signal.ltf_symbols, 256 * channels), complex)
    known = he_tones.long_training(width, signal.ltf_size)
    for mode, stream in zip(modes, streams, strict=True):
        long[:, mode.plan.used] = signs[stream] * known[mode.plan.used]
        long[:, mode.plan.pilots] *= signs[stream] * signs[0]
    guard, power = signal.guard_ns // 50, len(used) * signal.ltf_size / 4
    training = field(long, power / boost, guard, 64 * signal.ltf_size)

    last = long[:1] * (4 / signal.ltf_size) ** 0.5
    if points:
        data = np.zeros((len(points[0][0]), 256 * channels), complex)
        for sent, mode, stream in zip(points, modes, streams, strict=True):
            symbols = ofdm.with_pilots(sent[stream], mode.plan, first_symbol)
            data[:, mode.plan.used] = symbols[:, mode.plan.used]
        for run in np.split(data, _midambles(len(data), signal)):
            fields += [training, field(run, len(used), guard, 256)]
        last = data[-1:]
    else:
        fields.append(training)
    if signal.packet_extension_us:
        fields.append(field(last, len(used), 0, 20 * signal.packet_extension_us))
    return fields
