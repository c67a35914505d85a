"""Faults of the sensor and its wiring, which must never pass for faults of the machine."""

import math
import operator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.arrays import Floats
from analysis.pieces import folded, mean_of
from analysis.vibration.waveform import Waveform

SEGMENTS = 8
CLIPPED_SHARE, CLIPPED_SAMPLES = 0.002, 8
DRIFT_OVER_VIBRATION = 4.0
DRIFT_POINTS = 32
DRIFT_ROUGHNESS = 0.05  # Of its range. An offset creeps along a smooth curve; an axis starts and stops.

SensorMode = Literal[
    "non_finite", "flat_line", "clipping", "drift", "no_signal", "loose", "open_circuit", "short_circuit"
]

MESSAGES: dict[SensorMode, str] = {
    "non_finite": "some samples are not numbers",
    "flat_line": "the signal is flat; check the cable and the sensor's power supply",
    "clipping": "the signal is clipped; widen the input range",
    "drift": "the offset drifts; let the sensor settle, or check its cable and mounting",
    "no_signal": "the signal is only electrical noise; check the cable, its connectors and the sensor",
    "loose": "the high frequencies are lost; check that the sensor is tight on a clean, flat surface",
    "open_circuit": "the input reports an open circuit; check the cable and its connectors",
    "short_circuit": "the input reports a short circuit; check the cable for damage or coolant",
}


@dataclass(frozen=True)
class SensorFault:
    """Why a channel was left out of the diagnosis."""

    channel: str
    mode: SensorMode
    message: str

    @classmethod
    def of(cls, channel: str, mode: SensorMode) -> "SensorFault":
        return cls(channel, mode, MESSAGES[mode])


def check_sensor(waveform: Waveform) -> SensorFault | None:
    mode = _fault_in(waveform.samples)
    return SensorFault.of(waveform.name, mode) if mode else None


def _fault_in(samples: Floats) -> SensorMode | None:
    segments = samples[: len(samples) // SEGMENTS * SEGMENTS].reshape(SEGMENTS, -1)
    lows = folded(lambda part: part.min(axis=1), segments, np.minimum).tolist()
    highs = folded(lambda part: part.max(axis=1), segments, np.maximum).tolist()
    if not all(map(math.isfinite, (*lows, *highs, *samples[-SEGMENTS:].tolist()))):
        return "non_finite"
    if any(map(operator.eq, lows, highs)):
        return "flat_line"
    low, high = min(lows), max(highs)
    reach = (high - low) / 20
    if _piles_up(samples, high, highs, reach) or _piles_up(samples, low, lows, reach):
        return "clipping"
    return "drift" if _has_moved(segments) and _creeps(samples) else None


def _has_moved(segments: Floats) -> bool:
    size, middle = segments.shape[1], SEGMENTS // 2
    # `einsum` is faster than `mean` and `std`.
    means = (folded(lambda part: np.einsum("st->s", part, dtype=float), segments) / size).tolist()

    def squares(part: Floats) -> float:
        swings = part - means[middle]
        return float(np.einsum("t,t", swings, swings))

    vibration = math.sqrt(folded(squares, segments[middle]) / size)
    return bool(max(means) - min(means) > DRIFT_OVER_VIBRATION * vibration)


def _creeps(samples: Floats) -> bool:
    means = mean_of(samples[: len(samples) // DRIFT_POINTS * DRIFT_POINTS].reshape(DRIFT_POINTS, -1))
    places = np.arange(DRIFT_POINTS)
    curve = np.polynomial.Polynomial.fit(places, means, 4)(places)
    return bool(abs(means - curve).max() < DRIFT_ROUGHNESS * np.ptp(means))


def _piles_up(samples: Floats, rail: float, extremes: list[float], reach: float) -> bool:
    """A true extreme is rarer than the values just inside it; a rail is commoner.

    `extremes` are those of the segments. Only the segments that touch the rail need be searched for it.
    """
    size = len(samples) // SEGMENTS
    touching = [samples[k * size : (k + 1) * size] for k, extreme in enumerate(extremes) if extreme == rail]
    touching.append(samples[SEGMENTS * size :])
    on_rail = sum(folded(lambda part: np.count_nonzero(part == rail), one) for one in touching)
    if on_rail < max(CLIPPED_SAMPLES, CLIPPED_SHARE * len(samples)):
        return False
    near_rail = folded(lambda part: np.count_nonzero(abs(part - float(rail)) < reach), samples)
    return bool(on_rail > near_rail / 2)
