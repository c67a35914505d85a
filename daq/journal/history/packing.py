"""Spectra and samples as compact bytes. The stored layouts never change."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.vibration.spectrum import TINY, Spectrum

STEP_DB = 0.1  # Rounding changes an amplitude by at most 0.6 %.
FULL_SCALE = 32_767
SCALE = struct.Struct("<d")
WORD = np.dtype("<i2")


def pack_spectrum(spectrum: Spectrum) -> bytes:
    return _pack(spectrum.step_hz, 10 / STEP_DB * np.log10(spectrum.power + TINY))


def unpack_spectrum(packed: bytes) -> Spectrum:
    step_hz, steps = _unpack(packed)
    return Spectrum(step_hz, np.exp(steps * (STEP_DB / 10 * np.log(10))))


def pack_samples(samples: Floats) -> bytes:
    """In 16 bits about their mean, so that a sensor's bias voltage takes none of the range."""
    mean = float(samples.mean(dtype=float))
    centred = samples - mean
    step = float(abs(centred).max()) / FULL_SCALE or 1.0
    return SCALE.pack(mean) + _pack(step, centred / step)


def unpack_samples(packed: bytes) -> Floats:
    step, steps = _unpack(packed[SCALE.size :])
    samples: Floats = SCALE.unpack_from(packed)[0] + step * steps
    return samples


def _pack(scale: float, values: Floats) -> bytes:
    """All low bytes, then all high bytes: the second half is nearly constant, and compresses well."""
    planes = np.rint(values).astype(WORD).view(np.uint8).reshape(-1, WORD.itemsize).T
    compressor = zlib.compressobj(1, strategy=zlib.Z_RLE)  # Noise holds no longer repeats to search for.
    return compressor.compress(SCALE.pack(scale) + planes.tobytes()) + compressor.flush()


def _unpack(packed: bytes) -> tuple[float, NDArray[np.int16]]:
    """Raises zlib.error for bytes that have changed, which SQLite itself would not notice."""
    whole = zlib.decompress(packed)
    planes = np.frombuffer(whole, np.uint8, offset=SCALE.size).reshape(WORD.itemsize, -1)
    return SCALE.unpack_from(whole)[0], planes.T.copy().view(WORD).ravel()
