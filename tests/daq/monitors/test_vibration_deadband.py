from dataclasses import replace
from functools import cache

import numpy as np

from analysis.vibration import Criteria, Machine, Waveform, diagnose
from daq.alarms import Alarms, AlarmSettings
from daq.blocks import NS_PER_S
from daq.monitors.vibration.conditions import assessments

RATE_HZ, SHAFT_HZ = 4096, 50
LIMIT_MM_S = Criteria().zones_mm_s[1]


@cache
def unbalanced(percent_of_limit):
    peak_g = percent_of_limit / 100 * LIMIT_MM_S / 1000 * 2**0.5 * 2 * np.pi * SHAFT_HZ / 9.80665
    samples = peak_g * np.sin(2 * np.pi * SHAFT_HZ * np.arange(RATE_HZ) / RATE_HZ)
    samples += np.random.default_rng(0).normal(0, 0.005, RATE_HZ)
    return diagnose([Waveform("x", "g", RATE_HZ, samples)], Machine(60 * SHAFT_HZ))


def states(diagnoses):
    alarms = Alarms(AlarmSettings())
    return [
        event.data["state"]
        for second, diagnosis in enumerate(diagnoses)
        for look in assessments(diagnosis, Criteria(), second * NS_PER_S, "spindle", "vibration")
        for event in alarms.assess(look).events
    ]


def test_an_hour_at_the_limit_is_one_alarm():
    wander = 5 * np.sin(2 * np.pi * np.arange(3600) / 400) + np.random.default_rng(1).normal(0, 1.5, 3600)
    hour = [unbalanced(100 + round(percent)) for percent in wander]
    assert states(hour) == ["raised"]
    assert states([*hour, *[unbalanced(85)] * 10]) == ["raised", "cleared"]
    assert states(replace(one, lingering=frozenset()) for one in hour).count("raised") > 2


def test_the_deadband_alone_raises_nothing():
    assert unbalanced(95).lingering == {"unbalance"}
    assert states([unbalanced(95)] * 20) == []
