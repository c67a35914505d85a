"""WAV: integer samples as a fraction of full scale, floating-point samples as stored."""

import io
import struct
import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np
from scipy.io import wavfile

from analysis.arrays import Floats
from analysis.pieces import elementwise, set_aside
from daq.files.recordings.choices import Choices
from daq.files.recordings.recording import CUT_SHORT, Channel, Rate, Recording, check_size

RIFF_HEADER_BYTES = 12
CHUNK = struct.Struct("<4sI")
FRAME_SIZE = struct.Struct("<12xH")  # Within the format chunk.


class _Mended(io.BufferedReader):
    """Reads as if the file began with `header`, so that a long file need not be copied to be mended."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self.header = b""

    def read(self, size: int | None = -1, /) -> bytes:
        start, stored = self.tell(), super().read(size)
        mended = self.header[start : start + len(stored)]
        return mended + stored[len(mended) :]


def read_wav(path: Path, choices: Choices) -> Recording:
    with warnings.catch_warnings(action="ignore", category=wavfile.WavFileWarning), _Mended(path) as file:
        warnings.filterwarnings("error", "Reached EOF prematurely")
        file.header = _mended_header(file, path.stat().st_size)
        file.seek(0)
        hz, stored = wavfile.read(file)
    columns = np.atleast_2d(stored.T)
    check_size(path, len(columns), stored.size)
    exact, rate = _exact_type(stored), Rate(float(hz), "the file's header")
    channels = [Channel("", "", _samples(column, exact), rate) for column in columns]
    return Recording(channels, [CUT_SHORT] if file.header else [])


def _samples(column: np.ndarray, exact: np.dtype) -> Floats:
    if column.dtype.kind == "f":
        return set_aside(column.astype(exact, order="C", copy=False))
    limits = np.iinfo(column.dtype)
    full_scale = (limits.max + 1.0 - limits.min) / 2
    middle = limits.min + full_scale
    return elementwise(lambda part: (part.astype(exact) - middle) / full_scale, column)


def _exact_type(stored: np.ndarray) -> np.dtype:
    """The smallest floating-point type that holds every sample. Those of 24 bits come padded to 32."""
    is_padded = stored.dtype == np.int32 and not np.bitwise_or.reduce(stored, axis=None) & 0xFF
    return np.dtype(np.float32) if is_padded else np.result_type(stored.dtype, np.float32)


def _mended_header(file: BinaryIO, file_size: int) -> bytes:
    """With true lengths, if the header promises too much or was never filled in. Otherwise empty."""
    if not file.read(RIFF_HEADER_BYTES).startswith(b"RIFF"):
        return b""
    frame = 1
    while len(header := file.read(CHUNK.size)) == CHUNK.size:
        (name, size), start = CHUNK.unpack(header), file.tell()
        if name == b"fmt ":
            (frame,) = FRAME_SIZE.unpack(file.read(FRAME_SIZE.size))
        if name == b"data" and not 0 < size <= file_size - start:
            size = (file_size - start) // frame * frame
            file.seek(0)
            copy = bytearray(file.read(start))
            CHUNK.pack_into(copy, 0, b"RIFF", start + size - CHUNK.size)
            CHUNK.pack_into(copy, start - CHUNK.size, name, size)
            return bytes(copy)
        file.seek(start + size + size % 2)
    return b""
