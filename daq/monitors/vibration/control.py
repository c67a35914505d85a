"""What the machine's control says of a window: its speed, and whether it was cutting."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from daq.blocks import NS_PER_S, Block
from daq.monitors.vibration.settings import ControlSettings

LAG_NS = 2 * NS_PER_S  # A control reports about this late, so its word reaches this far back.
KEEP_NS = 120 * NS_PER_S  # The longest window, and as much again.
STEADY = 0.03


@dataclass(frozen=True)
class Report:
    rpm: float | None
    is_steady: bool
    cutting: bool


class Control:
    def __init__(self, settings: ControlSettings) -> None:
        self._settings = settings
        self._blocks: deque[tuple[int, Floats, Floats]] = deque()

    def feed(self, block: Block) -> None:
        rpm, name = abs(block.channel(self._settings.rpm_channel)), self._settings.cutting_channel
        self._blocks.append((block.end_ns, rpm, block.channel(name) if name else np.zeros(1)))
        while self._blocks[0][0] < block.end_ns - KEEP_NS:
            self._blocks.popleft()

    def during(self, start_ns: int, end_ns: int) -> Report:
        """Where the control is silent the machine may be cutting, which is the guess that raises no alarm."""
        near = [block for block in self._blocks if start_ns - LAG_NS <= block[0] <= end_ns + LAG_NS]
        if not near:
            return Report(None, is_steady=True, cutting=bool(self._settings.cutting_channel))
        rpm, cutting = (np.concatenate([block[column] for block in near], axis=None) for column in (1, 2))
        was_cutting = bool((cutting != 0).any())
        if not len(rpm := rpm[np.isfinite(rpm)]):
            return Report(None, is_steady=True, cutting=was_cutting)
        return Report(float(rpm[-1]), bool(np.ptp(rpm) <= STEADY * rpm.max()), was_cutting)
