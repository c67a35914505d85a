"""Reversal spikes: a bump of unknown width and form just after an axis turns round."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from analysis.arrays import Floats
from analysis.circular.model import Axis, Shapes
from analysis.circular.regression import RESOLUTION_UM, Regression, slow_noise

SPIKE_ZONE_DEG = (-1.0, 30.0)  # From a reversal that comes early to the tail of the slowest spike.
BIN_DEG = 0.05  # A third of the narrowest rise.
PEAKS_DEG = (0.0, *np.geomspace(0.15, 10, 20))
FALLS_DEG = tuple(np.geomspace(0.15, 8, 18))
DELAYS_DEG = (0.0, -0.5, -0.2, 0.1, 0.2, 0.4, 0.7, 1.0, 1.5, 2.2, 3.0)  # Of the real reversal, by servo lag.
MIN_SAMPLED = 0.6  # A spike's readings must reach this much of its peak, or its height is a guess.
# What is believed of a spike where the readings leave it open.
USUAL_WIDTH_DEG = 2.0  # Area over height.
WIDTH_SPREAD = 0.5  # The standard deviation of its logarithm.
USUAL_HEIGHTS_UM = (8.0, 2.0)  # Outward from friction; inward only from too much compensation of it.
USUAL_REACH_DEG = 8.0  # Most of a usual spike lies within this.
TYPICAL = 2.0  # Keeps the chosen height within about a third of a sigma of the mean one.
FORM_DOUBT = 0.04  # Of the height: about how far the best of these forms is from a peak of another form.

Curve = Callable[[Floats], Floats]
# Each form gives the rise against angle / peak angle, and the fall against distance past the peak / width.
FORMS: tuple[tuple[Curve, Curve], ...] = (
    (lambda x: x**2, lambda x: np.exp(-x)),  # The axis stands still, breaks free and catches up.
    (lambda x: x, lambda x: np.maximum(1 - x / 2, 0)),
    (lambda x: x * np.exp(1 - x), lambda x: (1 + 2 * x) * np.exp(-2 * x)),  # A damped loop, knocked.
    (lambda x: np.sin(np.pi / 2 * x), lambda x: np.exp(-(x**2))),
    (lambda x: np.sin(np.pi / 2 * x) ** 2, lambda x: np.exp(-(x**2))),
)


@dataclass(frozen=True)
class Spike:
    """The best spike's shapes, and how far the heights of other plausible ones differ from its."""

    shapes: Shapes
    doubt_um: float


