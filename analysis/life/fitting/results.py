"""What the fits return. Times are in the data's own unit, and a life too long for a float is infinite."""

from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Floats
from analysis.life.fitting.families import Family

Interval = tuple[float | None, float | None]
"""Two-sided, by likelihood ratio: the values whose profile log-likelihood lies within χ²(confidence; 1) / 2
of the maximum. None on a side that the data leave unbounded."""

B_LIVES = {"b1": 0.01, "b10": 0.1, "b50": 0.5}


@dataclass(frozen=True)
class Curve:
    """A life distribution, ln t = mu + sigma z. For a Weibull, scale is e^mu and shape is 1 / sigma."""

    family: Family = field(repr=False)
    mu: float
    sigma: float

    @property
    def shape(self) -> float:
        return 1 / self.sigma

    @property
    def scale(self) -> float:
        return exp(self.mu)

    def lives(self) -> dict[str, float]:
        """`mtbf`, `b1`, `b10` and `b50`."""
        mean = exp(self.mu + self.family.log_mean(self.sigma))
        return {"mtbf": mean} | {name: float(self.quantile(share)) for name, share in B_LIVES.items()}

    def reliability(self, time: Floats | float) -> Floats:
        with np.errstate(all="ignore"):
            return np.exp(self.family.log_survival((np.log(time) - self.mu) / self.sigma)[0])

    def hazard(self, time: Floats | float) -> Floats:
        with np.errstate(all="ignore"):
            return -self.family.log_survival((np.log(time) - self.mu) / self.sigma)[1] / (self.sigma * time)

    def quantile(self, share: Floats | float) -> Floats:
        with np.errstate(all="ignore"):
            return np.exp(self.mu + self.sigma * self.family.quantile(share))


def exp(value: float) -> float:
    """Infinite where `math.exp` would raise."""
    with np.errstate(over="ignore"):
        return float(np.exp(value))


@dataclass(frozen=True)
class Fit:
    """A distribution at its maximum likelihood, and how far it lies from the observed one."""

    mtbf: float
    b1: float
    b10: float
    b50: float
    loglik: float
    """With densities on the time scale, so it shifts with the time unit."""
    aicc: float | None
    """Counting every unit. None if there are too few for the correction."""
    ks_d: float
    """The largest distance from the observed share failed, on either side of each step."""
    reliability_error: float
    """√(Σ error²) / n over the n observed steps, as in Kim et al.; R(t) against `Observed.position`."""
    density_error: float
    """The same for f(t) integrated from each step to the next, which frees it of the time unit."""
    intervals: dict[str, Interval]
    """For each parameter, and `mtbf`, `b1`, `b10` and `b50`."""
    curve: Curve = field(repr=False)

    def reliability(self, time: Floats | float) -> Floats:
        """The share still working."""
        return self.curve.reliability(time)

    def hazard(self, time: Floats | float) -> Floats:
        """Failures per unit of time among those still working."""
        return self.curve.hazard(time)

    def quantile(self, share: Floats | float) -> Floats:
        """The time by which this share has failed."""
        return self.curve.quantile(share)


@dataclass(frozen=True)
class WeibullFit(Fit):
    shape: float
    scale: float


@dataclass(frozen=True)
class LognormalFit(Fit):
    mu: float
    sigma: float


@dataclass(frozen=True)
class ExponentialFit(Fit):
    rate: float


@dataclass(frozen=True)
class Observed:
    """The share failed by Kaplan-Meier, or by Turnbull where there are intervals.

    It steps from `before` to `after` between `start` and `time`, which are equal for exact failures.
    """

    start: Floats
    time: Floats
    before: Floats
    after: Floats

    @property
    def position(self) -> Floats:
        """The share to plot at `time`: the middle of an exact step, and the top of an interval's below 1."""
        is_known = (self.start < self.time) & (self.after < 1)
        return np.where(is_known, self.after, (self.before + self.after) / 2)


@dataclass(frozen=True)
class Weibayes:
    """A Weibull of fixed shape. With r failures, scale^shape ≥ 2 Σ t^shape / χ²(confidence; 2r + 2).

    The estimates are None without a failure. In the bounds, an interval counts only up to its start.
    """

    shape: float
    is_shape_assumed: bool
    lower: dict[str, float]
    """One-sided bounds on `scale`, `mtbf`, `b1`, `b10` and `b50`."""
    scale: float | None = None
    mtbf: float | None = None
    b1: float | None = None
    b10: float | None = None
    b50: float | None = None


@dataclass(frozen=True)
class LifeFit:
    best: str | None
    """The least `ks_d`, then the least errors of R(t) and f(t), after Kim, Lee, Song and Lee (2004)."""
    fits: dict[str, Fit | None]
    """`weibull`, `lognormal` and `exponential`. None, with the reason in `warnings`, if there is no fit."""
    weibayes: Weibayes | None
    """When a shape is given, failures are few, or no Weibull fits."""
    units: int
    failures: int
    confidence: float
    warnings: tuple[str, ...]
    observed: Observed = field(repr=False)


@dataclass(frozen=True)
class UseLife:
    """Life at use conditions, with an interval for each value."""

    scale: float
    mtbf: float
    b1: float
    b10: float
    b50: float
    intervals: dict[str, Interval]
    curve: Curve = field(repr=False)


@dataclass(frozen=True)
class ShapeCheck:
    """Likelihood ratio of a shape for each stress level against one for all, each with its own scale."""

    levels: int
    """Those with failures enough for a fit of their own."""
    statistic: float
    p_value: float
    """With Bartlett's correction for few failures."""
    is_same: bool


@dataclass(frozen=True)
class StressFit:
    """ln t = intercept + Σ slope · x + sigma z, where x is ln(stress), 1 / kT in 1/eV, or a linear stress."""

    intercept: float
    slopes: tuple[float, ...]
    sigma: float
    shape: float | None
    """1 / sigma, for a Weibull."""
    exponent: float | None
    """Life goes as stress^−exponent."""
    activation_energy_ev: float | None
    loglik: float
    aicc: float | None
    intervals: dict[str, Interval]
    """`sigma`, and those of `shape`, `exponent` and `activation_energy_ev` that apply."""
    slope_intervals: tuple[Interval, ...]
    use: UseLife | None
    shape_check: ShapeCheck | None
    """None unless two levels can each be fitted alone."""


@dataclass(frozen=True)
class AcceleratedFit:
    model: str
    best: str | None
    """By likelihood, since both distributions have as many parameters."""
    fits: dict[str, StressFit | None]
    """`weibull` and `lognormal`. None, with the reason in `warnings`, if there is no fit."""
    use: tuple[float, ...]
    units: int
    failures: int
    confidence: float
    warnings: tuple[str, ...]
