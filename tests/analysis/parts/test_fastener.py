from dataclasses import replace

import pytest

from analysis.errors import InputError
from analysis.parts import Fastener, Part, fastener_rate, system_rate
from analysis.parts.units import MPA_PER_KSI

BOLT = Fastener(
    ultimate_mpa=60 * MPA_PER_KSI,
    diameter_mm=0.324 * 25.4,
    load="axial",
    grade="0-2",
    threads="cut",
    coating="zinc",
    temperature_c=43,
)


def rate(**changes):
    return fastener_rate(replace(BOLT, **changes))


@pytest.mark.parametrize(("load", "expected"), [("axial", 0.0861), ("bending", 0.1036), ("shear", 0.0539)])
def test_the_published_bolt(load, expected):
    assert rate(load=load).rate_per_million_h == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    "harm", [{"temperature_c": 200}, {"impact": "heavy"}, {"coating": "chromium"}, {"load": "shear"}]
)
def test_harm_lowers_the_published_rate_and_raises_the_inverted_one(harm):
    assert rate(**harm).rate_per_million_h < rate().rate_per_million_h
    assert rate(**harm).inverted_rate_per_million_h > rate().inverted_rate_per_million_h


def test_very_strong_steel_has_a_capped_endurance_limit_and_nothing_to_invert():
    strong = rate(ultimate_mpa=230 * MPA_PER_KSI)
    assert (strong.endurance_ksi, strong.inverted) == (100, ())
    assert strong.inverted_rate_per_million_h == strong.rate_per_million_h == pytest.approx(0.028)


@pytest.mark.parametrize(
    "mistake",
    [
        {"load": "bending", "diameter_mm": 51},
        {"load": "torsion", "diameter_mm": None},
        {"ultimate_mpa": 60_000},
        {"endurance_mpa": 500},
        {"temperature_c": float("nan")},
        {"coating": "gold"},
    ],
)
def test_what_the_model_does_not_cover_is_refused(mistake):
    with pytest.raises(InputError):
        replace(BOLT, **mistake)


def test_rates_add_in_series():
    system = system_rate([Part("bolt", 10, BOLT), Part("ring", 2, field_rate_per_million_h=0.5)])
    assert system.mtbf_h == pytest.approx(1e6 / (28 * 0.923 / 30 + 1))
    assert system.inverted_rate_per_million_h == pytest.approx(28 / 0.923 / 30 + 1)
