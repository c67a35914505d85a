"""A rolling bearing, the impacts of its defects, and the housing that they ring."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal

from simulators.machine import Signal

BEARING_FAULTS = ("bearing_wear", "bearing_outer", "bearing_inner", "bearing_ball", "bearing_cage")
RANDOM_SLIP = 0.01  # Of each interval between impacts. It accumulates, as a ball never makes up a slip.
MEAN_SLIP = (0.001, 0.008)  # The cage lags pure rolling.
ASPERITIES_PER_TURN = 40  # Several under each ball as it passes.
ASPERITY_SIZE = 0.25  # Against a spall's impact.
MODES_HZ = ((2800.0, 5500.0), (6500.0, 10_000.0))
MODE_Q = (8.0, 22.0)


@dataclass(frozen=True)
class Bearing:
    """The inner ring turns and the outer ring stands still."""

    balls: int = 9
    ball_to_pitch: float = 0.2
    contact_angle_deg: float = 0.0

    @property
    def orders(self) -> tuple[float, float, float, float]:
        """BPFO, BPFI, BSF and FTF in pure rolling, as multiples of shaft speed."""
        ratio = self.ball_to_pitch * math.cos(math.radians(self.contact_angle_deg))
        cage = (1 - ratio) / 2
        return self.balls * cage, self.balls * (1 - cage), (1 - ratio**2) / (2 * self.ball_to_pitch), cage


class Defect:
    """A train of impacts, placed by shaft angle."""

    def __init__(self, fault: str, bearing: Bearing, random: Generator) -> None:
        _, _, spin, rolling_cage = bearing.orders
        grip = 1 - random.uniform(*MEAN_SLIP)
        cage = rolling_cage * grip
        # Impacts a turn, and how often a turn the defect passes through the load zone.
        self._order, self._load_order = {
            "bearing_wear": (ASPERITIES_PER_TURN, 0.0),
            "bearing_outer": (bearing.balls * cage, 0.0),
            "bearing_inner": (bearing.balls * (1 - cage), 1.0),
            "bearing_ball": (2 * spin * grip, cage),
            "bearing_cage": (cage, 0.0),
        }[fault]
        # A ball strikes the two races in turn, and the inner one is further from the sensor.
        self._every_second = random.uniform(0.6, 0.9) if fault == "bearing_ball" else 1.0
        self._distributed = fault == "bearing_wear"
        self._preload = random.uniform(0.15, 0.4)
        self._next_turn = random.random() / self._order
        self._struck = 0
        self._random = random

    def impacts(self, until_turn: float) -> tuple[Signal, Signal]:
        """The turn and relative size of each further impact before `until_turn`."""
        batches = [np.empty(0)]
        while self._next_turn < until_turn:
            gaps = self._gaps(math.ceil((until_turn - self._next_turn) * self._order) + 1)
            turns = self._next_turn + np.concatenate([[0], gaps.cumsum()])
            due = min(int(np.searchsorted(turns, until_turn)), len(gaps))
            batches.append(turns[:due])
            self._next_turn = turns[due]
        turns = np.concatenate(batches)
        return turns, self._sizes(turns)

    def _gaps(self, count: int) -> Signal:
        if self._distributed:
            return self._random.exponential(1 / self._order, count)
        return self._random.normal(1, RANDOM_SLIP, count) / self._order

    def _sizes(self, turns: Signal) -> Signal:
        if self._distributed:
            return self._random.normal(0, ASPERITY_SIZE, len(turns))
        # Hertzian contact: load goes as deflection to the power 3/2.
        zone = np.maximum(np.cos(2 * np.pi * self._load_order * turns), 0) ** 1.5
        load = self._preload + (1 - self._preload) * zone
        race = np.where((self._struck + np.arange(len(turns))) % 2, self._every_second, 1)
        self._struck += len(turns)
        sizes: Signal = load * race * self._random.uniform(0.75, 1.25, len(turns))
        return sizes


class Mode:
    """One resonance of the housing. An impact of size 1 rings it to about 1 g."""

    def __init__(self, frequency_hz: float, sample_rate_hz: float, random: Generator) -> None:
        step_rad = 2 * np.pi * frequency_hz / sample_rate_hz
        self._exponent = step_rad * complex(-0.5 / random.uniform(*MODE_Q), 1)
        # A second difference turns displacement into acceleration.
        self._numerator = np.array([1, -2, 1]) / (2 - 2 * np.cos(step_rad))
        self._shape = random.uniform(0.4, 1.0, (2, 1))
        self._state = np.zeros(2, complex)

    def ring(self, positions: Signal, sizes: Signal, rolling_g: Signal) -> Signal:
        """Both axes' response to impacts at fractional sample `positions`, and to the noise of rolling."""
        drive = (rolling_g * math.sqrt(-4 * self._exponent.real)).astype(complex)
        index = np.ceil(positions).astype(int)
        # An impact between samples has already rung for part of one.
        np.add.at(drive, index - 1, sizes * np.exp(self._exponent * (index - positions)))
        rung, self._state = signal.lfilter(
            self._numerator, [1, -np.exp(self._exponent)], drive, zi=self._state
        )
        response: Signal = self._shape * rung.imag
        return response


def housing_modes(sample_rate_hz: float, band_hz: float, random: Generator) -> list[Mode]:
    """The housing's resonances, moved down if the sample rate could not show them."""
    scale = min(1.0, band_hz / MODES_HZ[-1][1])
    return [Mode(scale * random.uniform(*span), sample_rate_hz, random) for span in MODES_HZ]
