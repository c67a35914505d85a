"""Amplitude and envelope spectra."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from analysis.arrays import Floats

FLOOR_BINS = 51  # Wide enough that a line and its sidebands do not lift the median.


@dataclass(frozen=True)
class Spectrum:
    """RMS amplitude in evenly spaced bins from 0 Hz."""

    step_hz: float
    rms: Floats

    @property
    def frequency_hz(self) -> Floats:
        return np.arange(len(self.rms)) * self.step_hz

    def over_floor(self) -> Floats:
        """Each bin as a multiple of the median around it."""
        floor: Floats = ndimage.median_filter(self.rms, FLOOR_BINS, mode="mirror")
        return self.rms / np.maximum(floor, np.finfo(float).tiny)

    def peak_bin(self, low_hz: float, high_hz: float) -> int | None:
        """The highest bin of a band; None if the band lies beyond the spectrum."""
        low, high = round(low_hz / self.step_hz), round(high_hz / self.step_hz)
        return low + int(np.argmax(self.rms[low : high + 1])) if high < len(self.rms) else None


def amplitude_spectrum(samples: Floats, sample_rate_hz: float) -> Spectrum:
    """The Hann-windowed spectrum, scaled so that a sine's bin reads its RMS."""
    window = np.hanning(len(samples))
    bins = fft.rfft((samples - samples.mean()) * window)
    return Spectrum(sample_rate_hz / len(samples), abs(bins) * np.sqrt(2) / window.sum())


def envelope_spectrum(samples: Floats, sample_rate_hz: float) -> Spectrum:
    """The spectrum of the squared envelope, after whitening has removed tones and resonances."""
    bins = fft.rfft(samples - samples.mean())
    analytic = fft.ifft(np.exp(1j * np.angle(bins)), len(samples))
    return amplitude_spectrum(abs(analytic) ** 2, sample_rate_hz)
