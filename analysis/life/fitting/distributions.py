"""Fits the three life distributions, and chooses among them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.errors import InputError, require_positive, require_probability
from analysis.life.fitting import cautions
from analysis.life.fitting.data import LifeData
from analysis.life.fitting.families import LOGNORMAL, WEIBULL
from analysis.life.fitting.intervals import Region, exponentiated, reciprocal, scaled
from analysis.life.fitting.likelihood import Likelihood, NoMaximumError, Point
from analysis.life.fitting.observed import distances, observe
from analysis.life.fitting.results import (
    Curve,
    ExponentialFit,
    Fit,
    LifeFit,
    LognormalFit,
    Observed,
    Weibayes,
    WeibullFit,
)
from analysis.life.fitting.weibull import weibayes

PARAMETERS = {"weibull": 2, "lognormal": 2, "exponential": 1}
# Wider than any real failure mode; a shape outside it is most likely a scale typed in its place.
SHAPES = (0.05, 100.0)
# Distances that agree to this many decimals are tied, so that rounding never makes the choice.
TIE_DECIMALS = 7

_INTERCEPT = np.ones(1)


def fit_life(data: LifeData, shape: float | None = None, confidence: float = 0.9) -> LifeFit:
    """`shape` is a Weibull shape known from elsewhere. It sets `weibayes`, and leaves the free fits alone."""
    require_positive(shape=shape)
    require_probability(confidence=confidence)
    if shape and not SHAPES[0] <= shape <= SHAPES[1]:
        raise InputError(f"shape must lie between {SHAPES[0]:g} and {SHAPES[1]:g}, not {shape:g}")
    observed = observe(data)
    found: dict[str, Fit] = {}
    warnings = []
    for name, fit in (("weibull", _weibull), ("lognormal", _lognormal), ("exponential", _exponential)):
        try:
            found[name] = fit(data, observed, confidence)
        except NoMaximumError as reason:
            warnings.append(cautions.no_fit(name, reason))
    best = min(found, key=lambda name: _rank(found[name]), default=None)
    weibull = found.get("weibull")
    if best:
        warnings += cautions.weakness(data.failures, weibull.intervals["shape"] if weibull else None)
        warnings += cautions.extrapolation(data, found[best].curve.lives())
        scores = {name: cautions.aic(each.loglik, PARAMETERS[name]) for name, each in found.items()}
        warnings += cautions.rivals(best, scores)
    is_bound_wanted = shape or not weibull or data.failures < cautions.FEW_FAILURES
    bound = weibayes(data, shape, confidence) if is_bound_wanted else None
    if bound:
        warnings += _shape_cautions(bound, weibull)
    if any(np.ptp(stress) for stress in data.stresses):
        warnings.append(
            "The rows were run at different stresses, which this fit ignores; use a stress model."
        )
    fits = {name: found.get(name) for name in PARAMETERS}
    return LifeFit(best, fits, bound, data.units, data.failures, confidence, tuple(warnings), observed)


def _rank(fit: Fit) -> list[float]:
    return [round(error, TIE_DECIMALS) for error in (fit.ks_d, fit.reliability_error, fit.density_error)]


def _shape_cautions(bound: Weibayes, weibull: Fit | None) -> Iterator[str]:
    if bound.is_shape_assumed:
        yield (
            f"The Weibayes bounds assume a shape of {bound.shape:g}, a constant hazard. If the part wears "
            "out they overstate life beyond the times observed; give its shape."
        )
    elif weibull:
        low, high = weibull.intervals["shape"]
        if not (low or 0) <= bound.shape <= (high or math.inf):
            yield f"The given shape {bound.shape:g} lies outside the interval that the data give for it."


def _weibull(data: LifeData, observed: Observed, confidence: float) -> WeibullFit:
    likelihood = Likelihood(WEIBULL, data)
    top = likelihood.maximum()
    region = Region(likelihood, top, confidence)
    curve, shared = _describe(likelihood, top, data, observed, PARAMETERS["weibull"])
    intervals = {"shape": region.shape, "scale": exponentiated(region.linear(_INTERCEPT))}
    intervals |= region.lives(_INTERCEPT)
    return WeibullFit(**shared, intervals=intervals, shape=curve.shape, scale=curve.scale)


def _lognormal(data: LifeData, observed: Observed, confidence: float) -> LognormalFit:
    likelihood = Likelihood(LOGNORMAL, data)
    top = likelihood.maximum()
    region = Region(likelihood, top, confidence)
    curve, shared = _describe(likelihood, top, data, observed, PARAMETERS["lognormal"])
    intervals = {"mu": region.linear(_INTERCEPT), "sigma": region.sigma} | region.lives(_INTERCEPT)
    return LognormalFit(**shared, intervals=intervals, mu=curve.mu, sigma=curve.sigma)


def _exponential(data: LifeData, observed: Observed, confidence: float) -> ExponentialFit:
    if not data.failures:
        raise NoMaximumError("no unit failed")
    if not data.last_working.any():
        raise NoMaximumError("no unit is known to have worked for any time")
    likelihood = Likelihood(WEIBULL, data)
    top = likelihood.maximum_at(sigma=1.0)
    curve, shared = _describe(likelihood, top, data, observed, PARAMETERS["exponential"])
    mtbf = exponentiated(Region(likelihood, top, confidence).location_at_fixed_sigma())
    intervals = {"rate": reciprocal(mtbf)}
    for name, ratio in Curve(WEIBULL, 0.0, 1.0).lives().items():
        intervals[name] = scaled(mtbf, ratio)
    return ExponentialFit(**shared, intervals=intervals, rate=1 / curve.scale)


def _describe(
    likelihood: Likelihood, top: Point, data: LifeData, observed: Observed, parameters: int
) -> tuple[Curve, dict[str, Any]]:
    """The fitted curve, and the fields that every `Fit` has."""
    curve = Curve(likelihood.family, float(likelihood.beta(top)[0]), likelihood.sigma(top))
    loglik = likelihood.loglik(top)
    scores = {"curve": curve, "loglik": loglik, "aicc": cautions.aicc(loglik, parameters, data.units)}
    return curve, {**scores, **curve.lives(), **distances(curve, observed)}
