# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan correlator`: taps for the Multiplierless Correlator."""

from __future__ import annotations

import argparse
import json
import math
import os

import numpy as np

from .._correlators.design import design, log_failure
from .._correlators.preambles import PREAMBLES, Preamble
from .._correlators.taps import count_adders
from .._correlators.waveforms import read_waveform
from .values import number_between


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "preamble",
        metavar="PREAMBLE",
        help=f"{', '.join(PREAMBLES)}, or a file with one period, real or complex",
    )
    parser.add_argument(
        "--step", type=float, default=0.5, help="the taps' quantization step (default: %(default)g)"
    )
    parser.add_argument(
        "--following", metavar="FILE", help="the samples after the last period (default: silence)"
    )
    parser.add_argument(
        "--snr",
        type=number_between(-20, 20),
        default=10.0,
        metavar="DB",
        help="the SNR per subcarrier, E/N0, to design for (default: %(default)g)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    preamble = _preamble(args.preamble, args.following)
    best = design(preamble, args.step, args.snr)
    exact = log_failure(preamble.period, preamble, args.snr)
    adders = count_adders(best.taps)
    if args.json:
        result = {
            "taps": [[tap.real, tap.imag] for tap in best.taps],
            "adders": adders,
            "step": args.step,
            "scales": best.scales,
            "failure_probability": math.exp(best.log_failure),
            "exact_failure_probability": math.exp(exact),
        }
        print(json.dumps(result))
        return 0
    print(f"Taps      [{', '.join(f'{tap.real:.9g}{tap.imag:+.9g}j' for tap in best.taps)}]")
    print(f"Adders    {adders} real, in place of {len(best.taps)} complex multipliers")
    print(f"Scale     {best.scales[0]:g} to {best.scales[1]:g}, of the preamble at unit power")
    print(f"Failures  {_chance(best.log_failure)} at {args.snr:g} dB; exact taps: {_chance(exact)}")
    return 0


def _chance(logarithm: float) -> str:
    chance = math.exp(logarithm)
    return f"{chance:.3g}" if chance > 1e-300 else f"1e{logarithm / math.log(10):.0f}"


def _preamble(name: str, following: str | None) -> Preamble:
    if name in PREAMBLES:
        period, after = PREAMBLES[name]
        return Preamble(period, read_waveform(following) if following else after)
    if not os.path.exists(name):
        raise ValueError(f"{name} is neither a file nor one of {', '.join(PREAMBLES)}")
    period = read_waveform(name)
    size = np.sqrt(np.mean(abs(period) ** 2))
    if not size:
        raise ValueError(f"{name} holds only zeros")
    return Preamble(period / size, read_waveform(following) / size if following else 0 * period)
