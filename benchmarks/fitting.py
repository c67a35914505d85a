"""Life-data fits: speed against two other libraries, and how often the intervals cover the truth."""

import math
import sys
from collections import Counter
from functools import partial

import numpy as np

from analysis.life.fitting import LifeData, fit_life, fit_weibull
from analysis.life.fitting.families import WEIBULL
from analysis.life.fitting.intervals import Region, exponentiated
from analysis.life.fitting.likelihood import Likelihood
from benchmarks.common import cpu_seconds, print_table

SHAPE, SCALE = 2.0, 1000.0
TRUTH = {
    "shape": SHAPE,
    "scale": SCALE,
    "mtbf": SCALE * math.gamma(1 + 1 / SHAPE),
    "b10": SCALE * (-math.log(0.9)) ** (1 / SHAPE),
}


def life_test(rng, units, share_failed):
    """A test that stops at the time by which this share is expected to fail."""
    stop = SCALE * (-math.log(1 - share_failed)) ** (1 / SHAPE) if share_failed < 1 else math.inf
    life = SCALE * rng.weibull(SHAPE, units)
    return LifeData(np.minimum(life, stop), life < stop, np.ones(units))


def coverage(tests, share_failed):
    """The share of 90 % intervals from 20 units that hold the truth."""
    rng, covered = np.random.default_rng(1), Counter()
    for _ in range(tests):
        likelihood = Likelihood(WEIBULL, life_test(rng, 20, share_failed))
        region = Region(likelihood, likelihood.maximum(), 0.9)
        intervals = {"shape": region.shape, "scale": exponentiated(region.linear(np.ones(1)))}
        intervals |= region.lives(np.ones(1))
        for name, truth in TRUTH.items():
            low, high = intervals[name]
            covered[name] += (low or 0) <= truth <= (high or math.inf)
    return {name: covered[name] / tests for name in TRUTH}


def speed(points, rounds):
    try:
        from reliability.Fitters import Fit_Weibull_2P
        from surpyval import Weibull
    except ImportError:
        sys.exit("The libraries to compare with are missing: pip install -e '.[bench]'")
    data = life_test(np.random.default_rng(0), points, 0.75)
    time, failed = data.time, data.failed
    quiet = {"show_probability_plot": False, "print_results": False}
    jobs = {
        "ours": lambda: fit_weibull(LifeData(time, failed, data.count)),
        "surpyval": partial(Weibull.fit, time, (~failed).astype(int)),
        "reliability": partial(Fit_Weibull_2P, time[failed], time[~failed], **quiet),
        "full": partial(fit_life, data),
    }
    seconds = cpu_seconds(jobs, rounds)
    ratios = (f"{seconds[name] / seconds['ours']:.0f}" for name in ("surpyval", "reliability"))
    return f"{points:,}", f"{seconds['ours'] * 1e3:.2f}", *ratios, f"{seconds['full'] * 1e3:.0f}"


def main():
    headings = ["Points", "ms", "Times as fast as surpyval", "as reliability", "Full fit, ms"]
    print_table("One Weibull fit", headings, [speed(13, 15), speed(100_000, 3)])
    rows = (
        [f"{share:.0%}", *(f"{covered:.1%}" for covered in coverage(500, share).values())]
        for share in (1.0, 0.5)
    )
    print_table("90 % intervals that cover the truth, of 500 tests of 20 units", ["Failed", *TRUTH], rows)


if __name__ == "__main__":
    main()
