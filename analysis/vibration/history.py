"""A health index over any length of time, in a bounded number of points."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError, require_positive

MAX_POINTS = 200
# A point's width grows as its age to this power. The oldest then spans about 2 % of the history,
# while the last ten-thousandth of it still has some twenty points.
COARSENING = 0.75


@dataclass(frozen=True)
class History:
    """Each point is the mean time and mean logarithm of a count of consecutive readings."""

    times_s: tuple[float, ...] = ()
    logs: tuple[float, ...] = ()
    counts: tuple[float, ...] = ()

    def add(self, time_s: float, index: float) -> "History":
        """With one more reading. If the clock has gone back, time stands still until it catches up."""
        require_positive(index=index)
        if not math.isfinite(time_s):
            raise InputError(f"time_s must be a finite number, not {time_s}")
        times_s = [*self.times_s, max((float(time_s), *self.times_s[-1:]))]
        logs, counts = [*self.logs, math.log(index)], [*self.counts, 1.0]
        if len(counts) > MAX_POINTS:
            # Age is counted in readings, so that a weekend's stop does not blur the week before it.
            weights = np.array(counts)
            ages = weights.sum() - np.cumsum(weights)[:-1]
            at = int(np.argmin((weights[:-1] + weights[1:]) / ages**COARSENING))
            total = counts[at] + counts[at + 1]
            for values in (times_s, logs):
                values[at] += (values.pop(at + 1) - values[at]) * counts[at + 1] / total
            counts[at : at + 2] = [total]
        return History(tuple(times_s), tuple(logs), tuple(counts))
