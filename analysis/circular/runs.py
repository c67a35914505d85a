"""The readings of a circular test."""

from dataclasses import dataclass

from analysis.arrays import Floats


@dataclass(frozen=True)
class Run:
    """One pass round the circle. Angles run from axis +A towards +B; outward deviation is positive."""

    angle_deg: Floats
    deviation_um: Floats


@dataclass(frozen=True)
class CircularTest:
    """A run in each direction, and how the machine was told to move."""

    cw: Run
    ccw: Run
    radius_mm: float
    feed_mm_min: float
