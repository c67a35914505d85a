"""The whole analysis of a circular test."""

import numpy as np

from analysis.circular import roundness
from analysis.circular.causes import rank
from analysis.circular.model import basis
from analysis.circular.readings import gather
from analysis.circular.result import UNITS, CircularResult, Estimate
from analysis.circular.runs import CircularTest


def analyse_circle(test: CircularTest) -> CircularResult:
    """Fit every error to both runs at once."""
    r = gather(test)
    shapes, unreported = basis(r.angle_rad, r.direction, test.radius_mm, test.feed_mm_min or 1.0)
    design = np.column_stack([*shapes.values(), *unreported])
    solution = np.linalg.lstsq(design, r.deviation_um)[0]
    rms = float(np.std(r.deviation_um - design @ solution))
    sigmas = rms * np.sqrt(abs(np.diag(np.linalg.pinv(design.T @ design))))
    errors = {name: Estimate(None, None, unit, reason="not fitted") for name, unit in UNITS.items()}
    errors |= {n: Estimate(float(solution[k]), float(sigmas[k]), UNITS[n]) for k, n in enumerate(shapes)}
    errors, causes = rank(errors, test.radius_mm, test.feed_mm_min)
    return CircularResult(
        test.plane,
        test.radius_mm,
        test.feed_mm_min,
        r.arc_deg,
        roundness.each_way(r, roundness.circularity_um),
        roundness.each_way(r, roundness.minimum_zone_um),
        roundness.hysteresis_um(r),
        roundness.radial_deviation_um(r, test.calibrated),
        errors,
        causes,
        0,
        rms,
        [],
        roundness.trace(r, design @ solution),
    )
