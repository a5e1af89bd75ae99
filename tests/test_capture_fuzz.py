# SPDX-License-Identifier: GPL-3.0-or-later
"""Files with extreme values in their headers, and checksums that hold. FUZZ_SEEDS makes it longer.

Damage to a file's bytes, as in test_captures.py, stops at the first checksum or syntax error.
"""

import contextlib
import io
import math
import os
import re
import struct
import tarfile
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from antenna_files import SILENT, TELLING
from capture_files import WRITERS
from gnuradio.wlan._captures import CaptureError, open_capture
from instrument_files import INSTRUMENTS

SEEDS = range(int(os.environ.get("FUZZ_SEEDS", "1")))
ROUNDS = 40
# Most headers end within the first of these, and all within the last.
REACHES = (64, 320, 1200, 8000)
NUMBER = re.compile(rb"(?<![\w.])-?\d+([.,]\d+)?([eE][-+]?\d+)?")
NUMBERS = b"0 1 2 3 -1 0.5 1e-320 1e308 1e999 NaN -inf 65536 4294967296 9223372036854775808".split()
NUMBERS += [b"", b"9" * 400]
WORDS = [
    struct.pack(order + kind, value)
    for order in "<>"
    for kind, values in {
        "h": (0, 1, 3, -1),
        "i": (0, 1, 2, 3, 5, -1, 2**31 - 1, -(2**31)),
        "q": (0, -1, 2**40, 2**63 - 1),
        "d": (-1, 5e-324, 1e308, math.inf, math.nan),
    }.items()
    for value in values
]
VALUES = (None, 0, 1, 3, -1, 2**62, 0.5, 1e308, math.nan, 1j, "", "a", [], [1, 2], [[0, 0], [0, 0]])
ONE_ANTENNA = (
    *("16.wav", "rf64.wav", "auxi.wav", "a.sdriq", "meta.dat", "detached.dat", "rows.npy"),
    *("a.sigmf-meta", "a.sigmf", "a.sigmf.zip", "a.npz", "a.mat", "4.mat", "columns.mat"),
    *("struct.mat", "cell.mat", "octave.mat", "timed.csv", "a.h5", "7.3.mat"),
)
# The writer, the file's antennas, and those that the caller has to name.
FILES = {
    **{f"1/{name}": (WRITERS[name], 1, None) for name in ONE_ANTENNA},
    **{f"1/{name}": (write, 1, None) for name, (write, _) in INSTRUMENTS.items()},
    **{f"2/{name}": (TELLING[name], 2, None) for name in TELLING if not name.endswith(".gz")},
    **{f"2/{name}": (SILENT[name], 2, 2) for name in ("a.tdms", "meta.dat", "variables.mat")},
}


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def with_odd_field(content, rng):
    reach = min(len(content), pick(rng, REACHES))
    numbers = list(NUMBER.finditer(content[:reach]))
    if numbers and rng.random() < (0.8 if content[:40].isascii() else 0.3):
        (start, end), new = pick(rng, numbers).span(), pick(rng, NUMBERS)
        # Where it fits, later offsets stay true.
        return content[:start] + new.rjust(end - start) + content[end:]
    word = pick(rng, WORDS)
    step = pick(rng, (1, 4, 4))
    at = rng.integers(reach) // step * step
    # Some formats have fields at their end.
    at = max(len(content) - len(word) - at % 256, 0) if rng.random() < 0.15 else at
    return content[:at] + word + content[at + len(word) :]


def in_zip(content, rng):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w") as new,
    ):
        chosen = pick(rng, [each for each in old.infolist() if each.file_size])
        for member in old.infolist():
            data = old.read(member)
            new.writestr(member, with_odd_field(data, rng) if member is chosen else data)
    return out.getvalue()


def in_tar(content, rng):
    out = io.BytesIO()
    with tarfile.open(fileobj=io.BytesIO(content)) as old, tarfile.open(None, "w", out) as new:
        members = {each: old.extractfile(each).read() for each in old if each.isfile()}
        chosen = pick(rng, [each for each in members if members[each].isascii()] or list(members))
        members[chosen] = with_odd_field(members[chosen], rng)
        for member, data in members.items():
            member.size = len(data)
            new.addfile(member, io.BytesIO(data))
    return out.getvalue()


def in_mat(content, rng):
    """In its first variable, which is compressed."""
    kind, size = struct.unpack_from("<II", content, 128)
    packed = zlib.compress(with_odd_field(zlib.decompress(content[136 : 136 + size]), rng))
    return content[:128] + struct.pack("<II", kind, len(packed)) + packed + content[136 + size :]


def in_sdriq(content, rng):
    header = with_odd_field(content[:28], rng).ljust(28)[:28]
    return header + struct.pack("<I", zlib.crc32(header)) + content[32:]


def in_hdf5(content, rng):
    """Through the library, which may crash on a file whose structure is wrong."""
    with h5py.File(out := io.BytesIO(content), "r+") as file:
        nodes = [file]
        file.visititems(lambda _, node: nodes.append(node))
        places = [(node.attrs, name) for node in nodes for name in node.attrs]
        places += 3 * [(file, node.name) for node in nodes if isinstance(node, h5py.Dataset)]
        holder, name = pick(rng, places)
        old, new = holder[name][()] if holder is file else None, pick(rng, VALUES)
        if isinstance(old, np.ndarray) and old.dtype.kind in "iu" and rng.random() < 0.7:
            new = old
            new.flat[rng.integers(new.size)] = pick(rng, (0, 1, 199, 2**40, 2**63 - 1))
        del holder[name]
        if new is not None:
            holder[name] = new
    return out.getvalue()


def forger_for(path, content):
    if h5py.is_hdf5(path):
        return in_hdf5
    if content.startswith(b"PK"):
        return in_zip
    if content[257:262] == b"ustar":
        return in_tar
    if content.startswith(b"MATLAB 5") and content[128] == 15:
        return in_mat
    return in_sdriq if path.suffix == ".sdriq" else with_odd_field


def check(capture):
    """What the receiver and the outputs take on trust."""
    assert capture.sample_rate_hz is None or 0 < capture.sample_rate_hz < math.inf
    starts = [segment.first_sample for segment in capture.segments]
    assert starts[0] == 0 and starts == sorted(starts)
    assert all(math.isfinite(value or 0) for segment in capture.segments for value in segment)
    samples = capture.read(0, 2000)
    assert samples.dtype == np.complex64
    assert samples.shape[1:] == {1: (), 2: (2,)}[capture.antennas]
    assert capture.sample_count is None or len(samples) <= capture.sample_count
    np.testing.assert_array_equal(capture.read(70, 90), samples[70:90])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", FILES)
@pytest.mark.filterwarnings("ignore")
def test_any_value_in_a_header_gives_a_sound_capture_or_a_refusal(tmp_path, name, seed):
    write, antennas, named = FILES[name]
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    samples = (rng.integers(-99, 99, (200, antennas, 2)) @ [1, 1j] / 128).astype(np.complex64)
    write(path := tmp_path / name[2:], samples.squeeze())
    files = {each: each.read_bytes() for each in sorted(tmp_path.rglob("*")) if each.is_file()}
    raw = (".sigmf-data", ".iq", ".C16")
    headed = [each for each in files if each.suffix not in raw]
    read = 0
    for _ in range(ROUNDS):
        file = pick(rng, headed)
        file.write_bytes(forger_for(file, files[file])(files[file], rng))
        with contextlib.suppress(CaptureError):
            check(open_capture(path, antennas=named))
            read += 1
        file.write_bytes(files[file])
    assert read > 0
