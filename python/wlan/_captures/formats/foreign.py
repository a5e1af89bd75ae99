# SPDX-License-Identifier: GPL-3.0-or-later
"""Refuses, by name, what has a known signature and is not read."""

from __future__ import annotations

import re
import struct

from ..capture import CaptureError
from ..source import Source

_PACKETS = "holds packets, not radio samples; Wireshark opens it"
_UNPACK = "unpack the recording from it"
_VITA_49 = "VITA 49 packets, which are not read; save their samples without the headers"
# What follows "it", by how the file begins.
_SIGNATURES = {
    rb"\x0a\x0d\x0d\x0a": f"is a pcapng file, and {_PACKETS}",
    rb"(?:\xd4\xc3|M<)\xb2\xa1|\xa1\xb2(?:\xc3\xd4|<M)": f"is a pcap file, and {_PACKETS}",
    rb"VRLP|PLRV": f"holds {_VITA_49}",
    rb"PK\x03\x04.{26}(?:\[Content_Types|mimetype|_rels/|xl/|docProps/)": (
        "is a spreadsheet or a document; save the samples as CSV"
    ),
    rb"\xd0\xcf\x11\xe0": "is a spreadsheet or a document; save the samples as CSV",
    rb"PK(?:\x03\x04|\x05\x06)": f"is a zip archive; {_UNPACK}",
    rb".{257}ustar": f"is a tar archive; {_UNPACK}",
    rb"7z\xbc\xaf\x27\x1c": f"is a 7-Zip archive; {_UNPACK}",
    rb"Rar!\x1a\x07": f"is a RAR archive; {_UNPACK}",
    rb"\x04\x22\x4d\x18": "is compressed with LZ4; unpack it",
    rb"\x89PNG\r\n": "is a PNG picture",
    rb"\xff\xd8\xff(?:[\xe0\xe1]..(?:JFIF|Exif)|\xdb\0[\x43\x84])": "is a JPEG picture",
    rb"GIF8[79]a": "is a GIF picture",
    rb"II\*\0\x08\0\0\0|MM\0\*\0\0\0\x08": "is a TIFF picture",
    rb"BM.{4}\0\0\0\0.{4}[\x28\x6c\x7c]\0\0\0": "is a BMP picture",
    rb"RIFF.{4}WEBP": "is a WebP picture",
    rb"RIFF.{4}AVI |.{4}ftyp|\x1a\x45\xdf\xa3": "is a video",
    rb"fLaC": "is FLAC; convert it to WAV",
    rb"OggS\0|ID3[\2-\4]\0": "is sound",
    rb"%PDF-": "is a PDF document",
    rb"\x7fELF": "is a program",
    rb"SQLite format 3": "is an SQLite database",
    rb"PAR1\x15": "is a Parquet table; save it as CSV or .npy",
    rb"\x80[\4\5]\x95.{4}\0\0\0\0|\x80[\2\3]c(?:numpy|pandas|torch)": (
        "is a Python pickle, which could run code; save it with numpy.save"
    ),
    rb"Octave-1-[LB]": "is in Octave's binary format; save it with -v7 or -text",
    rb"AG\d\d.{4}[\1-\x08]\0\0\0": "is a Keysight oscilloscope's .bin; save it as .h5 or .csv",
    rb":?WFMP(?:RE)?:|(?:\x0f\x0f|\xf0\xf0):WFM#": "is a Tektronix waveform; save it as .csv",
    rb"DSFH": "is Aaronia's .rtsa; export I and Q from it",
    rb"TDSh": "is the index of a TDMS file; name the .tdms",
    rb"version https://git-lfs": "is a Git LFS pointer; git lfs pull fetches the file",
    rb"(?i)\s*<(?:!doctype html|html)": "is a web page; download the file itself",
    rb"(?:\xef\xbb\xbf)?\s*<[?A-Za-z][ -~\s]{16}": "is XML of a kind that is not known",
    rb'\s*\{\s*"[ -~\s]{8}': "is JSON, not radio samples",
}
_SUFFIXES = {
    ".iqvsa": "is in LitePoint's closed format; export it as .mat or text",
    ".iqvsg": "is in LitePoint's closed format; export it as .mat or text",
    ".sdf": "is in Keysight's SDF; save it as .mat or .csv",
    ".vrt": f"holds {_VITA_49}",
}
# Samples are never this many printable bytes, with both words and what parts them.
_TEXT_HEADER = rb"(?=[ -~\s]{32})(?=.{0,31}[\s:=]).{0,28}[A-Za-z]{3}"
# Packets of one stream with the same header, and a count that goes up by one.
_FEWEST_VITA_49_PACKETS = 3


def describe(source: Source) -> str | None:
    found = (what for start, what in _SIGNATURES.items() if re.match(start, source.head, re.S))
    is_vita_49 = any(_has_vita_49_packets(source.head, order) for order in "><")
    return f"holds {_VITA_49}" if is_vita_49 else next(found, _SUFFIXES.get(source.suffix))


def refuse(source: Source, *, is_type_named: bool = True) -> None:
    if what := describe(source):
        raise CaptureError(f"it {what}")
    if not is_type_named and re.match(_TEXT_HEADER, source.head, re.S):
        start = source.head[:24].decode("ascii")
        raise CaptureError(
            f"it has a header of a kind that is not known, {start!r}; "
            "--format reads all of it as raw samples"
        )


def _has_vita_49_packets(head: bytes, order: str) -> bool:
    """They have no signature, but each gives its type, a count of four bits and its length."""
    counts: dict[tuple[int, bytes], list[int]] = {}
    at = 0
    while at + 8 <= len(head) and sum(map(len, counts.values())) < 64:
        [word] = struct.unpack_from(order + "I", head, at)
        kind, words = word >> 28, word & 0xFFFF
        if kind > 7 or words < 3:
            break
        stream = head[at + 4 : at + 8] if kind not in (0, 2) else b""
        counts.setdefault((word & 0xFFF0FFFF, stream), []).append(word >> 16 & 15)
        at += 4 * words
    else:
        return any(
            len(seen) >= _FEWEST_VITA_49_PACKETS
            and all((count - seen[0]) % 16 == n % 16 for n, count in enumerate(seen))
            for seen in counts.values()
        )
    return False
