"""The two standard distributions of z in ln t = mu + sigma z. The exponential is a Weibull with sigma 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, erfcx, gammaln, log_ndtr, ndtri

from analysis.arrays import Floats

Terms = tuple[Floats, Floats, Floats]
"""A function of z, with its first and second derivatives."""


@dataclass(frozen=True)
class Family:
    log_density: Callable[[Floats], Terms]
    log_survival: Callable[[Floats], Terms]
    quantile: Callable[[Floats | float], Floats]
    log_mean: Callable[[float], float]
    """ln(mean life) − mu, from sigma."""
    log_mean_slope: Callable[[float], float]


def _extreme_density(z: Floats) -> Terms:
    hazard = np.exp(z)
    return z - hazard, 1 - hazard, -hazard


def _extreme_survival(z: Floats) -> Terms:
    value = -np.exp(z)
    return value, value, value


def _normal_density(z: Floats) -> Terms:
    return -(z * z + math.log(2 * math.pi)) / 2, -z, np.full_like(z, -1.0)


def _normal_survival(z: Floats) -> Terms:
    hazard = math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))
    return log_ndtr(-z), -hazard, hazard * (z - hazard)


WEIBULL = Family(
    _extreme_density,
    _extreme_survival,
    quantile=lambda p: np.log(-np.log1p(-np.asarray(p))),
    log_mean=lambda sigma: float(gammaln(1 + sigma)),
    log_mean_slope=lambda sigma: float(digamma(1 + sigma)),
)
LOGNORMAL = Family(
    _normal_density,
    _normal_survival,
    quantile=ndtri,
    log_mean=lambda sigma: sigma * sigma / 2,
    log_mean_slope=lambda sigma: sigma,
)
