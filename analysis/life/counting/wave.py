"""Counts the cycles of a load or position waveform."""

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.life.counting.cycles import Cycles, State
from analysis.life.counting.lots import Lots, conditions, readings
from analysis.life.counting.stress import Measure


class WaveCounter:
    """A cycle goes from `low` to `high` and back, all of it watched, so none can be counted twice."""

    _is_high: bool
    _has_been_low: bool

    def __init__(self, state: State | None, measure: Measure, low: float, high: float) -> None:
        if not low < high:
            raise InputError(f"low ({low:g}) must be below high ({high:g}); set both inside the wave's swing")
        self._low, self._high = low, high
        self._lots = Lots(measure)
        self.interrupt()

    def push(
        self, signal: Floats, load: Floats | None, temperature_c: Floats | None, sample_rate_hz: float
    ) -> Cycles:
        signal = readings(signal, len(signal))
        outside = np.flatnonzero((signal <= self._low) | (signal >= self._high))
        is_high = np.concatenate([[self._is_high], signal[outside] >= self._high])
        falls = outside[is_high[:-1] & ~is_high[1:]]
        self._is_high = bool(is_high[-1])
        amount = np.ones(len(falls))
        if len(falls) and not self._has_been_low:
            amount[0], self._has_been_low = 0, True
        return self._lots.cut(conditions(load, temperature_c, len(signal)), falls, amount)

    def interrupt(self) -> None:
        # The first low reading then looks like a fall, which opens a cycle without counting one.
        self._is_high, self._has_been_low = True, False
        self._lots.discard()

    def state(self) -> State:
        return {}
