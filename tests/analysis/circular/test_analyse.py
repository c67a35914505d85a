import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter
from scipy import optimize, signal

from analysis.circular import ERROR_NAMES, CircularResult, CircularTest, Run, analyse_circle, compare_circles
from analysis.errors import InputError
from benchmarks.circular import false_findings, score, simulated_test, vendor_values
from daq.events import dumps, plain
from daq.files.circular import read_circular_test
from simulators.ballbar import MachineErrors

WORN = MachineErrors(squareness=60, backlash_a=14, reversal_spike_b=4, cyclic_b=5, pitch_b_mm=13.7)


def drawn(shape, points=1800, seed=0, noise_um=0.3):
    """A test from a formula in the angle and the direction, with no simulator."""
    random, angle_deg = np.random.default_rng(seed), 360 * np.arange(points) / points
    cw, ccw = (Run(angle_deg, shape(angle_deg, way) + random.normal(0, noise_um, points)) for way in (-1, 1))
    return CircularTest(cw, ccw, 100, 1000)


def past_a_deg(angle_deg, way):
    return way * ((angle_deg + 90) % 180 - 90)


def backlash_a(angle_deg, way):
    return np.sign(past_a_deg(angle_deg, way)) * abs(np.cos(np.radians(angle_deg))) / 2


def cut(test, start_deg, arc_deg):
    kept = (test.cw.angle_deg - start_deg) % 360 < arc_deg
    cw, ccw = (Run(run.angle_deg[kept], run.deviation_um[kept]) for run in (test.cw, test.ccw))
    return replace(test, cw=cw, ccw=ccw)


def nulls(result):
    assert all((error.value is None) == bool(error.reason) for error in result.errors.values())
    return {name for name, error in result.errors.items() if error.value is None}


def test_full_circle_agrees_with_the_vendor(reference_data):
    path = reference_data / "ballbar" / "xy360_r100_2009.b5r"
    result, theirs = analyse_circle(read_circular_test(path)), vendor_values(path)
    assert result.circularity_um["both"] == pytest.approx(theirs.pop("circularity"), abs=0.1)
    for name, value in theirs.items():
        if not name.startswith("scaling"):
            tolerance = {"squareness": 1.5, "servo_mismatch": 0.02}.get(name, 0.5)
            assert result.errors[name].value == pytest.approx(value, abs=tolerance), name


def test_partial_arc_withholds_what_the_vendor_marks_invalid(reference_data):
    path = reference_data / "ballbar" / "zx220_r100_2009.b5r"
    result, theirs = analyse_circle(read_circular_test(path)), vendor_values(path)
    assert nulls(result) == {name for name, value in theirs.items() if value is None}
    assert result.errors["backlash_a"].minus_end is None
    squareness = result.errors["squareness"]
    assert squareness.value == pytest.approx(theirs["squareness"], abs=1.5)


def test_every_fault_at_once():
    scores, pitches = score(range(8))
    assert all(pitches)
    assert all(rows[:, 0].all() for name, rows in scores.items() if "spike" not in name)
    assert 0.88 < np.mean([rows[:, 1] for rows in scores.values()]) < 1


def test_perfect_machines_have_no_cause():
    assert false_findings(range(5)) == 0


def test_causes_are_ranked_and_scale_counts_once():
    result = analyse_circle(simulated_test(replace(WORN, scaling_a=100)))
    ranked = ["backlash_a", "scale_mismatch", "squareness", "cyclic_b", "reversal_spike_b"]
    assert [cause.error for cause in result.causes] == ranked
    assert result.causes[0].part == "ball screw"
    assert result.errors["scaling_a"].share is None
    assert sum(error.share or 0 for error in result.errors.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    "form",
    [
        lambda x: np.exp(-x / 3),
        lambda x: np.exp(-(((x - 2) / 1.0) ** 2)),
        lambda x: np.sin(np.pi * np.minimum(x / 12, 1)),
        lambda x: np.interp(x, [0, 0.4, 1], [0, 1, 0]),
        lambda x: -np.interp(x, [0, 2, 7], [0, 1, 0]),
    ],
)
def test_spikes_of_other_forms_leave_backlash_alone(form):
    def shape(angle_deg, way):
        past_deg = past_a_deg(angle_deg, way)
        return 10 * backlash_a(angle_deg, way) + 8 * (past_deg > 0) * form(abs(past_deg))

    result = analyse_circle(drawn(shape))
    height_um = max(8 * form(np.linspace(0, 20, 201)), key=abs)
    assert result.errors["reversal_spike_a"].value == pytest.approx(height_um, rel=0.15)
    assert result.errors["backlash_a"].value == pytest.approx(10, abs=0.4)
    assert {cause.error for cause in result.causes} == {"backlash_a", "reversal_spike_a"}


