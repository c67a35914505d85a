"""Life-data fits as documents."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.life.fitting import AcceleratedFit, LifeData, LifeFit, fit_accelerated, fit_life
from analysis.life.fitting.results import Interval
from daq.reports.document import Document, Facts, Notes, Plot, Section, Table
from daq.reports.numbers import figure
from daq.reports.plots import axes, line

LABELS = {
    "mtbf": "MTBF",
    "b1": "B1",
    "b10": "B10",
    "b50": "B50",
    "activation_energy_ev": "Activation energy, eV",
}
LOG_AXIS = {"type": "log", "minorloglabels": "complete"}
PAPER_PERCENTS = (0.01, 0.1, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99)


def fitted(
    title: str,
    data: LifeData,
    shape: float | None = None,
    model: str | None = None,
    use: Sequence[float] = (),
    confidence: float = 0.9,
) -> tuple[LifeFit | AcceleratedFit, Document]:
    """The fit that the options ask for, and its document."""
    if model:
        accelerated = fit_accelerated(data, model, tuple(use), confidence)
        return accelerated, accelerated_document(title, accelerated, data)
    fit = fit_life(data, shape, confidence)
    if any(np.ptp(stress) for stress in data.stresses):
        pooled = "Units at different stresses were pooled, which describes none of them; give a model."
        fit = replace(fit, warnings=(pooled, *fit.warnings))
    return fit, fit_document(title, fit, data)


def fit_document(title: str, fit: LifeFit, data: LifeData) -> Document:
    fits = {name: one for name, one in fit.fits.items() if one}
    measures = [
        (
            name,
            *(figure(v, 3) for v in (one.ks_d, one.reliability_error, one.density_error)),
            figure(one.loglik, 5),
            figure(one.aicc, 5),
        )
        for name, one in fits.items()
    ]
    sections: list[Section] = [Notes("Take care", fit.warnings)]
    if bound := fit.weibayes:
        basis = "assumed" if bound.is_shape_assumed else "given"
        heading = f"With the {basis} shape {bound.shape:g}, at {100 * fit.confidence:g} % confidence"
        sections.append(
            Facts(heading, {_label(name): f"at least {figure(low)}" for name, low in bound.lower.items()})
        )
    for name in sorted(fits, key=lambda name: name != fit.best):
        sections.append(_estimates(name.capitalize(), fits[name], fits[name].intervals, fit.confidence))
    headings = ["Distribution", "K-S distance", "Error of R(t)", "Error of f(t)", "Log-likelihood", "AICc"]
    sections += [Table("How well each fits", headings, measures), *_plots(fit, data)]
    counts = f"{fit.failures:,} of {fit.units:,} failed"
    if not fit.best:
        return Document(title, f"No distribution can be fitted; {counts}", sections)
    best = fits[fit.best]
    return Document(
        title,
        f"{fit.best.capitalize()}: MTBF {figure(best.mtbf)}, B10 {figure(best.b10)}; {counts}",
        sections,
    )


def accelerated_document(title: str, fit: AcceleratedFit, data: LifeData) -> Document:
    fits = {name: one for name, one in fit.fits.items() if one}
    sections: list[Section] = [Notes("Take care", fit.warnings)]
    for name in sorted(fits, key=lambda name: name != fit.best):
        one = fits[name]
        sections.append(_estimates(name.capitalize(), one, one.intervals, fit.confidence))
        facts = {
            "Intercept": figure(one.intercept, 6),
            "Slopes": ", ".join(figure(slope, 6) for slope in one.slopes),
        }
        facts["Log-likelihood"] = figure(one.loglik, 5)
        if check := one.shape_check:
            answer = "not contradicted" if check.is_same else "NO"
            facts["Same shape at each stress"] = (
                f"{answer} (p = {figure(check.p_value, 2)}, {check.levels} levels)"
            )
        sections.append(Facts(f"{name.capitalize()} model", facts))
        if one.use:
            sections.append(
                _estimates(
                    f"{name.capitalize()} life at {', '.join(f'{v:g}' for v in fit.use)}",
                    one.use,
                    one.use.intervals,
                    fit.confidence,
                )
            )
    marks = {"Failed": data.failed, "Still working": ~data.failed}
    traces = [
        line(name, data.stresses[0][rows], data.time[rows], mode="markers") for name, rows in marks.items()
    ]
    layout = axes("Stress", "Time")
    layout["yaxis"] |= LOG_AXIS
    sections.append(Plot("Life against stress", traces, layout))
    if not fit.best:
        return Document(title, "No model can be fitted", sections)
    laws = [
        f"{_label(key)}: {figure(value)}"
        for key in ("exponent", "activation_energy_ev")
        if (value := getattr(fits[fit.best], key))
    ]
    return Document(title, "; ".join([f"{fit.best.capitalize()}, {fit.model} model", *laws]), sections)


def _label(name: str) -> str:
    return LABELS.get(name, name.capitalize())


def _estimates(title: str, values: object, intervals: Mapping[str, Interval], confidence: float) -> Table:
    rows = [
        (
            _label(name),
            figure(getattr(values, name)),
            *("unbounded" if end is None else figure(end) for end in ends),
        )
        for name, ends in intervals.items()
    ]
    return Table(title, ["", "Estimate", f"{100 * confidence:g} % interval from", "to"], rows)


def _weibull_paper(share: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(-np.log1p(-share))


def _plots(fit: LifeFit, data: LifeData) -> Iterator[Plot]:
    fits = {name: one for name, one in fit.fits.items() if one}
    if not fits or not len(fit.observed.time):
        return
    times = np.geomspace(fit.observed.time.min() / 2, data.time.max() * 1.5, 100)
    observed = _weibull_paper(fit.observed.position)
    traces = [line(name, times, _weibull_paper(1 - one.reliability(times))) for name, one in fits.items()]
    traces.append(line("observed", fit.observed.time, observed, mode="markers", marker={"color": "#22262b"}))
    layout = {**axes("Time", "Failed, %"), "height": 440}
    layout["xaxis"] |= LOG_AXIS
    layout["yaxis"] |= {
        "tickvals": _weibull_paper(np.array(PAPER_PERCENTS) / 100),
        "ticktext": [f"{percent:g}" for percent in PAPER_PERCENTS],
        "range": [observed.min() - 1, min(observed.max() + 1, 2)],
        "zeroline": False,
    }
    yield Plot("Probability plot, on Weibull paper", traces, layout)
    yield Plot(
        "Hazard rate",
        [line(name, times, one.hazard(times)) for name, one in fits.items()],
        axes("Time", "Failures per unit of time"),
    )
