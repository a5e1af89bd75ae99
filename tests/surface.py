# SPDX-License-Identifier: GPL-3.0-or-later
"""The public surface, as one line for each fact. Run alone, it prints those not yet recorded."""

import ast
import inspect
import re
from pathlib import Path

import yaml
from command import records
from flowgraphs import output_of, points_pdus, source, stages
from gnuradio import wlan
from gnuradio.wlan._captures import sigmf_metadata
from gnuradio.wlan._cli.main import build_parser
from gnuradio.wlan._correlators.presets import PRESETS
from gnuradio.wlan._outputs import csi
from gnuradio.wlan._outputs.filters import FORMATS
from gnuradio.wlan._phy import frame_type_names
from signals import EXAMPLE, ROOT, example_samples, on_air, traffic

RECORD = Path(__file__).with_name("public_surface.txt")
EXAMPLES = ROOT / "examples"
# What GNU Radio defines for every Python block, and how a Capture is made.
INTERNAL = {"work", "general_work", "forecast", "start", "stop", "gateway", "to_basic_block"}
INTERNAL |= {"storage", "sigmf_metadata", "is_pipe"}
# Only `open_capture` and `dissect` make these.
MADE_BY_US = {"Capture", "Dissection"}
# For subclasses of the numpy stages. The integer stages take none.
HOOKS = {"process", "MARGIN"}


def parameters(function):
    """(name, place or None, default as text or None). pybind11 has them only in the docstring."""
    if inspect.isfunction(function):
        given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
        return [
            (p.name, None if p.kind > p.POSITIONAL_OR_KEYWORD else n, default_text(p.default))
            for n, p in enumerate(given)
            if p.kind != p.VAR_POSITIONAL
        ]
    line = function.__doc__.splitlines()[0]
    text = re.sub(r"\[[^=]*?\](?=[ ,)])|[\w.]*::[\w:]+", "", line.rsplit(" -> ", 1)[0])
    return declared(ast.parse(f"def {text}: pass").body[0])


def default_text(value):
    return None if value is inspect.Parameter.empty else repr(value)


def declared(node):
    """The same, from a function's syntax tree."""
    placed = [a.arg for a in node.args.posonlyargs + node.args.args if a.arg != "self"]
    defaults = [None] * (len(placed) - len(node.args.defaults)) + node.args.defaults
    found = [(name, n, default) for n, (name, default) in enumerate(zip(placed, defaults))]
    found += [(a.arg, None, d) for a, d in zip(node.args.kwonlyargs, node.args.kw_defaults)]
    return [(name, n, d and repr(ast.literal_eval(d))) for name, n, d in found]


def callable_facts(name, function):
    for parameter, place, default in parameters(function):
        if not parameter.startswith("_"):
            where = "keyword" if place is None else f"place {place}"
            yield f"python {name}({parameter}): {where}" + (f" = {default}" if default else "")


def python_facts(module, prefix=""):
    for name in module.__all__:
        value, name = getattr(module, name), prefix + name
        yield f"python {name}"
        if inspect.ismodule(value):
            yield from python_facts(value, f"{name}.")
        elif inspect.isroutine(value):
            yield from callable_facts(name, value)
        elif inspect.isclass(value):
            ours = [c for c in value.__mro__ if c.__module__.startswith("gnuradio.wlan")]
            members = {key for c in ours for key in (*vars(c), *vars(c).get("__annotations__", ()))}
            if prefix == "integer_stages.":
                members -= HOOKS
            if "__init__" in members and name not in MADE_BY_US:
                yield from callable_facts(name, value.__init__)
            for key in sorted(key for key in members - INTERNAL if not key.startswith("_")):
                yield f"python {name}.{key}"
                member = getattr(value, key, None)
                if callable(member):
                    yield from callable_facts(f"{name}.{key}", member)


def command_facts():
    for command, parser in build_parser()._subparsers._group_actions[0].choices.items():
        for action in parser._actions[1:]:
            for flag in action.option_strings or [action.metavar]:
                yield f"command {command} {flag}"
                yield from (f"command {command} {flag} {choice}" for choice in action.choices or ())


def vector_length(block, port):
    """One that follows the channel's width is recorded as it is by default."""
    length = str(port.get("vlen", 1))
    if "width_mhz" not in length:
        return length
    [width] = (entry for entry in block["parameters"] if entry["id"] == "width_mhz")
    return eval(length.strip("${} "), {"width_mhz": int(width["default"])})


