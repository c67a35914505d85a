"""One sensor's samples, and what their unit means."""

from dataclasses import dataclass, field
from typing import Literal

from analysis.arrays import Floats

Unit = Literal["g", "m/s^2", "mm/s", "um", "V", "unknown"]

STANDARD_GRAVITY_M_S2 = 9.80665

# The factor to SI, and how many times displacement has been differentiated.
MOTION_UNITS = {"um": (1e-6, 0), "mm/s": (1e-3, 1), "m/s^2": (1.0, 2), "g": (STANDARD_GRAVITY_M_S2, 2)}


@dataclass(frozen=True)
class Waveform:
    """Evenly spaced samples of one channel."""

    name: str
    unit: str
    sample_rate_hz: float
    samples: Floats = field(repr=False)

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.sample_rate_hz
