# SPDX-License-Identifier: GPL-3.0-or-later
"""The binary encodings of a sample, under the names that other tools give them."""

from __future__ import annotations

import re
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .capture import CaptureError

NAMES = ("cf32", "cf64", "ci32", "ci16", "ci12", "ci8", "cu32", "cu16", "cu8")

_OTHER_NAMES = {
    "cf32": ("fc32", "cfile", "complex", "complex64", "float", "float32", "f32", "32fc", "c32"),
    "cf64": ("fc64", "complex128", "double", "float64", "f64", "64fc"),
    "ci32": ("cs32", "sc32", "int32", "s32"),
    "ci16": ("cs16", "sc16", "c16", "short", "int16", "s16", "16sc", "complex32s"),
    "ci12": ("cs12",),
    "ci8": ("cs8", "sc8", "c8", "int8", "s8", "8sc", "complex16s"),
    "cu32": ("uc32", "uint32", "u32"),
    "cu16": ("uc16", "uint16", "u16", "complex32u"),
    "cu8": ("uc8", "uint8", "u8", "complex16u"),
}
_BY_ANY_NAME = {other: name for name in NAMES for other in (name, *_OTHER_NAMES[name])}


class SampleType(NamedTuple):
    """I then Q, each a float ("f"), a signed ("i") or an unsigned ("u") integer of `width` bytes.

    `bits` is how many of an integer's bits make full scale, where that is not all of them. A real
    sample has no Q, a polar one has a magnitude and radians, and a packed one has 12 bits for each
    in three bytes. Where several `channels` take turns, those `picked` are read.
    """

    kind: str
    width: int
    big_endian: bool = False
    bits: int | None = None
    form: Literal["complex", "real", "polar", "packed"] = "complex"
    channels: int = 1
    picked: tuple[int, ...] = (0,)

    @property
    def name(self) -> str:
        suffix = "_be" if self.big_endian and self.width > 1 else ""
        bits = self.bits if self.form == "packed" else 8 * self.width
        return f"{'r' if self.is_real else 'c'}{self.kind}{bits}{suffix}"

    @property
    def sigmf_name(self) -> str | None:
        if self.form in ("polar", "packed") or self.width == 3:
            return None
        return self.name + ("" if self.big_endian or self.width == 1 else "_le")

    @property
    def is_real(self) -> bool:
        return self.form == "real"

    @property
    def is_read_whole(self) -> bool:
        """Whether every channel is picked, in the order that they are stored in."""
        return self.picked == tuple(range(self.channels))

    @property
    def size(self) -> int:
        """Bytes from one sample to the next."""
        return self.channels * {"real": self.width, "packed": 3}.get(self.form, 2 * self.width)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(f"{'>' if self.big_endian else '<'}{self.kind}{self.width}")

    @property
    def full_scale(self) -> float:
        return 1.0 if self.kind == "f" else 2.0 ** ((self.bits or 8 * self.width) - 1)

    def as_real(self) -> SampleType:
        if self.form in ("polar", "packed"):
            raise CaptureError(f"{self.form} samples cannot be read as real ones")
        return self._replace(form="real")

    def values(self, data: NDArray[np.uint8]) -> NDArray[Any]:
        """The numbers in the picked channels' whole samples, as they are stored."""
        if not self.is_read_whole:
            data = data.reshape(-1, self.channels, self.size // self.channels)
            data = data.take(self.picked, axis=1).ravel()
        if self.form == "packed":  # I is the lower half of a little-endian word, as in SoapySDR
            first, middle, last = data.reshape(-1, 3).T.astype(np.uint16)
            if self.big_endian:
                halves = [first << 8 | middle, middle << 12 | last << 4]
            else:
                halves = [middle << 12 | first << 4, last << 8 | middle]
            return np.stack(halves, axis=1).view(np.int16).ravel() >> 4
        if self.width == 3:  # only WAV has these, and numpy has no such integer
            words = np.zeros((len(data) // 3, 4), np.uint8)
            words[:, 1:] = data.reshape(-1, 3)
            return words.view("<i4").ravel() >> 8
        return data.view(self.dtype)

    def convert(self, data: NDArray[np.uint8], out: NDArray[np.float32]) -> None:
        """Turns whole samples into I and Q, with full scale at 1. Real ones fill only I."""
        self.scale(self.values(data), out[::2] if self.is_real else out)
        if self.form == "polar":
            with np.errstate(all="ignore"):
                out.view(np.complex64)[:] = out[::2] * np.exp(1j * out[1::2])

    def scale(self, values: NDArray[Any], out: NDArray[np.float32]) -> None:
        # A double too large for a float becomes infinite, which the receiver blanks and counts.
        with np.errstate(over="ignore", invalid="ignore"):
            if self.kind == "u":
                np.subtract(values, self.full_scale, out=out, casting="unsafe")
            else:
                out[...] = values
        if self.kind != "f":
            out *= np.float32(1 / self.full_scale)


def find_sample_type(name: str) -> SampleType | None:
    name, big_endian = name.lower(), False
    if name not in _BY_ANY_NAME and (ordered := re.fullmatch(r"(.*?)_?(le|be)", name)):
        name, big_endian = ordered[1], ordered[2] == "be"
    if real := re.fullmatch(r"r(f32|f64|[iu](?:8|16|32))", name):
        return SampleType(real[1][0], int(real[1][1:]) // 8, big_endian, form="real")
    if (known := _BY_ANY_NAME.get(name)) == "ci12":
        return SampleType("i", 2, big_endian, bits=12, form="packed")
    return SampleType(known[1], int(known[2:]) // 8, big_endian) if known else None


def sample_type(name: str) -> SampleType:
    if found := find_sample_type(name):
        return found
    raise CaptureError(
        f"unknown format {name!r}; choose from {', '.join(NAMES)}, with _be added for big-endian, "
        "or r in place of c for real samples"
    )


def sample_type_of(dtype: np.dtype[Any]) -> SampleType:
    """The type whose I and Q are of `dtype`, or are the parts of that complex type."""
    big_endian = dtype.str[0] == ">"
    if dtype.kind == "c":
        return SampleType("f", dtype.itemsize // 2, big_endian)
    if dtype.kind not in "fiu":
        raise CaptureError(f"it holds values of type {dtype}, which are not numbers")
    # 64 bits are a language's default integer, not a converter's range: leave those unscaled.
    bits = 1 if dtype.itemsize == 8 and dtype.kind != "f" else None
    return SampleType(dtype.kind, dtype.itemsize, big_endian, bits)
