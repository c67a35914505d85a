"""The figures that describe the circle as measured, with no model of the machine."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linprog

from analysis.arrays import Floats, Ints
from analysis.circular.readings import DIRECTIONS, Readings

TRACE_POINTS = 360  # In a run: enough for a plot, and small enough to store with every test.
ZONE_TOLERANCE_UM = 1e-3  # Far below any sensor's resolution.
ZONE_SECTORS = 16  # The extremes of this many sectors nearly always hold the four that fix the zone.


def each_way(readings: Readings, measure: Callable[[Floats, Floats], float]) -> dict[str, float | None]:
    """A measure of angles and deviations, for `cw`, `ccw` and `both`."""
    angle, deviation, runs = readings.angle_rad, readings.deviation_um, readings.runs
    ways = {name: measure(angle[run], deviation[run]) for name, run in runs.items()}
    return {name: ways.get(name) for name in DIRECTIONS} | {
        "both": measure(angle, deviation) if len(runs) == 2 else None
    }


def circularity_um(angle_rad: Floats, deviation_um: Floats) -> float:
    """Highest less lowest reading about the least-squares circle."""
    return float(np.ptp(deviation_um - centre_offset_um(angle_rad, deviation_um)))


def centre_offset_um(angle_rad: Floats, deviation_um: Floats) -> Floats:
    """What the least-squares circle's centre adds to each reading."""
    circle = np.array([np.cos(angle_rad), np.sin(angle_rad), np.ones_like(angle_rad)])
    offset: Floats = np.linalg.lstsq(circle @ circle.T, circle @ deviation_um)[0][:2] @ circle[:2]
    return offset


def minimum_zone_um(angle_rad: Floats, deviation_um: Floats) -> float:
    """The least gap between two concentric circles that hold every reading.

    A linear programme over the extreme readings only, repeated until no other lies outside.
    """
    form = deviation_um - centre_offset_um(angle_rad, deviation_um)
    normal = np.column_stack([np.cos(angle_rad), np.sin(angle_rad)])
    about_centre, held = form, np.empty(0, int)
    while True:
        held = np.union1d(held, _extremes(about_centre, ZONE_SECTORS))
        sides = np.repeat([[-1.0, 0.0], [0.0, 1.0]], len(held), axis=0)
        rows = np.hstack([np.vstack([-normal[held], normal[held]]), sides])
        best = linprog([0, 0, 1, -1], rows, np.concatenate([-form[held], form[held]]), bounds=(None, None))
        about_centre = form - normal @ best.x[:2]
        if np.ptp(about_centre) <= np.ptp(about_centre[held]) + ZONE_TOLERANCE_UM:
            return float(np.ptp(about_centre))


def hysteresis_um(readings: Readings) -> float | None:
    """The largest difference between the two runs at one angle."""
    if len(readings.runs) < 2:
        return None
    angle, deviation, (cw, ccw) = readings.angle_rad, readings.deviation_um, readings.runs.values()
    period = 2 * np.pi if readings.arc_deg == 360 else None
    other = np.interp(angle[ccw], angle[cw], deviation[cw], left=np.nan, right=np.nan, period=period)
    differences = abs(deviation[ccw] - other)
    return float(np.nanmax(differences)) if np.isfinite(differences).any() else None


def radial_deviation_um(readings: Readings, calibrated: bool) -> dict[str, float | None]:
    """Distances from the nominal circle, once each run's own centre offset is removed."""
    if not calibrated:
        return dict.fromkeys(("min", "max", "mean"))
    angle, deviation = readings.angle_rad, readings.deviation_um
    centred = np.concatenate(
        [deviation[run] - centre_offset_um(angle[run], deviation[run]) for run in readings.runs.values()]
    )
    return {"min": float(centred.min()), "max": float(centred.max()), "mean": float(centred.mean())}


def trace(readings: Readings, fitted_um: Floats) -> dict[str, dict[str, list[float]]]:
    """Each run, centred, and thinned so that its peaks survive."""
    offset = centre_offset_um(readings.angle_rad, readings.deviation_um)
    curves = {
        "angle_deg": np.degrees(readings.angle_rad) % 360,
        "measured_um": readings.deviation_um - offset,
        "fitted_um": fitted_um - offset,
    }
    traces = {}
    for name, run in readings.runs.items():
        shown = np.flatnonzero(run)
        if len(shown) > TRACE_POINTS:
            shown = shown[_extremes(curves["measured_um"][shown], TRACE_POINTS // 2)]
        traces[name] = {key: curve[shown].round(2).tolist() for key, curve in curves.items()}
    return traces


def _extremes(values: Floats, sectors: int) -> Ints:
    """Where the lowest and highest value of each sector lie, in order."""
    edges = np.linspace(0, len(values), sectors + 1).astype(int)
    members = np.minimum(edges[:-1, None] + np.arange(np.diff(edges).max()), edges[1:, None] - 1)
    rows, sector_values = np.arange(sectors), values[members]
    return np.union1d(
        members[rows, sector_values.argmin(axis=1)], members[rows, sector_values.argmax(axis=1)]
    )
