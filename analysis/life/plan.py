"""Demonstration test plans for a Weibull life of known shape."""

import math
from dataclasses import dataclass

from scipy.special import gammainc, gammaincinv

from analysis.errors import InputError, require_positive, require_probability


@dataclass(frozen=True)
class Goal:
    """What the test must show: an MTBF, a Weibull scale, or a reliability at a life."""

    mtbf: float | None = None
    scale: float | None = None
    life: float | None = None
    reliability: float | None = None

    def weibull_scale(self, shape: float) -> float:
        """The scale of the Weibull distribution that just meets the goal."""
        require_positive(mtbf=self.mtbf, scale=self.scale, life=self.life)
        require_probability(reliability=self.reliability)
        match self.mtbf, self.scale, self.life, self.reliability:
            case mtbf, None, None, None if mtbf:
                return mtbf / math.gamma(1 + 1 / shape)
            case None, scale, None, None if scale:
                return scale
            case None, None, life, reliability if life and reliability:
                return life / math.pow(-math.log(reliability), 1 / shape)
        raise InputError("give exactly one goal: mtbf, scale, or life with reliability")


@dataclass(frozen=True)
class Plan:
    """A test that shows its goal. Times are per unit, in the goal's unit, and not rounded."""

    shape: float
    confidence: float
    failures: int
    units: int
    scale: float
    use_time: float
    acceleration_factor: float
    uses_per_cycle: float
    test_time: float

    def confidence_after(self, test_time: float) -> float:
        """The confidence in the goal once every unit has run this long within the allowed failures."""
        use_time = test_time * self.uses_per_cycle * self.acceleration_factor
        return float(gammainc(self.failures + 1, self.units * (use_time / self.scale) ** self.shape))


def power_law_factor(use_stress: float, test_stress: float, exponent: float) -> float:
    """How many times faster life is used at the test stress."""
    require_positive(use_stress=use_stress, test_stress=test_stress, exponent=exponent)
    return math.pow(test_stress / use_stress, exponent)


def plan_test(
    goal: Goal,
    *,
    shape: float,
    confidence: float,
    units: int | None = None,
    test_time: float | None = None,
    failures: int = 0,
    acceleration_factor: float = 1.0,
    uses_per_cycle: float = 1.0,
) -> Plan:
    """Solve for the test time of `units`, or for the units needed to finish in `test_time`."""
    require_positive(shape=shape, units=units, test_time=test_time)
    require_positive(acceleration_factor=acceleration_factor, uses_per_cycle=uses_per_cycle)
    require_probability(confidence=confidence)
    if failures < 0:
        raise InputError(f"failures must be zero or more, not {failures}")
    scale = goal.weibull_scale(shape)
    # The plan is met when the sum of (time / scale) ** shape reaches chi-squared(CL; 2r + 2) / 2.
    needed = float(gammaincinv(failures + 1, confidence))
    uses_per_test_time = acceleration_factor * uses_per_cycle
    if units is not None and test_time is None:
        test_time = scale * math.pow(needed / units, 1 / shape) / uses_per_test_time
    elif units is None and test_time is not None:
        units = max(failures + 1, math.ceil(needed / math.pow(test_time * uses_per_test_time / scale, shape)))
    else:
        raise InputError("give either the number of units or the test time, and the other is solved for")
    if units <= failures:
        raise InputError(f"allowing {failures} failures needs more than {failures} units")
    use_time = test_time * uses_per_test_time
    return Plan(
        shape, confidence, failures, units, scale, use_time, acceleration_factor, uses_per_cycle, test_time
    )
