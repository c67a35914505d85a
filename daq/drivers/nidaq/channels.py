"""A `[[sources.NAME.channels]]` table: one input of an NI device."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from daq.blocks import Channel
from daq.files.units import normal_unit
from daq.settings import Name, Positive, Settings

Kind = Literal["accelerometer", "voltage", "counter", "speed"]

IEPE_RANGE_V = 5.0  # Every IEPE module reaches this.
VOLTAGE_RANGE_V = 10.0  # A module with less refuses it aloud; too small a default would clip in silence.

_ANALOG_KEYS = {"range_v", "coupling", "wiring"}
_COUNTER_KEYS = {"terminal", "edge", "min_pulse_s"}
_KEYS: dict[Kind, set[str]] = {
    "accelerometer": _ANALOG_KEYS | {"sensitivity_mv_per_g", "excitation_ma"},
    "voltage": _ANALOG_KEYS | {"scale", "offset", "unit"},
    "counter": _COUNTER_KEYS,
    "speed": _COUNTER_KEYS | {"pulses_per_rev", "min_rpm"},
}
_UNITS: dict[Kind, str] = {"accelerometer": "g", "counter": "count", "speed": "rpm"}


def _one_input(text: str) -> str:
    if not re.fullmatch(r"[^\s/:,]+/[^\s/:,]+", text):
        raise ValueError(
            f'{text!r} is not one input; write it as "cDAQ1Mod1/ai0" or "Dev1/ctr0", one to a table'
        )
    return text


class ChannelSettings(Settings):
    name: Name
    kind: Kind
    input: Annotated[str, AfterValidator(_one_input)]

    range_v: Positive | None = None
    coupling: Literal["ac", "dc"] | None = None
    wiring: Literal["default", "diff", "pseudo_diff", "rse", "nrse"] = "default"
    sensitivity_mv_per_g: Positive | None = None
    excitation_ma: Annotated[float, Field(ge=0, le=20)] = 2.0
    scale: float = 1.0
    offset: float = 0.0
    unit: Annotated[str, AfterValidator(normal_unit)] = "V"

    terminal: str | None = None
    edge: Literal["rising", "falling"] = "rising"
    min_pulse_s: Positive | None = None
    pulses_per_rev: Positive = 1.0
    min_rpm: Positive = 30.0

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        given, keys = self.model_fields_set, _KEYS[self.kind]
        if foreign := sorted(given - keys - {"name", "kind", "input"}):
            raise ValueError(
                f'{foreign[0]} is not a key of kind "{self.kind}"; its keys are {", ".join(sorted(keys))}'
            )
        if self.kind == "accelerometer" and self.sensitivity_mv_per_g is None:
            raise ValueError("sensitivity_mv_per_g is required; copy it from the sensor's calibration sheet")
        if self.kind == "accelerometer" and self.excitation_ma and self.coupling == "dc":
            raise ValueError('coupling = "dc" would read the sensor\'s bias as acceleration; use "ac"')
        if self.scale == 0:
            raise ValueError("scale is 0, which hides the signal; give the sensor's units per volt")
        if self.scale != 1 and "unit" not in given:
            raise ValueError('scale needs a unit; add one, such as unit = "um"')
        if self.is_analog == ("ctr" in self.input.lower().partition("/")[2]):
            example = "ai0" if self.is_analog else "ctr0"
            raise ValueError(f'input {self.input!r} does not suit kind "{self.kind}"; use one like {example}')
        return self

    @property
    def is_analog(self) -> bool:
        return self.kind in ("accelerometer", "voltage")

    @property
    def is_ac_coupled(self) -> bool:
        return self.coupling == "ac" if self.coupling else self.kind == "accelerometer"

    @property
    def channel(self) -> Channel:
        return Channel(self.name, _UNITS.get(self.kind, self.unit))

    @property
    def limit(self) -> float:
        """The largest reading: in g for an accelerometer, otherwise in volts."""
        if self.sensitivity_mv_per_g:
            return 1000 * (self.range_v or IEPE_RANGE_V) / self.sensitivity_mv_per_g
        return self.range_v or VOLTAGE_RANGE_V
