"""Parts in series: the system fails when any one of them does, so their rates add."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.parts.fastener import MILLION_HOURS, Fastener, FastenerRate, fastener_rate
from analysis.parts.units import require_size


@dataclass(frozen=True)
class Part:
    """One line of a parts list: a fastener to predict, or any part whose rate is known from the field."""

    name: str
    quantity: int
    fastener: Fastener | None = None
    field_rate_per_million_h: float | None = None

    def __post_init__(self) -> None:
        require_size(quantity=self.quantity, field_rate_per_million_h=self.field_rate_per_million_h)
        if (self.fastener is None) == (self.field_rate_per_million_h is None):
            raise InputError("give either field_rate_per_million_h or a fastener's properties")


@dataclass(frozen=True)
class PartRate:
    """The rates are those of the whole quantity. `prediction` is for one piece, and None for a field rate."""

    name: str
    quantity: int
    rate_per_million_h: float
    inverted_rate_per_million_h: float
    prediction: FastenerRate | None


@dataclass(frozen=True)
class SystemRate:
    """`parts` keeps the order of the list."""

    rate_per_million_h: float
    mtbf_h: float
    inverted_rate_per_million_h: float
    inverted_mtbf_h: float
    parts: tuple[PartRate, ...]


def system_rate(parts: Sequence[Part]) -> SystemRate:
    if not parts:
        raise InputError("the list has no parts")
    rates = tuple(map(_part_rate, parts))
    total = math.fsum(part.rate_per_million_h for part in rates)
    inverted = math.fsum(part.inverted_rate_per_million_h for part in rates)
    return SystemRate(total, MILLION_HOURS / total, inverted, MILLION_HOURS / inverted, rates)


def _part_rate(part: Part) -> PartRate:
    if part.fastener:
        prediction = fastener_rate(part.fastener)
        rate, inverted = prediction.rate_per_million_h, prediction.inverted_rate_per_million_h
    else:
        assert part.field_rate_per_million_h is not None
        prediction, rate, inverted = None, part.field_rate_per_million_h, part.field_rate_per_million_h
    return PartRate(part.name, part.quantity, part.quantity * rate, part.quantity * inverted, prediction)
