# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves samples as instruments do, by the maker's own writer where one can be installed."""

import struct
from datetime import datetime, timezone

import digital_rf
import nptdms
import numpy as np
import pytest
import RsWaveform
from capture_files import columns, interleaved
from scipy.io import savemat

RATE_HZ, FREQUENCY_HZ, TIME_S = 25e6, 5.18e9, 1.7e9
MOMENT = datetime.fromtimestamp(TIME_S, timezone.utc)


def write_iq_tar(path, samples):
    recording = RsWaveform.IqTar()
    recording.data[0] = samples
    recording.meta[0].update({"clock": RATE_HZ, "center_frequency": FREQUENCY_HZ})
    recording.parent_storage._timestamp = MOMENT
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(path.parent)  # where it keeps its scratch files
        recording.save(path.name)


def write_wv(path, samples):
    waveform = RsWaveform.RsWaveform()
    waveform.data[0] = samples
    waveform.meta[0].update({"clock": RATE_HZ, "type": "SMU-WV", "comment": "a: b"})
    waveform.save(str(path))


def write_digital_rf(path, samples, runs=((0, 0),)):
    """Each of `runs` is where it begins in time, and in `samples`."""
    (path / "ch0" / "metadata").mkdir(parents=True)
    first, rate = int(TIME_S * RATE_HZ), int(RATE_HZ)
    options = {"is_continuous": False, "marching_periods": False}
    with digital_rf.DigitalRFWriter(
        str(path / "ch0"), np.dtype("i2"), 3600, 1, first, rate, 1, **options
    ) as writer:
        writer.rf_write_blocks(interleaved(samples, "ci16"), *np.array(runs, np.uint64).T.copy())
    notes = digital_rf.DigitalMetadataWriter(
        str(path / "ch0" / "metadata"), 3600, 1, rate, 1, "metadata"
    )
    notes.write(first, {"center_frequencies": np.array([FREQUENCY_HZ])})


def write_tdms(path, samples):
    """As NI's waveform creators do: I and Q in turn."""
    fields = {"NI_RF_IQRate": RATE_HZ, "NI_RF_CarrierFrequency": FREQUENCY_HZ}
    with nptdms.TdmsWriter(str(path)) as writer:
        for part in np.array_split(columns(samples).ravel(), 3):
            writer.write_segment([nptdms.ChannelObject("waveforms", "wlan", part, fields)])


def write_bb(path, samples):
    header = struct.pack("<20sdIIdI", b"BasebandVer1.0.0", RATE_HZ, 1, 1, FREQUENCY_HZ, 0)
    shape = struct.pack("<BIII", 1, 16, len(samples), 1)
    path.write_bytes(header + shape + interleaved(samples, "cf64").tobytes())


def write_tiq(path, samples):
    fields = {
        "NumberSamples": len(samples),
        "DateTime": "2023-11-14T14:13:20.000000000-08:00",
        "NumberFormat": "Int32",
        "Endian": "Little",
        "SamplingFrequency": RATE_HZ,
        "Frequency": FREQUENCY_HZ,
    }
    header = '<DataFile offset="000000400" xmlns="http://www.tektronix.com"><DataDescription>'
    header += f"{_elements(fields)}</DataDescription></DataFile>"
    path.write_bytes(header.encode().ljust(400) + interleaved(samples, "ci32").tobytes())


def write_siq(path, samples):
    header = (
        f"RSASIQHT:1024,1\r\nCenterFrequency:{FREQUENCY_HZ:.2f}\r\nSampleRate:{RATE_HZ:.2f}\r\n"
        f"NumberSamples:{len(samples)}\r\nNumberFormat:IQ-Int16\r\nDataEndian:Little\r\n"
        "RecordUtcTime:2023-11-14T22:13:20.000000000\r\n"
    )
    path.write_bytes(header.encode().ljust(1024) + interleaved(samples, "ci16").tobytes())


