"""Life distributions and stress models, fitted to censored data by maximum likelihood."""

from analysis.life.fitting.accelerated import fit_accelerated
from analysis.life.fitting.data import LifeData
from analysis.life.fitting.distributions import fit_life
from analysis.life.fitting.results import (
    AcceleratedFit,
    Curve,
    ExponentialFit,
    Fit,
    LifeFit,
    LognormalFit,
    Observed,
    StressFit,
    Weibayes,
    WeibullFit,
)
from analysis.life.fitting.weibull import fit_weibull

__all__ = [
    "AcceleratedFit",
    "Curve",
    "ExponentialFit",
    "Fit",
    "LifeData",
    "LifeFit",
    "LognormalFit",
    "Observed",
    "StressFit",
    "Weibayes",
    "WeibullFit",
    "fit_accelerated",
    "fit_life",
    "fit_weibull",
]
