# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_wlan survey` on a simulated busy band, against its truth and against tshark."""

import json
import signal
import subprocess
from collections import Counter, defaultdict

import busy_band
import mac_frames as mac
import numpy as np
import pytest
from busy_band import NETWORKS, Air, BusyBand
from command import GR_WLAN, gr_wlan, refusal, tshark
from gnuradio import wlan
from pytest import approx
from signals import B_AND_G, CAPTURES, EXAMPLE, ROOT, needs_captures
from surveys import ALICE, AP, BOB, US, by_address, members, of_samples, surveyed

FATES = ("decoded", "bad_fcs", "unsupported", "energy")


@pytest.fixture(scope="module")
def band():
    return BusyBand(0.06)


@pytest.fixture(scope="module")
def capture(band, tmp_path_factory):
    path = tmp_path_factory.mktemp("band") / "band_5210MHz_80Msps.cf32"
    band.samples.tofile(path)
    return path


@pytest.fixture(scope="module")
def report(capture):
    return surveyed(capture)


def test_the_networks_and_their_stations_are_those_that_were_sent(report):
    expected = {bssid: set(network.stations) for bssid, network in NETWORKS.items()}
    expected[busy_band.LAB].add(busy_band.PHONE)
    assert members(report) == expected | {None: {busy_band.PASSER_BY}}
    for bssid, found in by_address(report["networks"]).items():
        ssid, channels, _, generation, security, _ = NETWORKS[bssid]
        keys = "ssid", "channel", "width_mhz", "generation", "security", "hidden"
        assert [found[key] for key in keys] == [
            *(ssid and ssid.decode(), channels[0], 20 * len(channels), generation, security),
            bssid == busy_band.CAMERAS,
        ]
    assert report["other_stations"][0]["probed"] == ["Home"]


def check_traffic(entry, address, sent, listened_s):
    mpdus = [mpdu for each in sent for mpdu in each.mpdus]
    own = [each for each in sent if each.sender == address]
    assert (entry["frames"], entry["frames_sent"]) == (len(mpdus), sum(len(s.mpdus) for s in own))
    assert sum(rate["frames"] for rate in entry["rates"]) == len(mpdus)
    airtime_s = sum(each.duration_s * each.share for each in sent)
    assert entry["airtime_s"] == approx(airtime_s, abs=0.1 * US)
    assert entry["airtime_share"] == approx(airtime_s / listened_s, abs=1e-5)
    assert entry["airtime_sent_s"] == approx(sum(s.duration_s * s.share for s in own), abs=0.1 * US)
    may_retry = [mpdu for mpdu in mpdus if mpdu[0] & 0x0C != 0x04 and not mpdu[4] & 1]
    retries = [bool(mpdu[1] & mac.RETRY) for mpdu in may_retry]
    assert entry["retry_share"] == (approx(np.mean(retries), abs=1e-5) if retries else None)
    assert entry["snr_db"] == (approx(busy_band.SNR_DB[address], abs=1) if own else None)


def test_frames_snr_retries_and_airtime_are_those_that_were_sent(band, report):
    for network in report["networks"]:
        sent = [each for each in band.sent if each.bssid == network["bssid"]]
        check_traffic(network, network["bssid"], sent, band.duration_s)
        for address, station in by_address(network["stations"]).items():
            its = [each for each in sent if address in (each.sender, each.receiver)]
            check_traffic(station, address, its, band.duration_s)
    stations = by_address(by_address(report["networks"])[busy_band.OFFICE]["stations"])
    assert stations[busy_band.LAPTOP]["data_rate_mbps"] == 292.5  # VHT MCS 7 in 80 MHz
    assert [rate["rate_mbps"] for rate in stations[busy_band.LAPTOP]["rates"]] == [12, 292.5]
    assert stations[busy_band.PHONE]["roamed_to"] == busy_band.LAB


def check_loads(channels, band):
    for channel, hz in zip(channels, (5180e6, 5200e6, 5220e6, 5240e6), strict=True):
        truth = {fate: band.share(hz, fate) for fate in FATES}
        # Energy is missed while another channel is 25 dB louder, as the office's nearly is.
        for fate, error in zip(FATES, (0.005, 1e-5, 1e-5, 0.015), strict=True):
            assert channel[f"{fate}_load"] == approx(truth[fate], abs=error), (hz, fate)
        load = sum(truth.values())
        assert channel["load"] == approx(load, abs=0.015)
        assert channel["undecoded_share"] == approx(1 - truth["decoded"] / load, abs=0.025)
        assert channel["noise_dbfs"] == approx(busy_band.NOISE_DBFS, abs=0.5)


def test_each_channel_has_the_load_that_was_sent(band, report):
    assert [channel["channel"] for channel in report["channels"]] == [36, 40, 44, 48]
    check_loads(report["channels"], band)


