from daq.alarms import Alarms, AlarmSettings, Assessment, Condition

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
