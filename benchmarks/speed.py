# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed of the whole receiver and of each stage, beside any peer that is installed."""

import argparse
import os
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import _flowgraphs
import numpy as np
from _page import machine, table
from _process import DECODE, count_good_frames, run
from _traffic import (
    BUSY,
    LOADS,
    QUARTERS_HZ,
    back_to_back,
    busy_channels,
    later_frames,
    random_mpdus,
    write_repeated,
)
from gnuradio import wlan
from gnuradio.wlan._propagation import propagate

BUILD = Path(__file__).parents[1] / "build"
SAMPLES, PEER_SAMPLES, START_SAMPLES = 4e7, 6e6, 3e6
ROUNDS = 5
AT_42 = "--frequency=5210e6"


class Job(NamedTuple):
    command: list[str]
    piece: np.ndarray
    samples: float = SAMPLES


def msps(jobs: dict[str, Job], clock: str = "cpu_s") -> dict[str, float]:
    """Megasamples for each second of `clock`, from the best of several runs on two lengths.

    Their difference leaves out the start-up, and the search for a cause when nothing decodes. The
    jobs take turns, so that a busy neighbour of a virtual machine slows them all alike.
    """
    counts, spent_s = {}, defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for n, (name, job) in enumerate(jobs.items()):
            short = write_repeated(Path(folder, f"{n}-short"), job.piece, START_SAMPLES)
            long = write_repeated(Path(folder, f"{n}-long"), job.piece, short + job.samples)
            counts[name] = long - short
        for _ in range(ROUNDS):
            for n, (name, job) in enumerate(jobs.items()):
                for size in ("short", "long"):
                    cost = run(job.command, Path(folder, f"{n}-{size}"))
                    spent_s[name, size].append(getattr(cost, clock))
    return {
        name: count / 1e6 / (min(spent_s[name, "long"]) - min(spent_s[name, "short"]))
        for name, count in counts.items()
    }


def peer_jobs(piece: np.ndarray) -> dict[str, Job]:
    peers = _flowgraphs.installed_peers()
    return {name: Job(_flowgraphs.command(name), piece, PEER_SAMPLES) for name in peers}


def listed(title: str, jobs: dict[str, Job]) -> str:
    return table([title, "Msps for each core"], [[k, f"{v:.1f}"] for k, v in msps(jobs).items()])


def whole() -> str:
    rows = []
    for name, make in LOADS.items():
        piece = make()
        peers = msps({"ours": Job(DECODE, piece), **peer_jobs(piece)})
        ours = peers.pop("ours")
        rows.append([name, f"{ours:.0f}", *(f"{x:.1f} ({ours / x:.1f}×)" for x in peers.values())])
    return table(["Msps for each core", "`gr_wlan decode`", *peers], rows)


def flowgraphs() -> str:
    piece = LOADS[BUSY]()
    jobs = {
        "`gr_wlan decode`": Job(DECODE, piece),
        "Receiver block": Job(_flowgraphs.command("receiver"), piece),
        "Chain of stage blocks": Job(_flowgraphs.command("stages"), piece),
    }
    return listed(BUSY, jobs | peer_jobs(piece))


def wide() -> str:
    def job(piece: np.ndarray, rate_hz: float, *options: str) -> Job:
        return Job([*DECODE, "--sample-rate", str(rate_hz), *options], piece)

    jobs = {
        f"One channel at {rate:.10g} Msps": job(busy_channels((0,), rate * 1e6), rate * 1e6)
        for rate in (19.2, 21.333, 30.72, 100, 100.0007)
    }
    four = busy_channels(QUARTERS_HZ, 80e6)
    jobs["Four channels at 80 Msps, found"] = job(four, 80e6)
    jobs["The same, as channels 36 to 48"] = job(four, 80e6, AT_42)
    jobs["The same, named"] = job(four, 80e6, "--offset=" + ",".join(map(str, QUARTERS_HZ)))
    jobs["Noise at 80 Msps"] = job(LOADS["noise"](), 80e6)
    return listed(BUSY, jobs)


