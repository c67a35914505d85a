import gzip
import pickle
import sys

import h5py
import numpy as np
import pytest
from asammdf import MDF, Signal
from scipy.io import savemat

from analysis.errors import InputError
from benchmarks.harness.recordings import RATE_HZ, WRITERS, times
from daq.files.recordings import open_recording, read_recording
from daq.files.recordings.choices import Choices

SIGNAL = np.random.default_rng(1).uniform(-0.9, 0.9, 10_000).round(4)
READ_IN_PART = ("WAV", "TDMS", "UFF58", "LVM", "NPY", "FLAC", "enDAQ IDE")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "recording"


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_is_known_by_content(path, kind):
    WRITERS[kind](path, SIGNAL[:400])
    (waveform,) = read_recording(path)
    assert waveform.sample_rate_hz == pytest.approx(RATE_HZ)
    np.testing.assert_allclose(waveform.samples, SIGNAL[:400], atol=1e-6)
    assert open_recording(path).format == ("table" if kind in ("CSV", "xlsx") else kind)
    (overridden,) = read_recording(path, 100, "um")
    assert (overridden.sample_rate_hz, overridden.unit) == (100, "um")


@pytest.mark.parametrize("kind", READ_IN_PART)
@pytest.mark.parametrize("share", [0.537, 0.911])
def test_a_file_that_is_cut_short_is_read_as_far_as_it_goes(path, kind, share):
    WRITERS[kind](path, SIGNAL)
    assert not any("cut short" in note for note in open_recording(path).notes)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    recording = open_recording(path)
    samples = recording.channels[0].samples
    assert len(samples) > (share - 0.25) * len(SIGNAL)
    np.testing.assert_allclose(samples, SIGNAL[: len(samples)], atol=1e-6)
    assert any("cut short" in note for note in recording.notes)


@pytest.mark.parametrize("kind", sorted(WRITERS.keys() - {"CSV"}))
def test_a_file_of_which_nothing_can_be_read_is_refused(path, kind):
    WRITERS[kind](path, SIGNAL[:400])
    path.write_bytes(path.read_bytes()[: 30 if kind in READ_IN_PART else path.stat().st_size // 2])
    with pytest.raises(InputError, match="recording"):
        read_recording(path)


def test_a_wav_whose_header_was_never_finished_is_read(path):
    WRITERS["WAV"](path, SIGNAL)
    head, mark, rest = path.read_bytes().partition(b"data")
    path.write_bytes(head + mark + bytes(4) + rest[4:])
    np.testing.assert_array_equal(read_recording(path)[0].samples, SIGNAL)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("size", [4, 8])
@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("lost_bytes", [0, 1001])
def test_binary_uff_is_read_in_every_layout(path, order, size, even, lost_bytes):
    WRITERS["UFF58"](path, SIGNAL)
    head = path.read_text().splitlines()[:13]
    rows = np.rec.fromarrays([times(SIGNAL), SIGNAL], [("time", f"{order}f4"), ("x", f"{order}f{size}")])
    body = (rows.x if even else rows).tobytes()
    head[1] = f"    58b {' <>'.index(order)} 2 11 {len(body)}"
    head[8] = f"{size // 2} {len(SIGNAL)} {even:d} 0.0 {1 / RATE_HZ} 0.0"
    whole = "\n".join([*head, ""]).encode() + body + b"    -1\n"
    path.write_bytes(whole[: len(whole) - lost_bytes])
    recording = open_recording(path)
    (channel,) = recording.channels
    assert channel.sample_rate_hz == pytest.approx(RATE_HZ, rel=1e-5)
    assert len(SIGNAL) - lost_bytes // size - 1 <= len(channel.samples)
    np.testing.assert_allclose(channel.samples, SIGNAL[: len(channel.samples)], atol=1e-7)
    assert any("cut short" in note for note in recording.notes) == bool(lost_bytes)


def test_the_complete_variables_of_a_cut_mat_file_are_read(path):
    savemat(path, {"x": SIGNAL, "y": SIGNAL}, appendmat=False)
    path.write_bytes(path.read_bytes()[:-100])
    recording = open_recording(path)
    assert [one.name for one in recording.channels] == ["x"]
    assert "cut short" in recording.notes[0]


def test_each_hdf5_group_has_its_own_rate_and_other_files_are_not_read(path, tmp_path):
    (tmp_path / "other").write_bytes(SIGNAL.tobytes())
    with h5py.File(path, "w") as file:
        file["a/time (s)"], file["a/x"] = times(SIGNAL), SIGNAL
        file["b/acc"], file["b/time (s)"] = SIGNAL, 2 * times(SIGNAL)
        file["c/fs"] = 500
        file.create_dataset("c/z", data=(SIGNAL * 1e4).round().astype("i2")).attrs["scale_factor"] = 1e-4
        file.create_dataset("far", SIGNAL.shape, float, external=str(tmp_path / "other"))
    recording = open_recording(path)
    assert {one.name: one.sample_rate_hz for one in recording.channels} == {
        "a/x": 2000,
        "b/acc": 1000,
        "c/z": 500,
    }
    np.testing.assert_allclose(recording.channels[-1].samples, SIGNAL)
    assert "Left out, because the data is not an array of numbers: far." in recording.notes


def test_an_hdf5_array_past_the_limit_is_refused_unread(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("x", (1 << 40,), float, chunks=(1024,))
    with pytest.raises(InputError, match="over the limit"):
        open_recording(path)


def test_channels_are_chosen_from_a_large_mdf_file(path):
    with MDF() as mdf, path.open("w+b") as file:
        mdf.append([Signal(SIGNAL[:50] + k, times(SIGNAL[:50]), name=f"c{k}") for k in range(70)])
        mdf.save(file)
    with pytest.raises(InputError, match="choose with --channel from c0, c1"):
        read_recording(path)
    np.testing.assert_array_equal(
        read_recording(path, choices=Choices(channels=("c9",)))[0].samples, SIGNAL[:50] + 9
    )


def test_a_missing_library_names_its_install_line(path, monkeypatch):
    WRITERS["HDF5"](path, SIGNAL)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"needs h5py .* pip install '\.\[formats\]'"):
        read_recording(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"1\n2\n"), "compressed archive.*unpack it"),
        (pickle.dumps(SIGNAL), "pickle.*numpy.save"),
        (b"\x0f\x0f:WFM#003" + bytes(80), "Tektronix.*CSV"),
        (SIGNAL.tobytes(), "not a text file, nor one of WAV, .*export it as CSV"),
    ],
    ids=["gzip", "pickle", "wfm", "raw"],
)
def test_other_binaries_are_named_with_what_to_do(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_recording(path)
