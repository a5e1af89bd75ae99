# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole frames: DSSS, non-HT, HT-mixed, VHT and HE."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from . import dsss, formats, he, he_tones
from .ampdu import MAX_VHT_MPDU_BYTES, aggregate
from .formats import DEFAULT_SCRAMBLER_SEED, Samples
from .he_headers import NOBODY, HeSignal, HeUser
from .headers import HtSignal, VhtSignal
from .modes import mcs_mode


def transmit(
    psdu: bytes | Sequence[bytes],
    rate_mbps: float | None = None,
    *,
    mcs: int | None = None,
    short_gi: bool = False,
    smoothing: bool = True,
    scrambler_seed: int = DEFAULT_SCRAMBLER_SEED,
    format: str | None = None,
    width_mhz: int = 20,
    ldpc: bool = False,
    stbc: bool = False,
    short_preamble: bool = False,
    guard_ns: int | None = None,
    ltf_size: int | None = None,
    dcm: bool = False,
    midamble_period: int | None = None,
    packet_extension_us: int = 0,
    bss_color: int = 0,
    uplink: bool = False,
    extended_range_tones: int | None = None,
    streams: int | None = None,
    chains: int | None = None,
) -> NDArray[np.complex64]:
    """Returns one frame at unit mean power, sampled at its channel width.

    The standard's symbol windowing makes it one sample longer than the frame's duration. With two
    streams or chains the shape is (2, n): a row for each chain, whose powers add up to one.

    Args:
        psdu: The bytes to send, FCS included. A list of MPDUs is an A-MPDU, and needs `mcs`. For
            VHT and HE, an empty list is a sounding NDP.
        rate_mbps: 6 (the default), 9, 12, 18, 24, 36, 48 or 54 for a non-HT frame. This is the
            rate in a 20 MHz channel: the same samples played at 10 Msps are 802.11p at half of it.
            1, 2, 5.5 and 11 make a DSSS frame (802.11b), at 20 Msps.
        mcs: 0 to 15 for an HT-mixed frame, 0 to 9 for VHT or 0 to 11 for HE, in place of
            `rate_mbps`. HT has two streams from 8 on.
        short_gi: Use the 400 ns guard interval.
        smoothing: Tell the receiver that it may smooth its channel estimate. VHT and HE forbid
            that by calling the frame beamformed.
        scrambler_seed: The scrambler's initial state, 1 to 127. DSSS has a fixed one.
        format: "ht", which is the default with `mcs`, "vht", "he", "non-ht" or "dsss".
        width_mhz: 20, 40 or 80, of which HT has the first two. A non-HT frame is duplicated.
        ldpc: Use the LDPC code in place of the convolutional one. HE needs it above 20 MHz, and
            for MCS 10 and 11.
        stbc: Use the space-time block code. Its two chains are added, unless `chains` is 2.
        short_preamble: Use the short preamble in a DSSS frame of 2 Mb/s or more.
        guard_ns: HE's guard interval: 800 (the default), 1600 or 3200. The next seven are HE's too.
        ltf_size: The HE-LTF size: 1, 2 or 4 with 800 ns. By default 2, or 4 with 3200.
        dcm: Use dual carrier modulation, at MCS 0, 1, 3 or 4.
        midamble_period: Insert a midamble after every 10 or 20 data symbols.
        packet_extension_us: The packet extension: 0, 4, 8, 12 or 16.
        bss_color: 0 to 63.
        uplink: Signal that the frame goes to an access point.
        extended_range_tones: 242 or 106 makes it an ER SU frame on that many tones.
        streams: 1 (the default) or 2 spatial streams. For HT, the MCS implies them.
        chains: The transmit chains, by default one for each stream. With 2, a frame that needs
            only one leaves the second silent.
    """
    _check_seed(scrambler_seed)
    he_options = guard_ns, ltf_size, dcm, midamble_period, packet_extension_us, bss_color, uplink
    if format != "he" and (any(he_options) or extended_range_tones):
        raise ValueError("only HE frames have the options from guard_ns on: give format='he'")
    streams = _streams_for(streams, mcs, format)
    chains = streams if chains is None else chains
    if chains not in (1, 2):
        raise ValueError(f"chains is 1 or 2, not {chains!r}")
    if chains < streams:
        raise ValueError("two streams, as HT has from MCS 8 on, need chains=2")
    is_list = _is_list(psdu)
    is_dsss = format == "dsss" or (format is None and rate_mbps in dsss.RATES_MBPS)
    if short_preamble and not is_dsss:
        raise ValueError("only DSSS frames have a short preamble: give rate_mbps 2, 5.5 or 11")
    if mcs is None:
        if short_gi or is_list or ldpc or stbc or format not in (None, "non-ht", "dsss"):
            raise ValueError(
                "only HT, VHT and HE frames have a short guard interval, aggregates, LDPC or STBC: "
                "give mcs"
            )
        if is_dsss:
            if width_mhz != 20:
                raise ValueError(f"width_mhz is 20 for DSSS, not {width_mhz}")
            row = dsss.dsss(_as_bytes(psdu), 1 if rate_mbps is None else rate_mbps, short_preamble)
        else:
            rate_mbps = 6 if rate_mbps is None else rate_mbps
            row = formats.non_ht(_as_bytes(psdu), rate_mbps, scrambler_seed, width_mhz)
        return _on_chains(row[None], chains)
    if rate_mbps is not None:
        raise ValueError("give rate_mbps or mcs, not both")
    if format != "he":
        mcs_mode(format or "ht", mcs, width_mhz, ldpc, stbc, streams)
    mpdus = _mpdus_of(psdu, may_be_none=format in ("vht", "he"))
    if format == "he":
        if short_gi:
            raise ValueError("HE has guard_ns in place of short_gi")
        if extended_range_tones is not None and streams == 2:
            raise ValueError("extended range has one stream")
        shared = HeSignal(
            width_mhz,
            *_guard_and_ltf(guard_ns, ltf_size),
            stbc,
            midamble_period,
            packet_extension_us,
            bss_color,
            uplink,
            beamformed=not smoothing,
            extended_range=extended_range_tones is not None,
        )
        unit = _unit_for(width_mhz, mcs, extended_range_tones)
        user = HeUser(psdu, 0, *unit, mcs=mcs, ldpc=ldpc, dcm=dcm, streams=streams)
        payload = aggregate(mpdus, MAX_VHT_MPDU_BYTES, eof=not is_list)
        rows = he.he([(user, payload)], shared, scrambler_seed)
    elif format == "vht":
        signal = VhtSignal(
            mcs, width_mhz, short_gi, ldpc, stbc, streams + bool(stbc), not smoothing
        )
        payload = aggregate(mpdus, MAX_VHT_MPDU_BYTES, eof=not is_list)
        rows = formats.vht(payload, signal, scrambler_seed)
    else:
        payload = aggregate(mpdus) if is_list else mpdus[0]
        header = HtSignal(
            mcs, len(payload), short_gi, smoothing, is_list, width_mhz == 40, stbc, ldpc
        )
        rows = formats.ht(payload, header, scrambler_seed)
    return _on_chains(rows, chains)


