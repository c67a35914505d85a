"""Cyclic error: a positioning error that repeats along an axis, at a pitch to be found."""

import math

import numpy as np
from scipy import fft, sparse

from analysis.circular.model import Axis, Shapes
from analysis.circular.regression import Covariance, Regression

MIN_PITCH_MM, MAX_PITCH_MM = 1.9, 55.0  # Just beyond the leads of machine-tool screws, 2 to 50.8 mm.
MIN_CYCLES = 3.0  # Over the diameter. Fewer pass for scale and straightness errors.
BINS_PER_CYCLE = 6  # At the shortest pitch; binning then costs under a tenth of its power.
MAX_CYCLES = 600.0  # Bounds the work on very large circles.
OVERSAMPLING = 6  # Puts a trial pitch close enough to the best one for a Newton step.
FALSE_PITCH_RATE = 1e-3  # How often noise alone may yield a pitch.
MIN_VISIBLE = 1e-3  # A wave that the other shapes mimic more closely than this is not tried.


def cycle_range(radius_mm: float, step_deg: float) -> tuple[float, float]:
    """The fewest and most cycles over the diameter that the readings can show."""
    shortest_mm = max(MIN_PITCH_MM, radius_mm * math.radians(step_deg))
    return max(MIN_CYCLES, 2 * radius_mm / MAX_PITCH_MM), min(MAX_CYCLES, 2 * radius_mm / shortest_mm)


def search_cycles(axis: Axis, others: Regression, fewest: float, most: float) -> float:
    """The number of cycles over the diameter that best explains what the other shapes leave.

    Readings are binned along the axis, so that one transform gives the least-squares gain of every pitch.
    """
    bins = fft.next_fast_len(math.ceil(BINS_PER_CYCLE * max(most, 100)), real=True)
    size, count = bins * OVERSAMPLING, len(axis.position)
    place = np.rint((axis.position + 1) / 2 * bins).astype(int)
    seen = others.weights * axis.position
    binning = sparse.csr_array((seen, place, np.arange(count + 1)), shape=(count, bins + 1))
    lines = np.arange(math.floor(fewest * OVERSAMPLING), math.ceil(most * OVERSAMPLING) + 1)
    match = fft.rfft(others.residual_um @ binning, size)[lines]
    mimic = fft.rfft(others.whitener @ (others.design @ binning), size)[:, lines]
    power = fft.rfft(axis.position @ binning, size)
    # With z the wave less what the others mimic of it: norm is Σ|z|² and skew is Σz².
    norm = power[0].real - np.sum(abs(mimic) ** 2, axis=0)
    skew = power[2 * lines] - np.sum(mimic**2, axis=0)
    determinant = np.maximum(norm**2 - abs(skew) ** 2, (MIN_VISIBLE * power[0].real) ** 2)
    gain = (norm * abs(match) ** 2 - (skew.conj() * match**2).real) / determinant
    return float(lines[np.argmax(gain)] / OVERSAMPLING)


def cyclic_shapes(axis: Axis, cycles: float, fit: Regression | None = None) -> Shapes:
    """The wave's two phases, per µm peak to peak.

    Given a fit of those, also the effect of one more cycle, and of a phase that differs with the
    direction of travel, as it does when the axis lags.
    """
    name, phase = f"cyclic_{axis.name}", np.pi * cycles * axis.position
    cos, sin = axis.position * np.cos(phase) / 2, axis.position * np.sin(phase) / 2
    shapes = {f"{name}_cos": cos, f"{name}_sin": sin}
    if fit is not None:
        slope = fit.values[f"{name}_sin"] * cos - fit.values[f"{name}_cos"] * sin
        shapes |= {f"{name}_cycles": np.pi * axis.position * slope, f"{name}_lag": axis.travel * slope}
    return shapes


def refined_cycles(axis: Axis, cycles: float, fit: Regression) -> float:
    """One Newton step, kept within the search's own spacing."""
    return cycles + float(
        np.clip(fit.values[f"cyclic_{axis.name}_cycles"], -1 / OVERSAMPLING, 1 / OVERSAMPLING)
    )


def peak_to_peak_um(axis: Axis, fit: Regression, spread: Covariance) -> tuple[float, float]:
    """The wave's size, and its standard deviation."""
    phases = {name: fit.values[name] for name in (f"cyclic_{axis.name}_cos", f"cyclic_{axis.name}_sin")}
    size_um, phase = math.hypot(*phases.values()), math.atan2(*phases.values())
    sigma_um = spread.sigma(dict(zip(phases, (math.sin(phase), math.cos(phase)), strict=True)))
    return size_um * math.hypot(1, fit.values.get(f"cyclic_{axis.name}_lag", 0.0)), sigma_um


def beats_noise(size_um: float, sigma_um: float, fewest: float, most: float) -> bool:
    """Whether a wave is larger than the best of so many pitches would be in noise."""
    trials = OVERSAMPLING * max(most - fewest, 1)
    return size_um > sigma_um * math.sqrt(2 * math.log(trials / FALSE_PITCH_RATE))
