"""From a decomposition to the named errors, and why a test cannot give some of them."""

import math
from dataclasses import replace

from analysis.circular.fit import Decomposition
from analysis.circular.model import FULL_BASIS_DEG, Axis
from analysis.circular.readings import Readings
from analysis.circular.result import UNITS, Estimate
from analysis.circular.runs import CircularTest

MAX_INFLATION = 1e4  # Past this, 1 % of any effect outside the model would pass for the whole error.
COARSEST_STEP_DEG = {"reversal_spike": 2.5, "stick_slip": 1.5}  # Both last only a few degrees.
# Jerks repeat at each passage, so this part of the stick-slip never averages out. Set by simulation.
JERK_LEAK = {"reversal_spike": 0.05, "backlash": 0.003}
NEED_FULL_BASIS = ("scale_mismatch", "scaling_a", "scaling_b", "straightness_a", "straightness_b")


def estimate_errors(
    test: CircularTest, readings: Readings, axes: list[Axis], found: Decomposition
) -> dict[str, Estimate]:
    """Every error by name, with a value or a reason."""
    reasons = _reasons(test, readings, axes, found)
    by_name = {axis.name: axis for axis in axes}
    return {
        name: Estimate(None, None, unit, reason=reasons[name])
        if name in reasons
        else _estimate(name, by_name.get(name.rpartition("_")[2]), found, test.radius_mm)
        for name, unit in UNITS.items()
    }


def _reasons(
    test: CircularTest, readings: Readings, axes: list[Axis], found: Decomposition
) -> dict[str, str]:
    """Where several reasons hold, the later and more basic one stands."""
    reasons = {
        name: "these readings cannot tell it from the other errors; test a full circle both ways"
        for name in found.fit.names
        if name in UNITS and found.fit.inflation(name) > MAX_INFLATION
    }
    if "scale_mismatch" in reasons:
        reasons |= dict.fromkeys(("scaling_a", "scaling_b"), reasons["scale_mismatch"])
    if not test.calibrated:
        reasons |= dict.fromkeys(("scaling_a", "scaling_b"), "the bar's length is not calibrated")
    if test.feed_mm_min is None:
        reasons["servo_mismatch"] = "the feed is not known"
    if readings.arc_deg < FULL_BASIS_DEG:
        reason = f"a partial arc of {readings.arc_deg:g}° is too short; it needs {FULL_BASIS_DEG:g}°"
        reasons |= dict.fromkeys(NEED_FULL_BASIS, reason)
    if len(readings.runs) == 1:
        reason = "in one direction, squareness and servo mismatch look alike; run both ways"
        reasons |= dict.fromkeys(("squareness", "servo_mismatch"), reason)
    for axis in axes:
        if axis.name not in found.waves:
            reasons[f"cyclic_{axis.name}"] = (
                "too few readings, or too small a circle, to show a screw's pitch"
            )
        for family, step_deg in COARSEST_STEP_DEG.items():
            if readings.step_deg > step_deg:
                reasons[f"{family}_{axis.name}"] = f"too few readings; it needs one every {step_deg:g}°"
        if not any(axis.ends):
            for family in ("backlash", "lateral_play", "reversal_spike", "stick_slip"):
                reasons[f"{family}_{axis.name}"] = "the axis does not reverse within this partial arc"
    return reasons


def _estimate(name: str, axis: Axis | None, found: Decomposition, radius_mm: float) -> Estimate:
    family, unit = name.rpartition("_")[0], UNITS[name]
    if axis is None:
        return _sum_of({name: 1.0}, found, unit)
    if family == "scaling":
        sign = 1 if axis.name == "a" else -1
        return _sum_of({"radius": 1000 / radius_mm, "scale_mismatch": sign * 250 / radius_mm}, found, unit)
    if family == "stick_slip":
        return Estimate(*found.stick_slip_um[axis.name], unit)
    if family == "cyclic":
        wave = found.waves[axis.name]
        pitch_mm = 2 * radius_mm / wave.cycles if wave.cycles else None
        return Estimate(wave.size_um, wave.sigma_um, unit, pitch_mm=pitch_mm)

    mean, sigma = found.fit.values[name], found.spread.sigma({name: 1.0})
    if family == "reversal_spike":
        sigma = math.hypot(sigma, found.spike_doubt_um[axis.name])
    if family in JERK_LEAK:
        sigma = math.hypot(sigma, JERK_LEAK[family] * found.stick_slip_um[axis.name][0])
    estimate = Estimate(mean, sigma, unit)
    if (excess := found.fit.values.get(f"{name}_ends")) is not None:
        return replace(estimate, plus_end=mean + excess, minus_end=mean - excess)
    if family in ("backlash", "reversal_spike"):  # The arc holds one end only.
        return replace(estimate, plus_end=mean) if axis.ends[0] else replace(estimate, minus_end=mean)
    return estimate


def _sum_of(terms: dict[str, float], found: Decomposition, unit: str) -> Estimate:
    value = sum(factor * found.fit.values[name] for name, factor in terms.items())
    return Estimate(value, found.spread.sigma(terms), unit)
