# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags and PDUs with random values, into the blocks that trust them. FUZZ_SEEDS makes it longer."""

import json
import os

import numpy as np
import pmt
import pytest
from flowgraphs import STAGES, connect, output_of, source, stages
from gnuradio import blocks, gr, wlan
from signals import QUIET, example_samples, good, traffic

SEEDS = range(int(os.environ.get("FUZZ_SEEDS", "1")))
BITS = {"bpsk": 1, "qbpsk": 1, "qpsk": 2, "qam16": 4, "qam64": 6, "qam256": 8, "qam1024": 10}
CARRIERS = {"non-ht": 48, "ht": 52, "vht": 52}
RATES = {"1/2": 1 / 2, "2/3": 2 / 3, "3/4": 3 / 4, "5/6": 5 / 6}
KINDS = ("long_training", "short_training", "header", "data")
INTEGERS = (0, 1, 2, 3, 7, 16, 64, 65, 127, 100_000, -1, 2**31 - 1, -(2**31), 2**63 - 1, -(2**63))
REALS = (0.0, 1.0, -1.0, 0.5, 5e-324, 1e-40, 1e-9, 2e7, -2e7, 1e38, 1e300, -1e300)
WORDS = ("", "non-ht", "ht", "vht", "he", "eht", "dsss", "su", "er-su", "mu", "tb")
VALUES = {
    INTEGERS: ("start_sample", "psdu_length", "duration_samples", "mcs", "streams", "sig_a"),
    REALS: (
        *("bandwidth_hz", "cfo_hz", "nco_hz", "timing_metric", "power", "time_s", "frequency_hz"),
        *("rate_mbps", "signal_power", "noise_power", "residual_cfo_hz", "clock_ppm", "evm_db"),
    ),
    WORDS: ("format", "he_format", "unsupported"),
    (False, True): ("aggregate", "smoothing", "weighted", "stbc", "ldpc", "short_gi"),
}


def pick(rng, choices):
    return list(choices)[rng.integers(len(choices))]


def noise(rng, *shape):
    return (rng.standard_normal((*shape, 2)) @ [1, 1j]).astype(np.complex64)


def any_entries(rng):
    """A few of a tag's plain entries, each of the right type."""
    entries = {
        key: pick(rng, values)
        for values, keys in VALUES.items()
        for key in keys
        if rng.random() < 0.08
    }
    if rng.random() < 0.2:
        entries |= {"sig_a": int(rng.integers(2**46)), "he_format": pick(rng, WORDS[-4:])}
    if rng.random() < 0.3:
        entries["csi"] = noise(rng, pick(rng, (0, 1, 52, 56, 200)))
    return entries