def transmit_ofdma(
    users: Sequence[HeUser],
    *,
    width_mhz: int = 20,
    guard_ns: int | None = None,
    ltf_size: int | None = None,
    stbc: bool = False,
    midamble_period: int | None = None,
    packet_extension_us: int = 0,
    bss_color: int = 0,
    sig_b_mcs: int = 0,
    sig_b_dcm: bool = False,
    scrambler_seed: int = DEFAULT_SCRAMBLER_SEED,
) -> NDArray[np.complex64]:
    """Returns one HE MU frame, in which each user has a resource unit to itself.

    `sig_b_mcs`, from 0 to 5, and `sig_b_dcm` are those of HE-SIG-B. `ltf_size` is 2 or 4. The rest
    is as for `transmit`. If any user has two streams, there is a row for each of two chains.
    """
    _check_seed(scrambler_seed)
    if not users:
        raise ValueError("an HE MU frame has at least one user")
    taken: set[int] = set()
    for user in users:
        if user.station_id not in range(2048) or user.station_id == NOBODY:
            raise ValueError(f"station_id is 0 to 2047 but not {NOBODY}, not {user.station_id}")
        own = he_tones.unit_plan(width_mhz, user.ru_tones, user.ru_index).used
        if taken.intersection(own):
            raise ValueError(f"the unit of station {user.station_id} overlaps another user's")
        taken.update(own)
    shared = HeSignal(
        width_mhz,
        *_guard_and_ltf(guard_ns, ltf_size),
        stbc,
        midamble_period,
        packet_extension_us,
        bss_color,
        sig_b_mcs=sig_b_mcs,
        sig_b_dcm=sig_b_dcm,
    )
    aggregates = [
        aggregate(_mpdus_of(user.psdu), MAX_VHT_MPDU_BYTES, eof=not _is_list(user.psdu))
        for user in users
    ]
    both = list(zip(users, aggregates, strict=True))
    rows = he.he(both, shared, scrambler_seed, several_users=True)
    return _on_chains(rows, max(user.streams for user in users))


