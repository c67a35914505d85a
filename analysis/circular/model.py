"""What each machine error does to the measured radius."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats


@dataclass(frozen=True)
class Cause:
    """An error, and the part and failure mode most likely behind it."""

    error: str
    part: str
    mode: str


UNITS = {"squareness": "µm/m", "servo_mismatch": "ms"}

# After Kim, Lee, Song and Lee (2004), Table 5.
PARTS = {
    "scale_mismatch": ("ball screw", "overheating or pitch error"),
    "squareness": ("axis", "misalignment"),
    "straightness": ("guideway", "bent or misaligned"),
    "backlash": ("ball screw", "worn"),
    "lateral_play": ("guideway", "looseness"),
    "servo_mismatch": ("servo loop", "gain mismatch"),
}


def cause_of(error: str) -> Cause | None:
    """The cause of a machine error; None for one of the set-up, such as centre offset."""
    family = error.removesuffix("_a").removesuffix("_b")
    return Cause(error, *PARTS[family]) if family in PARTS else None


def basis(
    angle_rad: Floats, direction: Floats, radius_mm: float, feed_mm_min: float
) -> tuple[dict[str, Floats], list[Floats]]:
    """Radial deviation in µm per unit of each error, then the shapes that are fitted and not reported.

    `direction` is +1 counter-clockwise and -1 clockwise.
    """
    cos, sin, sin2 = np.cos(angle_rad), np.sin(angle_rad), np.sin(2 * angle_rad)
    errors = {
        "centre_a": cos,
        "centre_b": sin,
        "scale_mismatch": np.cos(2 * angle_rad) / 4,
        "squareness": -radius_mm / 2000 * sin2,
        "straightness_a": np.sin(3 * angle_rad) / 4,
        "straightness_b": -np.cos(3 * angle_rad) / 4,
        "servo_mismatch": direction * feed_mm_min / 120 * sin2,
        "backlash_a": direction * np.sign(sin) * cos / 2,
        "backlash_b": -direction * np.sign(cos) * sin / 2,
        "lateral_play_a": -direction * abs(sin) / 2,
        "lateral_play_b": direction * abs(cos) / 2,
    }
    end_differences = [np.sign(sin) * abs(cos), np.sign(cos) * abs(sin), abs(sin) * cos, abs(cos) * sin]
    between_runs = [*end_differences, np.sin(4 * angle_rad), cos, sin, np.ones_like(cos)]
    return errors, [np.ones_like(cos), *(direction * shape for shape in between_runs)]
