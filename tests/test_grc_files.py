# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks as GRC sees them."""

import inspect
import json
import os
import subprocess
import sys

import numpy as np
import pytest
import yaml
from drive_flowgraph import start_qt
from flowgraphs import STAGES, frames_from, output_of, source
from gnuradio import gr, wlan
from gnuradio.grc.core.platform import Platform
from gnuradio.wlan._correlators.presets import PRESETS
from signals import B_AND_G, EXAMPLE, ROOT

FILES = {
    path.name.split(".")[0]: yaml.safe_load(path.read_text())
    for path in (ROOT / "grc").glob("*.yml")
}


@pytest.fixture(scope="module")
def platform():
    takes_prefix = "install_prefix" in inspect.signature(Platform.Config).parameters
    prefix = {"install_prefix": gr.prefix()} if takes_prefix else {}
    made = Platform(name="GRC", version=gr.version(), prefs=gr.prefs(), **prefix)
    made.build_library([str(ROOT / "grc"), *made.config.block_paths])
    return made


def placed(platform, key, **values):
    graph = platform.make_flow_graph()
    block = graph.new_block(key)
    for name, value in {"id": "block", **values}.items():
        block.params[name].set_value(value)
    graph.rewrite()
    graph.validate()
    return block, [text for _, text in block.iter_error_messages() if "not connected" not in text]