def formats() -> str:
    rows = []
    links = [("vht", 20, 8, 20e6), ("vht", 40, 9, 50e6), ("vht", 80, 9, 100e6)]
    for name, width_mhz, mcs, rate_hz in (*links, ("he", 20, 9, 25e6), ("he", 80, 11, 100e6)):
        for count in (1, 32):
            jobs, options = {}, {"format": name, "mcs": mcs, "width_mhz": width_mhz}
            for code in ("LDPC",) if mcs > 9 else ("BCC", "LDPC"):
                mpdus = [random_mpdus(count, 1500)] * (128 // count)
                piece = later_frames(mpdus, rate_hz, None, ldpc=code == "LDPC", **options)
                command = [*DECODE, AT_42, "--sample-rate", str(rate_hz)]
                jobs[code] = Job(command, propagate(piece, snr_db=39 if mcs > 9 else 33))
            speeds = {code: f"{speed:.0f}" for code, speed in msps(jobs).items()}
            link = f"{name.upper()} MCS {mcs}, {width_mhz} MHz at {rate_hz / 1e6:g} Msps"
            rows.append(
                [f"{link}, {count} × 1500 bytes", speeds.get("BCC", "none"), speeds["LDPC"]]
            )
    return table(["Msps for each core", "BCC", "LDPC"], rows)


def vht_piece(mcs: int, rate_hz: float = 20e6, **options: Any) -> np.ndarray:
    frames = later_frames(random_mpdus(128, 1500), rate_hz, None, format="vht", mcs=mcs, **options)
    rows = [propagate(row, snr_db=36, seed=n) for n, row in enumerate(np.atleast_2d(frames))]
    return np.transpose(rows).squeeze()


def vht_peer() -> str:
    """gr-ieee80211 takes only 20 MHz, BCC and the long guard interval."""
    peer, rows = "gr-ieee80211", []
    if peer not in _flowgraphs.installed_peers():
        return ""
    for mcs in (0, 4, 8):
        piece = vht_piece(mcs)
        theirs = Job(_flowgraphs.command(peer), piece, PEER_SAMPLES)
        ours, other = msps({"ours": Job(DECODE, piece), peer: theirs}).values()
        found = [count_good_frames(command, piece) for command in (DECODE, theirs.command)]
        speeds = [f"{ours:.0f}", f"{other:.1f} ({ours / other:.0f}×)"]
        rows.append([f"VHT MCS {mcs}, 1500 bytes", *speeds, "{} and {}".format(*found)])
    return table(["Msps for each core", "`gr_wlan decode`", peer, "Frames of 128"], rows)


def threads() -> str:
    """By the clock on the wall."""
    wide, two = [AT_42, "--sample-rate=80e6"], {"streams": 2, "antennas": 2}
    inputs = {
        "Four channels at 80 Msps": (busy_channels(QUARTERS_HZ, 80e6), wide),
        "VHT MCS 9, 80 MHz": (vht_piece(9, 80e6, width_mhz=80, ldpc=True), wide),
        "Two streams, 20 MHz": (vht_piece(4, **two), ["--antennas=2"]),
        "Two streams, 80 MHz": (
            vht_piece(9, 80e6, width_mhz=80, ldpc=True, **two),
            [*wide, "--antennas=2"],
        ),
    }
    counts = [count for count in (1, 2, 3, 4, 8) if count <= len(os.sched_getaffinity(0))]
    rows = []
    for name, (piece, words) in inputs.items():
        jobs = {f"{n}": Job([*DECODE, *words, f"--threads={n}"], piece) for n in counts}
        rows.append([name, *(f"{speed:.0f}" for speed in msps(jobs, "wall_s").values())])
    return table(["Msps, with so many threads", *map(str, counts)], rows)


def antennas() -> str:
    """A pair of samples counts as one."""
    links: dict[str, tuple[dict[str, Any], float]] = {
        "54 Mb/s": ({"rate_mbps": 54}, 20e6),
        "11 Mb/s": ({"rate_mbps": 11}, 20e6),
        "VHT MCS 4, two streams": ({"format": "vht", "mcs": 4, "streams": 2}, 20e6),
        "VHT MCS 9, two streams, LDPC, 80 MHz at 100 Msps": (
            {"format": "vht", "mcs": 9, "streams": 2, "ldpc": True, "width_mhz": 80},
            100e6,
        ),
    }
    jobs, command = {}, [*DECODE, "--antennas=2"]
    for name, (options, rate_hz) in links.items():
        rows = later_frames(random_mpdus(128, 1500), rate_hz, None, antennas=2, **options)
        pairs = np.transpose([propagate(row, snr_db=36, seed=n) for n, row in enumerate(rows)])
        jobs[name] = Job([*command, f"--sample-rate={rate_hz}"], pairs, SAMPLES / 2)
    jobs["Noise"] = Job(command, LOADS["noise"]().reshape(-1, 2))
    return listed("Two antennas, 1500 bytes", jobs)


def dsss() -> str:
    def row(name: str, piece: np.ndarray, samples: float, *options: list[str]) -> list[str]:
        at_2_4_ghz = [*DECODE, "--frequency=2437e6"]
        jobs = {str(words): Job(at_2_4_ghz + words, piece, samples) for words in options}
        return [name, *(f"{speed:.0f}" for speed in msps(jobs).values())]

    beside = [
        row(name, LOADS[load](), samples, [rate], [rate, "--listen-for=ofdm"])
        for name, load, rate, samples in (
            ("Noise", "noise", "--sample-rate=20e6", 8 * SAMPLES),
            ("Noise at 80 Msps", "noise", "--sample-rate=80e6", 4 * SAMPLES),
            (BUSY, BUSY, "--sample-rate=20e6", 2 * SAMPLES),
        )
    ]
    efforts = ["--effort=best"], ["--effort=budget"]
    busy = [
        row(f"{rate} Mb/s at {snr_db} dB", back_to_back(rate, 250, snr_db), SAMPLES, *efforts)
        for rate, snr_db in ((1, 30), (11, 30), (11, 2))
    ]
    heads = ["Msps for each core", "With DSSS", "OFDM alone"]
    return table(heads, beside) + "\n" + table(["DSSS, 250 bytes", "`best`", "`budget`"], busy)


def kernels() -> str:
    inputs = {
        BUSY: (LOADS[BUSY](), []),
        "54 Mb/s at 16.5 dB": (LOADS["54 Mb/s at 16.5 dB"](), []),
        "VHT MCS 9, LDPC, 80 MHz": (
            vht_piece(9, 80e6, width_mhz=80, ldpc=True),
            [AT_42, "--sample-rate=80e6"],
        ),
    }
    rows, sets = [], wlan.simd_choices()
    for name, (piece, words) in inputs.items():
        jobs = {k: Job(["env", f"GR_WLAN_SIMD={k}", *DECODE, *words], piece) for k in sets}
        rows.append([name, *(f"{speed:.0f}" for speed in msps(jobs).values())])
    return table(["Msps for each core", *sets], rows)


def stages() -> str:
    subprocess.run(["ninja", "-C", BUILD, "stage_times"], check=True, stdout=subprocess.DEVNULL)
    program, columns = BUILD / "benchmarks" / "stage_times", {}
    names = (BUSY, "54 Mb/s at 16.5 dB", "6 Mb/s, 1500 bytes", "24 Mb/s, 14 bytes", "noise")
    inputs = {name: (LOADS[name](), 20e6) for name in names}
    inputs["four channels at 80 Msps"] = busy_channels(QUARTERS_HZ, 80e6), 80e6
    for name, (samples, rate_hz) in inputs.items():
        lines = subprocess.check_output([program, str(rate_hz)], input=samples.tobytes()).decode()
        columns[name] = dict(line.split("\t") for line in lines.splitlines())
    rows = [[stage, *(times[stage] for times in columns.values())] for stage in columns[BUSY]]
    transforms = subprocess.check_output([program], text=True)
    return table(["Nanoseconds for each sample", *columns], rows) + "\n" + transforms


def awkward() -> str:
    """Inputs that could make a receiver work hard for nothing."""
    longest = wlan.transmit(bytes(4095), 6)
    rng = np.random.default_rng(0)
    damaged = wlan.transmit([rng.bytes(1500) for _ in range(28)], mcs=7)
    inputs = {
        "Short symbols without end": longest[16:32],
        "Preambles without headers": longest[:320],
        "Headers that all claim the longest frame": longest[:480],
        "Strong frames whose FCS is wrong": np.pad(wlan.transmit(rng.bytes(1500), 54), 160),
        "The same, of 14 bytes": np.pad(wlan.transmit(rng.bytes(14), 54), 160),
        "The same, as the longest aggregates": np.pad(damaged, 160),
    }
    rows = []
    for name, period in inputs.items():
        piece = propagate(np.tile(period, 1_000_000 // len(period)), snr_db=30)
        jobs = {e: Job([*DECODE, "--effort", e], piece, 2e7) for e in ("best", "budget")}
        rows.append([name, *(f"{speed:.0f}" for speed in msps(jobs).values())])
    return table(["Msps for each core", "`best`", "`budget`"], rows)


def main() -> None:
    every = (
        whole,
        flowgraphs,
        wide,
        formats,
        vht_peer,
        antennas,
        threads,
        dsss,
        stages,
        kernels,
        awkward,
    )
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PART", help=", ".join(parts))
    names = parser.parse_args().names or parts
    if unknown := set(names) - set(parts):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(parts)}")
    print(f"{machine()}, {os.cpu_count()} cores\n")
    for name in names:
        print(parts[name](), flush=True)


main()
