# SPDX-License-Identifier: GPL-3.0-or-later
"""A small file never takes much memory: it is streamed, or refused with the limit that it meets."""

import gzip
import io
import json
import lzma
import os
import resource
import struct
import subprocess
import sys
import tarfile
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import zstandard
from command import gr_wlan, mpdus, refusal
from gnuradio import wlan
from gnuradio.wlan._captures import json_stream
from scipy.io import savemat
from signals import EXAMPLE, example_samples, good

EXPECTED = good(wlan.decode(example_samples()))
MB = 1 << 20
GLOBAL = b'"global": {"core:datatype": "cf32_le", "core:sample_rate": 2e7}'


def _cap():
    resource.setrlimit(resource.RLIMIT_DATA, (300 * MB, 300 * MB))


CAPPED = {"preexec_fn": _cap, "env": os.environ | {"OPENBLAS_NUM_THREADS": "1"}}


def write_pair(folder, *pieces):
    (folder / "a.sigmf-data").write_bytes(EXAMPLE.read_bytes())
    with open(folder / "a.sigmf-meta", "wb") as file:
        file.writelines(pieces)
    return folder / "a.sigmf-meta"


def write_zip(folder, *pieces, method=zipfile.ZIP_DEFLATED, silence=()):
    with zipfile.ZipFile(folder / "a.sigmf.zip", "w", method, compresslevel=1) as archive:
        for name, content in (("meta", pieces), ("data", [EXAMPLE.read_bytes(), *silence])):
            with archive.open(f"a/a.sigmf-{name}", "w") as member:
                member.writelines(content)
    return folder / "a.sigmf.zip"


def marks(count, order=1):
    entry = b'{"core:sample_start": %d, "core:sample_count": 400, "core:label": "theirs"}'
    return b'"annotations": [' + b",".join(entry % n for n in range(count)[::order]) + b"]"


def test_the_cap_bites():
    """Or the tests here would show nothing."""
    command = [sys.executable, "-c", f"bytearray({300 * MB})"]
    assert b"MemoryError" in subprocess.run(command, capture_output=True, **CAPPED).stderr


def test_a_million_annotations_are_streamed_and_all_kept(tmp_path):
    path = write_pair(tmp_path, b"{", marks(10**6), b",", GLOBAL, b"}")
    words = ["--annotations", tmp_path / "b.sigmf-meta", "-j", "2"]
    assert mpdus("decode", path, *words, **CAPPED) == EXPECTED
    with open(tmp_path / "b.sigmf-meta") as file:
        starts = [entry["core:sample_start"] for entry in json.load(file)["annotations"]]
    assert (len(starts), starts) == (10**6 + 17, sorted(starts))


def test_annotations_out_of_order_are_sorted_up_to_a_limit(tmp_path):
    words = ["--annotations", tmp_path / "b.sigmf-meta", "--force"]
    gr_wlan("decode", write_pair(tmp_path, b"{", GLOBAL, b",", marks(1000, -1), b"}"), *words)
    saved = json.loads((tmp_path / "b.sigmf-meta").read_text())["annotations"]
    starts = [entry["core:sample_start"] for entry in saved]
    assert (len(starts), starts) == (1017, sorted(starts))
    path = write_pair(tmp_path, b"{", GLOBAL, b",", marks(300_000, -1), b"}")
    assert "over 32 MB of annotations" in refusal("decode", path, *words, **CAPPED)
    path = write_pair(tmp_path, b"{", GLOBAL, b', "annotations": [5]}')
    assert "metadata is damaged" in refusal("decode", path, *words)


def test_padding_within_the_limit_takes_no_memory(tmp_path):
    path = write_zip(tmp_path, b"{", *[b" " * MB] * 250, GLOBAL, b"}")
    assert mpdus("decode", path, **CAPPED) == EXPECTED


@pytest.mark.parametrize(
    ("write", "pieces", "cause"),
    [
        (write_zip, [b"{", GLOBAL, b"}", *[b" " * MB] * 260], "the limit is 256 MB"),
        (write_zip, [b'{"global": {"x": "', *[b"a" * MB] * 200, b'"}}'], "over 4 MB long"),
        (write_zip, [b'{"global": {"x": [', *[b"{}," * MB] * 60, b"0]}}"], "over 4 MB long"),
        (write_pair, [b'{"x": [[', *[b"[]," * MB] * 10, b"0]]}"], "over 4 MB long"),
        (write_zip, [b'{"annotations": [', *[b"{}," * MB] * 60, b"0]}"], "1,000,000 entries"),
        (write_zip, [b"{", b'"x":[],' * MB, GLOBAL, b"}"], "over 1000 keys"),
        (write_pair, [b'{"captures": [', b"{}," * MB, b"{}]}"], "500,000 SigMF captures"),
        (write_pair, [b'{"x": ', b"[" * MB], "not JSON"),
    ],
)
def test_metadata_beyond_a_limit_is_refused(tmp_path, write, pieces, cause):
    assert cause in refusal("decode", write(tmp_path, *pieces), **CAPPED)


def test_the_most_captures_fit(tmp_path):
    entry = b'{"core:sample_start": %d, "core:frequency": %d}'
    entries = b",".join(entry % (10**6 * n, 2412e6 + n % 2 * 25e6) for n in range(500_000))
    path = write_pair(tmp_path, b"{", GLOBAL, b', "captures": [', entries, b"]}")
    assert mpdus("decode", path, **CAPPED) == EXPECTED


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_every_method_of_zip_is_streamed_and_checked(tmp_path, method):
    silence = [bytes(MB)] * (160 if method == zipfile.ZIP_BZIP2 else 1)
    path = write_zip(tmp_path, b"{", GLOBAL, b"}", method=method, silence=silence)
    assert mpdus("decode", path, **CAPPED) == EXPECTED
    assert np.array_equal(wlan.open_capture(path).read(900, 990), example_samples()[900:990])
    crc = struct.pack("<I", zlib.crc32(b"{" + GLOBAL + b"}"))
    path.write_bytes(path.read_bytes().replace(crc, bytes(4)))
    assert "Bad CRC" in refusal("decode", path)


