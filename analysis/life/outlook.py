"""What to know before committing to a plan: the chance of passing, and the cost of a wrong assumption."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from scipy.special import betainc, betaincinv

from analysis.errors import InputError
from analysis.life.acceleration import Acceleration
from analysis.life.duty import Duty
from analysis.life.plan import Plan, plan_test, power

# From a product that misses the goal to one good enough to pass most zero-failure tests.
LIFE_RATIOS = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0)
# Handbook shapes and exponents are seldom known more closely than this.
ASSUMPTION_RATIOS = (0.7, 0.85, 1.15, 1.3)


@dataclass(frozen=True)
class Chance:
    """`true_life` is in the goal's terms, and `ratio` times the goal."""

    ratio: float
    true_life: float
    probability: float


@dataclass(frozen=True)
class WhatIf:
    """Were `value` the truth: the time that the same units would need, and what the planned time shows."""

    assumption: str
    value: float
    test_time: float
    confidence: float


@dataclass(frozen=True)
class FixedLength:
    """A test whose failed units' exposure is not made up: what it shows, and the time that it needs."""

    confidence: float
    test_time: float


@dataclass(frozen=True)
class Outlook:
    chance_of_passing: list[Chance]
    sensitivity: list[WhatIf]
    fixed_length: FixedLength


def assess_plan(plan: Plan, duty: Duty | None = None) -> Outlook:
    """`duty` is where the plan's use stress came from, if that moves with the exponent."""
    chances = [
        Chance(ratio, ratio * plan.goal.target, chance_of_passing(plan, ratio)) for ratio in LIFE_RATIOS
    ]
    return Outlook(chances, list(_what_ifs(plan, duty)), _fixed_length(plan))


def chance_of_passing(plan: Plan, ratio: float) -> float:
    """The binomial chance of no more than the allowed failures, if true life is `ratio` times the goal."""
    survives = math.exp(-power(plan.use_time / plan.scale / ratio, plan.shape))
    return float(betainc(plan.units - plan.failures, plan.failures + 1, survives))


def _fixed_length(plan: Plan) -> FixedLength:
    fails = float(betaincinv(plan.failures + 1, plan.units - plan.failures, plan.confidence))
    hazard = -math.log1p(-fails) if fails < 1 else math.inf
    use_time = plan.scale * power(hazard, 1 / plan.shape)
    return FixedLength(1 - chance_of_passing(plan, 1.0), plan.test_time * (use_time / plan.use_time))


def _what_ifs(plan: Plan, duty: Duty | None) -> Iterator[WhatIf]:
    laws = plan.acceleration
    assumed = {
        "shape": plan.shape,
        "exponent": laws.exponent,
        "second_exponent": laws.second_exponent,
        "activation_energy_ev": laws.activation_energy_ev,
    }
    for name, planned in assumed.items():
        for value in [planned * ratio for ratio in ASSUMPTION_RATIOS] if planned else []:
            # A plan at the edge of floating point has neighbours beyond it, which are left out.
            with suppress(InputError):
                true = plan_test(
                    plan.goal,
                    shape=value if name == "shape" else plan.shape,
                    confidence=plan.confidence,
                    units=plan.units,
                    failures=plan.failures,
                    acceleration=laws if name == "shape" else _changed(laws, name, value, duty),
                    uses_per_cycle=plan.uses_per_cycle,
                )
                yield WhatIf(name, value, true.test_time, true.confidence_after(plan.test_time))


def _changed(laws: Acceleration, name: str, value: float, duty: Duty | None) -> Acceleration:
    if duty and name == "exponent":
        return replace(laws, exponent=value, use_stress=duty.equivalent_stress(value))
    return replace(laws, **{name: value})
