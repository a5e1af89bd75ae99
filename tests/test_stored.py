# SPDX-License-Identifier: GPL-3.0-or-later
"""What a release stored still opens, whole, and is still written so."""

import json
import pickle

import numpy as np
import pytest
from command import gr_wlan, records, tshark
from drive_flowgraph import compile_flowgraph, run_until, start_qt
from gnuradio import blocks, wlan
from scipy.io import loadmat
from signals import ROOT, good

STORED = ROOT / "tests" / "stored" / "0.1.0"
RECORDS = [json.loads(line) for line in (STORED / "frames.jsonl").read_text().splitlines()]
MPDUS = [bytes.fromhex(record["mpdu"]) for record in RECORDS]


def assert_holds(new, old):
    """Further keys are allowed. The instruction sets round differently."""
    for key, value in old.items():
        if np.asarray(value).dtype.kind in "fc":
            margin = {"cfo_hz": 1, "time_s": 1e-6, "duration_s": 0, "csi": 1e-4}.get(key, 0.02)
            np.testing.assert_allclose(new[key], value, rtol=0, atol=margin, err_msg=key)
        else:
            assert np.array_equal(new[key], value), key


@pytest.mark.parametrize("name", ["air", "annotated.sigmf-meta"])
def test_the_recording_gives_the_stored_json(name):
    found = records("decode", STORED / name)
    assert len(found) == len(RECORDS) == 3
    for new, old in zip(found, RECORDS):
        assert_holds(new, old)


def test_each_frames_samples_decode_again():
    paths = sorted((STORED / "frames").glob("*.sigmf-meta"))
    found = [record for path in paths for record in records("decode", path)]
    assert [(r["mpdu"], r["frequency_hz"]) for r in found] == [(m.hex(), 5180e6) for m in MPDUS]


def test_pickled_frames_keep_every_field():
    frames = pickle.loads((STORED / "frames.pickle").read_bytes())
    assert good(frames) == MPDUS
    for frame, record in zip(frames, RECORDS):
        assert_holds(json.loads(frame.to_json()), record | {"time_s": frame.start_sample / 20e6})


def test_the_files_are_written_as_they_were(tmp_path):
    gr_wlan("decode", STORED / "air", "--csi", tmp_path / "csi.mat")
    assert_holds(
        loadmat(tmp_path / "csi.mat"),
        {k: v for k, v in loadmat(STORED / "csi.mat").items() if not k.startswith("__")},
    )
    outputs = ["--csi", "csi.npz", "--pcap", "a.pcapng", "--annotations", "a.sigmf-meta"]
    gr_wlan("decode", STORED / "air", *outputs, cwd=tmp_path)
    assert_holds(np.load(tmp_path / "csi.npz"), np.load(STORED / "csi.npz"))
    fields = ["frame.time_epoch", "wlan_radio.frequency", "wlan.fcs", "wlan.fcs.status"]
    assert tshark(tmp_path / "a.pcapng", *fields) == tshark(STORED / "frames.pcapng", *fields)
    new, old = (
        json.loads(path.read_text())["annotations"]
        for path in (tmp_path / "a.sigmf-meta", STORED / "annotated.sigmf-meta")
    )
    assert [n | o for n, o in zip(new, old, strict=True)] == new


@pytest.mark.parametrize(("name", "last"), [("replay", "receiver"), ("replay_stages", "decoder")])
def test_a_saved_flowgraph_runs(tmp_path, monkeypatch, name, last):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    start_qt()
    top = compile_flowgraph(STORED / f"{name}.grc", tmp_path)(capture=str(STORED / "air"))
    store = blocks.message_debug()
    top.msg_connect(getattr(top, last), "frames", store, "store")
    top.start()
    arrived = run_until(lambda: store.num_messages() >= len(MPDUS))
    top.stop()
    top.wait()
    assert arrived
    assert good(wlan.Frame.from_pdu(store.get_message(i)) for i in range(len(MPDUS))) == MPDUS
