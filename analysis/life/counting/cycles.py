"""What every counter offers and gives."""

from dataclasses import dataclass
from typing import Any, Protocol

from analysis.arrays import Floats

State = dict[str, Any]


@dataclass(frozen=True)
class Cycles:
    """Lots of use, one to an element. A figure that was not measured is NaN."""

    amount: Floats
    """Cycles, hours or revolutions."""
    stress: Floats
    peak: Floats
    """The largest absolute load."""
    temperature_c: Floats
    unseen: float = 0.0
    """How far a hardware counter advanced while nobody watched."""


class Counter(Protocol):
    def push(
        self, signal: Floats, load: Floats | None, temperature_c: Floats | None, sample_rate_hz: float
    ) -> Cycles:
        """The lots that these samples complete."""

    def interrupt(self) -> None:
        """The next push does not follow on from the last."""

    def state(self) -> State:
        """Small JSON. A counter built from it behaves as if interrupted."""
