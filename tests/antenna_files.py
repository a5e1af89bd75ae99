# SPDX-License-Identifier: GPL-3.0-or-later
"""Two antennas' samples, and the files that hold them, by each format's own writer."""

import gzip
import io
import tarfile

import digital_rf
import h5py
import nptdms
import numpy as np
import pmt
import sigmf
import soundfile
from capture_files import columns, interleaved
from gnuradio import blocks, gr
from gnuradio.wlan._propagation import white_noise
from scipy.io import savemat
from signals import QUIET


def at_two_antennas(frames, mixing, snr_db=30, seed=0):
    """Rows of two samples. `mixing` is [antenna, chain], and `snr_db` is for a gain of 1."""
    mixing = np.reshape(mixing, (2, -1))
    chains = (np.pad(np.atleast_2d(frame), ((0, 0), (QUIET, QUIET))) for frame in frames)
    clean = np.concatenate([mixing[:, : len(each)] @ each for each in chains], axis=1).T
    noise = white_noise(np.random.default_rng(seed), clean.size).reshape(-1, 2)
    return np.ascontiguousarray(0.1 * (clean + noise * 10 ** (-snr_db / 20)), np.complex64)


def i_and_q(samples, name="cf32"):
    """A row for each instant: I and Q of one antenna, then of the next."""
    return interleaved(samples.ravel(), name).reshape(len(samples), -1)


def write_sigmf(path, samples):
    fields = {"core:datatype": "ci16_le", "core:num_channels": samples.shape[1]}
    recording = sigmf.SigMFFile(global_info={**fields, "core:sample_rate": 20e6})
    recording.set_data_file(data_buffer=io.BytesIO(i_and_q(samples, "ci16").tobytes()))
    recording.add_capture(0, {"core:frequency": 5.18e9})
    recording.tofile(path, overwrite=True)


def write_hdf5(path, **datasets):
    with h5py.File(path, "w") as file:
        file.update(datasets)


def write_tdms(path, samples):
    with nptdms.TdmsWriter(str(path)) as writer:
        writer.write_segment(
            [nptdms.ChannelObject("rx", f"ch{n}", row.copy()) for n, row in enumerate(samples.T)]
        )


def write_iq_tar(path, samples):
    """From the format's manual, as RsWaveform writes only one channel to a file of samples."""
    name = f"a.complex.{samples.shape[1]}ch.float32"
    fields = {"Samples": len(samples), "Clock": 20e6, "Format": "complex", "DataType": "float32"}
    fields |= {"NumberOfChannels": samples.shape[1], "DataFilename": name}
    elements = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    header = f"<RS_IQ_TAR_FileFormat>{elements}</RS_IQ_TAR_FileFormat>".encode()
    with tarfile.open(path, "w") as archive:
        for member, content in (("a.xml", header), (name, i_and_q(samples).tobytes())):
            info = tarfile.TarInfo(member)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))


def write_digital_rf(path, samples, channel="ch0"):
    (path / channel).mkdir(parents=True)
    options = {"num_subchannels": samples.shape[1], "marching_periods": False}
    arguments = (np.dtype("i2"), 3600, 1, 1_700_000_000 * 20_000_000, 20_000_000, 1)
    with digital_rf.DigitalRFWriter(
        str(path / channel), *arguments, is_continuous=False, **options
    ) as writer:
        writer.rf_write(i_and_q(samples, "ci16"))


def write_digital_rf_channels(path, samples):
    for n in range(samples.shape[1]):
        write_digital_rf(path, samples[:, [n]], f"ch{n}")


def write_file_meta(path, samples):
    count = samples.shape[1]
    sink = blocks.file_meta_sink(
        8 * count, str(path), 20e6, 1, blocks.GR_FILE_FLOAT, True, 7001, pmt.make_dict(), False
    )
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.vector_source_c(samples.ravel(), False, count), sink)
    flowgraph.run()
    sink.close()


def _raw(name):
    return lambda path, samples: i_and_q(samples, name).tofile(path)


def _text(heading=None, separator=","):
    def write(path, samples):
        names = (heading.format(n) for n in range(samples.shape[1])) if heading else ()
        header = separator.join(names)
        np.savetxt(path, i_and_q(samples), "%.9g", separator, header=header, comments="")

    return write


def _write_timed(path, samples):
    np.savetxt(path, np.column_stack([np.arange(len(samples)) / 20e6, i_and_q(samples)]), "%.9g")


def _write_reversed(path, samples):
    names = [f"{part}{n}" for n in range(samples.shape[1]) for part in "IQ"]
    np.savetxt(path, i_and_q(samples)[:, ::-1], "%.9g", ",", header=",".join(names[::-1]))


def _apart(samples):
    return {f"rx{n}": row for n, row in enumerate(samples.T)}


# By the name to save under. These say how many antennas they hold.
TELLING = {
    "a.sigmf-meta": write_sigmf,
    "a.sigmf.gz": write_sigmf,
    "columns.npy": np.save,
    "rows.npy": lambda path, samples: np.save(path, samples.T.copy()),
    "transposed.npy": lambda path, samples: np.save(path, samples.astype(complex).T),
    "a.npz": lambda path, samples: np.savez_compressed(path, rx=samples, tx=samples[::-1], fs=2e7),
    "columns.mat": lambda path, samples: savemat(path, {"capture": samples}, do_compression=True),
    "rows.mat": lambda path, samples: savemat(path, {"s": {"iq": samples.T}}),
    "apart.mat": lambda path, samples: savemat(path, {"I": samples.real, "Q": samples.imag}),
    "a.h5": lambda path, samples: write_hdf5(path, iq=samples),
    "a.wav": lambda path, samples: soundfile.write(path, i_and_q(samples, "ci16"), 20_000_000),
    "a.iq.tar": write_iq_tar,
    "subchannels": write_digital_rf,
    "complex.txt": np.savetxt,
}
# These need the caller's word.
SILENT = {
    **{f"a.{name}": _raw(name) for name in ("cf32", "cf64", "ci16", "ci12", "cu8", "ci16_be")},
    "bladerf.bin": _raw("ci16"),
    "a.cf32.gz": lambda path, samples: path.write_bytes(gzip.compress(samples.tobytes(), 1)),
    "bladerf.csv": _text(separator=", "),
    "named.csv": _text("rx{0}_I,rx{0}_Q"),
    "repeated.csv": _text("I;Q", ";"),
    "reversed.csv": _write_reversed,
    "timed.txt": _write_timed,
    "real-rows.csv": lambda path, samples: np.savetxt(path, i_and_q(samples).T, "%.9g", ","),
    "real.npy": lambda path, samples: np.save(path, i_and_q(samples, "ci16")),
    "variables.mat": lambda path, samples: savemat(path, _apart(samples)),
    "real.npz": lambda path, samples: np.savez(
        path, **{name: columns(row) for name, row in _apart(samples).items()}
    ),
    "a.tdms": write_tdms,
    "channels": write_digital_rf_channels,
    "meta.dat": write_file_meta,
}
