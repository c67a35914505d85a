from dataclasses import replace
from statistics import NormalDist

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.parts import FatigueCase, Material, Normal, Stresses, fatigue_reliability
from analysis.parts.stresses import propagate

STEEL = Material(
    ultimate_mpa=Normal(1144.48, 75.514 / 3),
    endurance_mpa=Normal(603.13, 65.707 / 3),
    static_modifier=0.91,
    fatigue_modifier=0.4,
    static_safety=2.5,
    fatigue_safety=1.25,
)


@pytest.mark.parametrize(
    ("static", "fatigue", "mean"), [(2.5, 1.25, 177.17), (1.25, 1.25, 188.30), (1.5, 1.5, 156.92)]
)
def test_the_published_strengths(static, fatigue, mean):
    material = replace(STEEL, static_safety=static, fatigue_safety=fatigue)
    result = fatigue_reliability(FatigueCase(Stresses(Normal(3.455 * 45.7), Normal(45.7)), material))
    assert result.strength_mpa.mean == pytest.approx(mean, abs=0.005)


def test_monte_carlo_brackets_an_exact_answer():
    result = fatigue_reliability(FatigueCase(Normal(164, 13.82), Normal(177, 5.96)))
    assert result.monte_carlo.low < result.reliability < result.monte_carlo.high
    assert result.monte_carlo.agrees


def test_monte_carlo_shows_when_the_load_line_wanders():
    material = Material(
        ultimate_mpa=Normal(1000), endurance_mpa=Normal(200), static_safety=1, fatigue_safety=1
    )
    result = fatigue_reliability(FatigueCase(Stresses(Normal(80, 20), Normal(400, 20)), material))
    exact = NormalDist(80 / 200 + 400 / 1000, (0.1**2 + 0.02**2) ** 0.5).cdf(1)
    assert result.monte_carlo.low < exact < result.monte_carlo.high
    assert not result.monte_carlo.agrees


def test_fully_reversed_load_meets_the_endurance_limit_alone():
    result = fatigue_reliability(FatigueCase(Stresses(Normal(150, 10), Normal(0)), STEEL))
    assert result.strength_mpa.mean == pytest.approx(603.13 * 0.4 / 1.25)
    assert result.load_ratio is None


@given(st.floats(1e-3, 1e6), st.floats(1e-3, 1e3), st.floats(1e-4, 0.2))
def test_propagation_matches_the_rule_for_powers(force, diameter, spread):
    stress = propagate(
        lambda p, d: p / d**3, [Normal(force, force * spread), Normal(diameter, diameter * spread)]
    )
    assert stress.sd / stress.mean == pytest.approx(spread * 10**0.5, rel=1e-5)


@pytest.mark.parametrize("strength", [Normal(200), STEEL])
def test_a_case_with_no_scatter_or_no_load_line_is_refused(strength):
    with pytest.raises(InputError):
        fatigue_reliability(FatigueCase(Normal(100), strength))
