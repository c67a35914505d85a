import tracemalloc

import numpy as np
import pytest

from benchmarks.harness.long_recordings import FILES
from daq.files.recordings import open_recording
from daq.files.text import MEGABYTE

# The most memory that reading may take, in sizes of the file.
BUDGETS = {
    "CSV, time and 1 channel": 3.5,
    "WAV, 16-bit, 32 channels": 3.2,
    "WAV, float, 1 channel": 1.2,
    "WAV, 24-bit, cut short": 3.2,
    "UFF58, text": 2.8,
    "TDMS, double, 4 channels": 1.3,
}


@pytest.mark.parametrize("kind", BUDGETS)
def test_a_recording_is_read_with_few_copies_and_no_loss(tmp_path, kind):
    FILES[kind](path := tmp_path / "recording", 8 * MEGABYTE if "WAV" in kind else 2 * MEGABYTE)
    doubles = open_recording(path).channels  # This also loads the reader's libraries.
    tracemalloc.start()
    try:
        compact = open_recording(path, compact=True).channels
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < BUDGETS[kind] * path.stat().st_size
    for one, other in zip(doubles, compact, strict=True):
        assert one.samples.dtype == float
        assert np.array_equal(one.samples, other.samples)
