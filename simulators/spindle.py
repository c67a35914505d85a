"""A spindle on rolling bearings, as two radial accelerometers feel it."""

import numpy as np
from scipy import signal

from simulators.machine import Signal

GRAVITY_M_S2 = 9.80665
BALLS, BALL_TO_PITCH = 9, 0.2
RESONANCE_HZ, RESONANCE_Q = 4200.0, 15.0
NOISE_G = 0.02
RESIDUAL_ORBIT_M = 0.5e-6
IMPACT_G = 3.0
GROWTH_S = 3.0


class Spindle:
    """Healthy until `fault_after_s`; then a spall grows on the outer race."""

    def __init__(self, rpm: float, sample_rate_hz: float, fault_after_s: float | None, seed: int) -> None:
        self.sample_rate_hz = sample_rate_hz
        self.units = {"x": "g", "y": "g"}
        self._shaft_hz = rpm / 60
        self._fault_after_s = np.inf if fault_after_s is None else fault_after_s
        self._random = np.random.default_rng(seed)
        self._index = 0
        self._housing = signal.iirpeak(RESONANCE_HZ, RESONANCE_Q, sample_rate_hz)
        self._ringing = np.zeros(2)

    def read(self, count: int) -> Signal:
        time_s = np.arange(self._index, self._index + count + 1) / self.sample_rate_hz
        self._index += count
        turns = self._shaft_hz * time_s
        balls_passed = np.floor(turns * (1 - BALL_TO_PITCH) / 2 * BALLS)
        growth = np.clip((time_s[1:] - self._fault_after_s) / GROWTH_S, 0, 1)
        impacts = np.diff(balls_passed) * growth * IMPACT_G * self._random.uniform(0.7, 1.3, count)
        rung, self._ringing = signal.lfilter(*self._housing, impacts, zi=self._ringing)

        angle = 2 * np.pi * turns[1:]
        orbit_g = RESIDUAL_ORBIT_M * (2 * np.pi * self._shaft_hz) ** 2 / GRAVITY_M_S2
        motion: Signal = np.stack([orbit_g * np.cos(angle) + rung, orbit_g * np.sin(angle) + 0.6 * rung])
        return motion + self._random.normal(0, NOISE_G, motion.shape)
