"""The arithmetic of uneven time stamps, in whatever unit they have.

A record may have millions, so no step works on more than two whole arrays of that length.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.pieces import (
    copied,
    elementwise,
    folded,
    indices,
    joined,
    long_array,
    mean_of,
    pieces,
    piecewise,
    selected,
    set_aside,
    steps_of,
)

LARGEST_PACKET = 64  # More samples than this between two pauses are a burst of their own.
BUNCHED_STEPS = 0.25  # Stamps this close tell when samples arrived, not when they were taken.
LOST_STEPS = 1.75  # Rounding and jitter stretch a step by less than this; a lost sample doubles it.
LOST_SHARE = 0.05  # Long steps that are more common than this are the logger's own pace.
LONGEST_FILL = 10  # Samples. A longer hole is a gap, since filling it would invent the signal.
RESTART_TICKS = 3  # Jitter swaps neighbours. A clock that goes further back has been set again.
ROUNDING_TICKS = 0.6  # Half of the last digit, and a little for the fit.
FEWEST_CARRIES = 3  # Fewer long steps cannot show the regular pattern that rounding gives.
SPLINE_STEPS = 2.5  # Across a wider hole, a spline overshoots and the peak would pass for an impact.
SPLINE_REACH = 64  # Samples. Each at least halves the effect that one beyond it has on the spline.

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Spacing:
    """How the samples of one stretch lie. `places`, in steps, is None if they can be used as stored."""

    step: float
    worst_steps: float
    """The furthest that a stamp lies from the even grid."""
    bunched: int
    lost: int
    places: Floats | None
    follows_stamps: bool = False


def steps_up_and_down(ticks: Floats) -> tuple[int, int]:
    steps = steps_of(ticks)
    up, down = folded(lambda part: np.array([(part > 0).sum(), (part < 0).sum()]), steps)
    return int(up), int(down)


def split(ticks: Floats) -> Indices:
    """The bounds of the stretches between long gaps and restarts of the clock. The clock must advance."""
    restarts, onward = _without_restarts(ticks)
    at = _anchors(onward)
    spans = steps_of(elementwise(onward.take, at))
    del onward
    gaps = at[:0]
    if len(at) > 1:
        excess = _excess(spans, at, _median(_per_sample(spans, at)))
        is_long = excess > LONGEST_FILL * max(1.0, _median(elementwise(np.abs, excess)))
        gaps = at[:-1][is_long & (spans > LOST_STEPS * _median(copied(spans)))]
    return np.unique(np.concatenate([[0, len(ticks)], restarts + 1, gaps + 1]))


def _without_restarts(ticks: Floats) -> tuple[Indices, Floats]:
    """The steps at which the clock was set back, and the stamps that it would otherwise have given."""
    steps = steps_of(ticks)
    restarts = np.flatnonzero(steps < -RESTART_TICKS * _tick(steps))
    steps[restarts] = 0
    onward = long_array(len(ticks), float)
    onward[0] = 0
    for piece in pieces(len(steps)):
        onward[1:][piece] = np.cumsum(np.append(onward[piece.start], steps[piece]))[1:]
    del steps
    return restarts, np.maximum.accumulate(onward, out=onward)


def spacing(ticks: Floats) -> Spacing | None:
    """None if the stamps are too few or too coarse to show a rate."""
    times = elementwise(lambda part: part - ticks[0], ticks)
    np.maximum.accumulate(times, out=times)
    at = _anchors(times) if times[-1] else np.arange(0)
    if len(at) > 1 and at[-1] - at[-2] > 1:
        at = at[:-1]  # The record may end in the middle of a bunch.
    if len(at) < 2:
        return None
    times = elementwise(times.take, at)
    places: NDArray[Any] = at
    step, worst = _fit(places, times)
    # A stamp is no more exact than its bunch is long.
    slack = float(np.quantile(steps_of(at), 0.9, overwrite_input=True))
    lost = _lost(times, at, worst * step) if slack == 1 else None
    if lost is not None and (with_lost := _fit(filled := elementwise(np.add, at, lost), times))[1] < worst:
        places, (step, worst) = filled, with_lost
    missing, follows_stamps = int(places[-1] - at[-1]), worst > slack
    if follows_stamps:
        step = float((times[-1] - times[0]) / (places[-1] - places[0]))
        places = elementwise(lambda part: part / step, times)
    every = _of_every_sample(places, at, len(ticks)) if follows_stamps or missing else None
    return Spacing(step, worst, len(ticks) - len(at), missing, every, follows_stamps)


def resample(samples: Floats, places: Floats) -> Floats:
    """The signal at each whole place. Samples that are not finite stay so."""
    from scipy.interpolate import CubicSpline

    def even_in(piece: slice) -> Floats:
        grid = indices(piece).clip(max=places[-1]).astype(float)
        first, last = np.searchsorted(places, grid[[0, -1]])
        near = slice(max(0, first - SPLINE_REACH), last + SPLINE_REACH)
        known, values = places[near], samples[near]
        even: Floats = np.interp(grid, known, values)
        if (finite := np.isfinite(values)).sum() > 1:
            before = np.searchsorted(known, grid).clip(1) - 1
            smooth = (np.diff(known)[before] <= SPLINE_STEPS) & np.isfinite(even)
            even[smooth] = CubicSpline(known[finite], values[finite], bc_type="natural")(grid[smooth])
        return even

    return piecewise(round(places[-1]) + 1, even_in)


def _tick(steps: Floats) -> float:
    """The longest step that is still usual: one sample, one packet, or the last digit of the stamps."""
    common = np.quantile(copied(steps), 1 - 1 / LARGEST_PACKET, method="lower", overwrite_input=True)
    return max(float(common), _median(selected(lambda part: part > 0, steps)))


def _median(spare: Floats) -> float:
    """The values are left in another order."""
    return float(np.median(spare, overwrite_input=True))


def _anchors(ticks: Floats) -> Indices:
    """The samples whose stamps can be believed. Of a bunch that is the last, which waited least."""
    tick = _tick(steps := steps_of(ticks))
    mean = folded(lambda part: part.clip(0, tick).sum(), steps) / len(steps)
    in_packets = _median(copied(steps)) < BUNCHED_STEPS * mean
    least = mean if in_packets else BUNCHED_STEPS * mean
    found = (piece.start + np.flatnonzero(steps[piece] > least) for piece in pieces(len(steps)))
    anchors: Indices = joined(chain(found, [np.array([len(steps)])]), (1, len(ticks)), np.intp)[0]
    return anchors


def _per_sample(spans: Floats, at: Indices) -> Floats:
    return elementwise(np.divide, spans, steps_of(at))


def _excess(spans: Floats, at: Indices, step: float) -> Floats:
    """By how many steps each span between anchors is longer than its samples need."""
    return elementwise(lambda span, count: span / step - count, spans, steps_of(at))


def _fit(places: NDArray[Any], times: Floats) -> tuple[float, float]:
    """The step of the best even grid, and how many steps from it the furthest stamp lies."""
    middle, mean = mean_of(places), mean_of(times)

    def centred() -> Iterator[tuple[Floats, Floats]]:
        return ((places[piece] - middle, times[piece] - mean) for piece in pieces(len(times)))

    product, square = np.sum([((x * y).sum(), (x * x).sum()) for x, y in centred()], axis=0)
    step = float(product / square)
    return step, float(max(abs(y / step - x).max() for x, y in centred()))


def _lost(times: Floats, at: Indices, worst: float) -> NDArray[Any] | None:
    """How many samples seem to have been lost before each anchor, if any were."""
    spans = steps_of(times)
    shortest, excess = spans.min(), _excess(spans, at, _usual_step(_per_sample(spans, at)))
    is_long = excess > LOST_STEPS - 1
    # At 990 Hz, whole milliseconds skip one in a hundred though no sample is lost.
    digit = 10 ** np.round(np.log10(shortest))
    in_last_digit = np.isclose(shortest / digit, 1, rtol=0.01) and worst <= ROUNDING_TICKS * digit
    if not 0 < is_long.mean() <= LOST_SHARE or (in_last_digit and is_long.sum() >= FEWEST_CARRIES):
        return None
    lost = np.zeros(len(times))
    lost[1:][is_long] = np.round(excess[is_long])
    return set_aside(np.cumsum(lost, out=lost))


def _usual_step(steps: Floats) -> float:
    longest = LOST_STEPS * _median(copied(steps))
    return float(selected(lambda part: part <= longest, steps).mean())


def _of_every_sample(places: Floats, at: Indices, count: int) -> Floats:
    def places_in(piece: slice) -> Floats:
        first, last = np.searchsorted(at, [piece.start, piece.stop])
        near = slice(max(0, first - 1), last + 1)
        every: Floats = indices(piece) + np.interp(indices(piece), at[near], places[near] - at[near])
        return every - float(places[0] - at[0])

    return piecewise(count, places_in)
