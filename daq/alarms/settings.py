"""The `[alarms]` table of a bench file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.settings import Positive, Settings

Seconds = Annotated[float, Field(ge=0, le=86_400)]


class Delays(Settings):
    """How many windows, and how long, it takes to raise and to clear an alarm."""

    raise_after: Annotated[int, Field(ge=1)] = 3
    out_of: Annotated[int, Field(ge=1, le=1000)] = 5
    clear_after: Annotated[int, Field(ge=1)] = 10
    on_delay_s: Seconds = 0.0
    off_delay_s: Seconds = 0.0

    @model_validator(mode="after")
    def _can_be_raised(self) -> Self:
        if self.raise_after > self.out_of:
            raise ValueError(f"raise_after is above out_of; set out_of to {self.raise_after} or more")
        return self


class CaptureSettings(Settings):
    """How much raw signal a machine alarm saves."""

    before_s: Annotated[float, Field(gt=0, le=600)] = 10.0
    after_s: Annotated[float, Field(ge=0, le=600)] = 5.0
    keep_mb: Positive = 2000.0


class AlarmSettings(Delays):
    sensor: Delays | None = None
    capture: CaptureSettings = CaptureSettings()

    def delays(self, category: str) -> Delays:
        return self.sensor if self.sensor and category == "sensor" else self
