"""The latest window and recent spectra, for pages to draw. None of it is stored."""

from dataclasses import dataclass, field, replace

import numpy as np

from analysis.arrays import Floats
from analysis.vibration import Diagnosis, Fault, Machine, Waveform

WATERFALL_ROWS, WATERFALL_BINS = 60, 200


@dataclass(frozen=True)
class Scope:
    """Replaced whole at each window, so that another thread may read it. It keeps no full spectra."""

    waveforms: list[Waveform]
    machine: Machine
    rpm: float | None
    """As diagnosed."""
    faults: list[Fault]
    baseline_name: str | None
    waterfall: list[tuple[int, dict[str, Floats]]] = field(default_factory=list)
    """Each window's time, and by channel its spectrum's peak power in even steps up to Nyquist."""

    @property
    def end_ns(self) -> int:
        return self.waterfall[-1][0]


def advance(
    last: Scope | None,
    time_ns: int,
    waveforms: list[Waveform],
    machine: Machine,
    diagnosis: Diagnosis,
    baseline_name: str | None,
) -> Scope:
    row = {one.levels.name: _pooled(one.spectrum.power) for one in diagnosis.measurements}
    earlier = last.waterfall[1 - WATERFALL_ROWS :] if last else []
    return Scope(
        waveforms, machine, diagnosis.rpm, diagnosis.faults, baseline_name, [*earlier, (time_ns, row)]
    )


def compact(waveform: Waveform) -> Waveform:
    """For keeping. Single precision holds all 24 bits of a converter in half the space."""
    return replace(waveform, samples=waveform.samples.astype(np.float32))


def _pooled(power: Floats) -> Floats:
    pooled: Floats = np.maximum.reduceat(power, np.arange(WATERFALL_BINS) * len(power) // WATERFALL_BINS)
    return pooled
