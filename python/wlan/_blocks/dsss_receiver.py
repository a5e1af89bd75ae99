# SPDX-License-Identifier: GPL-3.0-or-later
"""The DSSS Receiver block."""

from collections.abc import Sequence

from .._cpp_blocks import receiver


class dsss_receiver(receiver):
    """Receives 802.11b alone, at any frequency: samples in, PDUs out on port "frames".

    Args:
        sample_rate_hz: The input's rate, from 11 Msps up.
        frequency_hz: The input's centre frequency. An rx_freq tag overrides it.
        effort: "budget", "best" or "fast", which makes no retry.
        keep_bad: Also publish frames whose FCS fails.
        pdu_style: "wlan" or "ieee802_11".
        offsets_hz: The channels to receive, by their offsets from the input's centre.
        channels_hz: The same by their frequencies. With neither, all that are heard.
    """

    def __init__(
        self,
        *,
        sample_rate_hz: float = 20e6,
        frequency_hz: float | None = None,
        effort: str = "budget",
        keep_bad: bool = False,
        pdu_style: str = "wlan",
        offsets_hz: Sequence[float] = (),
        channels_hz: Sequence[float] = (),
    ) -> None:
        super().__init__(
            sample_rate_hz=sample_rate_hz,
            frequency_hz=frequency_hz,
            effort=effort,
            keep_bad=keep_bad,
            pdu_style=pdu_style,
            offsets_hz=offsets_hz,
            channels_hz=channels_hz,
            listen_for=["dsss"],
        )
