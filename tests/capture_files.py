# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves samples in every format that is read, by the format's own writer where there is one."""

import bz2
import gzip
import io
import lzma
import struct
import zlib
from datetime import datetime, timezone
from functools import partial

import h5py
import numpy as np
import pmt
import sigmf
import soundfile
import zstandard
from gnuradio import blocks, gr
from scipy.io import savemat


def columns(samples):
    return np.stack([samples.real, samples.imag], axis=1)


def interleaved(samples, name):
    """I and Q as the SigMF datatype `name`."""
    if name.startswith("ci12"):  # I in the low half of three bytes
        i, q = (np.clip(np.round(columns(samples) * 2048), -2048, 2047).astype(int) & 0xFFF).T
        return (i | q << 12).astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3].copy()
    bits = int(name[2:].partition("_")[0])
    dtype = np.dtype(f"{'>' if name.endswith('_be') else '<'}{name[1]}{bits // 8}")
    values = columns(samples).astype(float)
    if name[1] != "f":
        scale = 2 ** (bits - 1)
        values = np.clip(np.round(values * scale), -scale, scale - 1) + (name[1] == "u") * scale
    return values.astype(dtype)


def write_raw(name, path, samples):
    interleaved(samples, name).tofile(path)


def write_sigmf(path, samples, rate_hz=20e6, frequency_hz=None, time_s=None, datatype="ci16_le"):
    recording = sigmf.SigMFFile(
        global_info={"core:datatype": datatype, "core:sample_rate": rate_hz}
    )
    recording.set_data_file(data_buffer=io.BytesIO(interleaved(samples, datatype).tobytes()))
    fields = {"core:frequency": frequency_hz} if frequency_hz else {}
    if time_s:
        moment = datetime.fromtimestamp(time_s, timezone.utc)
        fields["core:datetime"] = moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    recording.add_capture(0, fields)
    recording.tofile(path, overwrite=True)


def write_wav(path, samples, subtype, format="WAV"):
    values = columns(samples) if subtype in ("FLOAT", "DOUBLE") else interleaved(samples, "ci32")
    soundfile.write(path, values, 20_000_000, subtype, format=format)


def write_wav_with_auxi(path, samples, rate_hz=20e6, frequency_hz=2.437e9, time_s=1.7e9):
    """As SDR# and SDRangel do, with SpectraVue's chunk before the samples."""
    soundfile.write(path, interleaved(samples, "ci16"), int(rate_hz), "PCM_16")
    t = datetime.fromtimestamp(time_s, timezone.utc)
    start = (t.year, t.month, t.isoweekday() % 7, t.day, t.hour, t.minute, t.second)
    auxi = struct.pack("<8H16xI128x", *start, t.microsecond // 1000, int(frequency_hz) % 2**32)
    plain = path.read_bytes()
    body = plain[8:36] + b"auxi" + struct.pack("<I", len(auxi)) + auxi + plain[36:]
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)


def write_sdriq(path, samples, rate_hz=20e6, frequency_hz=2.437e9, time_s=1.7e9, bits=16):
    """From the table in SDRangel's manual of its File Input plugin."""
    header = struct.pack("<IQQII", int(rate_hz), int(frequency_hz), int(1000 * time_s), bits, 0)
    values = interleaved(samples, "ci16") if bits == 16 else interleaved(samples, "ci32") >> 8
    path.write_bytes(header + struct.pack("<I", zlib.crc32(header)) + values.tobytes())


def write_file_meta(
    path,
    samples,
    rate_hz=20e6,
    frequency_hz=None,
    time_s=None,
    detached=False,
    tags=(),
    short=False,
):
    tags = list(tags)
    if frequency_hz:
        tags.append((0, "rx_freq", pmt.from_double(frequency_hz)))
    if time_s:
        stamp = pmt.make_tuple(pmt.from_uint64(int(time_s)), pmt.from_double(time_s % 1))
        tags.append((0, "rx_time", stamp))
    tags = [gr.python_to_tag((at, pmt.intern(key), value, pmt.PMT_F)) for at, key, value in tags]
    if short:
        source = blocks.vector_source_s(
            interleaved(samples, "ci16").ravel().tolist(), False, 2, tags
        )
    else:
        source = blocks.vector_source_c(samples, False, 1, tags)
    size, kind = (4, blocks.GR_FILE_SHORT) if short else (8, blocks.GR_FILE_FLOAT)
    sink = blocks.file_meta_sink(
        size, str(path), rate_hz, 1, kind, True, 7001, pmt.make_dict(), detached
    )
    flowgraph = gr.top_block()
    flowgraph.connect(source, sink)
    flowgraph.run()
    sink.close()


def write_mat_73(path, samples):
    """MATLAB's layout: HDF5 after a 512-byte header, transposed, with complex values as records."""
    records = samples.astype(complex).view([("real", float), ("imag", float)])
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("capture", data=records[np.newaxis], compression="gzip")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


def write_packed(compress, inner, path, samples):
    WRITERS[inner](plain := path.with_name(f"plain-{inner}"), samples)
    path.write_bytes(compress(plain.read_bytes()))
    plain.unlink()


def write_hex(path, samples):
    path.write_text(
        "".join(f"{i:04x}{q:04x}\n" for i, q in interleaved(samples, "ci16").view("u2"))
    )


