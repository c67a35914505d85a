from dataclasses import replace

import pytest

from analysis.errors import InputError
from daq.actions import Action
from daq.alarms import Alarms, AlarmSettings, Assessment, Condition
from daq.blocks import NS_PER_S

HOUR_NS = 3600 * NS_PER_S
OUTER = Condition("bearing_outer", "rolling bearing", "outer race damaged")


def transitions(alarms, pattern, stored=None, **options):
    found = []
    for index, mark in enumerate(pattern):
        conditions = (OUTER,) if mark == "x" else ()
        changes = alarms.assess(Assessment(index, "spindle", "vibration", conditions, **options))
        found += [(index, event.data["state"]) for event in changes.events]
        if stored is not None:
            stored.update(changes.state)
    return found


def test_odd_windows_raise_nothing():
    assert transitions(Alarms(AlarmSettings()), "x....xx....x.x....") == []


def test_a_flickering_fault_is_one_alarm():
    pattern = "x.x.x" + "..x" * 20 + "." * 10
    assert transitions(Alarms(AlarmSettings()), pattern) == [(4, "raised"), (len(pattern) - 1, "cleared")]


@pytest.mark.parametrize(
    ("pattern", "is_undecided"),
    [
        ("x", True),
        ("x.....", False),
        ("xxx", False),
        ("xxx.", True),
        ("xxx" + "." * 10, False),
        (("xxx" + "." * 10) * 3, False),
    ],
)
def test_an_asset_is_undecided_while_looks_are_being_counted(pattern, is_undecided):
    transitions(alarms := Alarms(AlarmSettings()), pattern)
    assert (alarms.is_undecided("spindle"), alarms.is_undecided("pump")) == (is_undecided, False)


def test_a_conclusive_look_raises_and_clears_at_once():
    assert transitions(Alarms(AlarmSettings()), "xx.", conclusive=True) == [(0, "raised"), (2, "cleared")]


def test_another_scope_does_not_clear_it():
    alarms = Alarms(AlarmSettings())
    transitions(alarms, "xxx")
    alarms.assess(Assessment(9, "spindle", "other", conclusive=True))
    assert [alarm.condition.part for alarm in alarms.active()] == ["rolling bearing"]


def test_counts_and_active_alarms_survive_a_restart():
    stored = {}
    assert transitions(Alarms(AlarmSettings()), "xx", stored) == []
    assert transitions(Alarms(AlarmSettings(), stored), "x", stored) == [(0, "raised")]
    assert transitions(Alarms(AlarmSettings(), stored), "xxx", stored) == []


def look(alarms, second, *conditions, **options):
    look = Assessment(second * NS_PER_S, "spindle", "vibration", conditions, **options)
    return [event.data["state"] for event in alarms.assess(look).events]


def act(alarms, name, **details):
    return alarms.act(
        Action(name, "operator", "seen", {"id": "spindle/vibration/bearing_outer", **details}), 0
    )


def test_delays_in_seconds_add_to_the_counts():
    alarms = Alarms(AlarmSettings(on_delay_s=8, off_delay_s=30))
    assert [t for t in range(99) if look(alarms, t, *[OUTER] * (t < 20))] == [8, 50]


def test_sensor_faults_may_have_delays_of_their_own():
    alarms = Alarms(AlarmSettings(sensor={"raise_after": 1}))
    assert look(alarms, 0, OUTER, Condition("flat", "sensor", "flat", "sensor")) == ["raised"]


def test_the_deadband_keeps_an_alarm_and_raises_none():
    alarms, near = Alarms(AlarmSettings()), ["bearing_outer"]
    assert transitions(alarms, "xx" + "." * 20, lingering=near) == []
    assert transitions(alarms, "xxx" + "." * 20, lingering=near) == [(2, "raised")]


def test_hovering_severity_escalates_once_and_cancels_the_acknowledgement():
    alarms, critical = Alarms(AlarmSettings()), replace(OUTER, severity="critical")
    transitions(alarms, "xxx")
    act(alarms, "acknowledge")
    assert [s for t in range(200) for s in look(alarms, t, critical if t % 40 < 20 else OUTER)] == [
        "escalated"
    ]
    assert [(one.condition.severity, one.acknowledged) for one in alarms.listed()] == [("critical", False)]


def test_a_cleared_alarm_is_listed_until_acknowledged_and_then_forgotten():
    alarms, stored = Alarms(AlarmSettings()), {}
    transitions(alarms, "x.", stored, conclusive=True)
    alarms = Alarms(AlarmSettings(), stored)
    assert [one.active for one in alarms.listed()] == [False]
    assert act(alarms, "acknowledge").events[0].data["who"] == "operator"
    assert alarms.listed() == []
    assert alarms.tick(HOUR_NS).state == dict.fromkeys(stored)


def test_shelving_outlasts_a_clear_and_a_restart_and_then_expires():
    alarms = Alarms(AlarmSettings())
    look(alarms, 0, OUTER, conclusive=True)
    alarms = Alarms(AlarmSettings(), act(alarms, "shelve", hours=1).state)
    assert transitions(alarms, ".x", conclusive=True) == [(0, "cleared"), (1, "raised")]
    assert alarms.tick(HOUR_NS - 1).events == []
    (event,) = alarms.tick(HOUR_NS).events
    assert (event.data["state"], event.data["shelved"], event.data["active"]) == ("unshelved", False, True)


@pytest.mark.parametrize("hours", [None, 0, 169, "8", True])
def test_shelving_needs_a_sane_span(hours):
    alarms = Alarms(AlarmSettings())
    transitions(alarms, "xxx")
    with pytest.raises(InputError, match="'hours'"):
        act(alarms, "shelve", hours=hours)


def test_a_flapping_source_does_not_flood_and_clears_by_the_clock():
    alarms = Alarms(AlarmSettings())
    states = [s for t in range(3600) for s in look(alarms, t, *[OUTER] * (t % 2 == 0), conclusive=True)]
    assert states == ["raised", "cleared", "raised", "cleared", "raised"]
    assert alarms.tick(HOUR_NS).events == []
    assert [event.data["state"] for event in alarms.tick(HOUR_NS + 600 * NS_PER_S).events] == ["cleared"]
