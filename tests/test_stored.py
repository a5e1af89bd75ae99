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

STORED = ROOT / "tests" / "stored"
# How many frames each release's recording holds, and its sample rate.
RELEASES = {"0.1.0": (3, 20e6), "0.2.0": (5, 40e6)}


@pytest.fixture(params=RELEASES)
def stored(request):
    return STORED / request.param


def stored_records(folder):
    return [json.loads(line) for line in (folder / "frames.jsonl").read_text().splitlines()]


def stored_mpdus(folder):
    return [bytes.fromhex(record["mpdu"]) for record in stored_records(folder)]


def assert_holds(new, old):
    """Further keys are allowed. The instruction sets round differently."""
    for key, value in old.items():
        if np.asarray(value).dtype.kind in "fc":
            margin = {"cfo_hz": 1, "time_s": 1e-6, "duration_s": 0, "csi": 1e-4}.get(key, 0.02)
            np.testing.assert_allclose(new[key], value, rtol=0, atol=margin, err_msg=key)
        else:
            assert np.array_equal(new[key], value), key


@pytest.mark.parametrize("name", ["air", "annotated.sigmf-meta"])
def test_the_recording_gives_the_stored_json(stored, name):
    found = records("decode", stored / name)
    assert len(found) == len(stored_records(stored)) == RELEASES[stored.name][0]
    for new, old in zip(found, stored_records(stored)):
        assert_holds(new, old)


def test_each_frames_samples_decode_again(stored):
    paths = sorted((stored / "frames").glob("*.sigmf-meta"))
    found = [record for path in paths for record in records("decode", path)]
    assert [(r["mpdu"], r["frequency_hz"]) for r in found] == [
        (r["mpdu"], r["frequency_hz"]) for r in stored_records(stored)
    ]


def test_pickled_frames_keep_every_field(stored):
    frames = pickle.loads((stored / "frames.pickle").read_bytes())
    assert good(frames) == stored_mpdus(stored)
    for frame, record in zip(frames, stored_records(stored)):
        assert_holds(
            json.loads(frame.to_json()),
            record | {"time_s": frame.start_sample / RELEASES[stored.name][1]},
        )


def test_the_files_are_written_as_they_were(stored, tmp_path):
    gr_wlan("decode", stored / "air", "--csi", tmp_path / "csi.mat")
    assert_holds(
        loadmat(tmp_path / "csi.mat"),
        {k: v for k, v in loadmat(stored / "csi.mat").items() if not k.startswith("__")},
    )
    outputs = ["--csi", "csi.npz", "--pcap", "a.pcapng", "--annotations", "a.sigmf-meta"]
    gr_wlan("decode", stored / "air", *outputs, cwd=tmp_path)
    assert_holds(np.load(tmp_path / "csi.npz"), np.load(stored / "csi.npz"))
    fields = ["frame.time_epoch", "wlan_radio.frequency", "wlan.fcs", "wlan.fcs.status"]
    assert tshark(tmp_path / "a.pcapng", *fields) == tshark(stored / "frames.pcapng", *fields)
    new, old = (
        json.loads(path.read_text())["annotations"]
        for path in (tmp_path / "a.sigmf-meta", stored / "annotated.sigmf-meta")
    )
    assert [n | o for n, o in zip(new, old, strict=True)] == new


@pytest.mark.parametrize(
    ("release", "name", "last", "settings"),
    [
        ("0.1.0", "replay", "receiver", {}),
        ("0.1.0", "replay_stages", "decoder", {}),
        ("0.2.0", "monitor", "receiver", {"antennas": 2, "sample_rate": 40e6, "frequency": 2422e6}),
    ],
)
def test_a_saved_flowgraph_runs(tmp_path, monkeypatch, release, name, last, settings):
    stored = STORED / release
    sent = stored_mpdus(stored)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    start_qt()
    top = compile_flowgraph(stored / f"{name}.grc", tmp_path)(
        capture=str(stored / "air"), **settings
    )
    store = blocks.message_debug()
    top.msg_connect(getattr(top, last), "frames", store, "store")
    top.start()
    arrived = run_until(lambda: store.num_messages() >= len(sent))
    top.stop()
    top.wait()
    assert arrived
    assert good(wlan.Frame.from_pdu(store.get_message(i)) for i in range(len(sent))) == sent
