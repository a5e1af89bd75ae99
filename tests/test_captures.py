# SPDX-License-Identifier: GPL-3.0-or-later
"""Every reader, on files made by each format's own writer where one can be installed."""

import json
import pickle
import re
import struct
import warnings
import zlib

import h5py
import numpy as np
import pmt
import pytest
import sigmf
import soundfile
from capture_files import WRITERS, interleaved, write_file_meta, write_sigmf, write_wav_with_auxi
from gnuradio.wlan._captures import CaptureError, CaptureWarning, Segment, open_capture
from gnuradio.wlan._captures.sample_types import NAMES
from instrument_files import INSTRUMENTS
from scipy.io import savemat

START_S = 1_700_000_000.25


def bursty(seed, count=40_000, level=0.2):
    """Bursts over noise, in steps of 1/128 so that every format holds them exactly."""
    rng = np.random.default_rng(seed)
    loudness = np.where(np.arange(count) // 3000 % 2, level, level / 15)
    values = np.clip(np.round(128 * loudness * rng.standard_normal((2, count))), -127, 127) / 128
    return (values[0] + 1j * values[1]).astype(np.complex64)


SAMPLES = bursty(1)


def refusal(path, **options):
    with pytest.raises(CaptureError) as caught:
        open_capture(path, **options).read()
    assert path.name in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_back_its_samples(tmp_path, name):
    WRITERS[name](tmp_path / name, SAMPLES)
    with warnings.catch_warnings():
        warnings.simplefilter("error", CaptureWarning)
        capture = pickle.loads(pickle.dumps(open_capture(tmp_path / name)))
        np.testing.assert_array_equal(capture.read(), SAMPLES)
    assert capture.sample_count in (None, len(SAMPLES))
    for start, stop in np.sort(np.random.default_rng(2).integers(0, 45_000, (3, 2))):
        np.testing.assert_array_equal(capture.read(start, stop), SAMPLES[start:stop])


@pytest.mark.parametrize(
    ("alias", "name"),
    [("cs32", "ci32"), ("cs16", "ci16"), ("sc16", "ci16"), ("c16", "ci16"), ("cs8", "ci8"),
     ("sc8", "ci8"), ("c8", "ci8"), ("uc8", "cu8"), ("fc32", "cf32"), ("cfile", "cf32"),
     ("CI16_LE", "ci16"), ("ci16_be", "ci16_be"), ("cf32_be", "cf32_be")],
)  # fmt: skip
def test_other_tools_names_work_as_option_and_extension(tmp_path, alias, name):
    for path, options in ((tmp_path / f"a.{alias}", {}), (tmp_path / "b.dat", {"format": alias})):
        interleaved(SAMPLES, name).tofile(path)
        np.testing.assert_array_equal(open_capture(path, **options).read(), SAMPLES)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("level", [0.3, 0.05, 0.002])
def test_the_sample_type_is_worked_out_from_the_data(tmp_path, name, level):
    rng = np.random.default_rng(3)
    level = max(level, 0.02) if name.endswith("8") else level
    loudness = np.where(np.arange(50_000) // 2000 % 3, level / 10, level)
    samples = loudness * (rng.standard_normal((50_000, 2)) @ [1, 1j]) + level / 8
    samples[:9000] = 0 if name[1] != "u" else samples[:9000]
    interleaved(samples, name).tofile(tmp_path / "capture.dat")
    capture = open_capture(tmp_path / "capture.dat")
    assert capture.description == f"raw {name}"
    assert name in capture.notes[0]


def test_random_bytes_are_called_ambiguous(tmp_path):
    (path := tmp_path / "capture.bin").write_bytes(np.random.default_rng(4).bytes(100_000))
    assert "ambiguous" in refusal(path)


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf", "a.sdriq", "meta.dat", "auxi.wav"])
def test_rate_frequency_and_time_come_from_the_file_unless_overridden(tmp_path, name):
    WRITERS[name](tmp_path / name, SAMPLES, rate_hz=25e6, frequency_hz=5.18e9, time_s=START_S)
    capture = open_capture(tmp_path / name)
    assert (capture.sample_rate_hz, capture.segments) == (25e6, ((0, START_S, 5.18e9),))
    capture = open_capture(tmp_path / name, sample_rate_hz=4e7, frequency_hz=2e9, start_time_s=7)
    assert (capture.sample_rate_hz, capture.segments) == (4e7, ((0, 7, 2e9),))


def test_a_wav_frequency_is_unwrapped_only_into_the_5_ghz_band(tmp_path):
    for frequency_hz, is_noted in ((2.437e9, False), (5.9e9, True)):
        write_wav_with_auxi(tmp_path / "a.wav", SAMPLES, frequency_hz=frequency_hz)
        capture = open_capture(tmp_path / "a.wav")
        assert (capture.frequency_hz, bool(capture.notes)) == (frequency_hz, is_noted)


def test_swap_iq(tmp_path):
    SAMPLES.tofile(tmp_path / "a.cf32")
    swapped = open_capture(tmp_path / "a.cf32", swap_iq=True).read()
    np.testing.assert_array_equal(swapped, 1j * SAMPLES.conj())


@pytest.mark.parametrize("name", ["a.b.sigmf-meta", "a.b.sigmf-data", "a.b"])
def test_sigmf_opens_by_either_file_or_the_stem(tmp_path, name):
    write_sigmf(tmp_path / "a.b.sigmf-meta", SAMPLES, rate_hz=25e6)
    assert open_capture(tmp_path / name).sample_rate_hz == 25e6


def test_a_sigmf_frequency_of_null_is_unknown_and_not_the_one_before(tmp_path):
    SAMPLES.tofile(tmp_path / "a.sigmf-data")
    captures = [{"core:frequency": 2.412e9}, {"core:sample_start": 100, "core:frequency": None}]
    metadata = {"global": {"core:datatype": "cf32_le"}, "captures": captures}
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(metadata))
    assert open_capture(tmp_path / "a").segments == (Segment(0, None, 2.412e9), Segment(100))


def test_sigmf_segments_mark_gaps_and_retunes_only(tmp_path):
    parts = [b"HEAD", SAMPLES[:2000].tobytes(), b"xy", SAMPLES[2000:].tobytes(), b"end"]
    (tmp_path / "other.bin").write_bytes(b"".join(parts))
    recording = sigmf.SigMFFile(global_info={"core:datatype": "cf32_le", "core:sample_rate": 2e7})
    for key, value in (("core:dataset", "other.bin"), ("core:trailing_bytes", 3)):
        recording.set_global_field(key, value)
    for start, fields in {
        0: {"datetime": "2023-11-14T22:13:20Z", "frequency": 5.18e9, "header_bytes": 4},
        2000: {"datetime": "2023-11-14T22:13:20.000100000Z", "header_bytes": 2},
        4000: {"datetime": "2023-11-14T22:13:21.5Z"},
        6000: {"frequency": 5.2e9},
        8000: {"global_index": 4000 + 20_000_000},
    }.items():
        recording.add_capture(start, {f"core:{key}": value for key, value in fields.items()})
    (tmp_path / "a.sigmf-meta").write_text(recording.dumps())
    capture = open_capture(tmp_path / "a")
    np.testing.assert_array_equal(capture.read(), SAMPLES)
    assert capture.segments == (
        Segment(0, 1.7e9, 5.18e9),
        Segment(4000, 1.7e9 + 1.5, 5.18e9),
        Segment(6000, None, 5.2e9),
        Segment(8000, 1.7e9 + 2.5, 5.2e9),
    )


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink_segments_follow_the_radio_tags(tmp_path, detached):
    later = pmt.make_tuple(pmt.from_uint64(1_700_000_002), pmt.from_double(0.5))
    tags = [(15_000, "rx_time", later), (15_000, "rx_freq", pmt.from_double(5.2e9))]
    options = {"frequency_hz": 5.18e9, "time_s": START_S, "detached": detached, "tags": tags}
    write_file_meta(tmp_path / "a.dat", SAMPLES, **options)
    capture = open_capture(tmp_path / "a.dat")
    np.testing.assert_array_equal(capture.read(), SAMPLES)
    assert capture.segments == ((0, START_S, 5.18e9), (15_000, 1_700_000_002.5, 5.2e9))


@pytest.mark.parametrize(
    "name",
    ["a.cf32", "a.ci16", "a.sigmf-meta", "16.wav", "rf64.wav", "a.sdriq", "meta.dat", "a.npy",
     "rows.npy"],
)  # fmt: skip
def test_a_file_cut_in_mid_sample_reads_up_to_the_cut(tmp_path, name):
    WRITERS[name](tmp_path / name, SAMPLES)
    data = tmp_path / name.replace("-meta", "-data")
    data.write_bytes(data.read_bytes()[:-1001])
    with pytest.warns(CaptureWarning, match="reading up to"):
        samples = open_capture(tmp_path / name).read()
    assert len(SAMPLES) - 300 < len(samples) < len(SAMPLES)
    np.testing.assert_array_equal(samples, SAMPLES[: len(samples)])


def test_a_wav_whose_recorder_died_is_read_to_its_end(tmp_path):
    WRITERS["16.wav"](path := tmp_path / "a.wav", SAMPLES)
    content = path.read_bytes()
    path.write_bytes(content[:40] + bytes(4) + content[44:])
    with pytest.warns(CaptureWarning, match="never finished"):
        np.testing.assert_array_equal(open_capture(path).read(), SAMPLES)


@pytest.mark.parametrize("name", ["a.cf32", "a.dat", "a.wav", "a.csv", "a.mat", "a.sigmf-meta"])
def test_an_empty_file_is_refused(tmp_path, name):
    (tmp_path / name).touch()
    assert "empty" in refusal(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("a.npy", b"(40000,), }" + 14 * b" ", b"(4000000000000000000,), }", "claims"),
        ("rf64.wav", struct.pack("<Q", 160_000), struct.pack("<Q", 1 << 62), "claims"),
        ("16.wav", b"fmt \x10\0\0\0", b"fmt \0\0\0\xf0", "damaged"),
        ("16.wav", b"WAVE", b"WAVF", "WAV header"),
        ("a.sdriq", struct.pack("<I", 20_000_000), bytes(4), "CRC"),
        ("meta.dat", b"strt\x0b\0", b"strt\x0b\x7f", "damaged"),
        ("a.sigmf-meta", b"ci16_le", b"xi16_le", "datatype is xi16_le"),
        ("a.sigmf-meta", b'"global"', b'"global', "not JSON"),
        ("a.sigmf-meta", b"20000000.0", b'"fast"', "damaged"),
        ("a.sigmf-meta", b"20000000.0", b"-1", "sample rate"),
    ],
)
def test_a_damaged_header_is_refused_by_its_cause(tmp_path, name, old, new, cause):
    WRITERS[name](path := tmp_path / name, SAMPLES)
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    assert cause in refusal(path)


