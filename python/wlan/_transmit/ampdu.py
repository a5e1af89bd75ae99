# SPDX-License-Identifier: GPL-3.0-or-later
"""A-MPDU aggregation."""

from collections.abc import Sequence

import numpy as np

from .coding import crc8, pack_fields

MAX_MPDU_BYTES = 4095
MAX_VHT_MPDU_BYTES = 11454
_SIGNATURE = 0x4E


def delimiter(mpdu_bytes: int, *, eof: bool = False) -> bytes:
    """The four bytes ahead of an MPDU. HT has no EOF, and no length of over 12 bits."""
    bits = pack_fields((eof, 1), (0, 1), (mpdu_bytes >> 12, 2), (mpdu_bytes, 12))
    bits += crc8(bits) + pack_fields((_SIGNATURE, 8))
    return np.packbits(bits, bitorder="little").tobytes()


def aggregate(mpdus: Sequence[bytes], longest: int = MAX_MPDU_BYTES, *, eof: bool = False) -> bytes:
    """The PSDU that carries `mpdus`. An empty MPDU gives a padding delimiter."""
    psdu = bytearray()
    for mpdu in mpdus:
        if len(mpdu) > longest:
            raise ValueError(
                f"an MPDU in an aggregate has at most {longest} bytes, not {len(mpdu)}"
            )
        psdu += bytes(-len(psdu) % 4) + delimiter(len(mpdu), eof=eof) + bytes(mpdu)
    return bytes(psdu)


def eof_padded(psdu: bytes, length: int) -> bytes:
    """A VHT or HE aggregate, filled up to `length` bytes."""
    psdu += bytes(min(-len(psdu) % 4, length - len(psdu)))
    return (psdu + delimiter(0, eof=True) * ((length - len(psdu)) // 4)).ljust(length, b"\0")
