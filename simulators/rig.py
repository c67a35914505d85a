"""A life rig that loads its specimen with a square wave of torque, until the specimen wears out."""

from collections.abc import Sequence

import numpy as np

from simulators.machine import Signal

TEMPERATURE_NOISE_C = 0.05
PLAY_MM, FAILED_PLAY_MM, PLAY_NOISE_MM = 0.1, 1.5, 0.002
SETTLING_CYCLES = 0.02  # time constant of the overshoot


class Rig:
    """Gives the torque, a cycle counter's running total, and the specimen's temperature and play.

    `noise` and `overshoot` are shares of the torque, and `drift_per_hour` a share per running hour.
    `rise_s` is the time a reversal takes. A stoppage is (start_s, length_s), with the load off.
    """

    def __init__(
        self,
        cycle_hz: float,
        torque_nm: float,
        seed: int,
        *,
        sample_rate_hz: float = 200.0,
        noise: float = 0.005,
        rise_s: float = 0.0,
        overshoot: float = 0.0,
        drift_per_hour: float = 0.0,
        stoppages: Sequence[tuple[float, float]] = (),
        rollover: int | None = None,
        temperature_c: float = 25.0,
        life_scale: float | None = None,
        life_shape: float = 2.0,
        exponent: float = 6.61,
        reference_torque_nm: float | None = None,
    ) -> None:
        self.sample_rate_hz = sample_rate_hz
        self.units = {"torque": "N·m", "cycles": "count", "temperature": "°C", "wear": "mm"}
        self.failed_at_cycle: int | None = None
        """The cycle that broke the specimen, once it has been run. The rig runs on."""
        self._cycle_hz, self._torque_nm, self._drift_per_hour = cycle_hz, torque_nm, drift_per_hour
        self._rise_cycles, self._overshoot = rise_s * cycle_hz, overshoot
        self._stoppages, self._rollover, self._temperature_c = sorted(stoppages), rollover, temperature_c
        self._reference_nm, self._exponent = reference_torque_nm or torque_nm, exponent
        self._noise = np.array([noise * torque_nm, TEMPERATURE_NOISE_C, PLAY_NOISE_MM])
        self._random, specimen = np.random.default_rng(seed).spawn(2)
        self._life = None if life_scale is None else life_scale * specimen.weibull(life_shape)
        self._index, self._cycles_borne, self._damage = 0, 0, 0.0

    def read(self, count: int) -> Signal:
        running_s, stopped = self._running(np.arange(self._index, self._index + count) / self.sample_rate_hz)
        self._index += count
        # Rounding keeps an edge that falls on a sample from landing either side of it.
        cycles, phase = np.divmod(np.round(running_s * self._cycle_hz, 9), 1)
        self._wear_out(int(cycles.max(initial=0)))
        torque = np.where(stopped, 0, self._level_nm(cycles) * self._wave(phase))
        play = np.where(cycles >= (self.failed_at_cycle or np.inf), FAILED_PLAY_MM, PLAY_MM)
        total = cycles % self._rollover if self._rollover else cycles
        noise = (self._random.standard_normal((count, 3)) * self._noise).T
        return np.stack([torque + noise[0], total, self._temperature_c + noise[1], play + noise[2]])

    def _running(self, time_s: Signal) -> tuple[Signal, Signal]:
        """The time run so far, and where the rig stands still. Stoppages may overlap."""
        running_s, stopped, resumed_s = time_s, np.zeros_like(time_s), 0.0
        for start_s, length_s in self._stoppages:
            from_s, resumed_s = max(start_s, resumed_s), max(start_s + length_s, resumed_s)
            running_s = running_s - np.clip(time_s - from_s, 0, resumed_s - from_s)
            stopped += (from_s <= time_s) & (time_s < resumed_s)
        return running_s, stopped

    def _level_nm(self, cycles: Signal) -> Signal:
        return self._torque_nm * np.maximum(1 + self._drift_per_hour * cycles / self._cycle_hz / 3600, 0)

    def _wave(self, phase: Signal) -> Signal:
        settling = phase % 0.5 - self._rise_cycles
        level = 1 + self._overshoot * np.exp(-np.maximum(settling, 0) / SETTLING_CYCLES)
        if self._rise_cycles:
            level = np.where(
                settling < 0, level + (2 + self._overshoot) * settling / self._rise_cycles, level
            )
        return np.where(phase < 0.5, level, -level)

    def _wear_out(self, completed: int) -> None:
        """Miner's rule on the level held, with damage in cycles at the reference torque."""
        if self._life is None or self.failed_at_cycle is not None or completed <= self._cycles_borne:
            return
        levels_nm = self._level_nm(np.arange(self._cycles_borne, completed, dtype=float))
        damage = np.cumsum(np.append(self._damage, (levels_nm / self._reference_nm) ** self._exponent))[1:]
        if damage[-1] >= self._life:
            self.failed_at_cycle = self._cycles_borne + int(np.searchsorted(damage, self._life)) + 1
        self._cycles_borne, self._damage = completed, float(damage[-1])
