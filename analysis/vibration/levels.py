"""One channel, measured: its overall levels and its spectrum."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import fft

from analysis.arrays import Complexes, Floats
from analysis.fourier import LONG, long_transform
from analysis.pieces import copied, folded, mean_of, pieces, set_aside
from analysis.vibration.batches import LONGEST_ROW, Grid, batches
from analysis.vibration.criteria import Criteria
from analysis.vibration.spectrum import HANN_NOISE_BINS, Spectrum, hann_power, long_hann_power, transform
from analysis.vibration.waveform import MOTION_UNITS, STANDARD_GRAVITY_M_S2, Waveform

VELOCITY_BAND_HZ = (10.0, 1000.0)
# Derivatives of displacement. A sensor of unknown unit is taken for an accelerometer.
VELOCITY, ACCELERATION = 1, 2

Shape = tuple[float, float, float | None, float | None]
"""The RMS, peak, crest factor and kurtosis."""


@dataclass(frozen=True)
class Levels:
    """Levels about the mean, in the channel's unit unless the name gives another."""

    name: str
    unit: str
    rms: float
    peak: float
    crest_factor: float | None
    kurtosis: float | None
    acceleration_rms_g: float | None
    velocity_rms_mm_s: float | None
    zone: str | None


@dataclass(frozen=True)
class Measurement:
    """A channel's levels, and the transform that all further analysis shares."""

    levels: Levels
    bins: Complexes
    spectrum: Spectrum
    first_bin: int = 0
    """Below this the spectrum holds something other than vibration, and is not read."""

    @property
    def is_calibrated(self) -> bool:
        return self.levels.unit in MOTION_UNITS

    @property
    def grid(self) -> Grid:
        return len(self.bins), (self.spectrum.step_hz, self.first_bin)

    def velocity_power(self, stop: int | None = None) -> Floats:
        """The spectrum's first bins in (mm/s)², or in proportion to that if the unit is not of motion."""
        return _in_derivative(self.spectrum, self.levels.unit, VELOCITY, stop) * 1e6

    def acceleration_power(self, stop: int | None = None) -> Floats:
        """The spectrum's first bins in (m/s²)², or in proportion to that."""
        return _in_derivative(self.spectrum, self.levels.unit, ACCELERATION, stop)

    def velocity_rms(self, band: slice) -> float:
        """Of a range of bins, in mm/s."""
        return 1000 * _band_rms_in(self.spectrum, self.levels.unit, VELOCITY, band)

    def acceleration_rms(self, band: slice) -> float:
        """Of a range of bins, in m/s²."""
        return _band_rms_in(self.spectrum, self.levels.unit, ACCELERATION, band)

    def is_like(self, other: "Measurement") -> bool:
        """Whether the two spectra can be added."""
        return (self.spectrum.step_hz, len(self.bins), self.is_calibrated) == (
            other.spectrum.step_hz,
            len(other.bins),
            other.is_calibrated,
        )

    def for_levels(self) -> "Measurement":
        """With only the bins that levels are read from, so that the memory of the others is freed."""
        power = copied(self.spectrum.power[: round(VELOCITY_BAND_HZ[1] / self.spectrum.step_hz) + 1])
        return replace(self, bins=self.bins[:0].copy(), spectrum=replace(self.spectrum, power=power))

    def starting_at(self, low_hz: float) -> "Measurement":
        """With the velocity of the rest alone, which has no zone: the zones are for the whole band."""
        low, high = (round(edge / self.spectrum.step_hz) for edge in (low_hz, VELOCITY_BAND_HZ[1]))
        velocity_mm_s = self.velocity_rms(slice(low, high + 1)) if self.is_calibrated else None
        levels = replace(self.levels, velocity_rms_mm_s=velocity_mm_s, zone=None)
        return replace(self, levels=levels, first_bin=low)


def measure(waveform: Waveform) -> Measurement:
    return measure_all([waveform], Criteria.zones_mm_s)[0]


def measure_all(waveforms: Sequence[Waveform], zones_mm_s: Sequence[float]) -> list[Measurement]:
    alike = batches(waveforms, lambda one: (len(one.samples), one.sample_rate_hz))
    return [one for batch in alike for one in _measure_batch(batch, zones_mm_s)]


def _measure_batch(waveforms: list[Waveform], zones_mm_s: Sequence[float]) -> Iterator[Measurement]:
    length, sample_rate_hz = len(waveforms[0].samples), waveforms[0].sample_rate_hz
    count = fft.prev_fast_len(length, real=True)
    rows = [_long_row(one.samples, count) for one in waveforms] if length > LONG else _rows(waveforms, count)
    for waveform, (bins, power, shape) in zip(waveforms, rows, strict=True):
        spectrum = Spectrum(sample_rate_hz / count, power)
        severity = _severity(spectrum, waveform.unit, shape[0], zones_mm_s)
        yield Measurement(Levels(waveform.name, waveform.unit, *shape, *severity), bins, spectrum)


