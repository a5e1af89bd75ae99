# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of non-HT, HT and VHT frames, in order."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from . import ofdm, payload
from .ampdu import eof_padded
from .coding import TAIL_BITS, Bits, crc8
from .headers import (
    MAX_LEGACY_LENGTH,
    HtSignal,
    VhtSignal,
    covering_length,
    legacy_signal,
    vht_signal_b,
)
from .modes import NON_HT_MODES, PLANS, Mode, mcs_mode
from .ofdm import Complex

Samples = NDArray[np.complex64]

DEFAULT_SCRAMBLER_SEED = 0b1011101
MAX_HT_LENGTH = 65535
# How early each chain is sent, in samples of 20 MHz: up to the header, by the number of chains,
LEGACY_SHIFTS = ((0,), (0, 4), (0, 2, 4), (0, 1, 2, 3))
# and after it.
LATER_SHIFTS = (0, 8, 4, 12)


def non_ht(psdu: bytes, rate_mbps: float, scrambler_seed: int, width_mhz: int) -> Samples:
    if rate_mbps not in NON_HT_MODES:
        rates = ", ".join(map(str, NON_HT_MODES))
        raise ValueError(
            f"rate_mbps is one of {rates}, or 1, 2, 5.5 or 11 for DSSS, not {rate_mbps}"
        )
    if not 1 <= len(psdu) <= MAX_LEGACY_LENGTH:
        raise ValueError(f"a non-HT PSDU has 1 to {MAX_LEGACY_LENGTH} bytes, not {len(psdu)}")
    if width_mhz not in PLANS["vht"]:
        raise ValueError(f"width_mhz is 20, 40 or 80, not {width_mhz}")
    mode = NON_HT_MODES[rate_mbps]
    points = payload.points(payload.scrambled(psdu, mode, scrambler_seed), mode)
    data = _legacy_field(points, 1, width_mhz, 0)
    return ofdm.join([*legacy_preamble(rate_mbps, len(psdu), width_mhz), data])


def ht(psdu: bytes, header: HtSignal, scrambler_seed: int = DEFAULT_SCRAMBLER_SEED) -> Samples:
    """A row for each chain. With no PSDU it is a sounding frame."""
    width_mhz = 40 if header.width_40mhz else 20
    mode = mcs_mode("ht", header.mcs, width_mhz, header.ldpc, bool(header.stbc))
    if len(psdu) > MAX_HT_LENGTH:
        raise ValueError(f"an HT PSDU has at most {MAX_HT_LENGTH} bytes, not {len(psdu)}")
    streams = mode.space_time_streams
    later = [_training(mode, stream, streams) for stream in range(streams)]
    if psdu:
        rows = payload.encoded(payload.scrambled(psdu, mode, scrambler_seed), mode)
        _add_data(later, rows, mode, 3, header.short_gi)
    return _chains(
        header.bits(), (1j, 1j), later, width_mhz, f"{len(psdu)} bytes at MCS {header.mcs}"
    )


