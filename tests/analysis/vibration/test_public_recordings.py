from collections import Counter

import pytest

from benchmarks import vibration_public as public


@pytest.fixture(scope="module")
def rigs(reference_data):
    return public.labelled(reference_data)


def test_bearings_with_no_baseline(rigs):
    outcomes = sum(public.bearing_outcomes(rigs).values(), Counter())
    assert outcomes["right"] >= 46
    assert outcomes["wrong"] <= 2
    assert outcomes["false alarm"] <= 3


def test_unbalance_against_a_baseline(rigs):
    assert public.leading_modes_against_healthy(rigs["adi_mfs"])["unbalance"]["unbalance"] >= 14


def test_no_cut_is_a_fault(rigs):
    assert public.faults_while_cutting(rigs["hurco_vmx42"]) == 0


def test_the_ims_run_alarms_soon_after_its_onset(rigs):
    life, modes = public.first_alarm(rigs["ims_test2"])
    assert 0.50 <= life <= 0.57
    assert modes == ["bearing_outer"]


@pytest.mark.parametrize("run", ["femto_1_1", "femto_2_1", "femto_3_2"])
def test_a_femto_run_alarms_before_its_end(rigs, run):
    assert 0.4 <= public.first_alarm(rigs[run])[0] < 1