@pytest.mark.parametrize("wave", [np.sin, signal.sawtooth, lambda phase: signal.sawtooth(phase) + 1])
def test_stick_slip_of_other_forms_leaves_backlash_alone(wave):
    def shape(angle_deg, way):
        past_deg = past_a_deg(angle_deg, way)
        return 10 * backlash_a(angle_deg, way) + 3 * (abs(past_deg) < 12) * np.sign(past_deg) * wave(
            4.1 * angle_deg
        )

    result = analyse_circle(drawn(shape))
    assert result.errors["stick_slip_a"].value == pytest.approx(6, rel=0.25)
    assert result.errors["backlash_a"].value == pytest.approx(10, abs=0.5)
    assert {cause.error for cause in result.causes} == {"backlash_a", "stick_slip_a"}


def test_each_end_has_its_own_backlash():
    test = drawn(lambda angle, way: np.where(abs(angle - 180) > 90, 12, 4) * backlash_a(angle, way))
    backlash = analyse_circle(test).errors["backlash_a"]
    assert (backlash.plus_end, backlash.value, backlash.minus_end) == pytest.approx((12, 8, 4), abs=0.3)


def test_intervals_hold_in_correlated_noise():
    random, covered = np.random.default_rng(1), []
    for seed in range(12):
        test = drawn(
            lambda angle, way: signal.lfilter([0.2], [1, -0.9], random.normal(size=720)), 720, seed, 0.1
        )
        covered += [abs(e.value) <= 1.96 * e.uncertainty for e in analyse_circle(test).errors.values()]
    assert np.mean(covered) > 0.88


@pytest.mark.parametrize(("first", "size_um"), [(500, 30), (1810, 25), (2650, -900)])
def test_a_chip_and_dropped_readings_change_nothing(first, size_um):
    test = simulated_test(WORN)
    clean = analyse_circle(test)
    test.cw.deviation_um[first : first + 8] += size_um
    test.ccw.deviation_um[1000:1040] = np.nan
    result = analyse_circle(test)
    assert result.outliers == 8
    assert result.circularity_um == pytest.approx(clean.circularity_um, abs=0.3)
    assert not any(change.significant for change in compare_circles(clean, result))
    assert "missing: 40" in result.notes[0]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"cw": None}, {"squareness", "servo_mismatch"}),
        ({"calibrated": False}, {"scaling_a", "scaling_b"}),
        ({"feed_mm_min": None}, {"servo_mismatch"}),
    ],
)
def test_what_a_test_cannot_tell_is_null(change, expected):
    result = analyse_circle(replace(simulated_test(WORN, points=720), **change))
    assert nulls(result) == expected
    assert result.errors["backlash_a"].value == pytest.approx(14, abs=0.75)


def test_sparse_readings_and_short_arcs():
    assert {"reversal_spike_a", "stick_slip_b"} <= nulls(analyse_circle(simulated_test(WORN, points=72)))
    assert "backlash_a" in nulls(analyse_circle(cut(simulated_test(WORN), 20, 140)))
    with pytest.raises(InputError, match="span 40°"):
        analyse_circle(cut(simulated_test(WORN), 0, 40))
    with pytest.raises(InputError, match="not 20"):
        analyse_circle(simulated_test(WORN, points=20))


def test_minimum_zone_matches_a_direct_search():
    test = simulated_test(WORN, points=720)
    angle, result = np.radians(test.cw.angle_deg), analyse_circle(test)
    best = optimize.minimize(
        lambda centre: np.ptp(test.cw.deviation_um - centre @ [np.cos(angle), np.sin(angle)]),
        [0.5, 0.5],
        method="Nelder-Mead",
    )
    assert result.minimum_zone_um["cw"] == pytest.approx(best.fun, abs=0.02)
    assert result.minimum_zone_um["cw"] < result.circularity_um["cw"]


def test_a_stored_result_restores_and_compares():
    before = analyse_circle(simulated_test(replace(WORN, centre_a=40)))
    assert TypeAdapter(CircularResult).validate_python(json.loads(dumps(plain(before)))) == before
    shown_um = [um for run in before.trace.values() for um in run["measured_um"]]
    assert len(shown_um) <= 720
    assert np.ptp(shown_um) == pytest.approx(before.circularity_um["both"], abs=0.02)
    after = analyse_circle(simulated_test(replace(WORN, backlash_a=16), seed=1))
    assert [change.error for change in compare_circles(before, after) if change.significant] == ["backlash_a"]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(36, 400),
    st.integers(0, 359),
    st.sampled_from([95, 180, 220, 310, 360]),
    st.sampled_from([0, 0.3, 1e4]),
    st.sampled_from([0.5, 10, 150, 5000]),
    st.booleans(),
)
def test_any_usable_test_gives_finite_numbers(points, start_deg, arc_deg, noise_um, radius_mm, both):
    random, angle_deg = np.random.default_rng(points), start_deg + arc_deg * np.arange(points) / points
    cw, ccw = (Run(angle_deg, random.normal(0, noise_um, points)) for _ in range(2))
    result = analyse_circle(CircularTest(cw if both else None, ccw, radius_mm, 1000))
    assert tuple(result.errors) == ERROR_NAMES
    assert all(
        np.isfinite([e.value, e.uncertainty]).all()
        for n, e in result.errors.items()
        if n not in nulls(result)
    )
    assert noise_um or not result.causes
