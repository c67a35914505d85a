"""The shaft's angle from a tachometer, and signals resampled to even steps of that angle."""

from bisect import bisect_left, bisect_right
from importlib import import_module

import numpy as np
import scipy  # Its parts load on first use. Two of these take 35 MB, and most records have no tachometer.

from analysis.arrays import Floats
from analysis.errors import InputError, require_positive
from analysis.pieces import all_finite, copied, indices, long_array, mean_of, pieces, piecewise

MIN_PULSES = 5  # Noise can make fewer look regular.
HYSTERESIS = 0.2  # Of the pulse height, on each side of the middle.
NEIGHBOURS = 9  # Intervals whose median is the local period; an extra pulse spoils two.
JITTER = 0.2  # Of a period. Inertia keeps a real pulse this close to when it is due.
MIN_REGULAR_SHARE = 0.75  # Of the time between pulses. Noise has no beat, and falls well short.
MAX_SILENT_PERIODS = 3.5  # Any longer, and the shaft has stopped or the count is in doubt.
OVERSAMPLING = 2
# With a quintic spline, flat to within 1 % up to 0.45 of the sample rate.
FILTER_TAPS, FILTER_WINDOW = 81, ("kaiser", 6.0)
REACH = 64  # Samples. From this far, the filter and the spline together carry less than rounding error.


def load_libraries() -> None:
    """For a live monitor, whose first window must not wait for them."""
    for name in ("scipy.interpolate", "scipy.ndimage", "scipy.signal"):
        import_module(name)


def shaft_turns(pulses: Floats, sample_rate_hz: float, pulses_per_rev: float) -> Floats | None:
    """Turns since the first sample, at every sample. None unless the shaft turns throughout."""
    require_positive(sample_rate_hz=sample_rate_hz, pulses_per_rev=pulses_per_rev)
    if len(pulses) < 2 * MIN_PULSES or not all_finite(pulses):
        return None
    edges = _rising_edges(pulses)
    if len(edges) < MIN_PULSES:
        return None
    edges, counts = _count(edges)
    if len(edges) < MIN_PULSES:
        return None
    angle = scipy.interpolate.CubicSpline(edges, counts)
    before, after = edges[0] * angle(edges[0], 1), (len(pulses) - edges[-1]) * angle(edges[-1], 1)
    if max(before, after, np.diff(counts).max()) > MAX_SILENT_PERIODS:
        return None

    def counted(piece: slice) -> Floats:
        samples = indices(piece)
        periods: Floats = angle(np.clip(samples, edges[0], edges[-1]))
        # Beyond the outer pulses the speed is held, as a cubic would run wild.
        periods += np.minimum(samples - edges[0], 0) * angle(edges[0], 1)
        periods += np.maximum(samples - edges[-1], 0) * angle(edges[-1], 1)
        return periods

    (first,) = counted(slice(0, 1))
    turns = piecewise(len(pulses), lambda piece: (counted(piece) - first) / pulses_per_rev)
    return turns if _least_step(turns) > 0 else None


def turns_at(places: Floats, turns: Floats) -> Floats:
    """At places between the samples."""
    below = np.minimum(places.astype(int), len(turns) - 2)
    between: Floats = turns[below] + (places - below) * (turns[below + 1] - turns[below])
    return between


def turns_at_pulse(pulses: Floats, turns: Floats) -> float:
    """Where in each turn a once-a-turn pulse rises. A stray pulse or two hardly move the circular mean."""
    edges = _rising_edges(pulses)
    at_edges = piecewise(
        len(edges), lambda piece: turns_at(edges[piece], turns), width=len(turns) // len(edges)
    )
    return float(np.angle(np.exp(2j * np.pi * at_edges).sum()) / (2 * np.pi))


def turns_from_rpm(rpm: Floats, sample_rate_hz: float) -> Floats:
    """Turns since the first sample, in either direction, from a channel that gives the speed."""
    require_positive(sample_rate_hz=sample_rate_hz)
    turns, total = long_array(len(rpm), float), 0.0
    first = np.abs(rpm[:1], dtype=float) / (60 * sample_rate_hz)
    for piece in pieces(len(rpm)):
        per_sample = np.abs(rpm[piece], dtype=float) / (60 * sample_rate_hz)
        sums = total + np.cumsum(per_sample)
        turns[piece], total = sums - (per_sample + first) / 2, sums[-1]  # The trapezium rule.
    return turns


