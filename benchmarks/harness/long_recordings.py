"""Recordings of a spindle with a damaged bearing, of any size, in the formats that take most memory."""

import os
from functools import partial

import numpy as np
import soundfile
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat, wavfile

from benchmarks.harness import recordings
from benchmarks.harness.benches import SPINDLE_RPM
from simulators.spindle import Spindle

RATE_HZ = 25_600
SIMULATED_S = 8  # Repeated to fill the file.
WANDER_TURNS = 0.05  # Enough that the record must be order-tracked.
MOST_TRIALS = 6
NI_SCALE = {
    "NI_Number_Of_Scales": 1,
    "NI_Scale[0]_Scale_Type": "Linear",
    "NI_Scale[0]_Linear_Slope": 1e-4,
    "NI_Scale[0]_Linear_Y_Intercept": 0.0,
}


def signal(channels, count, dtype="f4", *, tachometer=False):
    """A row for each channel. Integers fill most of their range. A tachometer is the last channel."""
    spindles = [Spindle(faults=["bearing_outer"], sample_rate_hz=RATE_HZ, seed=seed) for seed in (0, 1)]
    rows = np.vstack([one.read(SIMULATED_S * RATE_HZ) for one in spindles])
    rows = np.resize(rows, (channels, rows.shape[1]))
    if tachometer:
        time_s = np.arange(rows.shape[1]) / RATE_HZ
        turns = SPINDLE_RPM / 60 * time_s + WANDER_TURNS * np.sin(2 * np.pi * time_s / SIMULATED_S)
        rows[-1] = np.tanh(5 * np.sin(2 * np.pi * turns))
    if np.dtype(dtype).kind == "i":
        rows *= 0.9 * np.iinfo(dtype).max / abs(rows).max()
    return np.array([np.resize(row.astype(dtype), count) for row in rows])


