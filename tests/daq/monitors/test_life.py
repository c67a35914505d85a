import json
from contextlib import closing
from datetime import datetime

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.life.mileage import MAX_MARKS, Mileage
from benchmarks import life as benchmark
from benchmarks.life_rig import START_NS, Stand, life_settings
from daq.alarms import Alarm, Condition
from daq.events import Event, plain, rfc3339
from daq.journal.life_tests import read_life_test
from daq.journal.store import Journal
from daq.reports.life_test import life_test_document
from simulators.rig import Rig

WORTH = 2 * 1.5**6.61  # Of one cycle at the planned torque.


def stand(torque_nm=150, plan=None, rig=None, **keys):
    return Stand(Rig(5, torque_nm, 0, **rig or {}), life_settings(plan, **{"report_every_s": 1, **keys}))


def restarted(old, settings=None):
    old.monitor = (settings or old.settings).build("endurance", json.loads(json.dumps(old.monitor.state())))
    return old


def statuses(life):
    return {one["name"]: one["status"] for one in life["specimens"]}


def test_under_load_earns_less():
    assert benchmark.cycles_to_pass(135) / benchmark.cycles_to_pass(150) == pytest.approx(
        0.9**-6.61, rel=0.005
    )


def test_a_product_at_its_goal_passes_as_often_as_the_confidence_allows():
    assert sum(map(benchmark.passes, range(200))) == pytest.approx(40, abs=3 * (200 * 0.2 * 0.8) ** 0.5)


def test_progress_and_forecast_follow_the_measured_pace():
    life = stand().run(100).life
    assert life["equivalent_life"] == pytest.approx(life["cycles"] * WORTH, rel=0.003)
    assert life["cycles"] + life["cycles_left"] == pytest.approx(life["planned_cycles"], rel=0.005)
    assert life["life_shown"] == pytest.approx(40_000 * life["progress"], rel=0.005)
    assert rfc3339(START_NS + 600 * 10**9) < life["expected_finish"] < rfc3339(START_NS + 615 * 10**9)


@pytest.mark.parametrize("cause", ["gap", "restart", "pause", "unread load"])
def test_lost_time_puts_the_forecast_back_by_its_own_length(cause, monkeypatch):
    def finish_s():
        return datetime.fromisoformat(rig.life["expected_finish"]).timestamp()

    rig = stand().run(70)
    before_s, read = finish_s(), rig.rig.read
    with monkeypatch.context() as patch:
        if cause == "pause":
            rig.act("pause")
        elif cause == "unread load":
            factors = [[np.nan if name == "torque" else 1] for name in rig.rig.units]
            patch.setattr(rig.rig, "read", lambda count: read(count) * factors)
        rig.run(100, seen=cause in ("pause", "unread load"))
    if cause == "pause":
        rig.act("resume")
    elif cause == "restart":
        restarted(rig)
    for _ in range(30):
        rig.run(3)
        assert finish_s() - before_s == pytest.approx(100, abs=20)


def test_a_cooler_rig_earns_less():
    plan = {"use_temperature_c": 30, "test_temperature_c": 70, "activation_energy_ev": 0.7454}
    life = stand(plan=plan, rig={"temperature_c": 50}, temperature_channel="temperature").run(20).life
    assert life["equivalent_life"] == pytest.approx(life["cycles"] * WORTH * 5.847, rel=0.01)


def test_cycles_in_a_gap_earn_nothing_until_credited():
    test = stand().run(10).run(20, seen=False)
    life = restarted(test).run(10).life
    assert (life["cycles"], life["held_cycles"]) == (pytest.approx(99, abs=1), pytest.approx(100, abs=1))
    with pytest.raises(InputError, match="only"):
        test.act("credit", lot=1, cycles=500)
    credited = test.act("credit", lot=1, cycles=50, stress=100)
    assert credited["specimens"][0]["use_time"] - life["specimens"][0]["use_time"] == pytest.approx(100)
    assert credited["held_cycles"] == life["held_cycles"] - 50


def test_cycles_beyond_the_design_limit_earn_nothing_and_alarm():
    test = stand(190, {"design_limit": 180}).run(12)
    assert (test.life["equivalent_life"], test.life["held_cycles"]) == (0, 59)
    assert test.conditions["endurance:load"] == ["load_out_of_tolerance", "beyond_design_limit"]


def test_a_stall_alarms_unless_the_test_is_paused():
    test = stand(rig={"stoppages": [(5, 100)]}, stall_s=10).run(25)
    assert test.conditions["endurance:motion"] == ["stalled"]
    test.act("pause")
    assert test.run(100).conditions["endurance:motion"] == []
    assert (test.life["cycles"], test.life["idle_cycles"]) == (
        pytest.approx(25, abs=1),
        pytest.approx(100, abs=1),
    )


