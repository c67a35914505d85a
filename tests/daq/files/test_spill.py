"""A recording gives the same results in small pieces, kept in files, as it does whole."""

import errno
import tracemalloc
from functools import partial

import h5py
import numpy as np
import psutil
import pytest

from analysis import pieces
from analysis.vibration import levels
from benchmarks.harness.long_recordings import FILES, RATE_HZ
from benchmarks.harness.recordings import WRITERS
from daq.analyses.vibration import VibrationOptions, vibration
from daq.files import spill
from daq.files.recordings import hdf5, ide, read_recording, tdms
from daq.files.recordings.stamps import resample, spacing, split
from daq.files.spill import spilling
from daq.files.text import MEGABYTE

SMALL_PIECE = 5000
KINDS = [
    "CSV, uneven times and 1 channel",
    "WAV, 16-bit, 1 channel and tachometer",
    "FLAC, 16-bit, 1 channel",
    "TDMS, 16-bit, 1 channel",
    "NPY, 16-bit, 4 channels",
]


def in_small_pieces(monkeypatch):
    for module in (pieces, hdf5):
        monkeypatch.setattr(module, "PIECE", SMALL_PIECE)
    monkeypatch.setattr(ide, "SHORTEST_PART", SMALL_PIECE)
    monkeypatch.setattr(tdms, "READ_SAMPLES", 7 * SMALL_PIECE)
    monkeypatch.setattr(levels, "LONG", SMALL_PIECE)


def analysis_of(kind, path, size_bytes, rpm):
    FILES[kind](path, size_bytes)
    given = {"tachometer": "1"} if "tachometer" in kind else {"sample_rate": RATE_HZ} if "NPY" in kind else {}
    return partial(vibration, path, VibrationOptions(rpm=rpm, unit="g", **given))


def nearly(value):
    if isinstance(value, dict):
        return {key: nearly(one) for key, one in value.items()}
    if isinstance(value, list):
        return list(map(nearly, value))
    return pytest.approx(value, rel=1e-4) if isinstance(value, float) else value


@pytest.mark.parametrize("kind", KINDS)
def test_the_result_is_the_same(tmp_path, monkeypatch, kind):
    analyse = analysis_of(kind, tmp_path / "recording", MEGABYTE // 2, rpm=4800)
    whole = analyse()
    in_small_pieces(monkeypatch)
    with spilling():
        frugal = analyse()
    assert whole.data["faults"]
    assert frugal.data == nearly(whole.data)
    for one, other in zip(frugal.seen.waveforms, whole.seen.waveforms, strict=True):
        np.testing.assert_allclose(one.samples, other.samples, atol=1e-12)


@pytest.mark.parametrize("kind", sorted(WRITERS.keys() - {"xlsx"}))
def test_every_format_gives_the_same_samples(tmp_path, monkeypatch, kind):
    WRITERS[kind](path := tmp_path / "recording", np.random.default_rng(0).uniform(-1, 1, 12_340))
    (whole,) = read_recording(path)
    in_small_pieces(monkeypatch)
    with spilling():
        (frugal,) = read_recording(path)
    assert frugal.sample_rate_hz == pytest.approx(whole.sample_rate_hz, rel=1e-12)
    np.testing.assert_array_equal(frugal.samples, whole.samples)


@pytest.mark.parametrize("chunks", [None, (700, 2), (12_340, 1)])
@pytest.mark.parametrize("in_rows", [True, False])
def test_a_matrix_is_read_in_pieces_however_it_is_stored(tmp_path, monkeypatch, chunks, in_rows):
    columns = np.random.default_rng(0).normal(size=(12_340, 3)).astype(">f4")
    with h5py.File(path := tmp_path / "recording", "w") as file:
        stored = (columns.T, chunks and chunks[::-1]) if in_rows else (columns, chunks)
        file.create_dataset("x", data=stored[0], chunks=stored[1])
    in_small_pieces(monkeypatch)
    with spilling():
        waveforms = read_recording(path, RATE_HZ)
    np.testing.assert_array_equal([one.samples for one in waveforms], columns.T)


@pytest.mark.parametrize("fault", ["lost samples", "packets", "wander", "gap and restart"])
def test_uneven_times_are_understood_in_the_same_way(monkeypatch, fault):
    even, samples = np.arange(4 * SMALL_PIECE) * 1.3, np.random.default_rng(0).normal(size=4 * SMALL_PIECE)
    ticks = {
        "lost samples": even + 2.6 * (np.arange(len(even)) // 999),
        "packets": np.repeat(even[::8] + 40 * np.sin(even[::8] / 3000), 8),
        "wander": even + 5 * np.sin(even / 100),
        "gap and restart": even + 100 * (even > 7000) - 9000 * (even > 15_000),
    }[fault]

    def understood():
        bounds = split(ticks)
        found = spacing(ticks[: bounds[1]])
        even = [] if found.places is None else resample(samples, found.places)
        return np.concatenate([bounds, [found.step, found.worst_steps, found.bunched, found.lost], even])

    whole = understood()
    in_small_pieces(monkeypatch)
    with spilling():
        np.testing.assert_allclose(understood(), whole, atol=1e-8)


def test_an_analysis_holds_no_copy_of_the_samples_in_memory(tmp_path, monkeypatch):
    analyse = analysis_of("FLAC, 16-bit, 1 channel", tmp_path / "recording", 2 * MEGABYTE, rpm=None)
    analyse()  # Loads the libraries.
    in_small_pieces(monkeypatch)
    tracemalloc.start()
    try:
        with spilling():
            (waveform,) = analyse().seen.waveforms
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < waveform.samples.nbytes / 4


def test_a_spilled_array_keeps_its_values_and_gives_back_its_memory():
    def resident_bytes(array):
        start = f"{array.ctypes.data:08x}-"
        return sum(
            one.rss for one in psutil.Process().memory_maps(grouped=False) if one.addr.startswith(start)
        )

    with spilling():
        counted = pieces.piecewise(4 * pieces.PIECE, pieces.indices)
    assert resident_bytes(counted) == 0
    assert np.array_equal(counted, np.arange(len(counted)))
    assert resident_bytes(counted) > 0


def test_memory_is_used_when_the_disk_is_full(monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(spill, "TemporaryFile", full)
    with spilling():
        assert pieces.piecewise(2 * pieces.PIECE, pieces.indices)[-1] == 2 * pieces.PIECE - 1