def test_with_no_frequency_beacons_still_name_their_channel(band, report):
    found = of_samples(band.samples, rate_hz=80e6, centre_hz=None, listen_for="ofdm")
    assert [channel["offset_hz"] for channel in found["channels"]] == [-30e6, -10e6, 10e6, 30e6]
    assert members(found) == members(report)
    networks = by_address(found["networks"])
    assert (networks[busy_band.LAB]["channel"], networks[busy_band.CAFE]["channel"]) == (44, None)
    assert networks[busy_band.CAFE]["heard"]["offset_hz"] == -10e6
    loads = [channel["load"] for channel in report["channels"]]
    assert [channel["load"] for channel in found["channels"]] == approx(loads, abs=0.015)


def test_named_channels_are_the_only_ones(capture, report):
    found = surveyed(capture, "--channel", "44")
    [channel] = found["channels"]
    assert (channel["channel"], channel["load"]) == (
        44,
        approx(report["channels"][2]["load"], abs=0.002),
    )
    assert members(found)[busy_band.LAB] == members(report)[busy_band.LAB]
    assert busy_band.CAFE not in members(found)


@pytest.mark.parametrize("seed", range(3))
def test_it_depends_neither_on_the_pieces_nor_on_the_scale(band, seed):
    rng, samples = np.random.default_rng(seed), band.samples[:2_800_000]
    options = {"rate_hz": 80e6, "centre_hz": None if seed == 2 else 5210e6, "listen_for": "ofdm"}
    whole = of_samples(samples, **options)
    cuts = np.cumsum((10 ** rng.uniform(-1, 5.5, 400)).astype(int))
    assert of_samples(samples, cuts, **options) == whole
    gain_db = rng.uniform(-90, 90)
    scaled = of_samples(samples * np.float32(10 ** (gain_db / 20)), **options)
    for before, after in zip(whole["channels"], scaled["channels"], strict=True):
        assert after.pop("noise_dbfs") == approx(before.pop("noise_dbfs") + gain_db, abs=0.11)
        assert after == approx(before, abs=1e-4)


def airtime_by_tshark(capture, folder, *options):
    """In µs, for each packet: its BSSID, its sender, its receiver and its airtime."""
    gr_wlan("decode", capture, *options, "-q", "--pcap", folder / "a.pcapng")
    fields = "wlan.bssid", "wlan.ta", "wlan.ra", "wlan_radio.duration"
    return [(*row[:3], int(row[3])) for row in tshark(folder / "a.pcapng", *fields)]


def test_airtime_is_that_of_tshark(tmp_path):
    """For what it can time: it takes each MPDU for a PPDU, and VHT's length from the rate."""
    air = Air(20e6, 2437e6, 0.08)
    modes = [{"rate_mbps": rate} for rate in (1, 2, 5.5, 11, 6, 9, 12, 18, 24, 36, 48, 54)]
    modes += [{"rate_mbps": 11, "short_preamble": True}, *({"mcs": n} for n in range(8))]
    stations = [f"02:00:00:00:01:{n:02x}" for n in range(len(modes))]
    for station, mode in 2 * list(zip(stations, modes)):
        mpdu = mac.data(station, AP, mac.TO_DS, air.rng.integers(40, 900))
        air.send(wlan.transmit(mpdu, **mode), [2437e6], 30, "decoded")
        air.send(wlan.transmit(mac.ack(station), 24), [2437e6], 30, "decoded", 10e-6)
    air.samples.tofile(path := tmp_path / "air_2437MHz_20Msps.cf32")
    sent, both_ways = Counter(), Counter()
    for _, sender, receiver, airtime_us in airtime_by_tshark(path, tmp_path):
        sent[sender] += airtime_us
        both_ways[sender or receiver] += airtime_us
    found = surveyed(path)
    [network], [channel] = found["networks"], found["channels"]
    assert set(both_ways) == set(stations) == members(found)[AP]
    for address, station in by_address(network["stations"]).items():
        assert station["airtime_sent_s"] == approx(sent[address] * US)
        assert station["airtime_s"] == approx(both_ways[address] * US)
    assert channel["load"] * channel["listened_s"] == approx(both_ways.total() * US, rel=1e-3)


@needs_captures
@pytest.mark.parametrize("name", ["usrp-11a/6mbps", "usrp-11a/36mbps", "usrp-11n/26mbps"])
def test_so_is_that_of_a_real_access_point(name, tmp_path):
    path = CAPTURES / f"{name}.ci16"
    packets, found = airtime_by_tshark(path, tmp_path), surveyed(path)
    total_s = sum(airtime_us for *_, airtime_us in packets) * US
    assert found["channels"][0]["decoded_load"] * found["listened_s"] == approx(total_s, rel=1e-3)
    assert set(members(found)) - {None} == {bssid for bssid, *_ in packets if bssid}


