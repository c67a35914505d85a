"""Counts running hours or revolutions, in short stretches."""

from abc import ABC, abstractmethod

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.life.counting.cycles import Cycles, State
from analysis.life.counting.lots import Lots, conditions, readings
from analysis.life.counting.stress import Measure

STRETCH_S = 1.0  # long enough to average noise, and the most that an interrupt can lose


class _RunningCounter(ABC):
    _open: Floats

    def __init__(self, state: State | None, measure: Measure) -> None:
        self._lots = Lots(measure)
        self._stretch = 0
        self.interrupt()

    @abstractmethod
    def _per_second(self, signal: Floats) -> Floats:
        """How fast use accrues at each sample; zero at rest."""

    def push(
        self, signal: Floats, load: Floats | None, temperature_c: Floats | None, sample_rate_hz: float
    ) -> Cycles:
        stretch = max(1, round(STRETCH_S * sample_rate_hz))
        if stretch != self._stretch:
            self._stretch = stretch
            self.interrupt()
        use = self._per_second(np.nan_to_num(readings(signal, len(signal)))) / sample_rate_hz
        running = use != 0
        ends = np.arange(stretch - len(self._open) - 1, running.sum(), stretch)
        finished, self._open = np.split(np.concatenate([self._open, use[running]]), [len(ends) * stretch])
        # Summed with its sign, so that the noise of a shaft at rest cancels.
        amount = abs(finished.reshape(-1, stretch).sum(axis=1))
        return self._lots.cut(conditions(load, temperature_c, len(signal))[:, running], ends, amount)

    def interrupt(self) -> None:
        self._open = np.empty(0)
        self._lots.discard()

    def state(self) -> State:
        return {}


class HoursCounter(_RunningCounter):
    """Hours while the signal's size exceeds `above`."""

    def __init__(self, state: State | None, measure: Measure, above: float) -> None:
        if not above >= 0:
            raise InputError(f"above ({above:g}) is compared with the signal's size; make it 0 or more")
        super().__init__(state, measure)
        self._above = above

    def _per_second(self, signal: Floats) -> Floats:
        return np.where(abs(signal) > self._above, 1 / 3600, 0.0)


class RevolutionCounter(_RunningCounter):
    """Revolutions in either direction, from a speed in rpm."""

    def _per_second(self, signal: Floats) -> Floats:
        return signal / 60
