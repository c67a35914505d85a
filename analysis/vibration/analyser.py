"""What an analyst reads from a signal by hand: averaged spectra, the envelope, peaks and the 1X orbit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.fourier import LONG_AT_WORST, inverse_transform, padded, real_transform
from analysis.pieces import elementwise, indices, mean_of, pieces, piecewise
from analysis.vibration.spectrum import Spectrum, peak_position
from analysis.vibration.waveform import Waveform

FEWEST_SAMPLES = 16


@dataclass(frozen=True)
class Peak:
    frequency_hz: float
    rms: float


def averaged_spectrum(waveform: Waveform, segment_s: float = math.inf) -> tuple[Spectrum, int]:
    """The mean power of Hann-windowed segments that overlap by half or more, and how many they are."""
    count = len(waveform.samples)
    length = round(min(count, max(FEWEST_SAMPLES, segment_s * waveform.sample_rate_hz)))
    if length < FEWEST_SAMPLES:
        raise InputError(f"a spectrum needs at least {FEWEST_SAMPLES} samples; zoom out on the waveform")
    averages = max(1, math.ceil(2 * count / length - 1.1))  # A few samples over do not make another.
    starts = np.linspace(0, count - length, averages).astype(int)
    summed = _power_one_by_one if length > LONG_AT_WORST else _power_in_batches
    power = summed(waveform.samples, starts, length)
    for piece in pieces(len(power)):
        power[piece] *= 8 / (averages * length**2)  # The window's mean is a half.
    return Spectrum(waveform.sample_rate_hz / length, power), averages


def _hann(piece: slice, length: int) -> Floats:
    window: Floats = np.sin(np.pi * indices(piece) / length) ** 2
    return window


def _power_in_batches(samples: Floats, starts: Ints, length: int) -> Floats:
    window, power = _hann(slice(0, length), length), np.zeros(length // 2 + 1)
    every_segment = np.lib.stride_tricks.sliding_window_view(samples, length)
    for batch in pieces(len(starts), width=length):
        segments = every_segment[starts[batch]].astype(float, copy=False)
        segments -= (segments @ window / window.sum())[:, None]
        segments *= window
        power += (np.abs(fft.rfft(segments)) ** 2).sum(axis=0)
    return power


def _power_one_by_one(samples: Floats, starts: Ints, length: int) -> Floats:
    window = piecewise(length, lambda piece: _hann(piece, length))
    power = piecewise(length // 2 + 1, lambda piece: np.zeros(piece.stop - piece.start))

    def add(segment: Floats) -> None:
        mean = sum(segment[piece] @ window[piece] for piece in pieces(length)) / (length / 2)
        bins = real_transform(lambda piece: (segment[piece] - mean) * window[piece], length)
        for piece in pieces(len(bins)):
            power[piece] += np.abs(bins[piece]) ** 2

    for start in starts:
        add(samples[start : start + length])
    return power


def usual_band_hz(sample_rate_hz: float) -> tuple[float, float]:
    """The top three octaves: above the rotor's own lines, where a housing rings."""
    return sample_rate_hz / 16, sample_rate_hz / 2


def envelope(waveform: Waveform, band_hz: tuple[float, float]) -> Waveform:
    """The magnitude of the band's analytic signal, sampled at twice the band's width."""
    count, mean = len(waveform.samples), mean_of(waveform.samples)
    bins = real_transform(lambda piece: (waveform.samples[piece] - mean) / count, count)
    low, high = (round(edge * waveform.duration_s) for edge in band_hz)
    if len(band := bins[low:high]) < FEWEST_SAMPLES:
        raise InputError(
            f"the band from {band_hz[0]:g} to {band_hz[1]:g} Hz holds too little of this signal; "
            f"choose a wider band below {waveform.sample_rate_hz / 2:g} Hz"
        )
    analytic = inverse_transform(padded(band.__getitem__, len(band)), fft.next_fast_len(2 * len(band)))
    samples = elementwise(lambda part: 2 * np.abs(part), analytic)
    return replace(waveform, samples=samples, sample_rate_hz=len(samples) / waveform.duration_s)


def peak_near(spectrum: Spectrum, frequency_hz: float, reach_hz: float = 0.0) -> Peak:
    """The highest peak within reach, or within one line. Where there is no peak, the level at that place.

    A sine between two lines reads up to 15 % low in both, so its frequency and level are interpolated.
    """
    power, step_hz = spectrum.power, spectrum.step_hz
    centre, reach = min(round(frequency_hz / step_hz), len(power) - 1), max(1, round(reach_hz / step_hz))
    lines = np.arange(max(1, centre - reach), min(len(power) - 1, centre + reach + 1))
    peaks = lines[(power[lines] > power[lines - 1]) & (power[lines] >= power[lines + 1])]
    if not len(peaks):
        return Peak(frequency_hz, math.sqrt(power[centre]))
    line = int(peaks[power[peaks].argmax()])
    offset = min(0.5, max(-0.5, peak_position(power, line) - line))
    response = float(np.sinc(offset)) / (1 - offset**2)
    return Peak((line + offset) * step_hz, math.sqrt(power[line]) / response)


def filtered_to(samples: Floats, cycles_per_sample: float) -> Floats:
    """The one sine of this frequency that fits the samples best."""
    angle = 2 * np.pi * cycles_per_sample * np.arange(len(samples))
    basis = np.column_stack([np.cos(angle), np.sin(angle), np.ones(len(samples))])
    fitted: Floats = basis[:, :2] @ np.linalg.lstsq(basis, samples, rcond=None)[0][:2]
    return fitted
