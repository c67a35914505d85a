"""Fits life against stress, and carries it to use conditions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError, require_probability
from analysis.life.acceleration import BOLTZMANN_EV_PER_K, ZERO_CELSIUS_K
from analysis.life.fitting import cautions
from analysis.life.fitting.data import LifeData, require_rows
from analysis.life.fitting.families import LOGNORMAL, WEIBULL, Family
from analysis.life.fitting.intervals import Region, exponentiated, scaled
from analysis.life.fitting.likelihood import RESOLUTION, Likelihood, NoMaximumError, Point
from analysis.life.fitting.results import AcceleratedFit, Curve, StressFit, UseLife
from analysis.life.fitting.shape_check import check_shape

MODELS = ("power", "arrhenius", "combined", "linear")
FAMILIES = {"weibull": WEIBULL, "lognormal": LOGNORMAL}


@dataclass(frozen=True)
class _Law:
    """How one stress enters ln life."""

    column: str
    floor: float = -np.inf
    constant: str | None = None
    sign: int = 1
    """The constant is the slope times this."""

    def covariate(self, stress: Floats) -> Floats:
        if self is _ARRHENIUS:
            return 1 / (BOLTZMANN_EV_PER_K * (stress + ZERO_CELSIUS_K))
        return np.log(stress) if self is _POWER else stress


_POWER = _Law("stress", 0.0, "exponent", -1)
_ARRHENIUS = _Law("temperature in °C", -ZERO_CELSIUS_K, "activation_energy_ev")
_LINEAR = _Law("stress")


@dataclass(frozen=True)
class _Design:
    """The covariates of the rows and of use, each less its `mean` and over its `spread`."""

    laws: tuple[_Law, ...]
    mean: Floats
    spread: Floats
    rows: Floats
    use: Floats | None


def fit_accelerated(
    data: LifeData, model: str = "power", use: Sequence[float] | None = (), confidence: float = 0.9
) -> AcceleratedFit:
    """The stresses, in the data and in `use`, are (stress,) for `power`, (°C,) for `arrhenius` and
    (°C, stress) for `combined`. With `linear`, ln life is linear in each of any number."""
    require_probability(confidence=confidence)
    use = () if use is None else tuple(map(float, use))
    design = _design(data, _laws(model, data), use)
    found, warnings = {}, []
    for name, family in FAMILIES.items():
        try:
            found[name] = _fit(family, data, design, confidence)
        except NoMaximumError as reason:
            warnings.append(cautions.no_fit(name, reason))
    best = max(found, key=lambda name: found[name].loglik, default=None)
    if best:
        warnings += _cautions(found[best], data, design)
        parameters = len(design.laws) + 2
        warnings += cautions.rivals(
            best, {n: cautions.aic(fit.loglik, parameters) for n, fit in found.items()}
        )
    fits = {name: found.get(name) for name in FAMILIES}
    return AcceleratedFit(model, best, fits, use, data.units, data.failures, confidence, tuple(warnings))


def _laws(model: str, data: LifeData) -> tuple[_Law, ...]:
    if model not in MODELS:
        raise InputError(f"model must be one of {', '.join(MODELS)}, not {model!r}")
    named = {"power": (_POWER,), "arrhenius": (_ARRHENIUS,), "combined": (_ARRHENIUS, _POWER)}
    laws = named.get(model, (_LINEAR,) * max(len(data.stresses), 1))
    if len(data.stresses) != len(laws):
        raise InputError(
            f"the {model} model needs a column for {_columns(laws)}, and no other stress; "
            f"the data have {len(data.stresses)}"
        )
    return laws


def _columns(laws: Sequence[_Law]) -> str:
    return ", then ".join(law.column for law in laws)


def _design(data: LifeData, laws: tuple[_Law, ...], use: tuple[float, ...]) -> _Design:
    if use and len(use) != len(laws):
        raise InputError(f"use conditions need one value for {_columns(laws)}; {len(use)} given")
    for law, value in zip(laws, use, strict=False):
        if not law.floor < value < np.inf:
            raise InputError(f"the use {law.column} must be a number above {law.floor:g}, not {value:g}")
    for law, stress in zip(laws, data.stresses, strict=True):
        require_rows(stress > law.floor, stress, f"{law.column} must lie above {law.floor:g}")
        if np.ptp(stress) <= RESOLUTION * np.abs(stress).max():
            raise InputError(f"{law.column} is {stress[0]:g} in every row; a stress model needs two levels")

    def covariates(stresses: Sequence[Floats] | Floats) -> Floats:
        return np.column_stack([law.covariate(each) for law, each in zip(laws, stresses, strict=True)])

    raw = covariates(data.stresses)
    mean, spread = raw.mean(axis=0), np.ptp(raw, axis=0)
    rows = (raw - mean) / spread
    if np.linalg.matrix_rank(rows, tol=RESOLUTION) < len(laws):
        raise InputError(
            "the stresses change together, so their effects cannot be told apart; vary one alone"
        )
    at_use = np.append(1.0, (covariates(np.array(use))[0] - mean) / spread) if use else None
    return _Design(laws, mean, spread, rows, at_use)


def _fit(family: Family, data: LifeData, design: _Design, confidence: float) -> StressFit:
    likelihood = Likelihood(family, data, design.rows)
    top = likelihood.maximum()
    region = Region(likelihood, top, confidence)
    beta, sigma, loglik = likelihood.beta(top), likelihood.sigma(top), likelihood.loglik(top)
    slopes = beta[1:] / design.spread
    slope_intervals = tuple(
        scaled(region.linear(axis), float(1 / spread))
        for axis, spread in zip(np.eye(len(beta))[1:], design.spread, strict=True)
    )
    constants, intervals = {}, {"sigma": region.sigma}
    if family is WEIBULL:
        constants["shape"], intervals["shape"] = 1 / sigma, region.shape
    for law, slope, interval in zip(design.laws, slopes, slope_intervals, strict=True):
        if law.constant:
            constants[law.constant], intervals[law.constant] = (
                law.sign * float(slope),
                scaled(interval, law.sign),
            )
    return StressFit(
        intercept=float(beta[0] - slopes @ design.mean),
        slopes=tuple(slopes.tolist()),
        sigma=sigma,
        shape=constants.get("shape"),
        exponent=constants.get("exponent"),
        activation_energy_ev=constants.get("activation_energy_ev"),
        loglik=loglik,
        aicc=cautions.aicc(loglik, likelihood.size, data.units),
        intervals=intervals,
        slope_intervals=slope_intervals,
        use=None if design.use is None else _use_life(likelihood, top, region, design.use),
        shape_check=check_shape(family, data),
    )


def _use_life(likelihood: Likelihood, top: Point, region: Region, x: Floats) -> UseLife:
    curve = Curve(likelihood.family, float(x @ likelihood.beta(top)), likelihood.sigma(top))
    intervals = {"scale": exponentiated(region.linear(x))} | region.lives(x)
    return UseLife(scale=curve.scale, **curve.lives(), intervals=intervals, curve=curve)


def _cautions(fit: StressFit, data: LifeData, design: _Design) -> Iterator[str]:
    yield from cautions.weakness(data.failures, fit.intervals["sigma"])
    for law, (low, high) in zip(design.laws, fit.slope_intervals, strict=True):
        if (low is None or low <= 0) and (high is None or high >= 0):
            yield f"The data do not show that {law.column} changes life: its interval includes no effect."
        elif law.constant and getattr(fit, law.constant) < 0:
            yield f"Life rises with {law.column} in these data; check the column."
    if len(np.unique(design.rows[data.failed], axis=0)) <= len(design.laws) + 1:
        yield "Too few stress levels have failures to show whether life follows this law; add a level."
    if not fit.shape_check:
        yield "The shape could not be compared between stresses: that needs two levels with several failures."
    elif not fit.shape_check.is_same:
        yield (
            f"The shape differs between stresses (p = {fit.shape_check.p_value:.2g}), so the failure "
            "mechanism may change, and life at use conditions is in doubt."
        )
    if fit.use:
        yield from cautions.extrapolation(data, fit.use.curve.lives())
