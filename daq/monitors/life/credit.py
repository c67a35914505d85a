"""What counted cycles are worth, and the sums kept of them."""

from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Floats
from analysis.life.counting import Cycles
from daq.monitors.life.record import HeldCause, Terms


@dataclass
class Spread:
    """The range and cycle-weighted mean of a measured level."""

    min: float | None = None
    mean: float | None = None
    max: float | None = None
    cycles: float = 0.0

    def add(self, levels: Floats, amounts: Floats) -> None:
        known = np.isfinite(levels) & (amounts > 0)
        if not known.any():
            return
        levels, amounts = levels[known], amounts[known]
        total = (self.mean or 0.0) * self.cycles + float(levels @ amounts)
        self.cycles += float(amounts.sum())
        self.mean = total / self.cycles
        self.min = float(levels.min(initial=np.inf if self.min is None else self.min))
        self.max = float(levels.max(initial=-np.inf if self.max is None else self.max))


@dataclass
class Interval:
    """All that is kept of the cycles between two reports."""

    start_ns: int = 0
    cycles: float = 0.0
    use_time: float = 0.0
    stress: Spread = field(default_factory=Spread)
    temperature_c: Spread = field(default_factory=Spread)

    def add(self, counted: Cycles, earned: "Earned") -> None:
        self.cycles += earned.cycles
        self.use_time += earned.use_time
        self.stress.add(counted.stress, counted.amount)
        self.temperature_c.add(counted.temperature_c, counted.amount)


@dataclass(frozen=True)
class Earned:
    cycles: float
    use_time: float
    held: dict[HeldCause, float]


def appraise(counted: Cycles, terms: Terms) -> Earned:
    """Each cycle is worth its own stress and temperature. One that cannot be valued earns nothing."""
    plan, law = terms.plan, terms.plan.acceleration
    unmeasured = np.zeros(len(counted.amount), bool)
    beyond = np.zeros(len(counted.amount), bool)
    if terms.load_measure:
        unmeasured |= ~np.isfinite(counted.stress)
        beyond |= counted.peak > (law.design_limit or np.inf)
    if terms.measures_temperature:
        unmeasured |= ~(counted.temperature_c > -273.15)
        beyond |= counted.temperature_c > (np.inf if law.design_limit_c is None else law.design_limit_c)
    good = ~(unmeasured | beyond)
    factor = law.factor(
        counted.stress[good] if terms.load_measure else None,
        counted.temperature_c[good] if terms.measures_temperature else None,
    )
    use_time = float(np.sum(counted.amount[good] * factor)) * plan.uses_per_cycle
    held: dict[HeldCause, float] = {
        "gap": counted.unseen,
        "beyond_limit": float(counted.amount[beyond].sum()),
        "unmeasured": float(counted.amount[unmeasured & ~beyond].sum()),
    }
    return Earned(float(counted.amount[good].sum()), use_time, {cause: n for cause, n in held.items() if n})
