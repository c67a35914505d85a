import csv
import zipfile
from itertools import groupby

import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat, wavfile

from analysis.errors import InputError
from daq.files import workbook
from daq.files.recordings import arrays, open_recording, read_recording

SIGNAL = np.random.default_rng(1).normal(size=200).round(4)
TIMES = np.arange(200) / 2000


def text_file(folder, head, row):
    path = folder / "recording.txt"
    rows = [row(index, time, value) for index, (time, value) in enumerate(zip(TIMES, SIGNAL, strict=True))]
    path.write_text(head + "\n".join(rows) + "\n", encoding="utf-8")
    return path


def test_reference_files_give_their_listed_values(reference_data):
    folder = reference_data / "vibration"
    with (folder / "formats" / "formats.csv").open(encoding="utf-8") as file:
        listed = list(csv.DictReader(file))
    assert listed
    for name, group in groupby(listed, lambda row: row["path"]):
        rows = list(group)
        if not rows[0]["rms"]:
            with pytest.raises(InputError, match="not a time record"):
                read_recording(folder / name)
            continue
        for channel, row in zip(open_recording(folder / name).channels, rows, strict=True):
            samples = channel.samples
            found = [len(samples), samples[0], samples[-1], np.sqrt(np.mean(samples**2))]
            assert found == pytest.approx([float(row[key]) for key in ("n_samples", "first", "last", "rms")])
            rate = None if "rate is not in the file" in row["note"] else float(row["sample_rate_hz"])
            assert channel.sample_rate_hz == (rate and pytest.approx(rate, rel=1e-5))
            if row["format"] in ("tdms", "uff58", "lvm"):
                unit = {"Volts": "V", "m/s²": "m/s^2", "": "unknown"}.get(row["unit"], row["unit"])
                assert (channel.name, channel.unit) == (row["channel"], unit)


@pytest.mark.parametrize(
    ("head", "row", "unit"),
    [
        ("time (s),x (g)\n", lambda i, t, x: f"{t},{x}", "g"),
        ("time (s)  x (g)\n", lambda i, t, x: f"{t}  {x}", "g"),
        ("t [ms];x [m/s²]\n", lambda i, t, x: f"{t * 1e3};{x}".replace(".", ","), "m/s^2"),
        ("Time\tx\nµs\tµm\n", lambda i, t, x: f"{i * 500}\t{x}", "um"),
        (",time_ms,x_mm/s\n", lambda i, t, x: f"{i},{t * 1e3},{x}", "mm/s"),
        ("# time,x (Pa)\n", lambda i, t, x: f"{t + 1000},{x}", "Pa"),
        ("stamp,x\n", lambda i, t, x: f"2024-03-01T10:00:{t:09.6f}Z,{x}", "unknown"),
        ("Sample rate: 2 kHz\nUnit: Volts\nindex,x\n", lambda i, t, x: f"{i + 1},{x}", "V"),
        ("Sampling frequency (Hz),2000\nx\n", lambda i, t, x: f"{x}", "unknown"),
        ("dt = 0.5 ms\nx,state\n", lambda i, t, x: f"{x},ok", "unknown"),
    ],
)
def test_rate_and_unit_come_from_the_text(tmp_path, head, row, unit):
    (waveform,) = read_recording(text_file(tmp_path, head, row))
    assert (waveform.name, waveform.unit, waveform.sample_rate_hz) == ("x", unit, pytest.approx(2000))
    np.testing.assert_array_equal(waveform.samples, SIGNAL)


@pytest.mark.parametrize(
    ("head", "row", "message"),
    [
        ("", lambda i, t, x: f"{x}", "give --sample-rate"),
        ("", lambda i, t, x: f"{i * 500},{x}", "give --sample-rate"),
        ("Sample rate: 25.600 Hz\n", lambda i, t, x: f"{x}", "give --sample-rate"),
        ("", lambda i, t, x: f"{t + (i > 99) * 0.01},{x}", "gap at sample 101"),
        ("time,x\n", lambda i, t, x: f"{t + (i > 99) / 2000},{x}", "gap at sample 101"),
        ("time,x\n", lambda i, t, x: f"{t + t * t},{x}", "uneven"),
        ("time,x\n", lambda i, t, x: f"{t % 0.05},{x}", "does not advance"),
        ("Frequency (Hz),x\n", lambda i, t, x: f"{i},{abs(x)}", "not a time record"),
        ("", lambda i, t, x: ",".join([str(x)] * 65), "65 channels"),
    ],
)
def test_unusable_text_is_refused(tmp_path, head, row, message):
    with pytest.raises(InputError, match=message):
        read_recording(text_file(tmp_path, head, row))


