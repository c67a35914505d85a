"""Periodic forces on the rotor, and the motion that they give the housing.

A force is complex, x + iy. The housing's mobility is taken as roughly flat over the low orders, as on a
well-damped machine, so its velocity has the shape of the force. Sizes are set as velocities.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from simulators.machine import Signal

GRAVITY_MM_S2 = 9806.65
POINTS = 4096  # A power of two, at which interpolation errs 60 dB under the highest line.
HIGHEST_LINE = 128
ANGLE = np.linspace(0, 2 * np.pi, POINTS, endpoint=False)
ROTATING = np.exp(1j * ANGLE)

Planar = NDArray[np.complex128]


@dataclass(frozen=True)
class Force:
    """One period of a force, which lasts `turns` turns of the shaft."""

    shape: Planar
    turns: float = 1.0
    follows_shaft: bool = True


def _contact(width_rad: float) -> Signal:
    """A smooth pulse of unit mean, once a period."""
    pulse: Signal = np.exp((np.cos(ANGLE) - 1) / width_rad**2)
    pulse /= pulse.mean()
    return pulse


def _direction(random: Generator) -> complex:
    return complex(np.exp(2j * np.pi * random.random()))


def residual(random: Generator) -> Force:
    """What balancing and alignment leave in a sound machine."""
    second, third = random.uniform(0.05, 0.25), random.uniform(0.02, 0.12)
    return Force(ROTATING + second * _direction(random) * ROTATING**2 + third * ROTATING**3)


def cutting(random: Generator, teeth: int) -> Force:
    """Each tooth cuts a chip that thickens through a half immersion. Runout makes the chips unequal."""
    runout, shape = random.uniform(0.05, 0.15), np.zeros(POINTS, complex)
    for pitch in 2 * np.pi * np.arange(teeth) / teeth:
        angle = (ANGLE - pitch) % (2 * np.pi)
        chip = np.sin(angle) * (angle < np.pi / 2) * (1 + runout * np.cos(pitch))
        shape += chip * (0.3 + 1j) * np.exp(1j * angle)
    return Force(shape)


def _unbalance(_: Generator) -> Force:
    """A heavy spot pulls outward as it turns."""
    return Force(ROTATING)


def _asymmetry(_: Generator) -> Force:
    """Under a steady load, a shaft with a stiff and a soft axis sags twice a turn."""
    return Force(np.cos(ANGLE) * ROTATING)


def _bow(random: Generator) -> Force:
    """The bow turns with the shaft, and cocks the bearings, which resist it unequally twice a turn."""
    return Force(ROTATING + random.uniform(0.4, 0.7) * ROTATING**2)


def _crack(random: Generator) -> Force:
    """The crack softens one axis, more so as the load opens it, and leaves a bow."""
    opening = 1 + random.uniform(0.15, 0.3) * np.cos(ANGLE)
    return Force((opening * np.cos(ANGLE) + random.uniform(0.4, 0.7)) * ROTATING)


def _misalignment(random: Generator) -> Force:
    """A coupling's reaction, mostly along the offset. Its stiffness repeats chiefly twice a turn."""
    sizes = random.uniform(0.7, 1.0), 1.0, random.uniform(0.5, 0.8)
    reaction = np.sum([size * _direction(random) * ROTATING**n for n, size in enumerate(sizes, 1)], axis=0)
    return Force(reaction.real + 0.6j * reaction.imag)


def _looseness(random: Generator) -> Force:
    """The foot lifts through its clearance, where it passes on no more force, and lands once a turn."""
    seated = ROTATING.real + 1j * np.minimum(ROTATING.imag, random.uniform(0.3, 0.7))
    return Force(seated + random.uniform(0.2, 0.3) * (1 - 1j) * _contact(random.uniform(0.12, 0.18)))


def _rub(random: Generator) -> Force:
    """The rotor bounces off the stator, with friction, and meets it again two or three turns later."""
    turns = int(random.integers(2, 4))
    bounce = random.uniform(0.2, 0.3) * (1 + 0.7j) * _contact(random.uniform(0.6, 0.8) / turns)
    return Force(ROTATING**turns + bounce, turns)


def _oil_whirl(random: Generator) -> Force:
    """The oil wedge carries the journal round at the film's mean speed, just under half the shaft's."""
    return Force(ROTATING, 1 / random.uniform(0.38, 0.47))


def _journal_looseness(random: Generator) -> Force:
    """The shell rattles across its seat, locked to every second or third turn."""
    return Force(np.clip(ROTATING.real, -0.9, 0.9) + 0.7j * ROTATING.imag, int(random.integers(2, 4)))


def _hysteresis(random: Generator) -> Force:
    """Above the critical speed, internal friction feeds a whirl at the rotor's own natural frequency."""
    return Force(ROTATING, 1 / random.uniform(0.65, 0.85), follows_shaft=False)


ROTOR_FAULTS: dict[str, Callable[[Generator], Force]] = {
    "unbalance": _unbalance,
    "rotor_asymmetry": _asymmetry,
    "bent_shaft": _bow,
    "shaft_crack": _crack,
    "misalignment": _misalignment,
    "looseness": _looseness,
    "rub": _rub,
    "oil_whirl": _oil_whirl,
    "journal_looseness": _journal_looseness,
    "rotor_hysteresis": _hysteresis,
}


class Motion:
    """The housing's acceleration under a force, with `velocity_mm_s` RMS on the livelier axis."""

    def __init__(
        self,
        force: Force,
        velocity_mm_s: float,
        mobility: Planar,
        shaft_hz: float,
        band_hz: float,
        phase: float,
    ) -> None:
        lines = np.fft.rfft([force.shape.real, force.shape.imag])[:, : HIGHEST_LINE + 1] * mobility[:, None]
        lines[:, 0] = 0
        lines *= velocity_mm_s / np.fft.irfft(lines, POINTS).std(axis=1).max()
        line_hz = np.arange(HIGHEST_LINE + 1) * shaft_hz / force.turns
        lines *= 2j * np.pi * line_hz / GRAVITY_MM_S2 * (line_hz < band_hz)
        self._table_g = np.fft.irfft(lines, POINTS).astype(np.float32)
        self._slope_g = np.roll(self._table_g, -1, axis=1) - self._table_g
        self._force, self._phase = force, phase

    def acceleration_g(self, turns: Signal, nominal_turns: Signal) -> Signal:
        clock = turns if self._force.follows_shaft else nominal_turns
        position = (clock / self._force.turns + self._phase) * POINTS
        whole = position.astype(np.int64)
        index = whole & (POINTS - 1)
        motion_g: Signal = self._slope_g.take(index, axis=1)
        motion_g *= (position - whole).astype(np.float32)
        motion_g += self._table_g.take(index, axis=1)
        return motion_g
