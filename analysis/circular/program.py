"""The motion of a live circular test. The part program and the capture are both made from it."""

import math
from dataclasses import dataclass

from analysis.errors import InputError, require_positive

PLANES = ("XY", "YZ", "ZX")


@dataclass(frozen=True)
class CircularProgram:
    """Dwell outside the circle, feed in, run counter-clockwise, feed out; then the same, clockwise.

    Each run covers the data arc from `start_deg`, with an overshoot at both ends to reach a steady feed.
    """

    radius_mm: float
    feed_mm_min: float
    plane: str = "XY"
    start_deg: float = 0.0
    arc_deg: float = 360.0
    overshoot_deg: float = 180.0
    feed_in_mm: float = 1.5
    dwell_s: float = 2.0

    def __post_init__(self) -> None:
        require_positive(radius_mm=self.radius_mm, feed_mm_min=self.feed_mm_min, feed_in_mm=self.feed_in_mm)
        if self.plane not in PLANES:
            raise InputError(f"plane must be one of {', '.join(PLANES)}, not {self.plane!r}")
        limits = {
            "start_deg": (-360, 360),
            "arc_deg": (90, 360),
            "overshoot_deg": (1, 360),
            "feed_in_mm": (0.2, 10),
            "dwell_s": (1, 60),
        }
        for name, (low, high) in limits.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value:g}")

    @property
    def sweep_deg(self) -> float:
        return self.arc_deg + 2 * self.overshoot_deg

    @property
    def feed_in_s(self) -> float:
        return 60 * self.feed_in_mm / self.feed_mm_min

    @property
    def sweep_s(self) -> float:
        return 60 * math.radians(self.sweep_deg) * self.radius_mm / self.feed_mm_min
