"""A life monitor's table in the bench file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.life.counting import (
    Counter,
    HoursCounter,
    Measure,
    RevolutionCounter,
    TotalCounter,
    WaveCounter,
)
from daq.events import Json
from daq.monitors.life.plan_table import PlanSettings
from daq.monitors.monitor import MonitorSettings
from daq.settings import Name, Positive, Settings

Checklist = Annotated[tuple[Annotated[str, Field(min_length=1, max_length=200)], ...], Field(max_length=50)]


class CountSettings(Settings):
    by: Literal["counter", "waveform", "hours", "revolutions"] = "counter"
    channel: str = "cycles"
    rollover: Annotated[int, Field(ge=2)] = 2**32
    max_rate_hz: Positive = 1000.0
    low: float | None = None
    high: float | None = None
    above: Annotated[float, Field(ge=0)] = 0.0

    @model_validator(mode="after")
    def _has_thresholds(self) -> Self:
        if self.by == "waveform" and (self.low is None or self.high is None or self.low >= self.high):
            raise ValueError("a waveform needs low and high, two levels that every cycle passes, low first")
        if self.by != "counter" and "channel" not in self.model_fields_set:
            raise ValueError(f"name the channel from which to count by {self.by}")
        return self

    def counter(self, state: Json, measure: Measure) -> Counter:
        if self.by == "waveform" and self.low is not None and self.high is not None:
            return WaveCounter(state, measure, self.low, self.high)
        if self.by == "hours":
            return HoursCounter(state, measure, self.above)
        if self.by == "revolutions":
            return RevolutionCounter(state, measure)
        return TotalCounter(state, measure, self.rollover, self.max_rate_hz)


class LoadSettings(Settings):
    channel: str
    measure: Measure = "plateau"
    tolerance: Annotated[float, Field(gt=0, lt=1)] = 0.05


class LimitSettings(Settings):
    """A channel whose reading means that a specimen may have failed."""

    channel: str
    above: float | None = None
    below: float | None = None
    for_s: Annotated[float, Field(ge=0)] = 1.0
    specimen: Name | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give above, below, or both")
        return self


class LifeTable(MonitorSettings):
    plan: PlanSettings
    count: CountSettings = CountSettings()
    load: LoadSettings | None = None
    temperature_channel: str | None = None
    specimens: tuple[Name, ...] = ()
    specimen_assets: dict[Name, Name] = Field(default_factory=dict)
    limits: tuple[LimitSettings, ...] = ()
    checks_before: Checklist = ()
    checks_after: Checklist = ()
    auto_start: bool = True
    stall_s: Positive = 60.0
    report_every_s: Positive = 60.0

    queue_s = 120.0

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        names = self.specimen_names()
        if len(set(names)) < len(names):
            raise ValueError("two specimens have the same name")
        for name in (*self.specimen_assets, *(limit.specimen for limit in self.limits)):
            if name and name not in names:
                raise ValueError(f"there is no specimen {name!r}; the specimens are {', '.join(names)}")
        if self.load and self.plan.solve().acceleration.test_stress is None:
            raise ValueError("load needs a plan with use_stress, test_stress and exponent")
        if self.load and self.plan.load_history:
            raise ValueError(
                "a load_history is in ranges, and load is not; give the plan a use_stress instead"
            )
        return self

    def specimen_names(self) -> list[str]:
        """By default, as many as the plan has units, numbered from 1."""
        return list(self.specimens) or [str(number + 1) for number in range(self.plan.solve().units)]

    def sensing(self) -> Json:
        """Where the count, the load and the signs of failure come from."""
        keys = {"source", "count", "temperature_channel", "limits", "specimen_assets"}
        return self.model_dump(mode="json", include=keys) | {"load": self.load.channel if self.load else None}

    def watched_assets(self) -> dict[str, str]:
        return {"asset": self.asset} | {
            f"specimen_assets.{name}": one for name, one in self.specimen_assets.items()
        }
