"""The readings of a circular test."""

from dataclasses import dataclass

from analysis.arrays import Floats


@dataclass(frozen=True)
class Run:
    """One pass over the data arc. Angles run from axis +A towards +B; outward deviation is positive.

    Readings may be in any order. One that was dropped is NaN.
    """

    angle_deg: Floats
    deviation_um: Floats


@dataclass(frozen=True)
class CircularTest:
    """A run in one direction or both, and how the machine was told to move."""

    cw: Run | None
    ccw: Run | None
    radius_mm: float
    feed_mm_min: float | None
    plane: str = "XY"
    """The names of axes A and B."""
    calibrated: bool = True
    """Zero deviation is the nominal radius. Otherwise the bar's own length is unknown."""