def any_layout(rng):
    """Fields that mostly suit one another, and the longest PSDU that they could hold."""
    carriers, streams = pick(rng, CARRIERS), pick(rng, (1, 1, 2))
    shapes = [("long_training", 2, "non-ht", 1), ("header", 1, "non-ht", 1)]
    if (carriers, streams) != ("non-ht", 1):
        shapes += [("long_training", pick(rng, (streams, 2, 3, 6)), carriers, streams)]
    shapes += [("header", 1, carriers, 1)] * pick(rng, (0, 1))
    shapes += [("data", streams * pick(rng, (1, 2, 5, 30)), carriers, streams)]
    fields, offset = [], 192
    for kind, symbols, carriers, streams in shapes:
        prefix = pick(rng, (8, 16)) if fields else 0
        field = {"kind": kind, "symbols": symbols, "offset": offset + prefix, "prefix": prefix}
        field |= {"advance": 4, "carriers": carriers, "first_pilot": len(fields)}
        field |= {"space_time_streams": streams, "modulation": "bpsk", "code_rate": "1/2"}
        if kind == "data" or rng.random() < 0.2:
            field |= {"modulation": pick(rng, BITS), "code_rate": pick(rng, RATES)}
            field |= {"code": pick(rng, ("bcc", "ldpc")), "pad_bits": pick(rng, (0, 0, 3, 7))}
        fields.append(field)
        offset += symbols * (64 + prefix)
    bits = symbols * CARRIERS[carriers] * BITS[field["modulation"]] * RATES[field["code_rate"]]
    odd = {"kind": KINDS, "carriers": (*CARRIERS, "vht-40"), "symbols": range(9)}
    odd |= dict.fromkeys(("offset", "prefix", "advance", "first_pilot", "pad_bits"), INTEGERS[:10])
    odd["space_time_streams"] = range(5)
    for _ in range(pick(rng, (0, 0, 1, 2))):
        key = pick(rng, odd)
        pick(rng, fields)[key] = pick(rng, odd[key])
    if rng.random() < 0.1:
        fields.insert(rng.integers(len(fields) + 1), pick(rng, fields))
    return fields, max(int(bits - 22) // 8, 1)


def any_tag(rng):
    """As a PMT, with its numbers of symbols and of soft rows."""
    fields, room = any_layout(rng)
    tag = {"bandwidth_hz": 20e6, "format": pick(rng, WORDS[1:4]), "fields": fields}
    tag["psdu_length"] = pick(rng, (room, room, 1, int(rng.integers(room) + 1)))
    made = pmt.to_pmt(tag | any_entries(rng))
    if rng.random() < 0.2:
        values = [pick(rng, INTEGERS[:-2]) for _ in range(rng.integers(6))]
        made = pmt.dict_add(
            made, pmt.intern("window_shifts"), pmt.init_s32vector(len(values), values)
        )
    rows = sum(f["symbols"] * BITS[f["modulation"]] for f in fields if f["kind"] in KINDS[2:])
    return made, sum(field["symbols"] for field in fields), rows


def any_chain(rng, first):
    """From the stage `first` on, with any methods."""
    names = STAGES[STAGES.index(first) : -1]
    # HIPERLAN/2 has another preamble.
    methods = {name: [m for m in wlan.methods()[name] if m != "hiperlan2"] for name in names}
    made = [getattr(wlan, name)(method=pick(rng, methods[name])) for name in names]
    return [*made, wlan.decoder(keep_bad=True)]


def tagged(values, tags):
    if np.iscomplexobj(values):
        return source(values, tags)
    made = [gr.tag_utils.python_to_tag((at, pmt.intern(key), value)) for at, key, value in tags]
    return blocks.vector_source_f(values.ravel(), False, 64, made)


def run(inputs, chain):
    top, store = gr.top_block(), blocks.message_debug()
    for port, each in enumerate(inputs):
        top.connect(each, (chain[0], port))
    connect(top, chain)
    top.msg_connect(chain[-1], "frames", store, "store")
    top.run()
    frames = [wlan.Frame.from_pdu(store.get_message(n)) for n in range(store.num_messages())]
    for frame in frames:
        json.loads(frame.to_json(), parse_constant=pytest.fail)
    return frames


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("first", STAGES[STAGES.index("equalizer") :])
def test_any_layout_costs_only_its_own_frame(first, seed):
    rng, count = np.random.default_rng([seed, STAGES.index(first)]), 150
    sent, samples = traffic(1, 100, 6)
    chain = any_chain(rng, first)
    ports = range(chain[0].input_signature().min_streams())
    real = [output_of(source(samples), *stages()[: STAGES.index(first)], port=n) for n in ports]
    tags, size = [], 0
    for _ in range(count):
        tag, symbols, rows = any_tag(rng)
        tags.append((size, "wlan_frame", tag))
        size += max(rows if first == "decoder" else symbols, 1)
    tags.append((size, "wlan_frame", pmt.to_pmt(real[0][1][0][1])))
    inputs = []
    for port, (last, _) in enumerate(real):
        values = noise(rng, size, 64)
        values = values if np.iscomplexobj(last) else abs(values) if port else values.real
        inputs.append(tagged(np.concatenate([values, last]), [] if port else tags))

    frames = run(inputs, chain)
    assert good(frames) == sent
    refused = sum(block.counts()["bad_tag"] for block in chain)
    assert count / 10 < refused < count * 2 / 3
    assert refused + len([f for f in frames if not f.ampdu_index]) == count + 1


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("first", ["cfo_estimator", "symbol_timing", "nco", "framer"])
def test_any_values_before_the_framer_cost_only_their_own_frame(first, seed):
    rng, count = np.random.default_rng([seed, STAGES.index(first)]), 40
    sent, samples = traffic(count + 1, 30, 6)
    period = len(samples) // len(sent)
    tags = [
        (QUIET + n * period, "wlan_frame", {"bandwidth_hz": 20e6} | any_entries(rng))
        for n in range(count)
    ]
    tags.append((QUIET + count * period, "wlan_frame", {"bandwidth_hz": 20e6}))
    found = good(run([source(samples, tags)], any_chain(rng, first)))
    assert found[-1] == sent[-1]
    assert set(found) <= set(sent)


@pytest.mark.parametrize(
    "change",
    [
        lambda tag: {"fields": tag["fields"][:2]},
        lambda tag: {"evm_db": 1e300},
        lambda tag: {"residual_cfo_hz": 1e300},
        lambda tag: {"clock_ppm": -1e300},
        lambda tag: {"bandwidth_hz": 5e-324, "cfo_hz": 0.0, "nco_hz": 0.0},
    ],
)
def test_a_tag_that_gives_no_frame_or_an_unreadable_one_is_counted(change):
    rows, [(_, tag)] = output_of(source(traffic(1, 100, 6)[1]), *stages()[:-1])
    decoder, tags = wlan.decoder(keep_bad=True), [(0, "wlan_frame", pmt.to_pmt(tag | change(tag)))]
    assert run([tagged(rows, tags)], [decoder]) == []
    assert decoder.counts()["bad_tag"] == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_any_metadata_in_a_pdu_gives_a_frame_or_a_refusal(seed):
    rng, outcomes = np.random.default_rng(seed), set()
    pdu = wlan.decode(example_samples())[0].to_pdu()
    names = [name for name, each in vars(wlan.Frame).items() if isinstance(each, property)]
    gains = [noise(rng, size) for size in (0, 1, 52)]
    values = [pmt.to_pmt(each) for each in (*INTEGERS, *REALS, *WORDS, *gains, True, None, np.nan)]
    values += [pmt.to_pmt([[a, b], [b, a]]) for a in gains for b in gains]
    values += [pmt.to_pmt(each) for each in ([], [[]], gains[2].real.copy())]
    values += [pmt.init_s16vector(size, [-32768] * size) for size in (0, 3, 52)]
    for _ in range(1500):
        metadata = pmt.dict_add(pmt.car(pdu), pmt.intern(pick(rng, names)), pick(rng, values))
        try:
            frame = wlan.Frame.from_pdu(pmt.cons(metadata, pmt.cdr(pdu)))
        except ValueError as error:
            assert "a PDU's metadata is wrong" in str(error)
            outcomes.add("refused")
            continue
        json.loads(frame.to_json(), parse_constant=pytest.fail)
        assert wlan.Frame.from_pdu(frame.to_pdu()).to_json() == frame.to_json()
        assert frame.to_dict()["mpdu"] == bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
        outcomes.add("read")
    assert outcomes == {"read", "refused"}
