"""Learns and keeps a baseline for each speed and operating state."""

from dataclasses import dataclass, field

from pydantic import TypeAdapter

from analysis.vibration import Baseline
from daq.blocks import NS_PER_S
from daq.events import Json, plain

RECORDS = 30  # Enough to place the 90th percentile, which is what a baseline keeps.
MAX_SLOTS = 150  # Every speed from 100 to 40,000 rpm, idle and cutting.
KEY = "baseline/"


@dataclass
class Slot:
    """One speed and state: the records gathered so far, and then the baseline made from them."""

    cutting: bool
    records: list[Baseline] = field(default_factory=list)
    last_record_ns: int = 0
    learned: Baseline | None = None


_SLOT = TypeAdapter(Slot)


class Baselines:
    """A learned baseline stays as it is until it is re-taught: one that crept would hide slow wear."""

    def __init__(self, state: Json) -> None:
        self.state = {key: value for key, value in state.items() if key.startswith(KEY)}
        self._slots = {key: _SLOT.validate_python(value) for key, value in self.state.items()}

    def learned(self, rpm: float, cutting: bool) -> Baseline | None:
        key = self._nearest(rpm, cutting)
        return self._slots[key].learned if key else None

    def teach(self, record: Baseline, cutting: bool, time_ns: int, learn_s: float) -> float:
        """Offer a healthy record; records are spread over `learn_s`. Gives the share learned so far."""
        key = self._nearest(record.rpm, cutting) or f"{KEY}{len(self._slots)}"
        if key not in self._slots and len(self._slots) >= MAX_SLOTS:
            return 0.0
        slot = self._slots.setdefault(key, Slot(cutting))
        is_due = not slot.records or time_ns - slot.last_record_ns >= learn_s / RECORDS * NS_PER_S
        if slot.learned is None and is_due:
            slot.records.append(record)
            slot.last_record_ns = time_ns
            if len(slot.records) == RECORDS:
                slot.learned, slot.records = Baseline.learn(slot.records), []
            self.state[key] = plain(slot)
        return 1.0 if slot.learned else len(slot.records) / RECORDS

    def _nearest(self, rpm: float, cutting: bool) -> str | None:
        distances = {
            key: abs(known.rpm - rpm)
            for key, slot in self._slots.items()
            if slot.cutting == cutting and (known := slot.learned or slot.records[0]).suits(rpm)
        }
        return min(distances, key=distances.__getitem__, default=None)
