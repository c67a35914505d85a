"""What a machine looked like when it was healthy, at one speed and in one state."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

# Healthy means as rough as the machine gets in ordinary running, warm-up and running-in included.
HEALTHY_QUANTILE = 0.9
SPEED_TOLERANCE = (
    0.06  # Unbalance goes with speed cubed or less, so this moves no level by more than a fifth.
)
RECORDS_FOR_SCATTER = 10
ONE_RECORD_MARGIN = 1.5  # Refitting a sensor or a coupling moves high frequencies this much by itself.
QUIET_OCTAVE = 0.1  # Of the channel's total. An octave below this hears the next machine as well as its own.
OCTAVE = "octave_"


@dataclass(frozen=True)
class Baseline:
    """Named levels for each channel. A diagnosis gives one for its own record; `learn` merges several."""

    rpm: float
    sample_rate_hz: float
    channels: dict[str, dict[str, float]]
    records: int = 1

    @classmethod
    def learn(cls, records: Sequence["Baseline"]) -> "Baseline":
        seen: dict[str, dict[str, list[float]]] = {}
        for record in records:
            for channel, levels in record.channels.items():
                for name, level in levels.items():
                    seen.setdefault(channel, {}).setdefault(name, []).append(level)
        channels = {
            channel: {name: float(np.quantile(values, HEALTHY_QUANTILE)) for name, values in levels.items()}
            for channel, levels in seen.items()
        }
        rpm = float(np.median([record.rpm for record in records]))
        return cls(rpm, records[-1].sample_rate_hz, channels, len(records))

    @property
    def knows_scatter(self) -> bool:
        """Only then can a change in one octave, or in one faint comb, be told from chance."""
        return self.records >= RECORDS_FOR_SCATTER

    def suits(self, rpm: float) -> bool:
        return abs(rpm / self.rpm - 1) <= SPEED_TOLERANCE

    def high_frequency_rise(self, now: "Baseline") -> float | None:
        """Acceleration above the rotor's lines, as a multiple of this baseline's, in the worst octave."""
        shared = [pairs for channel in self.channels if (pairs := self._shared_octaves(now, channel))]
        if not shared:
            return None
        if not self.knows_scatter:
            levels, healthy = zip(*(pair for pairs in shared for pair in pairs), strict=True)
            return math.hypot(*levels) / math.hypot(*healthy) / ONE_RECORD_MARGIN
        rises = []
        for pairs in shared:
            quiet = QUIET_OCTAVE * math.hypot(*(before for _, before in pairs))
            rises += [level / max(before, quiet) for level, before in pairs]
        return max(rises)

    def _shared_octaves(self, now: "Baseline", channel: str) -> list[tuple[float, float]]:
        # The octave that holds the lower Nyquist frequency is cut short in one record only.
        same_rate = math.isclose(self.sample_rate_hz, now.sample_rate_hz, rel_tol=0.01)
        top = (
            math.inf if same_rate else math.floor(math.log2(min(self.sample_rate_hz, now.sample_rate_hz) / 2))
        )
        healthy = self.channels[channel]
        return [
            (level, healthy[name])
            for name, level in now.channels.get(channel, {}).items()
            if name.startswith(OCTAVE) and healthy.get(name) and int(name.removeprefix(OCTAVE)) < top
        ]


def octave_features(levels: Mapping[int, float]) -> dict[str, float]:
    return {f"{OCTAVE}{octave}": level for octave, level in levels.items()}