def filling(size_bytes, channels, dtype, **options):
    return signal(channels, size_bytes // channels // np.dtype(dtype).itemsize, dtype, **options)


def write_wav(path, size_bytes, channels, dtype, **options):
    wavfile.write(path, RATE_HZ, filling(size_bytes, channels, dtype, **options).T.copy())


def write_sound(path, size_bytes, kind, subtype):
    samples = signal(1, SIMULATED_S * RATE_HZ, "i2")[0]
    with soundfile.SoundFile(path, "w", RATE_HZ, 1, subtype, format=kind) as sound:
        while path.stat().st_size < size_bytes:
            sound.write(samples)


def write_cut_short(path, size_bytes):
    write_sound(path, size_bytes + 1, "WAV", "PCM_24")
    os.truncate(path, size_bytes)


def write_tdms(path, size_bytes, channels, dtype):
    """Integers are scaled by the file's properties, as NI's driver logs them."""
    samples = filling(size_bytes, channels, dtype)
    properties = {"wf_increment": 1 / RATE_HZ, "unit_string": "g"} | (NI_SCALE if dtype == "i2" else {})
    with TdmsWriter(path) as writer:
        for start in range(0, samples.shape[1], RATE_HZ):
            second = samples[:, start : start + RATE_HZ]
            writer.write_segment(
                [ChannelObject("g", f"x{n}", row, properties) for n, row in enumerate(second)]
            )


def write_csv(path, size_bytes, channels, *, timed=True, uneven=False):
    """As a Windows program saves it. An uneven clock strays by three samples, to and fro."""
    rows = [",".join(f"{value:.6f}" for value in row) for row in signal(channels, SIMULATED_S * RATE_HZ).T]
    names, start = ["time (s)"] * timed + [f"x{n} (g)" for n in range(channels)], 0
    with path.open("w", encoding="utf-8-sig", newline="\r\n") as file:
        file.write(f"Sample rate: {RATE_HZ} Hz\n" + ",".join(names) + "\n")
        while file.tell() < size_bytes:
            indices = np.arange(start, start := start + 1000)
            times_s = (indices + 3 * uneven * np.sin(indices / RATE_HZ)) / RATE_HZ
            for index, time_s in zip(indices.tolist(), times_s.tolist(), strict=True):
                file.write(f"{time_s:.7f}," * timed + rows[index % len(rows)] + "\n")


def write_npy(path, size_bytes):
    """It has no place for the sample rate."""
    with path.open("wb") as file:
        np.save(file, filling(size_bytes, 4, "i2").T.copy())


def write_mat(path, size_bytes):
    savemat(path, {"x": filling(size_bytes, 1, "i2"), "fs": RATE_HZ}, appendmat=False)


def write_mdf(path, size_bytes):
    """Each sample has a time stamp of 8 bytes."""
    import asammdf

    samples = signal(1, size_bytes // 12)[0]
    with asammdf.MDF() as mdf:
        mdf.append(asammdf.Signal(samples, np.arange(len(samples)) / RATE_HZ, "g", "x"))
        mdf.save(path).rename(path)


def write_parquet(path, size_bytes):
    import pyarrow.parquet

    samples = signal(1, size_bytes // 12)[0]
    table = pyarrow.table({"time": np.arange(len(samples)) / RATE_HZ, "x": samples})
    pyarrow.parquet.write_table(table, path, compression=None, use_dictionary=False)


def write_to_size(write, path, size_bytes, **options):
    """Doubles that hold a 16-bit converter's steps, which compress well. Trials show how many will fit."""
    count = SIMULATED_S * RATE_HZ
    for _ in range(MOST_TRIALS):
        write(path, signal(1, count, "i2")[0] * NI_SCALE["NI_Scale[0]_Linear_Slope"], RATE_HZ, **options)
        if abs((share := path.stat().st_size / size_bytes) - 1) < 0.01:
            return
        count = 4 * round(count / share / 4)  # UFF has four in a line.
    raise RuntimeError(f"the file has {share:.0%} of the wanted size")


FILES = {
    "CSV, time and 1 channel": partial(write_csv, channels=1),
    "CSV, uneven times and 1 channel": partial(write_csv, channels=1, uneven=True),
    "CSV, 1 channel alone": partial(write_csv, channels=1, timed=False),
    "WAV, 8-bit, 1 channel": partial(write_sound, kind="WAV", subtype="PCM_U8"),
    "WAV, 16-bit, 1 channel": partial(write_wav, channels=1, dtype="i2"),
    "WAV, 16-bit, 32 channels": partial(write_wav, channels=32, dtype="i2"),
    "WAV, 16-bit, 1 channel and tachometer": partial(write_wav, channels=2, dtype="i2", tachometer=True),
    "WAV, 24-bit, 1 channel": partial(write_sound, kind="WAV", subtype="PCM_24"),
    "WAV, 24-bit, cut short": write_cut_short,
    "WAV, float, 1 channel": partial(write_wav, channels=1, dtype="f4"),
    "FLAC, 16-bit, 1 channel": partial(write_sound, kind="FLAC", subtype="PCM_16"),
    "TDMS, 16-bit, 1 channel": partial(write_tdms, channels=1, dtype="i2"),
    "TDMS, double, 4 channels": partial(write_tdms, channels=4, dtype="f8"),
    "NPY, 16-bit, 4 channels": write_npy,
    "MAT, 16-bit, 1 channel": write_mat,
    "MAT, double, compressed": partial(write_to_size, recordings.write_mat),
    "MAT 7.3, double, compressed": partial(write_to_size, recordings.write_mat73, compression="gzip"),
    "HDF5, double": partial(write_to_size, recordings.write_hdf5),
    "MDF, time and 1 channel": write_mdf,
    "Parquet, time and 1 channel": write_parquet,
    "Parquet, time stamps, compressed": partial(write_to_size, recordings.write_parquet),
    "UFF58, text": partial(write_to_size, recordings.write_uff),
    "LVM, time and 1 channel": partial(write_to_size, recordings.write_lvm),
    "enDAQ IDE, 1 channel": partial(write_to_size, recordings.write_ide),
}
