"""The share failed as the data alone show it, and a fit's distance from that."""

import numpy as np

from analysis.life.fitting.data import LifeData
from analysis.life.fitting.results import Curve, Observed

# Turnbull's iteration ends when no share moves by more than this; the last digits come slowly.
SETTLED = 1e-9
MAX_ROUNDS = 3000
# A step of less than this part of a unit is one that the iteration was still emptying.
EMPTY_UNITS = 1e-3


def observe(data: LifeData) -> Observed:
    return _turnbull(data) if data.is_interval.any() else _kaplan_meier(data)


def distances(curve: Curve, observed: Observed) -> dict[str, float]:
    at_start, at_end = 1 - curve.reliability(observed.start), 1 - curve.reliability(observed.time)
    return {
        "ks_d": float(max(np.abs(at_start - observed.before).max(), np.abs(at_end - observed.after).max())),
        "reliability_error": float(np.linalg.norm(at_end - observed.position)) / len(at_end),
        "density_error": float(np.linalg.norm(np.diff(at_end - observed.after, prepend=0))) / len(at_end),
    }


def _kaplan_meier(data: LifeData) -> Observed:
    time, index = np.unique(data.time, return_inverse=True)
    failures = np.bincount(index, data.count * data.failed)
    at_risk = np.cumsum(np.bincount(index, data.count)[::-1])[::-1]
    steps = failures > 0
    failed = np.append(0.0, 1 - np.cumprod(1 - failures[steps] / at_risk[steps]))
    return Observed(time[steps], time[steps], failed[:-1], failed[1:])


def _turnbull(data: LifeData) -> Observed:
    """Shares each row among the innermost intervals that it covers, until the shares agree (1976)."""
    ends = np.where(data.failed, data.time, np.inf)
    times, rank = np.unique(np.concatenate([data.last_working, ends]), return_inverse=True)
    # Cell 2k is the k-th time itself, and cell 2k + 1 the open span after it.
    first, last = np.split(2 * rank, 2)
    first = first + (first < last)
    openings, closings = np.unique(first), np.unique(last)
    closing = closings[np.searchsorted(closings, openings)]
    is_innermost = closing < np.append(openings[1:], np.inf)
    opening, closing = openings[is_innermost], closing[is_innermost]
    low, high, size = np.searchsorted(opening, first), np.searchsorted(closing, last, "right"), len(opening)
    failed, part = np.linspace(0, 1, size + 1), data.count / data.units
    for _ in range(MAX_ROUNDS):
        weight = part / (failed[high] - failed[low])
        pull = np.cumsum(np.bincount(low, weight, size + 1) - np.bincount(high, weight, size + 1))
        previous, failed = failed, np.append(0.0, np.cumsum(np.diff(failed) * pull[:-1]))
        if np.abs(failed - previous).max() < SETTLED:
            break
    failed /= failed[-1]
    start, time = times[opening // 2], times[closing // 2]
    steps = np.isfinite(time) & (np.diff(failed) * data.units > EMPTY_UNITS)
    return Observed(start[steps], time[steps], failed[:-1][steps], failed[1:][steps])
