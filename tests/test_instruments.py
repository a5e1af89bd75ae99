# SPDX-License-Identifier: GPL-3.0-or-later
"""What instruments save is read, and what is something else is refused by name."""

import io
import pickle
import shutil
import struct
import sys
import tarfile
import zipfile

import numpy as np
import pytest
from capture_files import WRITERS, interleaved
from command import gr_wlan, mpdus
from gnuradio.wlan import CaptureError, CaptureWarning, open_capture
from instrument_files import FREQUENCY_HZ, INSTRUMENTS, RATE_HZ, TIME_S, write_digital_rf
from matplotlib.image import imsave
from scipy.signal import resample_poly
from sigmf.convert.blue import blue_to_sigmf
from signals import EXAMPLE, SHARED, example_samples
from test_captures import SAMPLES, refusal


def written(tmp_path, name, samples=SAMPLES):
    INSTRUMENTS[name][0](tmp_path / name, samples)
    return tmp_path / name


@pytest.mark.parametrize("name", INSTRUMENTS)
@pytest.mark.filterwarnings("error::gnuradio.wlan.CaptureWarning")
def test_the_samples_and_what_is_stated_of_them_come_back(tmp_path, name):
    capture = pickle.loads(pickle.dumps(open_capture(written(tmp_path, name))))
    stated = (capture.sample_rate_hz, capture.frequency_hz, capture.start_time_s)
    assert stated == INSTRUMENTS[name][1]
    np.testing.assert_array_equal(capture.read(), SAMPLES)
    for start, stop in np.sort(np.random.default_rng(2).integers(0, 45_000, (3, 2))):
        np.testing.assert_array_equal(capture.read(start, stop), SAMPLES[start:stop])
    if (tmp_path / name).is_file():
        assert open_capture(tmp_path).description == capture.description


@pytest.mark.parametrize("name", ["a.iq.tar", "a.wv", "a.tdms", "a.bb", "a.tiq", "a.cdif", "a.mod"])
def test_the_content_tells_the_format_whatever_the_name(tmp_path, name):
    path = written(tmp_path, name).rename(tmp_path / "capture.cf32")
    np.testing.assert_array_equal(open_capture(path).read(), SAMPLES)


@pytest.mark.parametrize("name", ["a.iq.tar", "digital-rf", "a.tdms"])
def test_they_decode_in_pieces(tmp_path, name):
    path = written(tmp_path, name, resample_poly(example_samples(), 5, 4))
    assert mpdus("decode", path, "-j", "2") == mpdus("decode", EXAMPLE)


@pytest.mark.parametrize("name", ["a.wv", "a.tdms", "a.bb", "a.tiq", "a.siq", "a.cdif"])
def test_a_cut_file_reads_up_to_the_cut(tmp_path, name):
    path = written(tmp_path, name)
    path.write_bytes(path.read_bytes()[:-2001])
    with pytest.warns(CaptureWarning, match="cut short"):
        samples = open_capture(path).read()
    assert len(SAMPLES) - 600 < len(samples) < len(SAMPLES)
    np.testing.assert_array_equal(samples, SAMPLES[: len(samples)])


@pytest.mark.parametrize(("name", "other"), [("hound.xml", ".iq"), ("BBD_0001.TXT", ".C16")])
def test_a_pair_opens_by_either_file(tmp_path, name, other):
    data = written(tmp_path, name).with_suffix(other)
    assert open_capture(data).frequency_hz == FREQUENCY_HZ
    data.unlink()
    assert "which is missing" in refusal(tmp_path / name)


def test_the_sigmf_package_reads_our_blue_file_alike(tmp_path):
    theirs = blue_to_sigmf(written(tmp_path, "a.cdif"))
    assert theirs.sample_rate == pytest.approx(RATE_HZ)
    assert theirs.get_captures()[0]["core:frequency"] == FREQUENCY_HZ
    np.testing.assert_array_equal(theirs.read_samples(), SAMPLES)


