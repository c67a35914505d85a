"""Least-squares decomposition of a circular test."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.circular.model import UNITS, Cause, basis, cause_of
from analysis.circular.runs import CircularTest
from analysis.errors import InputError, require_positive

MIN_READINGS = 72  # Five-degree steps; coarser ones cannot place a reversal.
SIGNIFICANT_SIGMAS = 4.0  # Nine errors are tried at once, so three would cry wolf.
SIGNIFICANT_UM = 0.5  # Below this no adjustment could help.


@dataclass(frozen=True)
class Estimate:
    """An error's size, one standard deviation of it, and its share of all machine errors."""

    value: float
    uncertainty: float
    unit: str
    share: float | None


@dataclass(frozen=True)
class CircularResult:
    """Roundness, the errors that explain it, and the significant ones ranked."""

    circularity_um: dict[str, float]
    hysteresis_um: float
    errors: dict[str, Estimate]
    causes: list[Cause]


def analyse_circle(test: CircularTest) -> CircularResult:
    """Fit every error to both runs at once."""
    require_positive(radius_mm=test.radius_mm, feed_mm_min=test.feed_mm_min)
    cw_count, ccw_count = len(test.cw.angle_deg), len(test.ccw.angle_deg)
    if min(cw_count, ccw_count) < MIN_READINGS:
        raise InputError(f"each run needs at least {MIN_READINGS} readings, not {min(cw_count, ccw_count)}")
    angle = np.radians(np.concatenate([test.cw.angle_deg, test.ccw.angle_deg]))
    deviation = np.concatenate([test.cw.deviation_um, test.ccw.deviation_um])
    direction = np.repeat([-1.0, 1.0], [cw_count, ccw_count])

    shapes, unreported = basis(angle, direction, test.radius_mm, test.feed_mm_min)
    design = np.column_stack([*shapes.values(), *unreported])
    solution = np.linalg.lstsq(design, deviation)[0]
    variance = np.sum((deviation - design @ solution) ** 2) / (len(angle) - design.shape[1])
    values = dict(zip(shapes, solution.tolist(), strict=False))
    sigmas = dict(zip(shapes, np.sqrt(variance * np.diag(np.linalg.pinv(design.T @ design))), strict=False))

    effect_um = {name: abs(values[name]) * float(np.ptp(shapes[name])) for name in shapes if cause_of(name)}
    total_um = sum(effect_um.values()) or 1.0
    shares = {name: effect / total_um for name, effect in effect_um.items()}
    significant = [
        name
        for name in sorted(shares, key=shares.__getitem__, reverse=True)
        if effect_um[name] > SIGNIFICANT_UM and abs(values[name]) > SIGNIFICANT_SIGMAS * sigmas[name]
    ]
    cw = direction < 0
    cw_at_ccw_angles = np.interp(angle[~cw], angle[cw], deviation[cw], period=2 * np.pi)
    return CircularResult(
        circularity_um={
            "cw": _circularity(angle[cw], deviation[cw]),
            "ccw": _circularity(angle[~cw], deviation[~cw]),
            "both": _circularity(angle, deviation),
        },
        hysteresis_um=float(np.max(abs(deviation[~cw] - cw_at_ccw_angles))),
        errors={n: Estimate(values[n], sigmas[n], UNITS.get(n, "µm"), shares.get(n)) for n in shapes},
        causes=[cause for name in significant if (cause := cause_of(name))],
    )


def _circularity(angle_rad: Floats, deviation_um: Floats) -> float:
    circle = np.column_stack([np.ones_like(angle_rad), np.cos(angle_rad), np.sin(angle_rad)])
    return float(np.ptp(deviation_um - circle @ np.linalg.lstsq(circle, deviation_um)[0]))