def _streams_for(streams: int | None, mcs: int | None, format_name: str | None) -> int:
    if streams not in (None, 1, 2):
        raise ValueError(f"streams is 1 or 2, not {streams!r}")
    if mcs is None:
        if streams == 2:
            raise ValueError("only HT, VHT and HE frames have two streams: give mcs")
    elif format_name in (None, "ht"):
        implied = mcs_mode("ht", mcs, 20, ldpc=False, stbc=False).streams
        if streams not in (None, implied):
            raise ValueError(
                f"HT has one stream at MCS 0 to 7 and two at 8 to 15, not {streams} at {mcs}"
            )
        return implied
    return int(streams or 1)


def _on_chains(rows: Samples, chains: int) -> Samples:
    """One chain sends the sum of the rows. Of two, one with no row is silent."""
    if chains == 2:
        return np.pad(rows, ((0, 2 - len(rows)), (0, 0)))
    summed: Samples = rows.sum(axis=0)
    return summed


def _check_seed(seed: int) -> None:
    if not 1 <= seed <= 127:
        raise ValueError(f"scrambler_seed is 1 to 127, not {seed}")


def _guard_and_ltf(guard_ns: int | None, ltf_size: int | None) -> tuple[int, int]:
    usual_size = 4 if guard_ns == 3200 else 2
    return 800 if guard_ns is None else guard_ns, usual_size if ltf_size is None else ltf_size


def _unit_for(width_mhz: int, mcs: int, extended_range_tones: int | None) -> tuple[int, int]:
    """The size and the index of a single user's resource unit."""
    if extended_range_tones is None:
        return he_tones.WHOLE_BAND.get(width_mhz, 0), 1
    if width_mhz != 20 or (extended_range_tones, mcs) not in (
        (242, 0),
        (242, 1),
        (242, 2),
        (106, 0),
    ):
        raise ValueError("extended range is 20 MHz wide: 242 tones at MCS 0 to 2, or 106 at MCS 0")
    return extended_range_tones, 2 if extended_range_tones == 106 else 1


def _is_list(psdu: object) -> bool:
    return isinstance(psdu, list | tuple)


def _mpdus_of(psdu: bytes | Sequence[bytes], *, may_be_none: bool = False) -> list[bytes]:
    mpdus = [_as_bytes(each) for each in (psdu if _is_list(psdu) else [psdu])]
    if not ((mpdus or may_be_none) and (_is_list(psdu) or mpdus[0])):
        raise ValueError("a PSDU has at least 1 byte")
    return mpdus


def _as_bytes(data: object) -> bytes:
    if isinstance(data, bytes | bytearray | memoryview) or (
        isinstance(data, np.ndarray) and data.dtype == np.uint8
    ):
        return bytes(data)
    raise TypeError(f"a PSDU or MPDU is bytes, not {type(data).__name__}")
