"""The time of one turn, from where a run's overshoot repeats its beginning.

A machine loses a moment at each corner, so a run's length alone gives too slow a feed. On a quick test
that misplaces the ends of the arc by a degree, and turns backlash into a false spike.
"""

import numpy as np

from analysis.arrays import Floats
from analysis.circular.capture_passes import Pass

MOST_LOST_S = 0.5  # At the two corners together.
POINTS_PER_TURN = 7200
TRIM = 0.2  # Of the overlap at each end, where the machine is still gaining or losing speed.
MIN_OVERLAP = 40
CHIP_QUANTILE = 0.98
CONVINCING = 30.0  # The gain in chi-squared needed. With less, the circle has no feature for timing to spoil.


def turn_s(run: Pass, apparent_s: float, sweep_turns: float) -> float:
    """`apparent_s` is the turn that the run's length implies. It stands unless the readings say otherwise."""
    sample_s = float(run.time_s[1] - run.time_s[0])
    stride = max(1, int(apparent_s / sample_s / POINTS_PER_TURN))
    gap_um, step_s = (
        run.gap_um[(run.time_s > run.start_s) & (run.time_s < run.end_s)][::stride],
        stride * sample_s,
    )
    apparent = apparent_s / step_s
    lags = np.arange(int(apparent - MOST_LOST_S / sweep_turns / step_s), round(apparent) + 3)
    overlap = len(gap_um) - int(lags[-1])
    start, stop = round(TRIM * overlap), round((1 - TRIM) * overlap)
    if stop - start < MIN_OVERLAP or lags[0] <= 0:
        return apparent_s
    misfits: Floats = (
        np.nan_to_num([gap_um[start + lag : stop + lag] - gap_um[start:stop] for lag in lags]) ** 2
    )
    costs = np.minimum(misfits, np.quantile(misfits, CHIP_QUANTILE)).mean(axis=1)
    best = int(costs.argmin())
    gain = (np.interp(apparent, lags, costs) - costs[best]) * (stop - start)
    if not 0 < best < len(lags) - 1 or gain <= CONVINCING * costs[best]:
        return apparent_s
    before, at, after = costs[best - 1 : best + 2].tolist()
    return float(lags[best] + (before - after) / (2 * (before - 2 * at + after))) * step_s