def tar_header(name, size=0, kind=tarfile.REGTYPE):
    header = tarfile.TarInfo(name)
    header.size, header.type = size, kind
    return header.tobuf()


@pytest.mark.parametrize(
    ("head", "filling"),
    [
        (b"", tar_header("empty") * 2048),
        (tar_header("name", 400 * MB, tarfile.GNUTYPE_LONGNAME), b"a" * MB),
        (tar_header("pax", 400 * MB, tarfile.XHDTYPE), b"a" * MB),
    ],
    ids=["members", "name", "pax"],
)
def test_a_tar_with_an_endless_listing_is_refused(tmp_path, head, filling):
    (tmp_path / "a.sigmf.gz").write_bytes(gzip.compress(head) + gzip.compress(filling) * 400)
    assert "list of files is over 1 MB" in refusal("decode", tmp_path / "a.sigmf.gz", **CAPPED)


def test_an_archive_that_asks_for_a_huge_dictionary_is_refused(tmp_path):
    packed = bytearray(lzma.compress(tar_header("empty") * 4))
    packed[16] = 36  # the dictionary's size in the first block's header: 1 GB
    packed[20:24] = struct.pack("<I", zlib.crc32(packed[12:20]))
    (tmp_path / "a.sigmf.xz").write_bytes(packed)
    path = write_zip(tmp_path, b"{", GLOBAL, b"}", method=zipfile.ZIP_LZMA)
    path.write_bytes(path.read_bytes().replace(b"\5\0\x5d\0\0\x80\0", b"\5\0\x5d\0\0\0\x40"))
    for each in (tmp_path / "a.sigmf.xz", path):
        assert "takes over 128 MB of memory" in refusal("decode", each, **CAPPED)


def test_a_mat_file_is_streamed_whatever_it_unpacks_to(tmp_path):
    samples = np.pad(example_samples().astype(complex), (20 * MB, 0))
    savemat(tmp_path / "a.mat", {"notes": {"by": "me"}, "iq": samples}, do_compression=True)
    assert (tmp_path / "a.mat").stat().st_size < MB
    assert mpdus("decode", tmp_path / "a.mat", **CAPPED) == EXPECTED


@pytest.mark.parametrize(
    ("suffix", "compress"), [("gz", gzip.compress), ("zst", zstandard.compress)]
)
def test_compressed_samples_are_streamed(tmp_path, suffix, compress):
    path = tmp_path / f"a.cf32.{suffix}"
    path.write_bytes(compress(bytes(8 * MB)) * 40 + compress(EXAMPLE.read_bytes()))
    assert mpdus("decode", path, **CAPPED) == EXPECTED


def test_text_that_is_read_whole_and_unpacks_to_too_much_is_refused(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0," * MB) * 200)
    assert "unpacks to over 32 MB" in refusal("decode", tmp_path / "a.csv.gz", **CAPPED)


def test_a_mat_file_with_a_huge_chunk_is_refused(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        zeros = np.zeros(20 * MB, np.complex64)
        file.create_dataset("iq", data=zeros, chunks=zeros.shape, compression="gzip")
    with open(tmp_path / "a.mat", "r+b") as file:
        file.write(b"MATLAB 7.3")
    assert "a chunk of iq unpacks to" in refusal("decode", tmp_path / "a.mat", **CAPPED)


def test_the_widest_rate_that_metadata_may_state_fits(tmp_path):
    path = write_pair(tmp_path, b"{", GLOBAL.replace(b"2e7", b"2e10"), b"}")
    assert "0 good frames" in gr_wlan("decode", path, **CAPPED).stderr


def random_json(rng, depth=0):
    kind = rng.integers(8 if depth < 3 else 6)
    if kind >= 6:
        members = [random_json(rng, depth + 1) for _ in range(rng.integers(5))]
        return members if kind == 6 else {f"k{n}": each for n, each in enumerate(members)}
    text = "".join(rng.choice(list('a"\\\n]},é\U0001f4e1'), rng.integers(40)))
    number = rng.normal() * 10.0 ** rng.integers(-30, 30)
    return [text, number, int(number), None, True, -float("inf")][kind]


def streamed(data):
    stream = json_stream.JsonStream(io.BytesIO(data), 10**6)
    members = {}
    for key in stream.keys():  # noqa: SIM118
        members[key] = list(stream.elements()) if stream.peek() == "[" else stream.value()
    stream.expect_end()
    return members


@pytest.mark.parametrize("seed", range(10))
def test_the_stream_agrees_with_json_for_any_read_size_and_damage(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    for _ in range(200):
        monkeypatch.setattr(json_stream, "_READ_BYTES", int(rng.integers(4, 60)))
        members = {f"k{n}": random_json(rng) for n in range(rng.integers(5))}
        text = json.dumps(members, indent=rng.choice([None, 2]), ensure_ascii=bool(seed % 2))
        assert streamed(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))) == members
        at = rng.integers(len(text))
        damaged = (text[:at] + rng.choice(list(',:"]}x ')) + text[at + rng.integers(9) :]).encode()
        try:
            expected = json.loads(damaged)
        except ValueError:
            expected = None
        if isinstance(expected, dict):
            assert streamed(damaged) == expected
        else:
            with pytest.raises(ValueError):
                streamed(damaged)