def test_specimens_have_their_own_exposure():
    test = stand(plan={"units": 2}).run(20)
    test.act("add", specimen="3", replaces="2")
    life = test.run(10).life
    assert [(one["status"], round(one["cycles"], -1)) for one in life["specimens"]] == [
        ("running", 150),
        ("suspended", 100),
        ("running", 50),
    ]


def test_a_confirmed_failure_is_dated_to_its_onset_and_fails_the_plan():
    test = stand(rig={"life_scale": 500, "life_shape": 50}, limits=[{"channel": "wear", "above": 1}]).run(
        700, block_s=5
    )
    assert (test.life["verdict"], test.conditions["endurance"]) == ("withheld", ["suspect:1"])
    life = test.act("confirm")
    assert test.rig.failed_at_cycle - 30 < life["specimens"][0]["cycles"] <= test.rig.failed_at_cycle
    assert (life["verdict"], life["cycles_left"]) == ("failed", None)
    assert test.act("add", specimen="2", replaces="1")["cycles_left"] > 1.25 * life["planned_cycles"]


def test_a_failure_after_the_goal_was_shown_does_not_undo_it():
    test = stand().run(700, block_s=5)
    with pytest.raises(InputError, match="onset"):
        test.act("confirm")
    assert test.act("confirm", onset="now")["verdict"] == "met"


def test_a_diagnosed_fault_withholds_the_pass_until_dismissed():
    test = stand(checks_after=["teeth"]).run(700, block_s=5)
    alarm = Alarm(
        "actuator", "vibration", Condition("bearing_outer", "bearing", "damaged"), test.now_ns, raised_ns=1
    )
    test.take(test.monitor.notice(alarm, active=True))
    assert (test.life["verdict"], statuses(test.life)) == ("withheld", {"1": "suspect"})
    assert test.act("dismiss")["verdict"] == "met"
    assert restarted(test).monitor.notice(alarm, active=True) == []
    assert test.act("finish")["verdict"] == "withheld"
    assert test.act("inspect", stage="after", item=1, ok=True)["verdict"] == "passed"
    assert (test.act("new")["test"], test.run(5).life["phase"]) == (2, "ready")


def test_the_checklist_gates_the_start_and_a_refusal_changes_nothing():
    test = stand(checks_before=["travel"]).run(2)
    before = test.monitor.state()
    with pytest.raises(InputError, match="travel"):
        test.act("start")
    assert test.monitor.state() == before
    test.act("inspect", stage="before", item=1, ok=True)
    assert test.act("start")["phase"] == "running"


def test_a_started_test_keeps_its_plan():
    test = stand().run(10)
    planned = test.life["planned_cycles"]
    restarted(test, life_settings({"mtbf": 10}, report_every_s=1)).run(10)
    assert (test.life["planned_cycles"], test.conditions["endurance"]) == (planned, ["plan_changed"])


def diagnose(test, onset_ns, message="damaged", raised_ns=1, asset="actuator"):
    alarm = Alarm(
        asset, "vibration", Condition("bearing_outer", "bearing", message), onset_ns, raised_ns=raised_ns
    )
    test.take(test.monitor.notice(alarm, active=True))
    return test.life


def at(seconds):
    return START_NS + seconds * 10**9


def specimen(test, index=0):
    return test.latest["life_record"]["specimens"][index]


def test_a_specimen_cannot_fail_after_it_was_taken_off():
    test = stand(plan={"units": 2}).run(10)
    test.act("suspend", specimen="2")
    assert test.run(700, block_s=20).life["verdict"] == "met"
    assert test.act("confirm", specimen="2", onset="now")["verdict"] == "failed"


def test_a_specimen_cannot_fail_before_it_was_mounted_and_is_replaced_only_once():
    test = stand().run(20)
    test.act("add", specimen="2", replaces="1")
    with pytest.raises(InputError, match="only since"):
        test.run(10).act("confirm", specimen="2", onset=rfc3339(at(5)))
    with pytest.raises(InputError, match="already replaced"):
        test.act("add", specimen="3", replaces="1")


def test_a_late_diagnosis_reaches_a_replaced_specimen():
    test = stand().run(20)
    test.act("add", specimen="2", replaces="1")
    assert statuses(diagnose(test.run(5), at(12))) == {"1": "suspect", "2": "suspect"}
    assert [specimen(test, n)["suspicions"][0]["onset"]["time_ns"] for n in (0, 1)] == [at(12), at(20)]


def test_a_late_diagnosis_withholds_a_pass_only_if_the_fault_began_in_the_test():
    test = stand().run(700, block_s=20)
    test.act("finish")
    assert diagnose(test.run(10), at(705))["verdict"] == "passed"
    assert diagnose(test, at(500), raised_ns=2)["verdict"] == "withheld"


def test_a_recurring_alarm_is_one_suspicion():
    test = stand().run(5)
    for number in range(1, 4):
        diagnose(test, at(number), f"{number} g", raised_ns=number)
    assert len(specimen(test)["suspicions"]) == 1


