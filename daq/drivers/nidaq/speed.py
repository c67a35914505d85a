"""Shaft speed from a counter's running total. Unlike a period measurement, it cannot stall at standstill."""

import math
from collections import deque

import numpy as np

from analysis.arrays import Floats

AVERAGE_S = 1.0  # Edges are timed to one sample, so the error is at most 1 / (AVERAGE_S × rate).
COUNTER_MODULUS = 2**32


class Speedometer:
    """Divides whole pulses by the time between their edges."""

    def __init__(self, pulses_per_rev: float, min_rpm: float) -> None:
        self._rpm_per_hz = 60 / pulses_per_rev
        self._standstill_s = self._rpm_per_hz / min_rpm
        self._edges: deque[tuple[float, float]] = deque()
        self._total: float | None = None
        self._moved_s = 0.0

    def rpm(self, times_s: Floats, totals: Floats) -> float:
        """The speed after these readings. NaN until two edges, or a standstill, have been seen."""
        known = np.isfinite(totals)
        if not known.any():
            return math.nan
        times_s, totals = times_s[known], totals[known]
        if self._total is None:
            self._total, self._moved_s = float(totals[0]), float(times_s[0])
        steps = np.flatnonzero(np.diff(totals, prepend=self._total))
        if len(steps):
            for step in np.unique(steps[[0, -1]]):
                self._edges.append((float(times_s[step]), float(totals[step])))
            self._moved_s, self._total = self._edges[-1]
        if times_s[-1] - self._moved_s > self._standstill_s:
            self._edges.clear()
            return 0.0
        if len(self._edges) < 2:
            return math.nan
        while self._moved_s - self._edges[1][0] >= AVERAGE_S:
            self._edges.popleft()
        since_s, total = self._edges[0]
        return self._rpm_per_hz * ((self._total - total) % COUNTER_MODULUS) / (self._moved_s - since_s)