@pytest.mark.parametrize("key", sorted(FILES))
def test_a_blocks_defaults_make_it_and_its_callbacks_work(platform, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    start_qt()
    block, errors = placed(platform, key, **({"path": str(EXAMPLE)} if "capture" in key else {}))
    assert not errors
    assert len(FILES[key]["documentation"]) > 50
    made = eval(block.templates.render("make").split("\nself.top_")[0], {"wlan": wlan, "numpy": np})
    for callback in block.templates.render("callbacks"):
        eval(f"made.{callback}", {"made": made, "wlan": wlan, "numpy": np})
    sides = [(block.sinks, made.input_signature()), (block.sources, made.output_signature())]
    for ports, signature in sides:
        sizes = [
            port.vlen * {"complex": 8, "float": 4}[port.dtype]
            for port in ports
            if port.domain == "stream"
        ]
        assert sizes == [signature.sizeof_stream_item(i) for i in range(signature.max_streams())]


@pytest.mark.parametrize(
    ("values", "played"),
    [
        ({"antennas": "4", "antenna": "[2, 0]"}, [2, 0]),
        ({"antennas": "4", "antenna": "[3]"}, [3]),
        ({"antennas": "2", "path": "0.cf32", "second_file": "1.cf32"}, [0, 1]),
    ],
)
def test_the_source_has_a_port_for_each_antenna(platform, tmp_path, monkeypatch, values, played):
    monkeypatch.chdir(tmp_path)
    samples = np.arange(400, dtype=np.complex64).reshape(-1, 4)
    for name, part in (("all", samples), ("0", samples[:, 0]), ("1", samples[:, 1])):
        part.tofile(f"{name}.cf32")
    block, errors = placed(platform, "wlan_capture_source", **{"path": "all.cf32", **values})
    assert (errors, len(block.sources)) == ([], len(played))
    for port, antenna in enumerate(played):
        made = eval(block.templates.render("make"), {"wlan": wlan})
        np.testing.assert_array_equal(output_of(made, port=port)[0], samples[:, antenna])


def test_every_block_has_a_file():
    names = [
        name for name in wlan.__all__ if isinstance(getattr(wlan, name), type) and name.islower()
    ]
    names += [
        f"numpy_{name}"
        for name in wlan.numpy_stages.__all__
        if name.islower() and name != "fields_of"
    ]
    names += [f"integer_{name}" for name in wlan.integer_stages.__all__]
    assert {f"wlan_{name}" for name in names} == set(FILES)


def test_the_block_tree_lists_the_stages_in_the_chains_order(tmp_path):
    script = """
import json, make_pictures
folders = make_pictures.block_tree().treestore[0].iterchildren()
print(json.dumps({folder[0]: [row[1] for row in folder.iterchildren()] for folder in folders}))
"""
    said = subprocess.check_output(
        ["xvfb-run", "-a", sys.executable, "-c", script],
        cwd=ROOT / "tools",
        env=os.environ | {"HOME": str(tmp_path)},
    )
    tree = json.loads(said.splitlines()[-1])
    names = [*STAGES, "multiplierless_correlator"]
    assert tree["Stages"] == [f"wlan_{name}" for name in names]
    assert tree["Stages in Python"] == [
        f"wlan_numpy_{name}" for name in names if hasattr(wlan.numpy_stages, name)
    ]
    first_replaced = dict.fromkeys(
        ["pionteck_detector", "synchronizer", "troya"], "packet_detector"
    )
    first_replaced |= {"yip": "symbol_timing", "canet": "symbol_timing"}
    first_replaced |= {"pionteck_equalizer": "equalizer"}
    integer = [key.removeprefix("wlan_integer_") for key in tree["Stages in Integers"]]
    places = [STAGES.index(first_replaced[name]) for name in integer]
    assert (len(places), places) == (len(first_replaced), sorted(places))


def options(key, parameter):
    return next(entry["options"] for entry in FILES[key]["parameters"] if entry["id"] == parameter)


def test_the_drop_downs_list_every_method_and_preset():
    for stage, names in wlan.methods().items():
        assert options(f"wlan_{stage}", "method") == options("wlan_receiver", stage) == names
        assert f"${{ {stage} in {names} }}" in FILES["wlan_receiver"]["asserts"]
        assert f"${{ method in {names} }}" in FILES[f"wlan_{stage}"]["asserts"]
    assert options("wlan_multiplierless_correlator", "preset") == [*PRESETS, "custom"]


@pytest.mark.parametrize(
    ("key", "values", "named"),
    [
        ("wlan_multiplierless_correlator", {"preset": "custom", "taps": "[1, 0.3j]"}, "taps"),
        ("wlan_multiplierless_correlator", {"preset": "custom", "taps": "[]"}, "taps"),
        ("wlan_multiplierless_correlator", {"output_bits": "8"}, "output_bits"),
        ("wlan_numpy_multiplierless_correlator", {"taps": "[0.1]"}, "taps"),
        ("wlan_integer_troya", {"fft_bits": "19"}, "fft_bits"),
        ("wlan_integer_yip", {"taps": "[1, 1]"}, "taps"),
        ("wlan_receiver", {"bandwidth_hz": "0"}, "bandwidth_hz"),
        ("wlan_receiver", {"listen_for": "ofdm", "sample_rate_hz": "12e6"}, "sample_rate_hz"),
        ("wlan_dsss_receiver", {"sample_rate_hz": "10e6"}, "sample_rate_hz"),
        ("wlan_transmitter", {"rate": "mcs8"}, "chains"),
        ("wlan_transmitter", {"rate": "he0", "streams": "2"}, "chains"),
        ("wlan_channel", {"antennas": "3"}, "antennas"),
        ("wlan_frame_filter", {"formats": "b"}, "formats"),
        ("wlan_equalizer", {"method": "best"}, "method"),
        ("wlan_csi_sink", {"path": "a.csv"}, "path"),
        ("wlan_frame_plots", {"sender": "02:00"}, "sender"),
        ("wlan_frame_filter", {"addresses": "02:00"}, "addresses"),
    ],
)
def test_grc_refuses_a_bad_parameter_by_name(platform, key, values, named):
    [error] = placed(platform, key, **values)[1]
    assert named in error


@pytest.mark.parametrize("taps", ["[[1.0, 0.0], [0.5, -0.25]]", "[1, 0.5j]", "0.5", "(1, 2)"])
@pytest.mark.parametrize("prefix", ["", "numpy_"])
def test_grc_takes_taps_as_numbers_or_as_pairs(platform, prefix, taps):
    values = {"taps": taps} | ({} if prefix else {"preset": "custom"})
    block, errors = placed(platform, f"wlan_{prefix}multiplierless_correlator", **values)
    assert not errors
    assert eval(block.templates.render("make"), {"wlan": wlan}).name()


@pytest.mark.parametrize("rate", options("wlan_transmitter", "rate"))
def test_generator_transmitter_and_channel_reach_the_receiver_at_every_rate(rate):
    width_mhz = 40 if rate == "vht9" else 20
    generator = wlan.frame_generator(count=4, interval_s=1e-3)
    count = 2 if rate in [f"mcs{mcs}" for mcs in range(8, 16)] else 1
    transmitter = wlan.transmitter(rate, width_mhz=width_mhz, chains=count)
    snr_db = 40 if rate in ("he10", "he11") else 30
    channel = wlan.channel(
        snr_db,
        cfo_hz=1e5,
        clock_ppm=20,
        sample_rate_hz=1e6 * width_mhz,
        chains=count,
        antennas=count,
    )
    receiver = wlan.receiver(sample_rate_hz=1e6 * width_mhz, antennas=count)
    frames = frames_from(transmitter, channel, receiver, fed_by=generator)
    assert [wlan.parse_mac(frame.mpdu).sequence for frame in frames] == [0, 1, 2, 3]
    names = {"ht": "mcs{0.mcs}", "vht": "vht{0.mcs}", "non-ht": "{0.rate_mbps:g}"}
    names["dsss"] = names["non-ht"]
    names["he"] = "er{0.mcs}" if frames[0].he_format == "er-su" else "he{0.mcs}"
    assert {names[frame.format].format(frame) for frame in frames} == {rate}
    snrs_db = [frame.snr_db if count == 1 else frame.antenna_snr_db for frame in frames]
    assert np.mean(snrs_db) == pytest.approx(snr_db, abs=1.5)


@pytest.mark.parametrize(
    ("rate", "width_mhz", "ldpc", "dcm"),
    [("he1", 20, False, True), ("he2", 20, False, False), ("he4", 40, True, True)],
)
def test_the_transmitter_gives_he_the_options_that_its_rate_allows(rate, width_mhz, ldpc, dcm):
    options = {"width_mhz": width_mhz, "guard_ns": 3200, "bss_color": 9}
    transmitter = wlan.transmitter(rate, dcm=True, short_gi=True, **options)
    receiver = wlan.receiver(sample_rate_hz=1e6 * width_mhz)
    [frame] = frames_from(transmitter, receiver, fed_by=wlan.frame_generator(count=1))
    assert {key: getattr(frame, key) for key in options} == options
    assert (frame.fcs_ok, frame.ldpc, frame.dcm) == (True, ldpc, dcm)


def test_the_transmitter_takes_a_width_a_code_and_stbc():
    options = {"width_mhz": 80, "short_gi": True, "ldpc": True, "stbc": True}
    transmitter, generator = wlan.transmitter("vht7", **options), wlan.frame_generator(count=1)
    [frame] = frames_from(transmitter, wlan.receiver(sample_rate_hz=80e6), fed_by=generator)
    assert frame.fcs_ok and {key: getattr(frame, key) for key in options} == options
    with pytest.raises(ValueError, match="width_mhz is 20 or 40 for HT"):
        transmitter.set_rate("mcs7")


@pytest.mark.parametrize(
    ("choice", "frequency_hz", "formats"),
    [
        ("auto", "2437e6", {"dsss", "non-ht"}),
        ("auto", "5180e6", {"non-ht"}),
        ("ofdm", "0", {"non-ht"}),
        ("dsss", "0", {"dsss"}),
        ("both", "5180e6", {"dsss", "non-ht"}),
    ],
)
def test_the_receivers_drop_down_chooses_the_formats(platform, choice, frequency_hz, formats):
    block, errors = placed(platform, "wlan_receiver", listen_for=choice, frequency_hz=frequency_hz)
    made = eval(block.templates.render("make"), {"wlan": wlan, "numpy": np})
    frames = frames_from(source(np.fromfile(B_AND_G, np.complex64)), made)
    assert (errors, {frame.format for frame in frames}) == ([], formats)
