import pytest

from tests.support.command import rigwatch


def test_the_flap_actuator_plan():
    goal = "--shape 1.6 --confidence 0.95 --mtbf 2 --units 1"
    acceleration = "--use-stress 1 --test-stress 1.5 --exponent 6.61 --uses-per-cycle 2"
    plan = rigwatch("plan", *goal.split(), *acceleration.split(), "--json").json
    expected = {"scale": 2.23071, "use_time": 4.42851, "acceleration_factor": 14.5869, "test_time": 0.151798}
    assert {key: plan[key] for key in expected} == pytest.approx(expected, rel=1e-5)


def test_units_are_solved_for_and_rounded_up():
    arguments = ["--shape", 1.5, "--confidence", 0.95, "--life", 100, "--reliability", 0.9, "--test-time", 48]
    assert rigwatch("plan", *arguments, "--json").json["units"] == 86


def test_a_percentage_is_refused_with_the_mend():
    assert (
        "write 0.95" in rigwatch("plan", "--shape", 2, "--confidence", 95, "--mtbf", 1, "--units", 1).refusal
    )
