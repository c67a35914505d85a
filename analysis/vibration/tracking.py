"""Puts a tachometer to use: the true speed, and records steadied against its changes."""

from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.vibration.machine import Machine
from analysis.vibration.tachometer import order_track, shaft_turns, turns_at, turns_at_pulse, turns_from_rpm
from analysis.vibration.waveform import Waveform

STEADY_TURNS = 0.01  # Straying less than this from even rotation smears no harmonic of a lone rotor.
RUN_UP = 0.1  # Past this change of speed, levels change too, and no one baseline applies.
CHECKPOINTS = 9


def with_tachometer(machine: Machine, tachometer: Waveform, pulses_per_rev: float = 1.0) -> Machine:
    """The channel holds pulses, or a speed if its unit is rpm.

    If it shows no turning, a nominal speed stands, so that a broken tachometer does not end the watch.
    """
    if tachometer.unit == "rpm":
        turns: Floats | None = turns_from_rpm(tachometer.samples, tachometer.sample_rate_hz)
    else:
        turns = shaft_turns(tachometer.samples, tachometer.sample_rate_hz, pulses_per_rev)
    if turns is None or not turns[-1] >= 2:
        return replace(machine, rpm=machine.rpm or 0.0)
    rpm = 60 * float(turns[-1]) * tachometer.sample_rate_hz / (len(turns) - 1)
    has_mark = tachometer.unit != "rpm" and pulses_per_rev == 1
    mark = turns_at_pulse(tachometer.samples, turns) if has_mark else None
    return replace(machine, rpm=rpm, turns=turns, mark_turns=mark)


def is_running_up(turns: Floats) -> bool:
    speeds = np.diff(_checkpoints(turns))
    return bool(np.ptp(speeds) > RUN_UP * speeds.mean())


def steadied(waveform: Waveform, machine: Machine) -> Waveform:
    """The record as it would have been at its mean speed throughout."""
    if (turns := machine.turns) is None:
        return waveform
    if len(turns) != len(waveform.samples):
        raise InputError(f"channel {waveform.name} and the tachometer differ in length")
    strayed = abs(_checkpoints(turns) - np.linspace(turns[0], turns[-1], CHECKPOINTS)).max()
    if (strayed < STEADY_TURNS and not machine.stages) or is_running_up(turns):
        return waveform
    return replace(waveform, samples=order_track(waveform.samples, turns))


def _checkpoints(turns: Floats) -> Floats:
    return turns_at(np.linspace(0, len(turns) - 1, CHECKPOINTS), turns)
