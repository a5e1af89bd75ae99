# SPDX-License-Identifier: GPL-3.0-or-later
"""A rate, frequency or time in a name or a header is read as it was meant, or remarked on."""

import json
import struct
import time

import numpy as np
import pytest
from capture_files import WRITERS, write_sigmf, write_wav_with_auxi
from command import gr_wlan
from gnuradio import wlan
from gnuradio.wlan import open_capture
from scipy.io import savemat
from signals import random_mpdus
from test_captures import SAMPLES

SOME = SAMPLES[:4000]


def opened(tmp_path, name):
    SOME.tofile(tmp_path / name)
    return open_capture(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("gqrx_20231114_221320_5180000000_25000000_fc.raw", (25e6, 5.18e9, 1.7e9)),
        ("SDRSharp_20231114_221320Z_2437000kHz_IQ.cf32", (None, 2.437e9, 1.7e9)),
        ("lab_2.437GHz_30.72Msps.cf32", (30.72e6, 2.437e9, None)),
        ("wifi_20MHz_54mbps.cf32", (None, None, None)),
        ("Pluto-20240301_101112-2_462GHz-61_44MSps-56MHz.complex", (61.44e6, 2.462e9, None)),
        ("a_2,484GHz_25Msps.cf32", (25e6, 2.484e9, None)),
        ("a_5,180MHz.cf32", (None, 5.18e9, None)),
        ("run_1_2_437GHz.cf32", (None, 2.437e9, None)),
        ("run_7_5180MHz_25Msps.cf32", (25e6, 5.18e9, None)),
        ("ch_6_20Msps.cf32", (20e6, None, None)),
        ("2p437GHz_fs20e6.cf32", (20e6, 2.437e9, None)),
        ("fc=5180_fs=40.cf32", (40e6, 5.18e9, None)),
        ("fc5180_20Msps.cf32", (20e6, 5.18e9, None)),
        ("fs20_2412MHz.cf32", (20e6, 2.412e9, None)),
        ("usrp_fc32_7.cf32", (None, None, None)),
        ("x-f2.412000e+09-s4.000000e+07-t20240301101112.cfile", (40e6, 2.412e9, None)),
        ("g001_2412M_20000k.cf32", (20e6, 2.412e9, None)),
    ],
)
def test_a_name_may_hold_the_rate_and_frequency(tmp_path, name, facts):
    capture = opened(tmp_path, name)
    assert (capture.sample_rate_hz, capture.frequency_hz, capture.start_time_s) == facts
    assert not capture.notes


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("ch_36_25Msps.cf32", "25 Msps, not 36.25"),
        ("wifi_30_72Msps.cf32", "30.72 Msps, not 72"),
        ("home_2.4GHz.cf32", "may mean the band"),
        ("a_433.92MHz.cf32", "no Wi-Fi"),
    ],
)
def test_a_doubtful_name_is_remarked_on(tmp_path, name, note):
    assert note in "".join(opened(tmp_path, name).notes)


@pytest.mark.parametrize("seed", range(3))
def test_no_name_gives_an_impossible_frequency_in_silence(tmp_path, seed):
    rng = np.random.default_rng(seed)
    words = ["_", ",", ".", "-", "2", "437", "5180", "20", "GHz", "MHz", "Msps", "fc", "fs=", "e9"]
    taken = 0
    for _ in range(400):
        try:
            capture = opened(tmp_path, "a_" + "".join(rng.choice(words, 5)) + ".cf32")
        except wlan.CaptureError:
            continue
        if capture.frequency_hz and not capture.notes:
            assert 700e6 <= capture.frequency_hz <= 7.25e9
            taken += 1
    assert taken


