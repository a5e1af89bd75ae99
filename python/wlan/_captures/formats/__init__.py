# SPDX-License-Identifier: GPL-3.0-or-later
"""A file for each format. A new one needs a `read(source, request)`, and a line in FORMATS."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from ..capture import Capture
from ..request import Request
from ..source import Source
from . import (
    bb,
    blue,
    file_meta,
    hdf5,
    iq_tar,
    mat,
    numpy_files,
    octave,
    portapack,
    sdriq,
    sigmf,
    signal_hound,
    tdms,
    tektronix,
    text,
    text_rows,
    wav,
    wv,
)


class Reads(IntEnum):
    """Each includes those before it."""

    FILES = 0
    COMPRESSED = 1
    PIPES = 2


class Format(NamedTuple):
    """`signature` is how a file begins, or a test of it.

    A sidecar describes a file of raw samples, so it still counts when their type is given.
    """

    name: str
    read: Callable[[Source, Request], Capture]
    signature: bytes | Callable[[Source], bool]
    suffixes: tuple[str, ...] = ()
    reads: Reads = Reads.COMPRESSED
    is_sidecar: bool = False

    def recognises(self, source: Source) -> bool:
        signature = self.signature
        return signature(source) if callable(signature) else source.head.startswith(signature)


# The first that recognises a file reads it.
FORMATS = (
    Format("SigMF", sigmf.read, sigmf.recognises, is_sidecar=True),
    Format("a File Meta Sink's", file_meta.read, file_meta.recognises, reads=Reads.FILES),
    Format("WAV", wav.read, wav.recognises, (".wav", ".rf64")),
    Format("SDRangel's", sdriq.read, sdriq.recognises, (".sdriq",)),
    Format("numpy's .npy", numpy_files.read_npy, numpy_files.NPY_MAGIC, (".npy",)),
    Format("numpy's .npz", numpy_files.read_npz, numpy_files.is_npz, (".npz",), Reads.FILES),
    Format("HDF5", hdf5.read, hdf5.recognises, (".h5", ".hdf5"), Reads.FILES),
    Format("MATLAB's .mat", mat.read, mat.recognises, (".mat",)),
    Format("MATLAB's .bb", bb.read, bb.MAGIC, (".bb",)),
    Format("Octave's", octave.read, octave.recognises),
    Format("Rohde & Schwarz's .iq.tar", iq_tar.read, iq_tar.recognises),
    Format("Rohde & Schwarz's .wv", wv.read, wv.MAGIC, (".wv",)),
    Format("Tektronix's .tiq", tektronix.read_tiq, tektronix.is_tiq, (".tiq",)),
    Format("Tektronix's .siq", tektronix.read_siq, tektronix.SIQ_MAGIC, (".siq",)),
    Format("X-Midas blue", blue.read, blue.recognises, (".cdif", ".blue")),
    Format("TDMS", tdms.read, tdms.MAGIC, (".tdms",), Reads.FILES),
    Format("Signal Hound's", signal_hound.read, signal_hound.recognises, is_sidecar=True),
    Format("a PortaPack's", portapack.read, portapack.recognises, is_sidecar=True),
    Format("text in rows", text_rows.read, text_rows.recognises),
    Format("text", text.read, text.recognises, text.SUFFIXES, Reads.PIPES),
)


def find_format(source: Source) -> Format | None:
    """By the content, or else by the name, so that a damaged header is reported as one."""
    by_content = (each for each in FORMATS if each.recognises(source))
    by_name = (each for each in FORMATS if source.suffix in each.suffixes)
    return next(by_content, None) or next(by_name, None)
