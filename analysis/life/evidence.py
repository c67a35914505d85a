"""What the exposure of a test's specimens has proved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.optimize import brentq
from scipy.special import gammainc, gammaincinv

from analysis.life.plan import Plan


@dataclass(frozen=True)
class Evidence:
    """Times are at use conditions, in the goal's unit."""

    confidence: float
    """That the goal holds."""
    life_shown: float
    """In the goal's own terms, at the planned confidence."""
    is_enough: bool
    use_time_left: float | None
    """For each running specimen. None if there is none to run."""


def weigh(plan: Plan, running: Sequence[float], ended: Sequence[float], failures: int) -> Evidence:
    """The goal is shown once Σ (t / scale)^shape reaches χ²(confidence; 2r + 2) / 2.

    Failures that the plan allows are counted whether or not they come. Stopping early for lack of them
    would pass a product at the goal more often than the confidence says.
    """
    counted = max(failures, plan.failures) + 1
    needed = float(gammaincinv(counted, plan.confidence))

    def exposure(more: float = 0.0) -> float:
        times = [*ended, *(time + more for time in running)]
        return sum(math.pow(time / plan.scale, plan.shape) for time in times)

    now = exposure()
    left = None
    if now >= needed:
        left = 0.0
    elif running:
        enough = 1.01 * plan.scale * math.pow(needed, 1 / plan.shape)
        left = float(brentq(lambda more: exposure(more) - needed, 0, enough, xtol=1e-12 * enough))
    scale_shown = plan.scale * math.pow(now / needed, 1 / plan.shape)
    life_shown = plan.goal.shown_by(scale_shown, plan.shape) if now else 0.0
    return Evidence(float(gammainc(counted, now)), life_shown, now >= needed, left)