class SpikeSearch:
    """Every candidate spike of one axis, tried together with every way its backlash may be taken up."""

    def __init__(self, axis: Axis, radius_mm: float) -> None:
        self._axis, self._radius_mm = axis, radius_mm
        self._near = np.flatnonzero((axis.past_deg > SPIKE_ZONE_DEG[0]) & (axis.past_deg < SPIKE_ZONE_DEG[1]))
        past_deg = axis.past_deg[self._near]
        # Bins widen with distance, as only wide spikes reach far.
        _, self._bin = np.unique(np.floor(np.arcsinh(past_deg / 2) * 2 / BIN_DEG + 1e-6), return_inverse=True)
        self._past_deg = np.bincount(self._bin, past_deg) / np.bincount(self._bin)
        forms = _forms(self._past_deg)
        self._forms = forms[forms.max(axis=1) >= MIN_SAMPLED * forms.max()]
        width_deg = np.maximum(self._forms @ np.diff(self._past_deg, prepend=SPIKE_ZONE_DEG[0]), BIN_DEG)
        self._log_prior = -((np.log(width_deg / USUAL_WIDTH_DEG) / WIDTH_SPREAD) ** 2) / 2
        self._peak_bins = np.argmax(self._forms, axis=1)

    def best(self, others: Regression) -> Spike:
        """The pair that best explains what the other shapes leave."""
        axis, near, forms = self._axis, self._near, self._forms
        backlash = f"backlash_{axis.name}"
        backlash_um = others.values[backlash]
        seen = abs(axis.position[near])
        binning = sparse.csr_array((others.weights[near] * seen, self._bin, np.arange(len(near) + 1)))
        mimic = others.whitener @ (others.design[:, near] @ binning)
        metric = np.diag(seen @ binning) - mimic.T @ mimic  # Inner products, less what the others absorb.
        unit_take_ups = _take_ups(self._past_deg, abs(backlash_um) / 1000 / self._radius_mm)
        take_ups = backlash_um * unit_take_ups
        match = others.residual_um[near] @ binning
        left = match - take_ups @ metric
        norms = np.maximum(np.sum(forms @ metric * forms, axis=1), RESOLUTION_UM**2)
        heights_um = left @ forms.T / norms
        gain = heights_um**2 * norms + np.sum(take_ups * (match + left), axis=1)[:, None]
        # Friction acts on the table only once it is driven, so no spike peaks while the gap is open.
        gain[unit_take_ups[:, self._peak_bins] < 0] = -np.inf

        take_up, form = np.unravel_index(np.argmax(gain), gain.shape)
        unexplained = left[take_up] - heights_um[take_up, form] * forms[form] @ metric
        noise = max(self._repeating_noise(unexplained, seen @ binning), slow_noise(others), RESOLUTION_UM**2)
        belief = (
            gain / (2 * noise)
            + self._log_prior
            - abs(heights_um) / np.where(heights_um > 0, *USUAL_HEIGHTS_UM)
        )
        odds = np.exp(np.maximum(belief - belief.max(), -50))
        height_um = np.average(heights_um, weights=odds)
        doubt_um = np.sqrt(np.average((heights_um - height_um) ** 2, weights=odds))
        # Of the likely candidates, take one of typical height rather than the one that suits the noise best.
        belief -= (TYPICAL * (heights_um - height_um) / max(doubt_um, RESOLUTION_UM)) ** 2
        take_up, form = np.unravel_index(np.argmax(belief), belief.shape)
        name, spike = f"reversal_spike_{axis.name}", self._spread(forms[form])
        sharp = others.design[others.names.index(backlash)]
        shapes = {name: spike, backlash: sharp + self._spread(unit_take_ups[take_up])}
        if all(axis.ends):
            shapes[f"{name}_ends"] = spike * np.sign(axis.position)
        return Spike(shapes, float(np.hypot(doubt_um, FORM_DOUBT * height_um)))

    def _repeating_noise(self, sums: Floats, weights: Floats) -> float:
        """The noise left after pooling the passages. Jerks that repeat at each do not average out."""
        close = (self._past_deg < USUAL_REACH_DEG) & (weights > 0)
        return float(np.sum(sums[close] ** 2 / weights[close]) / max(close.sum(), 1))

    def _spread(self, by_bin: Floats) -> Floats:
        shape = np.zeros_like(self._axis.position)
        shape[self._near] = by_bin[self._bin] * abs(self._axis.position[self._near])
        return shape


def _forms(past_deg: Floats) -> Floats:
    """A row for each candidate spike of unit height."""
    peak, width = np.array(PEAKS_DEG)[:, None, None], np.array(FALLS_DEG)[:, None]
    risen = np.clip(past_deg / np.maximum(peak, 1e-9), 0, 1)
    fallen = np.maximum(past_deg - peak, 0) / width
    return np.vstack([(rise(risen) * fall(fallen)).reshape(-1, len(past_deg)) for rise, fall in FORMS])


def _take_ups(past_deg: Floats, backlash_radii: float) -> Floats:
    """How backlash's step may differ from a sharp one: late, or spread over crossing the gap."""
    rows = []
    for delay_deg, gap in product(DELAYS_DEG, (0.0, backlash_radii)):
        travelled = 1 - np.cos(np.radians(np.maximum(past_deg - delay_deg, 0)))
        rows.append(np.minimum(travelled / max(gap, 1e-12), 1) - (past_deg > 0))
    return np.array(rows)