def test_a_neighbour_keeps_its_channel_and_loads_ours():
    found = surveyed(B_AND_G)
    assert {n["ssid"]: n["channel"] for n in found["networks"]} == {
        "gr-wlan 2.4": 6,
        "Next door": 7,
    }
    [channel] = found["channels"]
    assert channel["channel"] == 6
    assert channel["decoded_load"] == approx(
        sum(n["airtime_share"] for n in found["networks"]), abs=1e-5
    )


def test_load_is_a_share_of_the_time_on_each_channel(tmp_path):
    visits, truth = [], defaultdict(float)
    for seed, (hz, time_s, station) in enumerate(2 * [(5180e6, 0.01, ALICE), (5500e6, 0.004, BOB)]):
        air = Air(20e6, hz, time_s, seed)
        mpdu = mac.data(station, AP.replace("01", f"{seed % 2:02x}"), mac.TO_DS, 1000)
        truth[hz] = air.send(wlan.transmit(mpdu, 6), [hz], 25, "decoded").duration_s / time_s
        visits.append(air)
    np.concatenate([air.samples for air in visits]).tofile(tmp_path / "hops.sigmf-data")
    starts = np.cumsum([0, *(len(air.samples) for air in visits)]).tolist()
    captures = [
        {"core:sample_start": n, "core:frequency": air.centre_hz} for n, air in zip(starts, visits)
    ]
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 20e6, "core:version": "1.2.0"}
    (tmp_path / "hops.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    found = surveyed(tmp_path / "hops.sigmf-meta")
    assert [channel["listened_s"] for channel in found["channels"]] == [0.02, 0.008]
    for entries, key in ((found["channels"], "decoded_load"), (found["networks"], "airtime_share")):
        assert {entry["frequency_hz"]: entry[key] for entry in entries} == approx(truth, abs=1e-5)
    assert all(channel["energy_load"] < 0.005 for channel in found["channels"])  # two stray windows


def test_802_11p_has_stations_and_no_network(tmp_path):
    mpdu = mac.mpdu(0x08, 0, mac.BROADCAST, ALICE, mac.BROADCAST, rest=bytes(90))
    np.pad(wlan.transmit(mpdu, 12), 400).tofile(path := tmp_path / "a_5900MHz_10Msps.cf32")
    found = surveyed(path)
    [station], [channel] = found["other_stations"], found["channels"]
    assert (station["generation"], channel["channel"], channel["width_mhz"]) == ("802.11p", 180, 10)
    assert station["airtime_s"] == approx((40 + 8 * 20) * US)  # 950 bits, 48 in a symbol of 8 µs


def test_two_antennas_give_two_streams():
    found = surveyed(ROOT / "examples" / "mimo_5210MHz_80Msps.cf32", "--antennas", 2)
    assert found["networks"][0]["stations"]
    assert [channel["undecoded_share"] for channel in found["channels"]] == [0] * 4


def test_an_ssid_is_text_in_json_and_in_the_table(tmp_path):
    ssid = "é\033[2J\n\u202e".encode() + b'\xff"'
    np.pad(wlan.transmit(mac.beacon(AP, ssid), 6), 400).tofile(path := tmp_path / "a.cf32")
    printed = gr_wlan("survey", path, "--json").stdout
    assert printed.isascii()
    assert json.loads(printed)["networks"][0]["ssid"] == 'é\033[2J\n\u202e\\xff"'
    assert r"é\x1b[2J\n\u202e\xff\" " in gr_wlan("survey", path).stdout


def test_ctrl_c_gives_the_table_of_what_was_read():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*GR_WLAN, "survey", "-", "--format", "cf32"], **pipes) as process:
        process.stdin.write(20 * EXAMPLE.read_bytes())
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert b"Corner Cafe" in process.stdout.read()
        assert b"stopped early" in process.stderr.read()


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ([], 2, "either a FILE or a radio"),
        ([EXAMPLE, "--device", "driver=replay"], 2, "either a FILE or a radio"),
        ([EXAMPLE, "--gain", "3"], 2, "--gain is for a radio"),
        (["--device", "driver=replay", "--channel", "1", "--swap-iq"], 2, "is for a capture"),
        (["--device", "driver=replay"], 2, "--channel --frequency is required"),
        ([EXAMPLE, "--frequency", "2412M,2437M"], 2, "not a number of hertz"),
        (["missing.cf32"], 1, "missing.cf32"),
    ],
)
def test_a_wrong_command_gets_one_line(words, status, cause):
    assert cause in refusal("survey", *words, status=status)
