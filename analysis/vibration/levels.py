"""Overall levels of one channel."""

from dataclasses import dataclass

import numpy as np

from analysis.vibration.spectrum import Spectrum
from analysis.vibration.waveform import MOTION_UNITS, Waveform

VELOCITY_BAND_HZ = (10.0, 1000.0)
HANN_NOISE_BINS = 1.5


@dataclass(frozen=True)
class Levels:
    """Levels about the mean, in the channel's unit unless the name gives another."""

    name: str
    unit: str
    rms: float
    peak: float
    crest_factor: float | None
    kurtosis: float | None
    velocity_rms_mm_s: float | None


def velocity_spectrum(spectrum: Spectrum, unit: str) -> Spectrum | None:
    """The spectrum in mm/s; None for a unit that is not one of motion."""
    if unit not in MOTION_UNITS:
        return None
    to_si, derivatives = MOTION_UNITS[unit]
    omega = 2 * np.pi * np.maximum(spectrum.frequency_hz, spectrum.step_hz)
    return Spectrum(spectrum.step_hz, spectrum.rms * 1000 * to_si * omega ** (1 - derivatives))


def measure_levels(waveform: Waveform, velocity: Spectrum | None) -> Levels:
    centred = waveform.samples - waveform.samples.mean()
    rms, peak = float(np.sqrt(np.mean(centred**2))), float(abs(centred).max())
    velocity_rms = None
    if velocity:
        low, high = (round(edge / velocity.step_hz) for edge in VELOCITY_BAND_HZ)
        velocity_rms = float(np.sqrt(np.sum(velocity.rms[low : high + 1] ** 2) / HANN_NOISE_BINS))
    crest, kurtosis = (peak / rms, float(np.mean((centred / rms) ** 4))) if rms else (None, None)
    return Levels(waveform.name, waveform.unit, rms, peak, crest, kurtosis, velocity_rms)