def test_a_failed_inspection_withholds_the_pass_with_nothing_mounted():
    test = stand(checks_after=["teeth"]).run(700, block_s=20)
    test.act("suspend")
    test.act("finish")
    assert test.act("inspect", stage="after", item=1, ok=False)["verdict"] == "withheld"


def test_a_mistaken_confirmation_can_be_retracted():
    test = stand().run(700, block_s=20)
    assert test.act("confirm", onset=rfc3339(at(100)))["verdict"] == "failed"
    assert test.act("retract")["verdict"] == "withheld"
    assert test.act("dismiss")["verdict"] == "met"


def test_a_specimen_mounted_in_a_gap_earns_none_of_it():
    test = stand(plan={"units": 2}).run(10).run(20, seen=False)
    test.act("add", specimen="3", replaces="2")
    test.run(1, block_s=1 / test.rig.sample_rate_hz)
    life = test.act("credit", lot=1)
    assert [round(one["cycles"] / 25) * 25 for one in life["specimens"]] == [150, 50, 0]


def test_cycles_of_a_pause_do_not_become_a_lot():
    test = stand().run(10)
    test.act("pause")
    test.run(100, seen=False).act("resume")
    life = test.run(2, seen=False).run(5).life
    assert (life["held_cycles"], life["idle_cycles"]) == (0, pytest.approx(510, abs=2))
    assert [(lot["start_ns"], lot["cycles"]) for lot in test.latest["life_record"]["lots"]] == [
        (at(110), None)
    ]


def test_a_failure_inside_a_gap_is_dated_before_it():
    test = stand(rig={"life_scale": 200, "life_shape": 50}, limits=[{"channel": "wear", "above": 1}])
    restarted(test.run(10).run(100, seen=False)).run(5).act("confirm")
    assert specimen(test)["failure"]["onset"]["time_ns"] == at(10)


def test_a_long_pause_does_not_blur_the_dating():
    mileage = Mileage()
    for tick in range(3000):
        mileage.advance(at(5 * tick if tick < 1000 else 5000 * tick), 25 * (tick < 1000))
        mileage.mark()
    assert mileage.at(at(4000)).cycles == pytest.approx(20_000, rel=0.02)
    assert mileage.at(at(6000)).cycles == 25_000
    assert len(mileage.marks) == MAX_MARKS


def test_a_limit_still_exceeded_marks_the_replacement():
    test = stand(limits=[{"channel": "cycles", "above": 10}]).run(5)
    test.act("confirm")
    test.act("add", specimen="2", replaces="1")
    assert statuses(test.run(3).life) == {"1": "failed", "2": "suspect"}


def test_the_next_test_measures_load_its_own_way():
    edited = life_settings(load={"channel": "torque", "measure": "peak"}, report_every_s=1)
    rig = {"rise_s": 0.01, "overshoot": 0.3}
    test = restarted(stand(rig=rig).run(2), edited).run(2)
    plateau = test.life["interval"]["stress"]["mean"]
    for action in ("finish", "new", "start"):
        test.act(action)
    peak = Stand(Rig(5, 150, 0, **rig), edited).run(5).life["interval"]["stress"]["mean"]
    assert test.run(5).life["interval"]["stress"]["mean"] == pytest.approx(peak, rel=0.005)
    assert peak != pytest.approx(plateau, rel=0.01)


def test_a_limit_cannot_be_removed_silently():
    test = stand(limits=[{"channel": "wear", "above": 1}]).run(2)
    assert restarted(test, life_settings()).run(6).conditions["endurance"] == ["sensing_changed"]


def test_hours_are_not_counted_from_the_default_channel():
    with pytest.raises(ValueError, match="name the channel"):
        life_settings(count={"by": "hours"})


def test_the_report_counts_in_the_tests_unit_and_lists_a_specimens_alarms(tmp_path):
    settings = life_settings(count={"by": "hours", "channel": "torque"}, specimen_assets={"1": "gearbox"})
    with closing(Journal(tmp_path)) as journal:
        Stand(Rig(5, 150, 0), settings, lambda events, _: journal.commit("lab", events, {})).run(3)
        alarm = Alarm("gearbox", "vibration", Condition("bearing_outer", "bearing", "worn"), at(1))
        facts = {"monitor": alarm.monitor, "state": "raised", **plain(alarm.condition)}
        journal.commit("lab", [Event(at(2), "gearbox", "alarm", facts)], {})
        test = read_life_test(journal)
    assert [one["asset"] for one in test.alarms] == ["gearbox"]
    assert "Hours measured" in life_test_document(test).sections[1].values


def test_a_dead_limit_channel_raises_an_alarm():
    test = stand(limits=[{"channel": "wear", "above": 1}], stall_s=5).run(8)
    assert test.conditions["endurance"] == []
    read = test.rig.read
    test.rig.read = lambda count: np.where([[name == "wear"] for name in test.rig.units], np.nan, read(count))
    assert test.run(8).conditions["endurance"] == ["limit_unread:wear"]
