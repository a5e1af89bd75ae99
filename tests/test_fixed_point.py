# SPDX-License-Identifier: GPL-3.0-or-later
"""The bit-true parts against integer models, and the taps against the papers'."""

import json
import math

import numpy as np
import pytest
from flowgraphs import output_of, source
from gnuradio import blocks, gr, wlan
from gnuradio.wlan import _phy
from gnuradio.wlan._correlators.presets import PRESETS
from signals import CAPTURES, QUIET, traffic

TABLE = CAPTURES.parent / "tables" / "correlators.json"
needs_table = pytest.mark.skipif(not TABLE.exists(), reason="../shared/tables is absent")
# In eighths: the right shifts to add, and those to subtract.
SHIFTS = {0: ([], []), 1: ([3], []), 2: ([2], []), 3: ([2, 3], []), 4: ([1], []), 5: ([1, 3], [])}
SHIFTS |= {6: ([1, 2], []), 7: ([0], [3]), 8: ([0], [])}


def times(x, part):
    added, subtracted = SHIFTS[round(8 * abs(part))]
    return int(np.sign(part)) * (
        sum((x >> n for n in added), 0 * x) - sum(x >> n for n in subtracted)
    )


def correlator_model(pairs, taps, bits):
    """The direct form."""
    padded = np.pad(pairs.astype(np.int64), ((len(taps) - 1, 0), (0, 0)))
    out = np.zeros(pairs.shape, np.int64)
    for place, tap in enumerate(taps):
        re, im = padded[place : place + len(pairs)].T
        out[:, 0] += times(re, tap.real) + times(im, tap.imag)
        out[:, 1] += times(im, tap.real) - times(re, tap.imag)
    return np.clip(out, -(2 ** (bits - 1)), 2 ** (bits - 1) - 1)


def correlate_integers(pairs, block):
    top, sink = gr.top_block(), blocks.vector_sink_i(2)
    top.connect(blocks.vector_source_s(pairs.ravel().tolist(), False, 2), block, sink)
    top.run(97)
    return np.reshape(sink.data(), (-1, 2))


@pytest.mark.parametrize("preset", [name for name in PRESETS if "exact" not in name])
@pytest.mark.parametrize("bits", [19, 21, 32])
def test_the_integer_correlator_is_bit_true_at_full_scale_too(preset, bits):
    taps, rng = np.array(wlan.correlator_taps(preset)), np.random.default_rng(bits)
    worst = np.where(np.stack([taps.real, taps.imag], 1) < 0, -32768, 32767)
    pairs = np.r_[
        rng.integers(-32768, 32768, (500, 2)), worst, -1 - worst, np.full((70, 2), -32768)
    ]
    block = wlan.multiplierless_correlator(list(taps), item_type="sc16", output_bits=bits)
    expected = correlator_model(pairs, taps, bits)
    assert np.array_equal(correlate_integers(pairs, block), expected)
    assert bits != 19 or expected.max() == 2**18 - 1


def test_the_integer_correlator_saturates_its_input():
    taps, pairs = np.array([1, -0.5j, 0.375]), full_scale_pairs(200) // 100
    block = wlan.multiplierless_correlator(taps, item_type="sc16", input_bits=8)
    expected = correlator_model(np.clip(pairs, -128, 127), taps, 21)
    assert np.array_equal(correlate_integers(pairs, block), expected)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_float_correlator_is_a_correlation_also_after_its_taps_change(preset):
    taps, samples = wlan.correlator_taps(preset), traffic(1, 20, 6)[1]
    block = wlan.multiplierless_correlator([3.5, -0.125j])
    first = output_of(source(samples[:600]), block)[0]
    assert first == pytest.approx(np.convolve(samples, [0.125j, 3.5])[:600], abs=1e-4)
    block.set_taps(taps, exact="exact" in preset)
    expected = np.convolve(samples, np.conj(taps[::-1]))[600 : len(samples)]
    assert output_of(source(samples[600:]), block)[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("taps", "options", "cause"),
    [
        ([1, 0.3], {}, r"taps\[1\] is \(0.3,0\)"),
        ([9j], {}, r"taps\[0\]"),
        ([math.nan], {"exact": True}, r"taps\[0\]"),
        ([], {}, "1 to 1024, not 0"),
        ([1], {"item_type": "sc8"}, "item_type 'sc8'"),
        ([1], {"output_bits": 40}, "output_bits"),
        ([1], {"input_bits": 17}, "input_bits"),
    ],
)
def test_bad_taps_are_named(taps, options, cause):
    with pytest.raises(ValueError, match=cause):
        wlan.multiplierless_correlator(taps, **options)


