"""The whole analysis of a circular test."""

from dataclasses import replace

import numpy as np

from analysis.circular import roundness
from analysis.circular.causes import SIGNIFICANT_UM, rank
from analysis.circular.estimates import estimate_errors
from analysis.circular.fit import Decomposition, decompose
from analysis.circular.model import FULL_BASIS_DEG, axes_of, basis
from analysis.circular.readings import Readings, gather
from analysis.circular.result import SIGNIFICANT_SIGMAS, CircularResult
from analysis.circular.runs import CircularTest

NOTABLE_RADIUS_PPM = 25.0  # Steel two degrees from its reference temperature gives less.


def analyse_circle(test: CircularTest) -> CircularResult:
    """Measure the circle, split it into machine errors, and rank their causes."""
    readings = gather(test)
    axes = axes_of(readings)
    # With no feed, servo mismatch is still fitted, on any scale, so that it cannot pass for another error.
    shapes = basis(readings, axes, test.radius_mm, test.feed_mm_min or 1.0)
    found = decompose(readings, axes, shapes, test.radius_mm)
    errors, causes = rank(estimate_errors(test, readings, axes, found), test.radius_mm, test.feed_mm_min)
    kept = ~found.chips
    clean = replace(
        readings,
        angle_rad=readings.angle_rad[kept],
        direction=readings.direction[kept],
        deviation_um=readings.deviation_um[kept],
    )
    residual_um = found.fit.residual_um[kept]
    return CircularResult(
        plane=test.plane,
        radius_mm=test.radius_mm,
        feed_mm_min=test.feed_mm_min,
        arc_deg=readings.arc_deg,
        circularity_um=roundness.each_way(clean, roundness.circularity_um),
        minimum_zone_um=roundness.each_way(clean, roundness.minimum_zone_um),
        hysteresis_um=roundness.hysteresis_um(clean),
        radial_deviation_um=roundness.radial_deviation_um(clean, test.calibrated),
        errors=errors,
        causes=causes,
        outliers=int(found.chips.sum()),
        residual_rms_um=float(np.sqrt(np.mean(residual_um**2))),
        notes=_notes(test, readings, found),
        trace=roundness.trace(clean, clean.deviation_um - residual_um),
    )


def _notes(test: CircularTest, readings: Readings, found: Decomposition) -> list[str]:
    """What the reader should know that no named error says."""

    def stands_out(name: str, least: float) -> bool:
        return abs(found.fit.values[name]) > max(least, SIGNIFICANT_SIGMAS * found.spread.sigma({name: 1.0}))

    notes, values = [], found.fit.values
    if dropped := sum(len(run.angle_deg) for run in (test.cw, test.ccw) if run) - len(readings.angle_rad):
        notes.append(f"Readings missing: {dropped}.")
    if found.chips.any():
        with_chips_um = roundness.circularity_um(readings.angle_rad, readings.deviation_um)
        notes.append(
            f"Readings left out as a chip or a knock: {found.chips.sum()}. "
            f"With them, circularity is {with_chips_um:.1f} µm."
        )
    if len(readings.runs) == 1 and stands_out("squareness", 1000 * SIGNIFICANT_UM / test.radius_mm):
        notes.append(
            f"The circle is a tilted oval, as from {values['squareness']:.0f} µm/m of squareness error "
            "or from servo mismatch. Run the other direction to tell which."
        )
    knows_radius = test.calibrated and readings.arc_deg >= FULL_BASIS_DEG
    if knows_radius and stands_out("radius", NOTABLE_RADIUS_PPM * test.radius_mm / 1000):
        notes.append(
            f"The best radius is {values['radius']:+.1f} µm from nominal: a scale error common to both axes, "
            "their temperature, servo lag at this feed, or the bar's length."
        )
    return notes
