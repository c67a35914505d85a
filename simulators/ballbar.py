"""Two axes tracing a circle, and the length of a bar from its centre."""

import numpy as np

from simulators.machine import Signal

SAMPLE_RATE_HZ = 250.0
OVERSHOOT_DEG = 45.0
DWELL_S = 1.0
NOISE_UM = 0.3


class Ballbar:
    """Runs counter-clockwise, then clockwise, rests, and begins again."""

    def __init__(
        self, radius_mm: float, feed_mm_min: float, backlash_um: float, squareness_um_m: float, seed: int
    ) -> None:
        self.sample_rate_hz = SAMPLE_RATE_HZ
        self.units = {"gap": "um", "angle": "deg"}
        self._radius_mm = radius_mm
        self._deg_per_s = np.degrees(feed_mm_min / 60 / radius_mm)
        self._backlash_mm = backlash_um / 1000
        self._skew_rad = squareness_um_m * 1e-6
        self._random = np.random.default_rng(seed)
        self._index = 0

    def read(self, count: int) -> Signal:
        time_s = np.arange(self._index, self._index + count) / self.sample_rate_hz
        self._index += count
        run, into_run_s = np.divmod(time_s, DWELL_S + (360 + 2 * OVERSHOOT_DEG) / self._deg_per_s)
        direction = np.where(run % 2 == 0, 1, -1)
        angle_deg = direction * ((into_run_s - DWELL_S) * self._deg_per_s - OVERSHOOT_DEG)
        x, y = (
            self._radius_mm * np.cos(np.radians(angle_deg)),
            self._radius_mm * np.sin(np.radians(angle_deg)),
        )
        table_x = x - self._backlash_mm / 2 * np.sign(-direction * y) - self._skew_rad * y
        gap_um = 1000 * (np.hypot(table_x, y) - self._radius_mm) + self._random.normal(0, NOISE_UM, count)
        moving = into_run_s >= DWELL_S
        return np.stack([np.where(moving, gap_um, 0.0), np.where(moving, angle_deg % 360, np.nan)])
