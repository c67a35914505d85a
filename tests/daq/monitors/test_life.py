import json

import pytest

from analysis.errors import InputError
from benchmarks import life as benchmark
from benchmarks.life_rig import START_NS, Stand, life_settings
from daq.alarms import Alarm, Condition
from daq.events import rfc3339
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
