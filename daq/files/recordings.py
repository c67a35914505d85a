"""Vibration recordings, as waveforms."""

import warnings
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from analysis.errors import InputError, require_positive
from analysis.vibration import Waveform
from daq.files.text import check_file

LIMIT_MB = 1024


def read_recording(
    path: Path, sample_rate_hz: float | None = None, unit: str | None = None
) -> list[Waveform]:
    """Every channel of a recording. A rate or unit that is given overrides the file's own."""
    require_positive(sample_rate_hz=sample_rate_hz)
    check_file(path, LIMIT_MB)
    try:
        with warnings.catch_warnings(action="ignore", category=wavfile.WavFileWarning):
            rate, stored = wavfile.read(path)
    except ValueError as error:
        raise InputError(f"{path}: not a WAV recording ({error})") from error
    samples = stored.astype(float).reshape(len(stored), -1).T
    if stored.dtype.kind != "f":
        limits = np.iinfo(stored.dtype)
        samples = 2 * (samples - limits.min) / (limits.max + 1.0 - limits.min) - 1
    return [
        Waveform(str(index), unit or "unknown", sample_rate_hz or float(rate), np.ascontiguousarray(channel))
        for index, channel in enumerate(samples)
    ]