def test_what_is_not_one_stream_of_i_and_q_is_refused(tmp_path):
    soundfile.write(tmp_path / "mono.wav", SAMPLES.real, 48_000)
    assert "2 channels" in refusal(tmp_path / "mono.wav")
    np.save(tmp_path / "matrix.npy", SAMPLES.reshape(100, -1))
    assert "(100, 400)" in refusal(tmp_path / "matrix.npy")
    np.save(tmp_path / "objects.npy", np.array([{}]))
    assert "not numbers" in refusal(tmp_path / "objects.npy")
    savemat(tmp_path / "two.mat", {"left": SAMPLES, "right": SAMPLES})
    assert "left and right" in refusal(tmp_path / "two.mat")
    write_sigmf(tmp_path / "alone.sigmf-meta", SAMPLES)
    (tmp_path / "alone.sigmf-data").unlink()
    assert "alone.sigmf-data" in refusal(tmp_path / "alone.sigmf-meta")


def test_a_mat_file_may_name_its_rate_and_frequency(tmp_path):
    savemat(tmp_path / "a.mat", {"burst": SAMPLES, "Fs": 25e6, "center_freq": 5.18e9, "who": "me"})
    WRITERS["7.3.mat"](tmp_path / "b.mat", SAMPLES)
    with h5py.File(tmp_path / "b.mat", "a") as file:
        file["fs"], file["fc"] = [[25e6]], [[5.18e9]]
    for name in ("a.mat", "b.mat"):
        capture = open_capture(tmp_path / name)
        assert (capture.sample_rate_hz, capture.frequency_hz) == (25e6, 5.18e9)


