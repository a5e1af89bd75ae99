# SPDX-License-Identifier: GPL-3.0-or-later
"""What the outputs keep of two antennas, as numpy, scipy, tshark and the sigmf package read it."""

import json

import numpy as np
import pytest
import sigmf
from antenna_files import at_two_antennas
from command import gr_wlan, mpdus, records, refusal, tshark
from gnuradio import gr, wlan
from gnuradio.wlan._outputs import CsiWriter, OutputError, csi, csi_rows
from numpy.testing import assert_array_equal
from scipy.io import loadmat
from signals import at_rate, example_samples

MPDU = wlan.decode(example_samples())[0].mpdu
MIXING = np.array([[1, 0.4j], [-0.3, 0.7 * np.exp(1j)]])
BOTH_FILES = pytest.mark.parametrize("name", ["a.npz", "a.mat"])
MATRICES = {"csi_matrix", "wide_csi_matrix", "he_csi_matrix"}


def loaded(path):
    return (np.load if path.suffix == ".npz" else loadmat)(path)


def saved_air(folder, frames, mixing=MIXING, **options):
    np.save(folder / "air.npy", at_two_antennas(frames, mixing, **options))
    return folder / "air.npy"


def received(width_mhz=20, psdu=MPDU, **mode):
    air = at_two_antennas([wlan.transmit(psdu, width_mhz=width_mhz, **mode)], MIXING)
    frames = wlan.decode(air, sample_rate_hz=1e6 * width_mhz)
    assert frames and all(frame.fcs_ok for frame in frames)
    return frames


@pytest.fixture(scope="module")
def every_kind():
    """From two antennas, but for the first and the last."""
    alone = wlan.decode(
        wlan.transmit(MPDU, format="he", mcs=0, ldpc=True, width_mhz=40), sample_rate_hz=40e6
    )
    return [
        *wlan.decode(wlan.transmit(MPDU)),
        *received(rate_mbps=24),
        *received(psdu=[MPDU] * 3, mcs=11),
        *received(rate_mbps=11),
        *received(80, format="vht", mcs=2, streams=2),
        *received(40, mcs=1),
        *received(format="he", mcs=3, streams=2),
        *received(40, format="he", mcs=3, ldpc=True),
        *alone,
    ]


@BOTH_FILES
@pytest.mark.parametrize("angle_deg", [-60, 0, 25])
@pytest.mark.parametrize("rate_hz", [20e6, 50e6])
def test_the_angle_of_arrival_comes_out_of_the_saved_csi(tmp_path, name, angle_deg, rate_hz):
    """The antennas are half a wavelength apart. The faster capture has the channel off centre."""
    modes = [{"rate_mbps": 12}, {"mcs": 3}, {"format": "vht", "mcs": 4}, {"format": "he", "mcs": 2}]
    offset_hz = 83e3 + (10e6 if rate_hz > 20e6 else 0)
    frames = [at_rate(wlan.transmit(MPDU, **mode), 20, rate_hz, offset_hz) for mode in modes]
    steering = [1, 0.7 * np.exp(-1j * np.pi * np.sin(np.radians(angle_deg)))]
    path = saved_air(tmp_path, frames, steering, snr_db=25)
    gr_wlan("decode", path, "--sample-rate", rate_hz, "--csi", tmp_path / name)

    gains = loaded(tmp_path / name)["csi_matrix"][:, :, 0]
    phases = np.angle(np.nansum(gains[:, 0] * gains[:, 1].conj(), axis=-1))
    assert np.degrees(np.arcsin(phases / np.pi)) == pytest.approx([angle_deg] * 4, abs=1)


def assert_holds(matrix, carriers, frame, step=1):
    """The frame's gains where it has that carrier and that path, and NaN elsewhere."""
    paths = frame.csi[None, None] if frame.csi_matrix is None else frame.csi_matrix
    expected = np.full((2, 2, len(carriers)), np.nan, np.complex64)
    _, there, own = np.intersect1d(step * carriers, frame.csi_carriers, return_indices=True)
    expected[: len(paths), : paths.shape[1], there] = paths[..., own]
    assert_array_equal(matrix, expected)


