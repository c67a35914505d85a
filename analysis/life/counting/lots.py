"""Cuts load and temperature into lots where a counter says, and measures each."""

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.life.counting.cycles import Cycles
from analysis.life.counting.stress import MEASURES, Measure

MAX_SAMPLES = 2**16  # a longer lot is thinned evenly, so a stalled rig cannot fill memory


def readings(values: Floats | None, count: int) -> Floats:
    """As doubles, with NaN wherever there is no finite reading."""
    if values is None:
        return np.full(count, np.nan)
    return np.where(np.isfinite(values), values, np.nan).astype(float, copy=False)


def conditions(load: Floats | None, temperature_c: Floats | None, count: int) -> Floats:
    return np.stack([readings(load, count), readings(temperature_c, count)])


class Lots:
    """Holds the unfinished lot between blocks."""

    def __init__(self, measure: Measure) -> None:
        self._stress = MEASURES[measure]
        self.discard()

    def discard(self) -> None:
        self._kept: Floats = np.empty((2, 0))
        self._length, self._stride, self._peak = 0, 1, np.nan

    def cut(self, samples: Floats, ends: Ints, amount: Floats, unseen: float = 0.0) -> Cycles:
        """Ends a lot with each sample in `ends`. Lots of no amount are left out."""
        figures: list[Floats] = [np.empty((3, 0))]
        for start in range(0, samples.shape[1], MAX_SAMPLES):
            piece = samples[:, start : start + MAX_SAMPLES]
            first, last = np.searchsorted(ends, [start, start + MAX_SAMPLES])
            edges = ends[first:last] - start + 1
            if len(edges):
                self._keep(piece[:, : edges[0]])
                figures += [self._finish(), self._measure(piece, edges)]
                piece = piece[:, edges[-1] :]
            self._keep(piece)
        stress, peak, temperature_c = np.hstack(figures)[:, amount > 0]
        return Cycles(amount[amount > 0], stress, peak, temperature_c, unseen)

    def _keep(self, samples: Floats) -> None:
        self._peak = np.fmax.reduce(abs(samples[0]), initial=self._peak)
        self._kept = np.hstack([self._kept, samples[:, -self._length % self._stride :: self._stride]])
        self._length += samples.shape[1]
        while self._kept.shape[1] > MAX_SAMPLES:
            self._kept, self._stride = self._kept[:, ::2], self._stride * 2

    def _finish(self) -> Floats:
        figures = self._measure(self._kept, np.array([0, self._kept.shape[1]]))
        figures[1] = self._peak
        self.discard()
        return figures

    def _measure(self, samples: Floats, edges: Ints) -> Floats:
        """Stress, peak and temperature of the lots between the edges, a row each."""
        starts, lengths = edges[:-1], np.diff(edges)
        load, temperature_c = samples[:, : edges[-1]]
        stress = np.full(len(starts), np.nan)
        whole = ~np.isnan(np.add.reduceat(load, starts))
        for length in np.unique(lengths[whole]):
            alike = whole & (lengths == length)
            stress[alike] = self._stress(load[starts[alike, None] + np.arange(length)])
        return np.stack(
            [stress, np.fmax.reduceat(abs(load), starts), np.add.reduceat(temperature_c, starts) / lengths]
        )
