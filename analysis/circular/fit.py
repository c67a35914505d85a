"""Fit all errors together, finding pitches, spike forms, scatter and chips by turns."""

import math
from collections import ChainMap
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Bools, Floats
from analysis.circular import cyclic, scatter
from analysis.circular.model import Axis, Shapes
from analysis.circular.readings import Readings
from analysis.circular.regression import Covariance, Regression, covariance, regress
from analysis.circular.result import SIGNIFICANT_SIGMAS
from analysis.circular.spikes import SpikeSearch

ROUNDS = 3  # Each search sees what the others found the round before; a fourth changes little.
ROBUST_STEPS = 4  # Enough for a chip a thousand times the noise to lose its pull.
CAUCHY_SIGMAS = 2.4  # The usual constant: 95 % efficient in normal noise.
FAINT_WAVE_SIGMAS = 4.0  # Peak to peak: a wave this small does not show above the scatter.
ON_REVERSAL_DEG = 0.06  # Angles found by timing are no better, so a reading this close may be on either side.


@dataclass(frozen=True)
class Wave:
    """An axis's cyclic error. `cycles` over the diameter is None when noise could have made it."""

    size_um: float
    sigma_um: float
    cycles: float | None


@dataclass(frozen=True)
class Decomposition:
    """The final regression, and by axis name what is not one of its values."""

    fit: Regression
    spread: Covariance
    chips: Bools
    waves: dict[str, Wave]
    spike_doubt_um: dict[str, float]
    stick_slip_um: dict[str, tuple[float, float]]


def decompose(readings: Readings, axes: list[Axis], basis: Shapes, radius_mm: float) -> Decomposition:
    """Add to the basis the shapes that must be searched for, and weigh each reading by its scatter."""
    deviation, step_deg = readings.deviation_um, readings.step_deg
    clear = np.all([abs(axis.past_deg) > ON_REVERSAL_DEG for axis in axes], axis=0)
    fit = _robust_start(basis, deviation, clear)
    searches = [(axis, SpikeSearch(axis, radius_mm)) for axis in axes if any(axis.ends)]
    fewest, most = cyclic.cycle_range(radius_mm, step_deg)
    wavy_axes = axes if fewest < most else []
    found: dict[str, Shapes] = {}
    cycles, doubts_um = {}, {}

    def refit(without: str = "") -> Regression:
        found.pop(without, None)
        return regress({**ChainMap(*found.values(), basis)}, deviation, weights)

    for _ in range(ROUNDS):
        chips = scatter.find_chips(axes, fit.residual_um, step_deg) & clear
        kept = clear & ~chips
        quiet_um = scatter.quiet_sigma_um(axes, fit.residual_um)
        excess = {a.name: scatter.excess_variance(a, fit.residual_um, kept, quiet_um, step_deg) for a in axes}
        weights = kept / (1 + sum(excess.values()) / quiet_um**2)
        for axis in wavy_axes:
            key = f"cyclic_{axis.name}"
            coarse = cyclic.search_cycles(axis, refit(without=key), fewest, most)
            found[key] = cyclic.cyclic_shapes(axis, coarse)
            found[key] = cyclic.cyclic_shapes(axis, coarse, fit := refit())
            cycles[axis.name] = cyclic.refined_cycles(axis, coarse, fit := refit())
            found[key] = cyclic.cyclic_shapes(axis, cycles[axis.name], fit)
        for axis, search in searches:
            found[f"drag_{axis.name}"] = {f"drag_{axis.name}": scatter.drag_shape(axis, excess[axis.name])}
            spike = search.best(refit(without=f"spike_{axis.name}"))
            found[f"spike_{axis.name}"], doubts_um[axis.name] = spike.shapes, spike.doubt_um
        fit = refit()

    spread, waves = covariance(fit, readings), {}
    for axis in wavy_axes:
        size_um, sigma_um = cyclic.peak_to_peak_um(axis, fit, spread)
        if cyclic.beats_noise(size_um, sigma_um, fewest, most):
            waves[axis.name] = Wave(size_um, sigma_um, cycles[axis.name])
        else:  # The best of many pitches in noise: the truth lies anywhere from zero up.
            waves[axis.name] = Wave(size_um, max(size_um, sigma_um), None)
            del found[f"cyclic_{axis.name}"]
    if any(wave.cycles is None for wave in waves.values()):
        spread = covariance(fit := refit(), readings)

    quiet_um, jerks_um = scatter.quiet_sigma_um(axes, fit.residual_um), {}
    for axis, _search in searches:
        drag = f"drag_{axis.name}"
        jerky_um = fit.residual_um + fit.values[drag] * found[drag][drag]
        jerks_um[axis.name] = scatter.stick_slip_um(axis, jerky_um, kept, quiet_um)
        spike_name = f"reversal_spike_{axis.name}"
        if fit.values[spike_name] < 0:  # A first jerk that comes late looks just like an inward spike.
            mimicked_um = min(-fit.values[spike_name], jerks_um[axis.name][0])
            doubts_um[axis.name] = max(doubts_um[axis.name], mimicked_um / 2)
        sigma_um = math.hypot(spread.sigma({spike_name: 1.0}), doubts_um[axis.name])
        if not jerks_um[axis.name][0] and abs(fit.values[spike_name]) < SIGNIFICANT_SIGMAS * sigma_um:
            for name in (spike_name, f"{spike_name}_ends"):
                found[f"spike_{axis.name}"].pop(name, None)
    if not all(end for axis in axes for end in axis.ends):
        # A partial arc barely separates the low harmonics, so a faint wave's pitch would swing them.
        for name, wave in waves.items():
            if wave.size_um < FAINT_WAVE_SIGMAS * quiet_um:
                found.pop(f"cyclic_{name}", None)
    # Such a wave, or a spike that noise could have made, is reported and widens the uncertainties,
    # but moves no other error.
    lean = refit()
    fit = replace(lean, values=fit.values | lean.values)
    return Decomposition(fit, spread, chips, waves, doubts_um, jerks_um)


def _robust_start(basis: Shapes, deviation_um: Floats, clear: Bools) -> Regression:
    """A fit of the basis alone that chips and spikes do not pull."""
    fit = regress(basis, deviation_um, clear.astype(float))
    for _ in range(ROBUST_STEPS):
        scale_um = CAUCHY_SIGMAS * scatter.robust_sigma_um(fit.residual_um)
        fit = regress(basis, deviation_um, clear / (1 + (fit.residual_um / scale_um) ** 2))
    return fit