@BOTH_FILES
@pytest.mark.parametrize("slots_at_once", [3, 4096])
def test_a_csi_file_has_every_path_of_every_kind(
    tmp_path, monkeypatch, every_kind, name, slots_at_once
):
    monkeypatch.setattr(csi_rows, "_SLOTS_AT_ONCE", slots_at_once)
    writer = CsiWriter(tmp_path / name)
    writer.write(every_kind)
    writer.close()
    saved = loaded(tmp_path / name)

    frames = [frame for frame in every_kind if len(frame.csi) and not frame.ampdu_index]
    streams = [0 if f.csi_matrix is None else f.csi_matrix.shape[1] for f in frames]
    assert streams == [0, 1, 2, 2, 1, 2, 1, 0]
    is_wide, is_he = [f.width_mhz in (40, 80) for f in frames], [f.format == "he" for f in frames]
    for prefix, has_row in (("", [True] * 8), ("wide_", is_wide), ("he_", is_he)):
        matrices, carriers = saved[f"{prefix}csi_matrix"], saved[f"{prefix}carriers"].ravel()
        assert_array_equal(matrices[:, 0, 0], saved[f"{prefix}csi"])
        for matrix, n in zip(matrices, np.flatnonzero(has_row), strict=True):
            assert_holds(matrix, carriers, frames[n], 4 if is_he[n] and prefix != "he_" else 1)
    for key in ("antenna_snr_db", "antenna_power_dbfs"):
        expected = [getattr(frame, key) for frame in frames[1:-1]]
        assert_array_equal(saved[key], [[np.nan] * 2, *expected, [np.nan] * 2])


@BOTH_FILES
def test_only_two_antennas_add_variables(tmp_path, name):
    path = saved_air(tmp_path, [wlan.transmit(MPDU)])
    names = []
    for words in ([], ["--antenna", 1]):
        gr_wlan("decode", path, *words, "--csi", tmp_path / name, "--force")
        names.append(set(loaded(tmp_path / name)))
    assert names[0] - names[1] == {*MATRICES, "antenna_snr_db", "antenna_power_dbfs"}


def test_a_part_file_that_is_cut_anywhere_gives_its_whole_frames(tmp_path, every_kind):
    writer = CsiWriter(tmp_path / "whole.npz")
    writer.write(every_kind)
    content = (tmp_path / "whole.npz.part").read_bytes()
    writer.close()
    whole, counts = np.load(tmp_path / "whole.npz"), set()
    for size in range(1000, len(content), 1000):
        (tmp_path / "a.npz.part").write_bytes(content[:size])
        with open(tmp_path / "a.npz.part", "rb") as part:
            counts.add(count := csi.recover_csi(part, tmp_path / "a.npz"))
        if count > 1:
            assert_array_equal(
                np.load(tmp_path / "a.npz")["csi_matrix"], whole["csi_matrix"][:count]
            )
    assert counts == set(range(1, 8))

    # A crash may leave zeros where a block was never written.
    slot = csi_rows.ROW.itemsize
    start = len(content) - 12 * slot  # among the last frame's wide CSI
    (tmp_path / "b.npz.part").write_bytes(content[:start] + bytes(slot) + content[start + slot :])
    assert "damaged" in refusal("recover", tmp_path / "b.npz")


def test_a_mat_file_is_full_when_its_matrix_is(tmp_path, monkeypatch):
    monkeypatch.setattr(csi, "_MOST_MAT_BYTES", 3 * 2 * 2 * 56 * 8)
    writer = CsiWriter(tmp_path / "a.mat")
    with pytest.raises(OutputError, match="full at 3 rows"):
        writer.write(received() * 4)
    writer.close()
    assert loadmat(tmp_path / "a.mat")["csi_matrix"].shape == (3, 2, 2, 56)


def test_a_flowgraph_saves_the_commands_csi(tmp_path):
    path = saved_air(tmp_path, [wlan.transmit(MPDU, mcs=mcs) for mcs in (2, 10)])
    gr_wlan("decode", path, "--csi", tmp_path / "command.npz")
    flowgraph, source, receiver = (
        gr.top_block(),
        wlan.capture_source(path),
        wlan.receiver(antennas=2),
    )
    for port in range(2):
        flowgraph.connect((source, port), (receiver, port))
    flowgraph.msg_connect(receiver, "frames", wlan.csi_sink(tmp_path / "sink.npz"), "frames")
    flowgraph.run()
    expected, saved = np.load(tmp_path / "command.npz"), np.load(tmp_path / "sink.npz")
    assert len(expected["csi_matrix"]) == 2
    for key in ("csi_matrix", "antenna_snr_db", "antenna_power_dbfs"):
        assert_array_equal(saved[key], expected[key])


