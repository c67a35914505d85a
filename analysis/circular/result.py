"""What a circular test found, and what changed between two tests."""

import math
from dataclasses import dataclass

UNITS = {
    "centre_a": "µm",
    "centre_b": "µm",
    "scale_mismatch": "µm",
    "scaling_a": "ppm",
    "scaling_b": "ppm",
    "squareness": "µm/m",
    "straightness_a": "µm",
    "straightness_b": "µm",
    "backlash_a": "µm",
    "backlash_b": "µm",
    "lateral_play_a": "µm",
    "lateral_play_b": "µm",
    "stick_slip_a": "µm",
    "stick_slip_b": "µm",
    "cyclic_a": "µm",
    "cyclic_b": "µm",
    "reversal_spike_a": "µm",
    "reversal_spike_b": "µm",
    "servo_mismatch": "ms",
}
ERROR_NAMES = tuple(UNITS)
SET_UP_ERRORS = ("centre_a", "centre_b")  # Where the bar was mounted, which says nothing of the machine.
SIGNIFICANT_SIGMAS = 3.5  # Some twenty errors are judged at once; this keeps false findings near 1 %.


@dataclass(frozen=True)
class Estimate:
    """An error's size and one standard deviation of it, or the reason the test cannot give them."""

    value: float | None
    uncertainty: float | None
    unit: str
    share: float | None = None
    """Its part of all the machine's errors, from 0 to 1."""
    reason: str | None = None
    pitch_mm: float | None = None
    plus_end: float | None = None
    minus_end: float | None = None


@dataclass(frozen=True)
class Suspect:
    """A part, and how it fails."""

    part: str
    mode: str


@dataclass(frozen=True)
class Cause:
    """A significant error, the part and failure mode most likely behind it, and what to do."""

    error: str
    part: str
    mode: str
    action: str
    others: tuple[Suspect, ...] = ()


@dataclass(frozen=True)
class CircularResult:
    """Roundness, the errors that explain it, and the significant ones ranked."""

    plane: str
    radius_mm: float
    feed_mm_min: float | None
    arc_deg: float
    circularity_um: dict[str, float | None]
    """About the least-squares circle, for `cw`, `ccw` and `both`."""
    minimum_zone_um: dict[str, float | None]
    hysteresis_um: float | None
    radial_deviation_um: dict[str, float | None]
    """The `min`, `max` and `mean` distance from the nominal circle, once that is centred."""
    errors: dict[str, Estimate]
    causes: list[Cause]
    outliers: int
    residual_rms_um: float
    notes: list[str]
    trace: dict[str, dict[str, list[float]]]
    """For each run made, `angle_deg`, `measured_um` and `fitted_um`, without the centre offset."""


@dataclass(frozen=True)
class Change:
    """One error in two tests."""

    error: str
    before: float
    after: float
    change: float
    uncertainty: float
    unit: str
    significant: bool


def compare_circles(before: CircularResult, after: CircularResult) -> list[Change]:
    """The change in each machine error that both tests determined."""
    changes = []
    for name, old in before.errors.items():
        new = after.errors.get(name)
        if name in SET_UP_ERRORS or new is None or old.value is None or new.value is None:
            continue
        change = new.value - old.value
        uncertainty = math.hypot(old.uncertainty or 0, new.uncertainty or 0)
        significant = abs(change) > SIGNIFICANT_SIGMAS * uncertainty
        changes.append(Change(name, old.value, new.value, change, uncertainty, new.unit, significant))
    return changes