def grc_facts():
    for path in sorted((ROOT / "grc").glob("*.yml")):
        block = yaml.safe_load(path.read_text())
        name = f"grc {block['id']}"
        yield name
        for entry in block.get("parameters", []):
            yield f"{name} {entry['id']} = {entry.get('default', '')}".rstrip()
            yield from (f"{name} {entry['id']} {option}" for option in entry.get("options", []))
        for side in ("inputs", "outputs"):
            for n, port in enumerate(block.get(side, [])):
                kind = port.get("id") or f"{port['dtype']} x {vector_length(block, port)}"
                yield f"{name} {side} {n}: {kind}"


def key_facts():
    tags = output_of(source(example_samples()), *stages()[:-1])[1]
    drifting = source(traffic(1, 4000, 6, clock_ppm=40)[1], [(0, "rx_freq", 5.8e9)])
    tags += output_of(drifting, *stages()[:-1])[1]
    vht = on_air(wlan.transmit(bytes(20), format="vht", mcs=0, stbc=True))
    tags += output_of(source(vht), *stages()[:-1])[1]
    he = on_air(wlan.transmit(bytes(20), format="he", mcs=0))
    tags += output_of(source(he), *stages()[:-1])[1]
    integer = wlan.integer_stages.pionteck_equalizer()
    tags += output_of(source(example_samples()[:3000]), *stages()[:7], integer)[1]
    yield from sorted({f"tag {key}" for _, tag in tags for key in tag})
    yield from sorted(f"tag fields {key}" for key in tags[0][1]["fields"][0])
    yield from (f"count {key}" for key in wlan.StreamDecoder().counts)
    rows = csi.Rows(bytes, 0)
    rows.has_two_antennas = True
    yield from (f"csi {key}" for key in (*csi._variables(rows), *csi._carriers(rows)))
    yield from (f"method {s} {name}" for s, names in wlan.methods().items() for name in names)
    yield from (f"preset {name}" for name in PRESETS)


def nested_keys(value, prefix=""):
    if isinstance(value, list):
        for each in value:
            yield from nested_keys(each, prefix)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield prefix + key
            yield from nested_keys(each, f"{prefix}{key}.")


def json_facts():
    """A frame's own fields are recorded as those of `Frame`."""
    runs = {
        "decode": [EXAMPLE],
        "measure": [*EXAMPLES.glob("a[cx]_*.cf32")],
        "survey": [EXAMPLE],
        "correlator": ["802.11a-short"],
    }
    for command, inputs in runs.items():
        keys = set(nested_keys([records(command, each) for each in inputs]))
        keys -= set(vars(wlan.Frame)) if command == "decode" else set()
        yield from (f"json {command} {key}" for key in sorted(keys))


def value_facts():
    yield from (f"segment {name}" for name in wlan.open_capture(EXAMPLE).segments[0]._fields)
    yield from (f"sigmf {key}" for key in (sigmf_metadata.BANDWIDTH, sigmf_metadata.OFFSET))
    yield from (f"type {name}" for name in frame_type_names())
    yield from (f"format {name}" for name in FORMATS)
    metadata = points_pdus(example_samples())[0][0]
    yield from (f"points {key}" for key in sorted(metadata.keys() & {"mpdu", "transmitter"}))


def header_facts():
    """tools/try_installs.sh builds and runs the consumer against the installed headers."""
    source = "".join(path.read_text() for path in (ROOT / "tests" / "consumer").glob("*.cc"))
    used = sorted(set(re.findall(r"#include <gnuradio/wlan/(.*)>", source)))
    plain = re.search(r"foreach\(header (.*)\)", (ROOT / "cmake" / "install.cmake").read_text())
    installed = [path.name for path in (ROOT / "include" / "gnuradio" / "wlan").glob("*.h")]
    assert used == sorted(installed + [f"phy/{name}.h" for name in plain[1].split()])
    yield from (f"header {name}" for name in used)


def facts():
    others = command_facts, grc_facts, key_facts, json_facts, value_facts, header_facts
    return [*python_facts(wlan), *(fact for kind in others for fact in kind())]


def recorded():
    return set(RECORD.read_text().splitlines())


if __name__ == "__main__":
    known = recorded()
    print(*(fact + "\n" for fact in facts() if fact not in known), sep="", end="")