def write_signal_hound(path, samples):
    fields = {
        "DataType": "Complex Short",
        "CenterFrequency": FREQUENCY_HZ,
        "SampleRate": RATE_HZ,
        "IQFileName": path.with_suffix(".iq").name,
        "EpochNanos": int(TIME_S) * 10**9,
        "SampleCount": len(samples),
    }
    path.write_text(f'<SignalHoundIQFile Version="1.0">{_elements(fields)}</SignalHoundIQFile>')
    interleaved(samples, "ci16").tofile(path.with_suffix(".iq"))


def write_blue(path, samples, order="<"):
    data = interleaved(samples, "ci16" if order == "<" else "ci16_be").tobytes()
    data_end = 512 + len(data) + -len(data) % 512
    keyword = struct.pack(order + "IHBcd", 24, 16, 7, b"D", FREQUENCY_HZ) + b"RF_FREQ\0"
    name = b"EEEI" if order == "<" else b"IEEE"
    header = bytearray(512)
    fixed = (b"BLUE", name, name, data_end // 512, len(keyword), 512, len(data), 1000, b"CI")
    struct.pack_into(order + "4s4s4s12xiiddi2s2xd", header, 0, *fixed, TIME_S + 631_152_000)
    struct.pack_into(order + "ddi", header, 256, 0, 1 / RATE_HZ, 1)
    path.write_bytes((header + data).ljust(data_end, b"\0") + keyword)


def write_litepoint(path, samples):
    with open(path, "wb") as file:
        savemat(file, {"wave": samples.astype(complex)[:, None], "info2": {"fs": RATE_HZ}})


def write_keysight_mat(path, samples):
    fields = {"XDelta": 1 / RATE_HZ, "InputCenter": FREQUENCY_HZ, "InputZoom": np.uint8(1)}
    savemat(path, {"Y": samples[:, None], "XStart": 0.0, "FreqValidMax": 5.19e9, **fields})


def write_portapack(path, samples):
    path.write_text(f"sample_rate={RATE_HZ:.0f}\r\ncenter_frequency={FREQUENCY_HZ:.0f}\r\n")
    interleaved(samples, "ci16").tofile(path.with_suffix(".C16"))


def _text(header, separator=","):
    def write(path, samples):
        np.savetxt(path, columns(samples), "%.9g", separator, header=header, comments="")

    return write


def _elements(fields):
    return "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())


ALL, NO_TIME = (RATE_HZ, FREQUENCY_HZ, TIME_S), (RATE_HZ, FREQUENCY_HZ, None)
# By the name to save under: the writer, and the rate, frequency and time that the file holds.
INSTRUMENTS = {
    "a.iq.tar": (write_iq_tar, ALL),
    "a.wv": (write_wv, (RATE_HZ, None, None)),
    "digital-rf": (write_digital_rf, ALL),
    "a.tdms": (write_tdms, NO_TIME),
    "a.bb": (write_bb, NO_TIME),
    "a.tiq": (write_tiq, ALL),
    "a.siq": (write_siq, ALL),
    "hound.xml": (write_signal_hound, ALL),
    "a.cdif": (write_blue, ALL),
    "big.tmp": (lambda path, samples: write_blue(path, samples, ">"), ALL),
    "a.mod": (write_litepoint, (RATE_HZ, None, None)),
    "keysight.mat": (write_keysight_mat, NO_TIME),
    "BBD_0001.TXT": (write_portapack, NO_TIME),
    "keysight.csv": (_text("InputZoom,True\nInputCenter,5180000000\nXDelta,4E-08\nY"), NO_TIME),
    "tektronix.csv": (
        _text("SamplingFrequency,25000000\nNumberSamples,9\nFrequency,5.18E9"),
        NO_TIME,
    ),
    "rohde.csv": (
        _text("Ch1_Clock[Hz];2,5E+007\nCh1_CenterFrequency[Hz];5,18E+009\nIQ_I;IQ_Q", ";"),
        NO_TIME,
    ),
}
