"""From the waveforms of one asset to its faults."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.errors import InputError, require_positive
from analysis.vibration.bearing import bearing_faults
from analysis.vibration.faults import Fault, Mode
from analysis.vibration.levels import Levels, measure_levels, velocity_spectrum
from analysis.vibration.machine import Machine
from analysis.vibration.spectrum import Spectrum, amplitude_spectrum, envelope_spectrum
from analysis.vibration.tree import rotor_faults
from analysis.vibration.waveform import Waveform

MIN_SAMPLES = 256


@dataclass(frozen=True)
class Diagnosis:
    """Faults, most important first, with each channel's levels and spectra."""

    rpm: float | None
    faults: list[Fault]
    channels: list[Levels]
    spectra: dict[str, Spectrum] = field(repr=False)
    envelopes: dict[str, Spectrum] = field(repr=False)


def diagnose(waveforms: Sequence[Waveform], machine: Machine) -> Diagnosis:
    """Diagnose one asset from all its sensors. Without a speed there are levels and no faults."""
    require_positive(rpm=machine.rpm)
    levels, spectra, envelopes, bearing, rotor = [], {}, {}, [], []
    for waveform in waveforms:
        if len(waveform.samples) < MIN_SAMPLES or not np.isfinite(waveform.samples).all():
            raise InputError(f"channel {waveform.name} needs at least {MIN_SAMPLES} samples, all finite")
        spectrum = spectra[waveform.name] = amplitude_spectrum(waveform.samples, waveform.sample_rate_hz)
        envelope = envelopes[waveform.name] = envelope_spectrum(waveform.samples, waveform.sample_rate_hz)
        velocity = velocity_spectrum(spectrum, waveform.unit)
        levels.append(measure_levels(waveform, velocity))
        if machine.rpm and not machine.cutting:
            bearing += bearing_faults(envelope, machine.rpm / 60, machine.bearing) if machine.bearing else []
            rotor += rotor_faults(velocity, machine.rpm / 60) if velocity else []
    by_mode: dict[Mode, Fault] = {fault.mode: fault for fault in bearing + rotor}
    return Diagnosis(machine.rpm, list(by_mode.values()), levels, spectra, envelopes)