def write_octave(path, samples, rate_hz=20e6, frequency_hz=2.437e9):
    """As `save` writes a structure by default."""
    text = "# Created by Octave 7.3.0\n# name: rx\n# type: scalar struct\n# ndims: 2\n 1 1\n"
    text += f"# length: 3\n# name: fs\n# type: scalar\n{rate_hz}\n\n\n"
    text += f"# name: fc\n# type: scalar\n{frequency_hz}\n\n\n"
    text += f"# name: x\n# type: complex matrix\n# rows: {len(samples)}\n# columns: 1\n"
    path.write_text(text + "".join(f" ({i},{q})\n" for i, q in columns(samples).tolist()))


def write_hdf5(path, samples, rate_hz=20e6, frequency_hz=2.437e9):
    with h5py.File(path, "w") as file:
        file["run/iq"] = samples
        file["run/iq"].attrs["sample_rate"] = rate_hz
        file["run"].attrs["center_frequency"] = frequency_hz


def write_npz(path, samples, rate_hz=20e6, frequency_hz=2.437e9):
    np.savez_compressed(path, capture=samples, samp_rate=rate_hz, fc=frequency_hz, who="me")


def write_mat_struct(path, samples, rate_hz=20e6, frequency_hz=2.437e9):
    inner = {"gains": np.arange(9.0), "iq": samples, "info": {"Fs": rate_hz, "Fc": frequency_hz}}
    savemat(path, {"rx": inner}, do_compression=True)


def write_timed_csv(path, samples):
    rows = np.column_stack([np.arange(len(samples)) / 20e6, columns(samples)])
    np.savetxt(path, rows, "%.9g", ",")


_RAW = ("cf32", "cf64", "ci32", "ci16", "ci12", "ci8", "cu32", "cu16", "cu8")
# By the name to save under.
WRITERS = {
    **{f"a.{name}": partial(write_raw, name) for name in _RAW},
    "uhd.dat": partial(write_raw, "ci16"),
    "gqrx.raw": partial(write_raw, "cf32"),
    "hackrf.iq": partial(write_raw, "ci8"),
    "a.sigmf-meta": write_sigmf,
    "big.sigmf-meta": partial(write_sigmf, datatype="ci16_be"),
    "float.sigmf-meta": partial(write_sigmf, datatype="cf32_be"),
    **{f"a.sigmf{packing}": write_sigmf for packing in ("", ".gz", ".xz", ".zip")},
    "8.wav": partial(write_wav, subtype="PCM_U8"),
    "16.wav": partial(write_wav, subtype="PCM_16"),
    "24.wav": partial(write_wav, subtype="PCM_24", format="WAVEX"),
    "float.wav": partial(write_wav, subtype="FLOAT"),
    "rf64.wav": partial(write_wav, subtype="PCM_16", format="RF64"),
    "auxi.wav": write_wav_with_auxi,
    "a.sdriq": write_sdriq,
    "24.sdriq": partial(write_sdriq, bits=24),
    "meta.dat": write_file_meta,
    "short-meta.dat": partial(write_file_meta, short=True),
    "detached.dat": partial(write_file_meta, detached=True),
    "a.npy": np.save,
    "double.npy": lambda path, samples: np.save(path, samples.astype(">c16")[np.newaxis]),
    "columns.npy": lambda path, samples: np.save(path, interleaved(samples, "ci16")),
    "rows.npy": lambda path, samples: np.save(path, np.stack([samples.real, samples.imag])),
    "fortran.npy": lambda path, samples: np.save(path, np.asfortranarray(columns(samples))),
    "a.mat": lambda path, samples: savemat(path, {"capture": samples}),
    "columns.mat": lambda path, samples: savemat(
        path, {"iq": columns(samples)}, do_compression=True
    ),
    "7.3.mat": write_mat_73,
    "a.csv": lambda path, samples: np.savetxt(path, columns(samples), "%.9g", ", "),
    "text.dat": lambda path, samples: np.savetxt(path, columns(samples)),
    "big-endian.bin": partial(write_raw, "ci16_be"),
    "packed.bin": partial(write_raw, "ci12"),
    "a.cf32.gz": partial(write_packed, gzip.compress, "a.cf32"),
    "a.ci8.xz": partial(write_packed, partial(lzma.compress, preset=0), "a.ci8"),
    "unnamed.zst": partial(write_packed, zstandard.compress, "a.ci16"),
    "a.wav.bz2": partial(write_packed, bz2.compress, "16.wav"),
    "a.mat.gz": partial(write_packed, partial(gzip.compress, compresslevel=1), "a.mat"),
    "a.csv.zst": partial(write_packed, zstandard.compress, "a.csv"),
    "a.npz": write_npz,
    "a.h5": write_hdf5,
    "struct.mat": write_mat_struct,
    "4.mat": lambda path, samples: savemat(path, {"fs": 2e7, "x": samples}, format="4"),
    "apart.mat": lambda path, samples: savemat(path, {"Q": samples.imag, "I": samples.real}),
    "vector.mat": lambda path, samples: savemat(path, {"v": interleaved(samples, "ci16").ravel()}),
    "cell.mat": lambda path, samples: savemat(path, {"c": np.array(["note", samples], object)}),
    "octave.mat": write_octave,
    "timed.csv": write_timed_csv,
    "hex.txt": write_hex,
    "rows.csv": lambda path, samples: np.savetxt(path, columns(samples).T, "%.9g", ","),
    "row.csv": lambda path, samples: path.write_text(
        ",".join(f"{x.real}{x.imag:+}i" for x in samples.tolist())
    ),
}