def test_radiotap_has_the_frames_levels_and_then_each_antennas(tmp_path):
    modes = [{"rate_mbps": 2}, {"rate_mbps": 6}, {"mcs": 1}, {"format": "he", "mcs": 0}]
    path = saved_air(
        tmp_path, [wlan.transmit(MPDU, **mode) for mode in modes], [0.5, 1j], snr_db=20
    )
    found = records("decode", path, "--frequency", 2412e6, "--pcap", tmp_path / "a.pcapng")
    names = ("antenna", "db_antsignal", "db_antnoise", "channel.freq")
    fields = [*(f"radiotap.{name}" for name in names), "wlan.fcs.status", "_ws.malformed"]
    packets = tshark(tmp_path / "a.pcapng", *fields)
    assert len(packets) == len(modes)
    for record, (antennas, signals, noises, *rest) in zip(found, packets, strict=True):
        assert (antennas, rest) == ("0,1", ["2412", "1", ""])
        signals, noises = (np.array(text.split(","), int) for text in (signals, noises))
        assert signals - 128 == pytest.approx([-20, -26, -20], abs=1)
        snrs_db = [record["snr_db"], *record["antenna_snr_db"]]
        assert signals - noises == pytest.approx(snrs_db, abs=0.501)
        assert signals[1:] - noises[1:] == pytest.approx([14, 20], abs=2)
    assert len(records("decode", path, "--capture-filter", "type mgt subtype beacon")) == len(modes)


@pytest.mark.parametrize(
    ("mode", "field", "value", "rate_mbps"),
    [
        ({"mcs": 12}, "wlan_radio.11n.mcs_index", 12, 78),
        ({"format": "vht", "mcs": 4, "streams": 2}, "wlan_radio.11ac.nss", 2, 78),
        ({"format": "vht", "mcs": 4, "stbc": True, "chains": 2}, "wlan_radio.11ac.nss", 1, 39),
        ({"format": "he", "mcs": 4, "streams": 2}, "radiotap.he.data_6.nsts", 2, 103.2),
    ],
)
def test_wireshark_works_out_the_rate_of_two_streams(tmp_path, mode, field, value, rate_mbps):
    path = saved_air(tmp_path, [wlan.transmit(MPDU, **mode)])
    line = gr_wlan("decode", path, "--pcap", tmp_path / "a.pcapng").stdout
    [packet] = tshark(tmp_path / "a.pcapng", field, "wlan_radio.data_rate", "wlan.fcs.status")
    assert (int(packet[0], 0), packet[2]) == (value, "1")
    assert float(packet[1]) == pytest.approx(rate_mbps, abs=0.1)
    assert f" {int(rate_mbps)} Mb/s" in line
    assert line.endswith("  2 streams\n") != ("stbc" in mode)


@pytest.mark.parametrize("apart", [False, True])
def test_each_frames_samples_keep_both_antennas(tmp_path, apart):
    air = at_two_antennas([wlan.transmit(MPDU, mcs=mcs) for mcs in (3, 11, 12)], MIXING)
    air.tofile(tmp_path / "both.cf32")
    np.save(tmp_path / "0.npy", air[:, 0])
    np.savez_compressed(tmp_path / "1.npz", air[:, 1])
    words = ["0.npy", "--second-file", "1.npz"] if apart else ["both.cf32", "--antennas", 2]
    outputs = ["--frame-iq", "frames", "--annotations", "marks.sigmf-meta"]
    assert "warning" not in gr_wlan("decode", *words, *outputs, cwd=tmp_path).stderr

    paths = sorted((tmp_path / "frames").glob("*.sigmf-meta"))
    assert len(paths) == 3
    for path in paths:
        recording = sigmf.fromfile(path)
        recording.validate()
        samples, start = recording.read_samples(), recording.get_captures()[0]["core:global_index"]
        assert_array_equal(samples, air[start : start + len(samples)])
        assert mpdus("decode", path) == [MPDU]

    marks = json.loads((tmp_path / "marks.sigmf-meta").read_text())
    assert marks["global"]["core:num_channels"] == 2
    assert ["2 streams" in each["core:comment"] for each in marks["annotations"]] == [0, 1, 1]
    assert marks["global"].get("core:metadata_only", False) == apart
    if not apart:
        assert_array_equal(sigmf.fromfile(tmp_path / "marks.sigmf-meta").read_samples(), air)
        assert mpdus("decode", tmp_path / "marks.sigmf-meta") == [MPDU] * 3
