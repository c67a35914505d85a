"""One Fourier transform per channel, and the spectra and floors that are read from it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis.arrays import Complexes, Floats

HANN_NOISE_BINS = 1.5
TINY = 1e-30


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
    """The unwindowed transform, scaled so that a sine's bin has its amplitude."""
    bins: Complexes = fft.rfft(centred)
    bins *= 2 / len(centred)
    return bins


def power_of(bins: Complexes) -> Floats:
    power: Floats = np.abs(bins)
    power *= power
    return power


def hann_spectrum(bins: Complexes, step_hz: float) -> Spectrum:
    """A Hann window is a three-point convolution of the bins, which saves a second transform."""
    windowed = np.zeros_like(bins)
    inner = np.add(bins[:-2], bins[2:], out=windowed[1:-1])
    inner *= -0.5
    inner += bins[1:-1]
    power = power_of(windowed)
    power *= 0.5
    return Spectrum(step_hz, power)


def noise_floor(power: Floats, block: int, quantile: float = 0.5) -> Floats:
    """The mean power of the noise under the lines, along the last axis.

    Noise power is exponentially distributed, so any quantile of a block gives its mean, and lines
    leave the lower quantiles alone.
    """
    *rows, count = power.shape
    block = min(block, count)
    blocks = power[..., : count // block * block].reshape(*rows, -1, block)
    levels = np.sort(blocks)[..., int(quantile * block)] / -math.log1p(-quantile) + TINY
    knots = np.concatenate([levels[..., :1], levels, levels[..., -1:], levels[..., -1:]], axis=-1)
    ramp = np.arange(block, dtype=power.dtype) / block
    joined = np.diff(knots)[..., None] * ramp
    joined += knots[..., :-1, None]
    floor: Floats = joined.reshape(*rows, -1)[..., block // 2 : block // 2 + count]
    return floor


def line_floor(power: Floats) -> Floats:
    """The floor among the shaft's harmonics, where lines may fill more than half of the bins."""
    return noise_floor(power, 48, quantile=0.3)


def peak_position(power: Floats, peak: int) -> float:
    """Where between bins a Hann-windowed sine lies, from the three around its peak."""
    below, at, above = (math.sqrt(value) for value in power[peak - 1 : peak + 2].tolist())
    return peak + 2 * (above - below) / (below + 2 * at + above + TINY)
