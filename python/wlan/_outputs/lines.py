# SPDX-License-Identifier: GPL-3.0-or-later
"""One line for each frame: JSON for programs, text for people."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .. import _mac as mac
from .._channels import describe_place
from .destination import Destination

if TYPE_CHECKING:
    from .. import Frame


def json_lines(frames: Iterable[Frame]) -> bytes:
    # A decoder's own list formats itself, with no Python object for each frame.
    if hasattr(frames, "json_lines"):
        return bytes(frames.json_lines())
    return "".join(frame.to_json() + "\n" for frame in frames).encode()


def describe_content(frame: Frame) -> str:
    """What a frame is: its type, addresses and SSID, or why they are not known."""
    if frame.unsupported:
        return f"not decoded: {frame.unsupported}{_describe_unit(frame)}"
    words = [] if frame.fcs_ok else ["BAD FCS"]
    streams = [f"{frame.streams} streams"] if (frame.streams or 1) > 1 else []
    header = mac.parse_mac(frame.mpdu)
    if header is None:
        return "  ".join([*words, "no MAC header", *streams]) + _describe_unit(frame)
    words.append(f"{header.subtype:14} {header.transmitter or '':17} > {header.receiver}")
    if header.ssid is not None:
        words.append(f'"{mac.printable(header.ssid)}"')
    if header.retry:
        words.append("retry")
    return "  ".join([*words, *streams]) + _describe_unit(frame)


def _describe_unit(frame: Frame) -> str:
    if frame.station_id is None:
        return ""
    return f"  station {frame.station_id} in RU{frame.ru_tones} #{frame.ru_index}"


def describe_time(frame: Frame) -> str:
    # A frame may begin just before the capture does. Adding 0 turns -0 into 0.
    return f"{round(frame.time_s, 6) + 0:.6f}"


def describe_rate(frame: Frame) -> str:
    if frame.unsupported or frame.rate_mbps is None:
        return frame.format.upper()
    decimals = 2 if frame.mcs is None else 1 if frame.rate_mbps < 100 else 0
    rate = f"{round(frame.rate_mbps, decimals):g} Mb/s"
    if frame.format == "dsss":
        return f"DSSS {rate:>8}"
    return rate if frame.mcs is None else f"MCS{frame.mcs} {rate:>{9 if frame.mcs < 10 else 8}}"


def describe(frame: Frame, *, with_frequency: bool = False) -> str:
    """A frame in one readable line, safe to print whatever was on the air."""
    columns = [f"{describe_time(frame):>11}"]
    if with_frequency and (frame.frequency_hz or frame.offset_hz is not None):
        columns.append(f"{describe_place(frame.offset_hz, frame.frequency_hz):>8}")
    size = "" if frame.unsupported else f"{len(frame.mpdu)} B"
    columns += [f"{describe_rate(frame):>14}", f"{frame.snr_db:4.1f} dB", f"{size:>6}"]
    columns.append(describe_content(frame))
    if frame.format == "dsss" and frame.offset_hz and not with_frequency:  # a neighbour's
        columns.append(f"on {describe_place(frame.offset_hz, frame.frequency_hz)}")
    return "  ".join(columns)


class JsonWriter:
    """JSON Lines."""

    def __init__(self, destination: Destination) -> None:
        self._destination = destination
        self.has_reader = destination.has_reader

    def write(self, frames: Iterable[Frame]) -> None:
        self._destination.write(json_lines(frames))

    def close(self) -> None:
        self._destination.close()


class TextWriter:
    """Time, rate, SNR, length, type, addresses and SSID."""

    def __init__(self, destination: Destination, *, with_frequency: bool = False) -> None:
        self._destination = destination
        self.has_reader = destination.has_reader
        self._with_frequency = with_frequency

    def write(self, frames: Iterable[Frame]) -> None:
        lines = (describe(frame, with_frequency=self._with_frequency) + "\n" for frame in frames)
        self._destination.write("".join(lines).encode())

    def close(self) -> None:
        self._destination.close()
