"""Fits steps and ramps to a noisy, autocorrelated series, and tells them from chance."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.arrays import Floats

MIN_LASTING_POINTS = 8  # Anything shorter is a passing disturbance.
BATCHES = 24  # Few, so that each outlasts most of the noise's memory; enough to measure what is left.
MAX_CORRELATION = 0.95  # Keeps the variance finite. By then no degrees of freedom are left anyway.
RESOLUTION = 1e-6  # Scatter below this is rounding.


@dataclass(frozen=True)
class Series:
    """Values in time order, each the mean of a count of readings."""

    times: Floats
    values: Floats
    counts: Floats

    def __len__(self) -> int:
        return len(self.times)

    def since(self, start: int) -> "Series":
        return Series(self.times[start:], self.values[start:], self.counts[start:])

    def mean(self, values: Floats) -> float:
        return float(self.counts @ values / self.counts.sum())


@dataclass(frozen=True)
class Fit:
    """Weighted least squares of a series on one shape."""

    start: int
    centre: float
    """The shape's mean."""
    level: float
    """The series' mean."""
    slope: float
    spread: float
    """The shape's sum of squares about its mean."""
    variance: float
    """Long-run, per reading: the mean of n readings has a variance of this over n."""
    freedom: float

    @property
    def explained(self) -> float:
        return self.slope**2 * self.spread

    @property
    def chance(self) -> float:
        """How often noise alone gives a slope this steep, in this direction."""
        return float(special.stdtr(self.freedom, -np.sqrt(self.explained / self.variance)))


def best_step(series: Series) -> Fit:
    """One level up to `start`, and another from there on."""
    after = _tail_sums(series.counts)
    products = _tail_sums(_weighted_deviations(series))
    products[0] = 0  # A step needs something before it.
    start = _best_start(series, after, after, products)
    return fit(series, (np.arange(len(series)) >= start).astype(float), start)


def best_ramp(series: Series) -> Fit:
    """Level up to `start`, and a straight line from there on."""
    times, counts, deviations = series.times - series.times[-1], series.counts, _weighted_deviations(series)
    after, moment = _tail_sums(counts), _tail_sums(counts * times)
    squares = _tail_sums(counts * times**2) - 2 * times * moment + times**2 * after
    products = _tail_sums(deviations * times) - times * _tail_sums(deviations)
    start = _best_start(series, moment - times * after, squares, products)
    return fit(series, np.maximum(times - times[start], 0), start)


def fit(series: Series, shape: Floats, start: int = 0) -> Fit:
    centre, level = series.mean(shape), series.mean(series.values)
    spread = max(float(series.counts @ (shape - centre) ** 2), RESOLUTION**2)
    slope = float(_weighted_deviations(series) @ (shape - centre)) / spread
    residuals = series.values - level - slope * (shape - centre)
    return Fit(start, centre, level, slope, spread, *_long_run_variance(residuals, series.counts))


def _long_run_variance(residuals: Floats, counts: Floats) -> tuple[float, float]:
    """With its degrees of freedom: by batch means, taking neighbouring batches as AR(1)."""
    batch = ((np.cumsum(counts) - counts / 2) * BATCHES / counts.sum()).astype(int)
    sizes = np.bincount(batch, counts)
    scaled = np.bincount(batch, counts * residuals)[sizes > 0] / np.sqrt(sizes[sizes > 0])
    batches, squares = len(scaled), max(float(scaled @ scaled), RESOLUTION**2)
    correlation = float(scaled[1:] @ scaled[:-1]) / squares
    correlation += (2 + 4 * correlation) / batches  # The bias left by fitting a line.
    correlation = min(max(correlation, 0.0), MAX_CORRELATION)
    inflation = (1 + correlation) / (1 - correlation)
    return squares / max(batches - 2, 1) * inflation, max((batches - 2) / inflation, 1.0)


def _best_start(series: Series, sums: Floats, squares: Floats, products: Floats) -> int:
    """Where a shape explains most, from its weighted sums at every start."""
    spreads = np.maximum(squares - sums**2 / series.counts.sum(), RESOLUTION**2)
    return int(np.argmax((products**2 / spreads)[: len(series) - MIN_LASTING_POINTS + 1]))


def _weighted_deviations(series: Series) -> Floats:
    return series.counts * (series.values - series.mean(series.values))


def _tail_sums(values: Floats) -> Floats:
    return np.cumsum(values[::-1])[::-1]
