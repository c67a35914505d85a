"""Envelope spectra: at what rates the vibration in a band swells and fades."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis.arrays import Complexes, Floats
from analysis.vibration.levels import Measurement
from analysis.vibration.spectrum import Spectrum, hann_spectrum, noise_floor, power_of, transform

SPLITS = (3, 8)  # The spectrum is searched in thirds, for sharp impacts, and in eighths, for faint ones.
MIN_BAND_BINS = 64
SHAFT_FRACTION = 64  # The lowest 1/64 of the spectrum holds the rotor's own lines, and no ringing.
FLOOR_BLOCK = 128
TONE_CAP = 9.0  # Times the floor's power. Uncapped, any two strong tones beat, and look like impacts.
OVERSAMPLING = 2


@dataclass(frozen=True)
class Envelopes:
    """The squared envelope's spectrum in several bands, one row each, in steps of half a bin.

    They are not windowed: defect rates can lie one bin from a shaft harmonic.
    """

    bands_hz: list[tuple[float, float]]
    step_hz: float
    power: Floats
    over_floor: Floats

    @property
    def top_hz(self) -> float:
        return (len(self.power[0]) - 1) * self.step_hz

    def depth(self, band: int, frequency_hz: Floats) -> Floats:
        """Modulation depth: 0 for steady noise, towards 2 for lone impacts with silence between."""
        steps = np.rint(np.clip(frequency_hz, 0, self.top_hz) / self.step_hz).astype(int)
        depth: Floats = 2 * np.sqrt(self.power[band, steps])
        return depth

    def broad_depth(self, band: int, frequency_hz: float, half_width_hz: float) -> float:
        """The depth of a line that slip has smeared over many steps."""
        around = slice(
            *(max(0, round((frequency_hz + side * half_width_hz) / self.step_hz)) for side in (-1, 1))
        )
        power = self.power[band, around]
        above_floor = power - power / np.maximum(self.over_floor[band, around], 1)
        return 2 * math.sqrt(above_floor.sum() / OVERSAMPLING)


def search_envelopes(measurement: Measurement, top_hz: float) -> Envelopes:
    """Whiten the spectrum, so that a weak resonance counts as much as a strong one, and demodulate."""
    step_hz, count = measurement.spectrum.step_hz, len(measurement.bins)
    power = power_of(measurement.bins)
    floor = noise_floor(power, FLOOR_BLOCK)
    power /= TONE_CAP
    white = measurement.bins * (1 / np.sqrt(np.maximum(floor, power, out=power), out=power))
    white[: count // SHAFT_FRACTION] = 0

    lags = min(max(round(top_hz / step_hz), FLOOR_BLOCK), count // 2)
    splits = [split for split in SPLITS if count // split >= MIN_BAND_BINS] or [1]
    spectra = np.concatenate([_squared_envelope_power(white, split, lags) for split in splits])
    nyquist_hz = count * step_hz
    bands = [(nyquist_hz * k / split, nyquist_hz * (k + 1) / split) for split in splits for k in range(split)]
    # A band cannot beat faster than it is wide. Beyond that both line and floor are rounding error.
    floor = noise_floor(spectra, FLOOR_BLOCK) + 0.01 / count
    return Envelopes(bands, step_hz / OVERSAMPLING, spectra, spectra / floor)


def envelope_spectrum(measurement: Measurement, band_hz: tuple[float, float]) -> Spectrum:
    """The spectrum of one band's envelope, in the channel's unit."""
    step_hz = measurement.spectrum.step_hz
    band = measurement.bins[round(band_hz[0] / step_hz) : round(band_hz[1] / step_hz)]
    envelope = np.abs(fft.ifft(band, fft.next_fast_len(2 * len(band), real=True), norm="forward"))
    envelope -= envelope.mean()
    return hann_spectrum(transform(envelope), step_hz)


def _squared_envelope_power(white: Complexes, split: int, lags: int) -> Floats:
    width = len(white) // split
    length = fft.next_fast_len(max(width, lags) + lags, real=True)
    envelope = power_of(fft.ifft(white[: split * width].reshape(split, width), length))
    mean = envelope.mean(axis=1, keepdims=True)
    envelope -= mean
    lines = fft.rfft(envelope, OVERSAMPLING * length)[:, : OVERSAMPLING * lags]
    return power_of(lines * (1 / (length * mean + 1e-20)))