def order_track(samples: Floats, turns: Floats) -> Floats:
    """As many samples, at even steps of angle from the first to the last.

    Where the shaft runs at a share of its mean speed, only that share of the band is free of aliases.
    """
    if len(samples) != len(turns):
        raise InputError(f"there are {len(samples)} samples but {len(turns)} shaft angles")
    if len(turns) < 2 or not _least_step(turns) >= 0 or not turns[0] < turns[-1] < np.inf:
        raise InputError("order tracking needs a shaft that turns, and in one direction")
    mean = mean_of(samples)  # Kept out of the filter, whose ripple would turn it into a tone.
    low_pass = scipy.signal.firwin(FILTER_TAPS, 1 / OVERSAMPLING, window=FILTER_WINDOW)
    step = (turns[-1] - turns[0]) / (len(turns) - 1)

    def tracked(piece: slice) -> Floats:
        angles = turns[0] + step * indices(piece)
        if piece.stop == len(turns):
            angles[-1] = turns[-1]  # Exactly, since the shaft may rest there.
        near = slice(max(0, bisect_left(turns, angles[0]) - REACH), bisect_right(turns, angles[-1]) + REACH)
        centred = samples[near] - mean
        positions = OVERSAMPLING * np.interp(angles, turns[near], np.arange(len(centred)))
        dense = scipy.signal.resample_poly(centred, OVERSAMPLING, 1, window=low_pass, padtype="reflect")
        even: Floats = scipy.ndimage.map_coordinates(dense, [positions], order=5, mode="mirror") + mean
        return even

    return piecewise(len(turns), tracked)


def _least_step(turns: Floats) -> float:
    steps = (np.diff(turns[piece.start : piece.stop + 1]) for piece in pieces(len(turns) - 1))
    return float(np.min([part.min() for part in steps]))


def _rising_edges(pulses: Floats) -> Floats:
    """In samples: where the signal last crosses the middle on its way from low to high."""
    if (levels := _low_and_high(pulses)) is None:
        return np.empty(0)
    (low, high), found = levels, []
    for piece in pieces(len(pulses) - 1):
        level = (pulses[piece.start : piece.stop + 1] - (low + high) / 2) / (high - low)
        decided = np.flatnonzero(np.abs(level) > HYSTERESIS)
        decided = decided[np.diff(np.sign(level[decided]), prepend=0) != 0]  # The first of each run.
        last = np.flatnonzero((level[:-1] <= 0) & (level[1:] > 0))
        shares = level[last] / (level[last] - level[last + 1])
        found.append((piece.start + decided, np.sign(level[decided]), piece.start + last, shares))
    decided, sides, crossings, shares = map(np.concatenate, zip(*found, strict=True))
    latest = np.searchsorted(crossings, decided[1:][np.diff(sides) > 0]) - 1
    edges: Floats = crossings[latest] + shares[latest]
    return edges


def _low_and_high(pulses: Floats) -> Floats | None:
    """The medians of the samples below the middle and above it."""
    ordered = copied(pulses)
    ordered.sort()
    # Pulses may be only a sample wide, so no more than a few extremes can be passed over as spikes.
    lows = bisect_right(ordered, ordered[[MIN_PULSES - 1, -MIN_PULSES]].mean(dtype=float))
    if lows == len(ordered):
        return None
    sides = ordered[:lows], ordered[lows:]
    return np.array([side[[(len(side) - 1) // 2, len(side) // 2]].mean(dtype=float) for side in sides])


def _count(edges: Floats) -> tuple[Floats, Floats]:
    """The edges that keep the beat, and the periods counted up to each. Empty if there is no beat."""
    intervals = np.diff(edges)
    periods = scipy.ndimage.median_filter(intervals, NEIGHBOURS, mode="reflect")
    regular = np.abs(intervals / periods - 1) < JITTER
    if intervals[regular].sum() < MIN_REGULAR_SHARE * intervals.sum():
        return np.empty(0), np.empty(0)
    first = int(np.argmax(regular))
    kept, counts, last_miss = [float(edges[first])], [0], 0.0
    for edge, period in zip(edges[first + 1 :].tolist(), periods[first:].tolist(), strict=True):
        beats = (edge - kept[-1]) / period
        miss = beats - round(beats)
        if round(beats) == 0 and abs(last_miss + miss) < abs(last_miss):
            kept[-1], last_miss = edge, last_miss + miss  # The one before was an extra pulse, just early.
        elif round(beats) > 0 and abs(miss) < JITTER * round(beats):
            kept.append(edge)
            counts.append(counts[-1] + round(beats))
            last_miss = miss
    return np.array(kept), np.array(counts, dtype=float)