@pytest.mark.parametrize(
    ("fields", "facts", "note"),
    [
        ({"fs": 25, "fc": 5180}, (25e6, 5.18e9), "5180 MHz"),
        ({"fc": 2.437}, (None, 2.437e9), "2437 MHz"),
        ({"fc": 2412000}, (None, 2.412e9), "2412 MHz"),
        ({"fc": 36}, (None, None), "ignoring"),
        ({"fc": 28e9}, (None, 28e9), "no Wi-Fi"),
        ({"fs_MHz": 25, "center_freq_GHz": 5.18}, (25e6, 5.18e9), ""),
        ({"Ch1_Clock_Hz": 32e6, "Ch1_CFrequency_Hz": 5.18e9}, (32e6, 5.18e9), ""),
    ],
)
def test_a_value_in_another_unit_is_converted_and_remarked_on(tmp_path, fields, facts, note):
    savemat(tmp_path / "a.mat", {"x": SOME, **fields})
    capture = open_capture(tmp_path / "a.mat")
    assert (capture.sample_rate_hz, capture.frequency_hz) == facts
    assert (note in "".join(capture.notes), bool(capture.notes)) == (True, bool(note))
    assert not open_capture(tmp_path / "a.mat", sample_rate_hz=2e7, frequency_hz=5e9).notes


@pytest.mark.parametrize("name", ["a.npz", "a.h5", "struct.mat", "octave.mat"])
def test_variables_beside_the_samples_tell_the_rate_and_frequency(tmp_path, name):
    WRITERS[name](tmp_path / name, SOME, rate_hz=25e6, frequency_hz=5.18e9)
    capture = open_capture(tmp_path / name)
    assert (capture.sample_rate_hz, capture.frequency_hz) == (25e6, 5.18e9)


def test_the_file_counts_for_more_than_its_name_and_says_so(tmp_path):
    write_sigmf(tmp_path / "a_40Msps.sigmf-meta", SOME, rate_hz=25e6)
    capture = open_capture(tmp_path / "a_40Msps.sigmf-meta")
    assert capture.sample_rate_hz == 25e6
    assert "its name says 40" in capture.notes[0]


@pytest.mark.parametrize(("heading", "scale"), [("t", 1), ("Time (us)", 1e6), ("", 1)])
def test_a_time_column_tells_the_rate(tmp_path, heading, scale):
    rows = np.column_stack([(np.arange(4000) / 30.72e6 - 1e-5) * scale, SOME.real, SOME.imag])
    np.savetxt(tmp_path / "a.csv", rows, "%.7g", ",", header=heading and f"{heading},a,b")
    capture = open_capture(tmp_path / "a.csv")
    assert capture.sample_rate_hz == 30.72e6
    np.testing.assert_array_equal(capture.read(), SOME)


def test_sigmf_in_capitals(tmp_path):
    write_sigmf(tmp_path / "a.sigmf-meta", SOME, rate_hz=25e6)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    assert {open_capture(tmp_path / n).sample_rate_hz for n in ("A", "A.SIGMF-DATA")} == {25e6}


def test_a_leap_second_is_a_time(tmp_path):
    write_sigmf(path := tmp_path / "a.sigmf-meta", SOME)
    metadata = json.loads(path.read_text())
    metadata["captures"][0]["core:datetime"] = "2016-12-31T23:59:60.25Z"
    path.write_text(json.dumps(metadata))
    assert open_capture(path).start_time_s == 1_483_228_800.25


@pytest.fixture
def two_hours_east(monkeypatch):
    monkeypatch.setenv("TZ", "EET-2")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize(
    ("name", "zone_s", "is_noted"),
    [("a.wav", 7200, True), ("rec.2023-11-14T22_13_20_000.wav", -19_800, False)],
)
def test_sdrangel_writes_local_time(tmp_path, two_hours_east, name, zone_s, is_noted):
    write_wav_with_auxi(path := tmp_path / name, SOME, time_s=1.7e9 + zone_s)
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.index(b"auxi") + 8 + 36, 20_000_000)
    path.write_bytes(content)
    capture = open_capture(path)
    assert (capture.start_time_s, bool(capture.notes)) == (1.7e9, is_noted)


def test_a_frame_that_began_just_before_the_capture_has_no_negative_zero(tmp_path):
    np.pad(wlan.transmit(random_mpdus([50])[0])[4:], (0, 400)).tofile(tmp_path / "a.cf32")
    assert gr_wlan("decode", tmp_path / "a.cf32").stdout.split()[0] == "0.000000"
