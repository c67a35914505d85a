import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.life import Goal, plan_test


@given(st.floats(0.5, 8), st.floats(0.5, 0.999), st.integers(4, 200), st.integers(0, 3), st.floats(1, 100))
def test_a_finished_plan_reaches_its_confidence(shape, confidence, units, failures, factor):
    plan = plan_test(
        Goal(mtbf=1000),
        shape=shape,
        confidence=confidence,
        units=units,
        failures=failures,
        acceleration_factor=factor,
    )
    assert plan.confidence_after(plan.test_time) == pytest.approx(confidence)
