"""A life rig that loads its specimen with a square wave of torque."""

import numpy as np

from simulators.machine import Signal

SAMPLE_RATE_HZ = 200.0
NOISE_FRACTION = 0.005


class Rig:
    """Gives the torque, and the running total of a cycle counter."""

    def __init__(self, cycle_hz: float, torque_nm: float, seed: int) -> None:
        self.sample_rate_hz = SAMPLE_RATE_HZ
        self.units = {"torque": "N·m", "cycles": "count"}
        self._cycle_hz = cycle_hz
        self._torque_nm = torque_nm
        self._random = np.random.default_rng(seed)
        self._index = 0

    def read(self, count: int) -> Signal:
        cycles, phase = np.divmod(
            np.arange(self._index, self._index + count) / SAMPLE_RATE_HZ * self._cycle_hz, 1
        )
        self._index += count
        torque = np.where(phase < 0.5, 1.0, -1.0) + self._random.normal(0, NOISE_FRACTION, count)
        return np.stack([torque * self._torque_nm, cycles])
