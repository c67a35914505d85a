"""One Fourier transform per channel, and the spectra and floors that are read from it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis.arrays import Complexes, Floats
from analysis.pieces import piecewise, widened

HANN_NOISE_BINS = 1.5
TINY = 1e-30
LINE_BLOCK = 48  # In bins.


@dataclass(frozen=True)
class Spectrum:
    """Mean square in evenly spaced bins from 0 Hz, Hann-windowed. A sine's bin reads its own."""

    step_hz: float
    power: Floats

    @property
    def frequency_hz(self) -> Floats:
        return np.arange(len(self.power)) * self.step_hz

    @property
    def top_hz(self) -> float:
        return (len(self.power) - 1) * self.step_hz

    @property
    def rms(self) -> Floats:
        return np.sqrt(self.power)


def transform(centred: Floats) -> Complexes:
    """The unwindowed transform of each row, scaled so that a sine's bin has its amplitude."""
    bins: Complexes = fft.rfft(centred)
    bins *= 2 / centred.shape[-1]
    return bins


def power_of(bins: Complexes) -> Floats:
    power: Floats = np.abs(bins)
    power *= power
    return power


def hann_power(bins: Complexes) -> Floats:
    """A Hann window is a three-point convolution of the bins, which saves a second transform."""
    windowed = np.empty_like(bins)
    windowed[..., 0] = windowed[..., -1] = 0
    inner = np.add(bins[..., :-2], bins[..., 2:], out=windowed[..., 1:-1])
    inner *= -0.5
    inner += bins[..., 1:-1]
    power = power_of(windowed)
    power *= 0.5
    return power


def long_hann_power(bins: Complexes) -> Floats:
    """The same for one long row, with no copy of its bins."""

    def power_in(piece: slice) -> Floats:
        wide, own = widened(piece, 1)
        return hann_power(bins[wide])[own]

    return piecewise(len(bins), power_in)


def noise_floor(power: Floats, block: int, quantile: float = 0.5, least: float = TINY) -> Floats:
    """The mean power of the noise under the lines, along the last axis, with `least` added.

    Noise power is exponentially distributed, so any quantile of a block gives its mean, and lines
    leave the lower quantiles alone.
    """
    *rows, count = power.shape
    block = min(block, count)
    blocks = power[..., : count // block * block].reshape(*rows, -1, block)
    # Positive floats are in the same order as the integers with the same bits, which sort faster.
    ordered = np.sort(blocks.view(f"i{power.itemsize}")).view(power.dtype)
    levels = ordered[..., int(quantile * block)] / -math.log1p(-quantile) + least
    knots = np.concatenate([levels[..., :1], levels, levels[..., -1:], levels[..., -1:]], axis=-1)
    starts, ends = knots[..., :-1, None], knots[..., 1:, None]
    joined = (ends - starts) * (np.arange(block, dtype=power.dtype) / block)
    joined += starts
    floor: Floats = joined.reshape(*rows, -1)[..., block // 2 : block // 2 + count]
    return floor


def line_floor(power: Floats) -> Floats:
    """The floor among the shaft's harmonics, where lines may fill more than half of the bins."""
    return noise_floor(power, LINE_BLOCK, quantile=0.3)


def peak_position(power: Floats, peak: int) -> float:
    """Where between bins a Hann-windowed sine lies, from the three around its peak."""
    return peak + peak_offset(*power[peak - 1 : peak + 2].tolist())


def peak_offsets(powers: Floats) -> Floats:
    """As `peak_offset`, for many peaks whose three powers lie along the last axis."""
    sizes = np.sqrt(powers, dtype=float)
    offsets: Floats = (sizes @ (-2.0, 0.0, 2.0)) / (sizes @ (1.0, 2.0, 1.0) + TINY)
    return offsets


def peak_offset(below: float, at: float, above: float) -> float:
    """In bins, from the middle one of three powers."""
    below, at, above = math.sqrt(below), math.sqrt(at), math.sqrt(above)
    return 2 * (above - below) / (below + 2 * at + above + TINY)