def test_a_gap_in_digital_rf_is_a_segment(tmp_path):
    write_digital_rf(tmp_path / "a", SAMPLES, [(0, 0), (12_500_000, 30_000)])
    capture = open_capture(tmp_path / "a" / "ch0")
    assert capture.segments == ((0, TIME_S, FREQUENCY_HZ), (30_000, TIME_S + 0.5, FREQUENCY_HZ))
    np.testing.assert_array_equal(capture.read(), SAMPLES)
    shutil.copytree(tmp_path / "a" / "ch0", tmp_path / "a" / "ch1")
    assert "ch0 and ch1" in refusal(tmp_path / "a")
    assert open_capture(tmp_path / "a", select="ch1").sample_count == len(SAMPLES)


@pytest.mark.skipif(not (SHARED / "files").is_dir(), reason="../shared/files is absent")
def test_a_real_recording_by_matlab():
    assert len(mpdus("decode", SHARED / "files" / "ad9361-beacons.bb")) == 10


@pytest.mark.parametrize(
    ("name", "library"),
    [
        ("a.tdms", "nptdms"),
        ("digital-rf", "digital_rf"),
        ("a.h5", "h5py"),
        ("a.csv.zst", "zstandard"),
    ],
)
def test_a_missing_library_is_named_with_its_install_command(tmp_path, monkeypatch, name, library):
    (WRITERS.get(name) or INSTRUMENTS[name][0])(tmp_path / name, SAMPLES[:500])
    monkeypatch.setitem(sys.modules, library, None)
    assert f"-m pip install {library}" in refusal(tmp_path / name)


def vita_49():
    payload = interleaved(SAMPLES[:360], "ci16_be").tobytes()
    return b"".join(struct.pack(">II", 1 << 28 | n << 16 | 362, 7) + payload for n in range(9))


def saved_by(write):
    write(file := io.BytesIO())
    return file.getvalue()


def write_zip(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.write(EXAMPLE, "a.cf32")


def write_tar(file, mode="w"):
    with tarfile.open(fileobj=file, mode=mode) as archive:
        archive.add(EXAMPLE, "a.cf32")


FOREIGN = {
    "pcapng file": lambda: gr_wlan("decode", EXAMPLE, "--pcap", "-", text=False).stdout,
    "pcap file": lambda: struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 127),
    "VITA 49": vita_49,
    "zip archive": lambda: saved_by(write_zip),
    "tar archive": lambda: saved_by(write_tar),
    "is a tar": lambda: saved_by(lambda file: write_tar(file, "w:gz")),
    "PNG picture": lambda: saved_by(lambda file: imsave(file, np.eye(9), format="png")),
    "JPEG picture": lambda: saved_by(lambda file: imsave(file, np.eye(9), format="jpg")),
    "PDF document": lambda: saved_by(lambda file: imsave(file, np.eye(9), format="pdf")),
    "pickle": lambda: pickle.dumps(SAMPLES),
    "Git LFS pointer": lambda: b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\n",
    "web page": lambda: b"\n<!DOCTYPE html>\n<html>\n",
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_what_is_no_recording_is_refused_by_name(tmp_path, kind):
    content = FOREIGN[kind]()
    for name in ("a.bin", "a.cf32", "a.mat", "a.csv"):
        (tmp_path / name).write_bytes(content)
        assert kind in refusal(tmp_path / name)


def test_an_unknown_header_is_not_read_as_samples_unless_that_is_asked_for(tmp_path):
    header = b"ACME-IQ version 3, rate 25000000, more to come.."
    (path := tmp_path / "a.acme").write_bytes(header + SAMPLES.tobytes())
    with pytest.raises(CaptureError, match="ACME-IQ"):
        open_capture(path)
    np.testing.assert_array_equal(open_capture(path, format="cf32").read(6), SAMPLES)