def _rows(waveforms: list[Waveform], count: int) -> list[tuple[Complexes, Floats, Shape]]:
    """Each channel's bins and their power, from its first `count` samples, and the shape of them all."""
    # Single precision is ample once the mean is gone, and halves the cost of all that follows.
    centred = np.empty((len(waveforms), len(waveforms[0].samples)), np.float32)
    for waveform, row in zip(waveforms, centred, strict=True):
        np.subtract(waveform.samples, waveform.samples.mean(dtype=float), out=row, casting="same_kind")
    bins = transform(centred[:, :count])
    return list(zip(map(set_aside, bins), map(set_aside, hann_power(bins)), _shapes(centred), strict=True))


def _long_row(samples: Floats, count: int) -> tuple[Complexes, Floats, Shape]:
    mean = mean_of(samples)
    peak = float(folded(lambda part: abs(part - mean).max(), samples, np.maximum))

    def moments(part: Floats) -> Floats:
        squares = ((part - mean) / (peak or 1)) ** 2
        return np.array([squares.sum() / len(samples), squares @ squares / len(samples)])

    bins = long_transform(samples[:count], mean)
    return bins, long_hann_power(bins), _shape(peak, *folded(moments, samples).tolist())


def _shapes(centred: Floats) -> list[Shape]:
    """Of each row. The rows are overwritten."""
    peaks = np.maximum(centred.max(axis=1), -centred.min(axis=1))
    centred /= np.where(peaks, peaks, 1)[:, None]
    centred *= centred
    squares, fourths = centred.mean(axis=1), np.vecdot(centred, centred) / centred.shape[1]
    return list(map(_shape, peaks.tolist(), squares.tolist(), fourths.tolist()))


def _shape(peak: float, square: float, fourth: float) -> Shape:
    """From the mean square and the mean fourth power of the samples, as shares of their peak."""
    return (peak * square**0.5, peak, square**-0.5, fourth / square**2) if peak else (0.0, 0.0, None, None)


def _severity(
    spectrum: Spectrum, unit: str, rms: float, zones_mm_s: Sequence[float]
) -> tuple[float | None, float | None, str | None]:
    """Acceleration in g, velocity in mm/s, and the zone of that velocity."""
    if unit not in MOTION_UNITS:
        return None, None, None
    to_si, derivatives = MOTION_UNITS[unit]
    low, high = (round(edge / spectrum.step_hz) for edge in VELOCITY_BAND_HZ)
    velocity_mm_s = 1000 * _band_rms_in(spectrum, unit, VELOCITY, slice(low, high + 1))
    is_acceleration = derivatives == ACCELERATION
    m_s2 = rms * to_si if is_acceleration else _band_rms_in(spectrum, unit, ACCELERATION, slice(None))
    return m_s2 / STANDARD_GRAVITY_M_S2, velocity_mm_s, "ABCD"[bisect_left(zones_mm_s, velocity_mm_s)]


def low_power(batch: Sequence[Measurement], stop: int) -> Floats:
    """A copy of the spectra's first bins, one row for each channel."""
    return np.array([one.spectrum.power[:stop] for one in batch])


def velocity_spectrum(spectrum: Spectrum, unit: str) -> Spectrum:
    """In (mm/s)², or in proportion to that if the unit is not of motion."""
    return Spectrum(spectrum.step_hz, _in_derivative(spectrum, unit, VELOCITY) * 1e6)


def band_rms(power: Floats) -> float:
    return math.sqrt(power.sum() / HANN_NOISE_BINS)


def _in_derivative(spectrum: Spectrum, unit: str, wanted: int, stop: int | None = None) -> Floats:
    scale, exponent = _conversion(spectrum, unit, wanted)
    scaled = spectrum.power[:stop] * scale
    if exponent:
        scaled *= _bin_weights(0, len(scaled), exponent)
    return scaled


def _band_rms_in(spectrum: Spectrum, unit: str, wanted: int, band: slice) -> float:
    scale, exponent = _conversion(spectrum, unit, wanted)
    first, power, total = band.start or 0, spectrum.power[band], 0.0
    for piece in pieces(len(power)):
        total += float(power[piece] @ _bin_weights(first + piece.start, first + piece.stop, exponent))
    return math.sqrt(scale * total / HANN_NOISE_BINS)


def _conversion(spectrum: Spectrum, unit: str, wanted: int) -> tuple[float, int]:
    """A bin's power in the wanted derivative is its own, times a scale, times its number to an exponent."""
    to_si, derivatives = MOTION_UNITS.get(unit, (1.0, ACCELERATION))
    exponent = 2 * (wanted - derivatives)
    return to_si**2 * math.pow(2 * math.pi * spectrum.step_hz, exponent), exponent


def _bin_weights(start: int, stop: int, exponent: int) -> Floats:
    """Those of a very long record are not kept, so that its memory is given back."""
    return _usual_weights(exponent)[start:stop] if stop <= LONGEST_ROW else _powers(start, stop, exponent)


@cache
def _usual_weights(exponent: int) -> Floats:
    return _powers(0, LONGEST_ROW, exponent)


def _powers(start: int, stop: int, exponent: int) -> Floats:
    return np.maximum(np.arange(start, stop).astype(np.float32), 1) ** exponent
