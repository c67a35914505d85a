"""WAV: integer samples as a fraction of full scale, floating-point samples as stored."""

import warnings
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from daq.files.recordings.recording import Channel, Recording, check_size


def read_wav(path: Path) -> Recording:
    with warnings.catch_warnings(action="ignore", category=wavfile.WavFileWarning), path.open("rb") as file:
        warnings.filterwarnings("error", "Reached EOF prematurely")
        rate, stored = wavfile.read(file)
    columns = np.atleast_2d(stored.T)
    check_size(path, len(columns), stored.size)
    samples = columns.astype(float, order="C")
    if stored.dtype.kind != "f":
        limits = np.iinfo(stored.dtype)
        samples = 2 * (samples - limits.min) / (limits.max + 1.0 - limits.min) - 1
    return Recording([Channel("", "", float(rate), channel) for channel in samples])
