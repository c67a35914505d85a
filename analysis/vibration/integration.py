"""Between acceleration, velocity and displacement, for waveforms and for spectra."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from analysis.arrays import Complexes, Floats
from analysis.errors import InputError
from analysis.fourier import Source, inverse_transform, padded, real_transform
from analysis.pieces import copied, elementwise, indices, mean_of, pieces, piecewise
from analysis.vibration.spectrum import Spectrum
from analysis.vibration.waveform import MOTION_UNITS, Waveform

USUAL_HIGH_PASS_HZ = 10.0  # The foot of the band in which vibration severity is measured.
HIGH_PASS_ORDER = 4  # Integrating twice lifts low frequencies by two orders, and drift must still fall.
# What came before and after a record is unknown. This many periods of the cut-off from an end, that
# costs under 2 % of a sine's amplitude.
SETTLING_PERIODS = 2.0
FEWEST_PERIODS = 3 * SETTLING_PERIODS  # A third of the record is then left.
SETTLING_SAMPLES = 64  # The same for a derivative, which depends only on the samples close by.


def integrations(unit: str, wanted: str) -> int:
    """How many lead from one unit to the other. Derivatives count as negative."""
    return 0 if unit == wanted else MOTION_UNITS[unit][1] - MOTION_UNITS[wanted][1]


def scale(unit: str, wanted: str) -> float:
    return 1.0 if unit == wanted else MOTION_UNITS[unit][0] / MOTION_UNITS[wanted][0]


def usual_high_pass_hz(slowest_shaft_hz: float | None, duration_s: float) -> float:
    """An octave under a slow shaft, which keeps its 1X whole; but no lower than the record allows."""
    wanted_hz = min(USUAL_HIGH_PASS_HZ, (slowest_shaft_hz or math.inf) / 2)
    return max(math.floor(10 * wanted_hz), math.ceil(10 * FEWEST_PERIODS / duration_s)) / 10


def waveform_in(waveform: Waveform, unit: str, high_pass_hz: float) -> tuple[Waveform, float]:
    """The waveform in another unit, and the seconds left out at each end, where the result is unknown."""
    times, rate_hz = integrations(waveform.unit, unit), waveform.sample_rate_hz
    samples, count = waveform.samples, len(waveform.samples)
    if not times:
        scaled = elementwise(lambda part: part * scale(waveform.unit, unit), samples)
        return replace(waveform, unit=unit, samples=scaled), 0.0
    unsettled = math.ceil(SETTLING_PERIODS * rate_hz / high_pass_hz) if times > 0 else SETTLING_SAMPLES
    if 2 * unsettled >= count - 1:
        raise InputError(
            f"the record is too short for a high-pass filter at {high_pass_hz:g} Hz; "
            f"set the filter to {usual_high_pass_hz(None, waveform.duration_s):g} Hz or more"
            if times > 0
            else "the record is too short to differentiate"
        )
    length = fft.next_fast_len(count, real=True)
    levelled = _levelled(samples, max(1, unsettled // 2), has_trend=times > 0)
    bins = real_transform(padded(levelled, count), length)

    def filtered(piece: slice) -> Complexes:
        """Each bin also stands for its mirror image, so that the real part of the inverse is the signal."""
        numbers = indices(piece)
        gain = _gain(numbers * rate_hz / length, waveform.unit, unit, high_pass_hz)
        shares: Complexes = gain * np.where(2 * numbers == length, 1, 2) / length * 1j**-times
        return bins[piece] * shares

    whole = inverse_transform(padded(filtered, len(bins)), length).real
    settled = copied(whole[unsettled : count - unsettled])
    return replace(waveform, unit=unit, samples=settled), unsettled / rate_hz


def spectrum_in(spectrum: Spectrum, unit: str, wanted: str, high_pass_hz: float) -> Spectrum:
    def power_in(piece: slice) -> Floats:
        gain = _gain(indices(piece) * spectrum.step_hz, unit, wanted, high_pass_hz)
        return spectrum.power[piece] * gain**2

    return Spectrum(spectrum.step_hz, piecewise(len(spectrum.power), power_in))


def _gain(frequency_hz: Floats, unit: str, wanted: str, high_pass_hz: float) -> Floats:
    """An integral passes a Butterworth filter with no phase shift, so that it keeps its shape."""
    times = integrations(unit, wanted)
    gain, moving = np.zeros(len(frequency_hz)), slice(np.count_nonzero(frequency_hz[:1] == 0), None)
    gain[moving] = scale(unit, wanted) * (2 * np.pi * frequency_hz[moving]) ** -times
    if times > 0:
        gain[moving] /= np.sqrt(1 + (high_pass_hz / frequency_hz[moving]) ** (2 * HIGH_PASS_ORDER))
    return gain


def _levelled(samples: Floats, fade: int, *, has_trend: bool) -> Source:
    """Less their mean and any trend, and faded in and out over `fade` samples."""
    count, mean, slope = len(samples), mean_of(samples), 0.0

    def ramp(piece: slice) -> Floats:
        return indices(piece) - (count - 1) / 2

    if has_trend:
        moment = sum(float(ramp(piece) @ samples[piece]) for piece in pieces(count))
        slope = moment / (count * (count**2 - 1) / 12)  # The divisor is the sum of the ramp's squares.

    def samples_in(piece: slice) -> Floats:
        level: Floats = samples[piece] - mean - slope * ramp(piece)
        from_end = (count - 1) / 2 - abs(ramp(piece))
        fading = from_end < fade
        level[fading] *= np.sin(np.pi / 2 * from_end[fading] / fade) ** 2
        return level

    return samples_in
