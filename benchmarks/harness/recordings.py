"""Writes one channel, sampled at `RATE_HZ` unless a rate is given, in each format that is read."""

import numpy as np

RATE_HZ = 2000


def times(samples, rate_hz=RATE_HZ):
    return np.arange(len(samples)) / rate_hz


def microseconds(samples, rate_hz):
    return np.rint(1e6 * times(samples, rate_hz)).astype(int)


def write_csv(path, samples, times_s=None):
    table = np.column_stack([times(samples) if times_s is None else times_s, samples])
    np.savetxt(path, table, "%.6f", ",", header="time (s),x (g)", comments="")


def write_wav(path, samples):
    from scipy.io import wavfile

    wavfile.write(path, RATE_HZ, samples)


def write_npy(path, samples):
    with path.open("wb") as file:
        np.save(file, np.column_stack([times(samples), samples]))


def write_mat(path, samples, rate_hz=RATE_HZ):
    from scipy.io import savemat

    savemat(path, {"run": {"x": samples, "Fs": rate_hz}, "rpm": 1800}, appendmat=False, do_compression=True)


def write_tdms(path, samples):
    from nptdms import ChannelObject, TdmsWriter

    with TdmsWriter(path) as writer:
        writer.write_segment([ChannelObject("run", "x", samples, {"wf_increment": 1 / RATE_HZ})])


def write_xlsx(path, samples, rate_hz=RATE_HZ):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    book.create_sheet().append(["Cover"])
    sheet = book.create_sheet()
    for row in [["Spindle"], [], ["Time (s)", "x (g)"], *zip(times(samples, rate_hz), samples, strict=True)]:
        sheet.append(row)
    book.save(path)


def write_uff(path, samples, rate_hz=RATE_HZ):
    axes = [f"{17:10}{'':16}{label:21}{unit}" for label, unit in [("Time", "s"), *[("x", "g")] * 3]]
    head = [
        "    -1",
        "    58",
        "x",
        *["NONE"] * 4,
        "    1",
        f"  4  {len(samples)}  1  0.0  {1 / rate_hz:.5E}  0.0".replace("E", "D"),
        *axes,
    ]
    rows = ["".join(f"{value:.6E}".rjust(13) for value in row) for row in samples.reshape(-1, 4)]
    path.write_text("\n".join([*head, *rows, "    -1\n"]))


def write_lvm(path, samples, rate_hz=RATE_HZ):
    head = f"LabVIEW Measurement\t\nSamples\t{len(samples)}\nDelta_X\t{1 / rate_hz:g}\nX_Value\tx\tComment"
    table = np.column_stack([times(samples, rate_hz), samples])
    np.savetxt(path, table, "%.6f", "\t", header=head, comments="")


def write_hdf5(path, samples, rate_hz=RATE_HZ, **storage):
    import h5py

    with h5py.File(path, "w") as file:
        file.create_dataset("run/x", data=samples, **storage).attrs["units"] = "g"
        file["run"].attrs["Sampling rate (kHz)"] = rate_hz / 1000


def write_mat73(path, samples, rate_hz=RATE_HZ, **storage):
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("x", data=samples[None], **storage).attrs["MATLAB_class"] = np.bytes_("double")
        file.create_dataset("Fs", data=[[float(rate_hz)]]).attrs["MATLAB_class"] = np.bytes_("double")
        file.create_dataset("remark", data=np.full((300, 1), 65, "u2")).attrs["MATLAB_class"] = np.bytes_(
            "char"
        )
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_parquet(path, samples, rate_hz=RATE_HZ):
    import pyarrow as pa
    from pyarrow import parquet

    stamps = np.datetime64("2025-03-01T23:59:59", "us") + microseconds(samples, rate_hz)
    parquet.write_table(pa.table({"taken": stamps, "x (g)": samples, "state": ["ok"] * len(samples)}), path)


def write_flac(path, samples):
    import soundfile

    soundfile.write(path, samples, RATE_HZ, "PCM_24", format="FLAC")


def write_mdf(path, samples):
    from asammdf import MDF, Signal

    with MDF(version="4.10") as mdf, path.open("w+b") as file:
        doubled = {"a": 2.0, "b": 0.0}
        mdf.append([Signal(samples / 2, times(samples), name="x", unit="g", conversion=doubled)])
        mdf.save(file)


def write_ide(path, samples, rate_hz=RATE_HZ, block=200):
    import idelib  # noqa: F401  It tells ebmlite where the schema is.
    from ebmlite import loadSchema

    axis = {
        "SubChannelID": 0,
        "SubChannelName": "x",
        "SubChannelLabel": "Acceleration",
        "SubChannelUnits": "g",
    }
    channel = {"ChannelID": 8, "ChannelName": "Main", "ChannelFormat": "<f", "TimeCodeScale": "1.0/1000000"}
    properties = {
        "SensorList": {"Sensor": [{"SensorID": 1, "SensorName": "Accelerometer"}]},
        "ChannelList": {"Channel": [channel | {"SubChannel": [axis | {"SubChannelSensorRef": 1}]}]},
    }
    ticks = microseconds(samples, rate_hz)
    blocks = [
        {
            "ChannelIDRef": 8,
            "StartTimeCodeAbs": int(ticks[start]),
            "EndTimeCodeAbs": int(ticks[start : start + block][-1]),
            "ChannelDataPayload": samples[start : start + block].astype("<f4").tobytes(),
        }
        for start in range(0, len(samples), block)
    ]
    with path.open("wb") as file:
        loadSchema("mide_ide.xml").encode(
            file, {"RecordingProperties": properties, "ChannelDataBlock": blocks}, headers=True
        )


WRITERS = {
    "CSV": write_csv,
    "xlsx": write_xlsx,
    "WAV": write_wav,
    "TDMS": write_tdms,
    "UFF58": write_uff,
    "LVM": write_lvm,
    "NPY": write_npy,
    "MAT": write_mat,
    "MAT 7.3": write_mat73,
    "HDF5": write_hdf5,
    "Parquet": write_parquet,
    "FLAC": write_flac,
    "MDF": write_mdf,
    "enDAQ IDE": write_ide,
}