def vht(
    aggregate: bytes, header: VhtSignal, scrambler_seed: int = DEFAULT_SCRAMBLER_SEED
) -> Samples:
    """A row for each chain. With no aggregate it is a sounding frame, of up to four streams."""
    streams = header.space_time_streams // (1 + header.stbc) if aggregate else 1
    mode = mcs_mode("vht", header.mcs, header.width_mhz, header.ldpc, header.stbc, streams)
    sig_b = vht_signal_b(len(aggregate), header.width_mhz)
    plain = replace(NON_HT_MODES[6], plan=mode.plan)
    repeats = np.array((sig_b + [0] * TAIL_BITS) * (header.width_mhz // 20), np.uint8)
    repeats = np.pad(repeats, (0, plain.data_bits_per_symbol - len(repeats)))
    signal = ofdm.with_pilots(payload.points(repeats, plain), mode.plan, 3)
    later = [
        [
            *_training(mode, stream, header.space_time_streams),
            ofdm.field(ofdm.TRAINING_MATRIX[stream, 0] * signal, len(mode.plan.used), early=early),
        ]
        for stream, early in enumerate(LATER_SHIFTS[: header.space_time_streams])
    ]
    if aggregate:
        room = payload.initial_symbols(len(aggregate), mode) * mode.data_bits_per_symbol
        psdu = eof_padded(aggregate, (room - payload.overhead_bits(mode)) // 8)
        rows = payload.encoded(payload.scrambled(psdu, mode, scrambler_seed, crc8(sig_b)), mode)
        _add_data(later, rows, mode, 4, header.short_gi)
        header = replace(
            header,
            one_symbol_fewer=header.short_gi and len(rows) % 10 == 9,
            ldpc_extra_symbol=len(rows) * mode.data_bits_per_symbol > room,
        )
    what = f"{len(aggregate)} bytes at MCS {header.mcs}"
    return _chains(header.bits(), (1, 1j), later, header.width_mhz, what)


def legacy_preamble(
    rate_mbps: float, length: int, width_mhz: int = 20, early: int = 0
) -> list[Complex]:
    """L-STF, L-LTF and L-SIG, with which every format starts."""
    return [
        ofdm.training_field(ofdm.duplicated(ofdm.SHORT_TRAINING, width_mhz), 2, early),
        ofdm.training_field(ofdm.duplicated(ofdm.LONG_TRAINING, width_mhz), 2, early),
        signal_field(legacy_signal(rate_mbps, length), 0, (1,), width_mhz, early),
    ]


def signal_field(
    bits: Sequence[int],
    first_symbol: int,
    rotations: Sequence[complex],
    width_mhz: int = 20,
    early: int = 0,
) -> Complex:
    """Header symbols in BPSK at rate 1/2. Each one's data carriers are turned by its rotation."""
    points = payload.points(np.array(bits, np.uint8), NON_HT_MODES[6])
    return _legacy_field(points * np.array(rotations)[:, None], first_symbol, width_mhz, early)


def _legacy_field(points: Complex, first_symbol: int, width_mhz: int, early: int) -> Complex:
    plan = NON_HT_MODES[6].plan
    symbols = ofdm.duplicated(ofdm.with_pilots(points, plan, first_symbol), width_mhz)
    return ofdm.field(symbols, len(plan.used) * width_mhz // 20, early=early)


def _training(mode: Mode, stream: int, streams: int) -> list[Complex]:
    short = ofdm.duplicated(ofdm.SHORT_TRAINING, 20 * mode.plan.fft_size // ofdm.FFT_SIZE)
    long = ofdm.later_training(mode.plan, stream, streams)
    return [ofdm.training_field(each, early=LATER_SHIFTS[stream]) for each in (short, long)]


def _add_data(
    later: list[list[Complex]], rows: Bits, mode: Mode, first_symbol: int, short_gi: bool
) -> None:
    """Appends the data field to each chain's fields."""
    prefix = ofdm.SHORT_PREFIX if short_gi else ofdm.LONG_PREFIX
    for stream, points in enumerate(payload.space_time_points(rows, mode)):
        one_of_two = stream if mode.space_time_streams == 2 else None
        symbols = ofdm.with_pilots(points, mode.plan, first_symbol, one_of_two)
        early = LATER_SHIFTS[stream]
        later[stream].append(ofdm.field(symbols, len(mode.plan.used), prefix, early=early))


def _chains(
    header_bits: list[int],
    rotations: Sequence[complex],
    later: list[list[Complex]],
    width_mhz: int,
    what: str,
) -> Samples:
    """Puts the preamble and the header ahead of each chain's `later` fields."""
    period = (ofdm.FFT_SIZE + ofdm.LONG_PREFIX) * width_mhz // 20
    length = covering_length(
        len(rotations) + math.ceil(sum(len(part) - 1 for part in later[0]) / period)
    )
    if length > MAX_LEGACY_LENGTH:
        raise ValueError(f"{what} last longer than 5.484 ms")
    chains = [
        ofdm.join(
            [
                *legacy_preamble(6, length, width_mhz, early),
                signal_field(header_bits, 1, rotations, width_mhz, early),
                *fields,
            ]
        )
        for fields, early in zip(later, LEGACY_SHIFTS[len(later) - 1], strict=True)
    ]
    return np.array(chains) * np.float32(len(chains) ** -0.5)
