# SPDX-License-Identifier: GPL-3.0-or-later
"""Every method of every stage, on real frames."""

from collections import Counter

import numpy as np
import pytest
from flowgraphs import frames_from, output_of, source, stages
from gnuradio import wlan
from gnuradio.wlan import _phy
from gnuradio.wlan._transmit.hiperlan2 import broadcast_fields
from signals import QUIET, good, needs_captures, on_air, random_mpdus, recordings, traffic

METHODS = [(stage, name) for stage, names in wlan.methods().items() for name in names]
FOR_802_11 = [each for each in METHODS if each[1] != "hiperlan2"]
HIPERLAN2 = dict.fromkeys(("packet_detector", "cfo_estimator", "symbol_timing"), "hiperlan2")


@needs_captures
@pytest.mark.parametrize(("stage", "name"), FOR_802_11)
def test_every_method_decodes_the_real_recordings(stage, name):
    lost = 0
    for samples, known in recordings("usrp-11a"):
        frames = wlan.decode(samples, effort="fast", methods={stage: name})
        lost += (Counter(known) - Counter(good(frames))).total()
    assert lost == 0


@pytest.mark.parametrize(("stage", "name"), FOR_802_11)
def test_every_method_is_the_same_in_the_chain_for_any_chunking(stage, name):
    sent = random_mpdus([300] * 6)
    waves = [wlan.transmit(m, 24) if n % 2 else wlan.transmit(m, mcs=3) for n, m in enumerate(sent)]
    samples = 1e-3 * on_air(*waves, snr_db=25, clock_ppm=12)
    expected = wlan.decode(samples, effort="fast", methods={stage: name})
    assert good(expected) == sent
    chain = stages(**{stage: getattr(wlan, stage)(method=name)})
    for ours, theirs in zip(
        frames_from(source(samples), *chain, most_items=333), expected, strict=True
    ):
        assert (ours.start_sample, ours.mpdu) == (theirs.start_sample, theirs.mpdu)
        assert (ours.cfo_hz, ours.evm_db) == pytest.approx((theirs.cfo_hz, theirs.evm_db), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "spacings"),
    [
        ("two_lags", 1.9),
        ("troya", 1.45),
        ("troya_float", 1.45),
        ("berkeley", 1.85),
        ("nokia", 0.74),
        ("pionteck", 1.9),
    ],
)
def test_each_estimator_covers_its_range(name, spacings):
    for cfo_hz in np.linspace(-spacings, spacings, 13) * 312.5e3:
        _, samples = traffic(1, 20, 6, snr_db=30, cfo_hz=cfo_hz)
        assert _phy.estimate_cfo(name, samples, [QUIET])[0] == pytest.approx(cfo_hz, abs=2500)


@pytest.mark.parametrize("cfo_hz", [-4e5, 0, 2.3e5])
def test_a_hiperlan2_broadcast_preamble_is_detected_and_timed(cfo_hz):
    [mpdu] = random_mpdus([80])
    burst = wlan.transmit(mpdu)
    burst[:160] = broadcast_fields()
    [frame] = wlan.decode(on_air(burst, snr_db=20, cfo_hz=cfo_hz), methods=HIPERLAN2)
    assert (frame.mpdu, frame.start_sample) == (mpdu, pytest.approx(QUIET - 4, abs=1))
    assert not wlan.decode(on_air(wlan.transmit(mpdu), snr_db=20), methods=HIPERLAN2)


def hiperlan2_bursts(gaps, seed=0):
    """A broadcast burst, and a downlink burst after each gap. Their payloads are 802.11a's."""
    sent = random_mpdus([60] * (len(gaps) + 1), seed)
    first, *later = (wlan.transmit(mpdu, 12)[:-1] for mpdu in sent)
    first[:160] = broadcast_fields()
    downlink = [np.r_[np.zeros(gap), burst[160:]] for gap, burst in zip(gaps, later)]
    return sent, np.concatenate([first, *downlink])


@pytest.mark.parametrize("cfo_hz", [-4e5, 0, 2.3e5])
@pytest.mark.parametrize("model", [None, "bran_a"])
def test_hiperlan2_downlink_bursts_reuse_the_broadcast_bursts_synchronization(cfo_hz, model):
    """The long field alone would tell an offset only within 156 kHz."""
    gaps = [0, 8, 400, 0, 30000]
    sent, bursts = hiperlan2_bursts(gaps)
    samples = on_air(bursts, snr_db=18, cfo_hz=cfo_hz, model=model)
    frames = wlan.decode(samples, effort="fast", methods=HIPERLAN2)
    assert good(frames) == sent
    assert [frame.cfo_hz for frame in frames] == pytest.approx([cfo_hz] * 6, abs=3e3)
    length = (len(bursts) - sum(gaps) - 160) // 6
    slots = np.diff([frame.start_sample for frame in frames])
    assert not any(slots % 8) and slots == pytest.approx(np.add(gaps, length), abs=8)
    chain = stages(**{stage: getattr(wlan, stage)(method="hiperlan2") for stage in HIPERLAN2})
    assert good(frames_from(source(samples), *chain, most_items=333)) == sent


def test_a_hiperlan2_downlink_burst_needs_a_broadcast_burst_in_its_two_milliseconds():
    sent, bursts = hiperlan2_bursts([403, 40000])
    assert good(wlan.decode(on_air(bursts, snr_db=20), methods=HIPERLAN2)) == sent[:2]
    assert not wlan.decode(on_air(bursts[1200:], snr_db=20), methods=HIPERLAN2)


def test_the_next_burst_method_moves_a_late_window_back():
    _, samples = traffic(3, 100, 6, snr_db=25)
    late = [
        (frame.start_sample + 2, "wlan_frame", {"power": 1.0}) for frame in wlan.decode(samples)
    ]
    _, tags = output_of(source(samples, late), wlan.framer(method="next_burst"))
    assert [tag["fields"][0]["advance"] for _, tag in tags] == [4, 6, 6]


def test_the_pilot_slope_method_measures_the_clock():
    sent, samples = traffic(3, 3000, 24, snr_db=25, clock_ppm=40)
    frames = wlan.decode(samples, effort="fast", methods={"pilot_tracker": "pilot_slope"})
    assert good(frames) == sent
    assert [f.clock_ppm for f in frames] == pytest.approx([40] * 3, abs=2)
    assert not wlan.decode(samples, effort="fast", methods={"pilot_tracker": "pionteck"})


@pytest.mark.parametrize(("echo", "free_samples"), [(0, 15), (0.7, 6)])
def test_combining_averages_the_part_of_the_prefix_that_echoes_leave(echo, free_samples):
    wave = np.convolve(wlan.transmit(random_mpdus([3000])[0], 12), [1, *[0] * 8, echo])

    def windows(method, snr_db):
        tagged = source(on_air(wave, snr_db=snr_db), [(QUIET, "wlan_frame", {"power": 1.0})])
        return output_of(tagged, wlan.framer(method=method))[0]

    clean = windows("fixed", None)
    plain, combined = (np.var(windows(name, 30) - clean) for name in ("fixed", "combining"))
    assert combined / plain == pytest.approx(1 - free_samples / 128, abs=0.015)