def test_non_finite_samples_keep_their_places(tmp_path):
    path = text_file(tmp_path, "t,x\n", lambda i, t, x: f"{t},{ {0: 'NaN', 7: '', 199: '-inf'}.get(i, x) }")
    assert np.flatnonzero(~np.isfinite(read_recording(path)[0].samples)).tolist() == [0, 7, 199]


def write_wav(file):
    wavfile.write(file, 2000, SIGNAL)


def write_npy(file):
    np.save(file, np.column_stack([TIMES, SIGNAL]))


def write_mat(file):
    savemat(file, {"run": {"x": SIGNAL, "Fs": 2000}, "rpm": 1800}, do_compression=True)


def write_tdms(file):
    with TdmsWriter(file) as writer:
        writer.write_segment([ChannelObject("run", "x", SIGNAL, {"wf_increment": 1 / 2000})])


def write_xlsx(file):
    book = openpyxl.Workbook()
    book.active.append(["Cover"])
    sheet = book.create_sheet()
    for row in [["Spindle"], [], ["Time (s)", "x (g)"], *zip(TIMES, SIGNAL, strict=True)]:
        sheet.append(row)
    book.save(file)


def write_uff(file):
    axes = [f"{17:10}{'':16}{label:21}{unit}" for label, unit in [("Time", "s"), *[("x", "g")] * 3]]
    head = ["    -1", "    58", "x", *["NONE"] * 4, "    1", "  4  200  1  0.0  5.0D-04  0.0", *axes]
    rows = ["".join(f"{value:.6E}".rjust(13) for value in row) for row in SIGNAL.reshape(-1, 4)]
    file.write("\n".join([*head, *rows, "    -1\n"]).encode())


def write_lvm(file):
    head = "LabVIEW Measurement\t\nX_Columns\tOne\nSamples\t200\nDelta_X\t0.0005\nX_Value\tx\tComment\n"
    file.write((head + "".join(f"{t}\t{x}\n" for t, x in zip(TIMES, SIGNAL, strict=True))).encode())


def written(folder, write):
    path = folder / "recording"
    with path.open("wb") as file:
        write(file)
    return path


@pytest.mark.parametrize(
    "write", [write_wav, write_npy, write_mat, write_tdms, write_xlsx, write_uff, write_lvm]
)
def test_each_format_is_known_by_content_and_refused_when_cut_short(tmp_path, write):
    path = written(tmp_path, write)
    (waveform,) = read_recording(path)
    assert waveform.sample_rate_hz == pytest.approx(2000)
    np.testing.assert_allclose(waveform.samples, SIGNAL)
    (overridden,) = read_recording(path, 100, "um")
    assert (overridden.sample_rate_hz, overridden.unit) == (100, "um")
    whole = path.read_bytes()
    for share in (0.01, 0.1, 0.5, 0.9):
        path.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(InputError, match="recording"):
            read_recording(path)


def test_packed_files_are_refused_by_their_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "UNPACKED_LIMIT_MB", 1)
    monkeypatch.setattr(arrays, "UNPACKED_LIMIT_MB", 1)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2 << 20))
    savemat(tmp_path / "a.mat", {"x": np.zeros(1 << 18)}, do_compression=True)
    for name in ("a.xlsx", "a.mat"):
        with pytest.raises(InputError, match="unpacks to over the limit"):
            read_recording(tmp_path / name)


def test_a_channel_that_starts_late_is_kept(tmp_path):
    (tmp_path / "late.csv").write_text("x,y\n" + "0.5,\n" * 900 + "0.5,0.25\n" * 100)
    _, late = read_recording(tmp_path / "late.csv", 1000)
    assert np.isnan(late.samples).sum() == 900