@needs_table
def test_the_presets_are_the_papers():
    table = json.loads(TABLE.read_text())
    for preset in PRESETS:
        name, step = preset.split("/")
        if author := {"802.11a-short": "yip", "802.16": "pham"}.get(name):
            published = np.array(
                table[f"{author}_{'exact' if step == 'exact' else 'step_' + step}"]
            )
            assert wlan.correlator_taps(preset) == pytest.approx(published @ [1, 1j], abs=1e-6)


STEPS = [round(math.atan(2.0**-i) * 32768 / math.pi) for i in range(16)]


def turned(x, y, quarters):
    z = (x + 1j * y) * np.array([1, 1j, -1, -1j])[quarters % 4]
    return z.real.astype(np.int64), z.imag.astype(np.int64)


def cordic_rotate(x, y, angle):
    angle = (np.asarray(angle, np.int64) + 32768) % 65536 - 32768
    quarters = (angle + 8192) // 16384
    (x, y), z = turned(x, y, quarters), angle - 16384 * quarters
    for i, step in enumerate(STEPS):
        sign = np.where(z >= 0, 1, -1)
        x, y, z = x - sign * (y >> i), y + sign * (x >> i), z - sign * step
    return [np.clip(part * round(0.60725 * 32768) >> 15, -32768, 32767) for part in (x, y)]


def cordic_angle(x, y):
    quarters = np.where(abs(y) > abs(x), np.where(y > 0, 1, 3), np.where(x >= 0, 0, 2))
    (x, y), z = turned(x, y, -quarters), 16384 * quarters
    for i, step in enumerate(STEPS):
        sign = np.where(y < 0, 1, -1)
        x, y, z = x - sign * (y >> i), y + sign * (x >> i), z - sign * step
    return (z + 32768) % 65536 - 32768


def full_scale_pairs(count):
    corners = [(x, y) for x in (-32768, -1, 0, 32767) for y in (-32768, 0, 1, 32767)]
    return np.r_[corners, np.random.default_rng(0).integers(-32768, 32768, (count - 16, 2))]


def test_the_cordics_angle_is_bit_true_and_right():
    x, y = full_scale_pairs(5000).T
    angles = _phy.cordic_angle(np.stack([x, y], 1))
    assert np.array_equal(angles, cordic_angle(x, y))
    errors = np.angle(np.exp(1j * np.pi * angles / 32768) * (x - 1j * y))
    assert abs(errors[np.hypot(x, y) > 8000]).max() < 1e-3


def test_the_cordic_nco_is_bit_true_and_right():
    x, y = full_scale_pairs(3000).T
    # This power makes the gain 1.
    tag = {"cfo_hz": 123456.0, "bandwidth_hz": 20e6, "power": 6000.0**2}
    out = output_of(source(x + 1j * y, [(0, "wlan_frame", tag)]), wlan.nco(method="cordic"))[0]
    phases = round(-123456 / 20e6 * 2**32) * np.arange(3000) % 2**32 >> 16
    re, im = cordic_rotate(x, y, phases)
    assert np.array_equal(out, re + 1j * im)
    exact = (x + 1j * y) * np.exp(-2j * np.pi * 123456 / 20e6 * np.arange(3000))
    assert abs(out - exact)[abs(exact) < 32000].max() < 25


@pytest.mark.parametrize("peakiness", [1, 3])
def test_troyas_fraction_is_bit_true(peakiness):
    for seed, cfo_hz in enumerate(np.linspace(-4.5e5, 4.5e5, 19)):
        samples = traffic(1, 20, 6, seed, snr_db=15, cfo_hz=cfo_hz)[1]
        samples[QUIET + 200 : QUIET + 288 : 64] *= peakiness**2  # saturates the 10 bits
        window = samples[QUIET + 160 : QUIET + 288]
        gain = 2.0 ** (6 - math.floor(math.log2(np.sqrt(np.mean(abs(window) ** 2)))))
        re, im = (
            np.clip(np.rint(p * gain), -512, 511).astype(int) for p in (window.real, window.imag)
        )
        x = np.sum((re[64:] * re[:64] + im[64:] * im[:64]) >> 4) >> 6
        y = np.sum((im[64:] * re[:64] - re[64:] * im[:64]) >> 4) >> 6
        [estimate] = _phy.estimate_cfo("troya", samples, [QUIET]) / 312.5e3
        assert (round(estimate * 65536) - cordic_angle(x, y)) % 65536 == 0
        assert peakiness > 1 or estimate == pytest.approx(cfo_hz / 312.5e3, abs=0.02)