@pytest.mark.parametrize(
    "name",
    ["16.wav", "rf64.wav", "auxi.wav", "a.sdriq", "meta.dat", "a.npy", "rows.npy", "a.csv",
     "a.sigmf-meta", "a.sigmf", "a.sigmf.gz", "a.sigmf.zip", "a.cf32.gz", "a.ci8.xz", "unnamed.zst",
     "a.wav.bz2", "a.npz", "a.h5", "7.3.mat", "a.mat", "4.mat", "struct.mat", "cell.mat",
     "octave.mat", "timed.csv", "hex.txt", "rows.csv", *INSTRUMENTS],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore")
def test_random_damage_gives_samples_or_a_refusal(tmp_path, name):
    (WRITERS.get(name) or INSTRUMENTS[name][0])(path := tmp_path / name, SAMPLES[:500])
    damaged = min(path.rglob("rf@*")) if path.is_dir() else path
    original, rng = damaged.read_bytes(), np.random.default_rng(zlib.crc32(name.encode()))
    outcomes = set()
    for _ in range(150):
        content = bytearray(
            original[: rng.integers(1, len(original))] if rng.random() < 0.3 else original
        )
        for at in rng.integers(
            0, min(len(content), rng.choice([48, 400, 9999])), rng.integers(0, 4)
        ):
            content[at] = rng.choice([0, 0xFF, ord("9"), rng.integers(256)])
        damaged.write_bytes(content)
        try:
            outcomes.add(open_capture(path).read().dtype.name)
        except CaptureError:
            outcomes.add("refused")
    assert outcomes == {"complex64", "refused"}


def test_a_refused_digital_rf_file_is_closed_and_reads_once_it_is_mended(tmp_path):
    INSTRUMENTS["digital-rf"][0](tmp_path, SAMPLES[:500])
    whole = (path := min(tmp_path.rglob("rf@*"))).read_bytes()
    for tree in re.finditer(b"TREE", whole):
        path.write_bytes(whole[: tree.start()] + b"????" + whole[tree.end() :])
        with pytest.raises(CaptureError) as _still_held:
            open_capture(tmp_path).read()
        path.write_bytes(whole)
        assert len(open_capture(tmp_path).read()) == 500


TEXT_VARIANTS = {
    "bladeRF": "12, -34\n5, 6\n",
    "tabs and CRLF": "12\t-34\r\n5\t6\r\n",
    "spaces": "  1.2e1   -3.4e1\n  5.0e0    6.0e0",
    "BOM and header": "\ufeffI,Q\n12,-34\n5,6\n",
    "title and blank lines": "Capture 7, roof\n\nreal;imag\n12;-34\n\n;\n5;6\n\n",
    "decimal commas": "12,0;-34,0\n5,0;6,0\n",
    "quotes": '"I","Q"\n"12","-34"\n"5","6"\n',
    "trailing separator": "12,-34,\n5,6,\n",
    "comments": "# 20 Msps\n12,-34\n# gap\n5,6\n",
    "named columns": "time,Q (V),I (V)\n0,-34,12\n1,6,5\n",
    "another pair": "I,Q,ref_I,ref_Q\n12,-34,1,2\n5,6,0,1\n",
    "row index": ",I,Q\n0,12,-34\n1,5,6\n",
    "numpy complex": " (1.2e+01-3.4e+01j)\n (5+6j)\n",
    "MATLAB complex": "12-34i\n5+6i\n",
    "pandas complex": ",iq\n0,(12-34j)\n1,(5+6j)\n",
    "pandas with a label": "name,t,rx\na,0,(12-34j)\nb,1,(5+6j)\n",
    "pandas unnamed": ",0\n0,(12-34j)\n1,(5+6j)\n",
    "C++ complex": "(12,-34)\n(5,6)\n",
    "a stated rate": "fs,25e6\n12,-34\n5,6\n",
}


@pytest.mark.parametrize("variant", TEXT_VARIANTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.filterwarnings("error")
def test_text_as_people_save_it(tmp_path, variant, encoding):
    text = TEXT_VARIANTS[variant].lstrip("\ufeff" if encoding == "utf-16" else "")
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert open_capture(tmp_path / "a.csv").read().tolist() == [12 - 34j, 5 + 6j]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2\n3,oops\n5,6\n", "line 2"),
        ("1,2\n3\n5,6\n", "line 2"),
        ("0,1,2\n1,3,4\n", "head them I and Q"),
        ("1,234;12\n-17;2,001\n", "thousands"),
        ("words\nonly\n", "no two columns"),
        ("Magnitude,Phase (rad)\n1,2\n3,1\n", "magnitude and phase"),
        ("Format;polar\n1;2\n3;1\n", "magnitude and phase"),
        ("a_I,a_Q,b_I,b_Q\n1,2,3,4\n4,3,2,1\n", "3 (b_I) and 4 (b_Q)"),
    ],
)
def test_unclear_text_is_refused(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    assert cause in refusal(tmp_path / "a.csv")


def test_text_cut_in_its_last_line_warns(tmp_path):
    (tmp_path / "a.csv").write_text("1,2\n3,4\n5,")
    with pytest.warns(CaptureWarning, match="line 3"):
        assert open_capture(tmp_path / "a.csv").read().tolist() == [1 + 2j, 3 + 4j]


@pytest.mark.parametrize("row", ["1,oops", "1x,2", "n/a,2", ",2", "1", "about 1,2"])
def test_a_damaged_first_row_is_not_taken_for_a_header(tmp_path, row):
    (tmp_path / "a.csv").write_text(f"{row}\n3,4\n5,6\n7,8\n")
    with pytest.warns(CaptureWarning, match="line 1 is not a sample"):
        assert open_capture(tmp_path / "a.csv").read().tolist() == [3 + 4j, 5 + 6j, 7 + 8j]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"\x17\x7f\0\0\0i", b"\x17\x7e\0\0\0i"),
        (b"\x16\x02\0\0\x08\0\0\0", b"\x16\x02\0\0\x08\0\xff\0"),
    ],
    ids=["a float's bias", "a record's size"],
)
def test_a_type_that_would_crash_the_hdf5_library_is_refused(tmp_path, old, new):
    WRITERS["a.h5"](path := tmp_path / "a.h5", SAMPLES)
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    try:
        with h5py.File(path) as file:
            file.visititems(lambda *_: None)
        cause = "type or layout"
    except KeyError:  # a newer library sees the damage itself, before we can
        cause = "HDF5 content is damaged"
    assert cause in refusal(path)
