import time

import numpy as np
import pytest

from benchmarks.harness.benches import RIG, bench_of, running, write_bench
from benchmarks.harness.command import rigwatch
from benchmarks.harness.waiting import wait_for
from benchmarks.life import killed
from daq.actions import Action

FAILING_BEARING = """
[sources.sensors]
type = "simulated-spindle"
faults = ["bearing_outer"]
speed = 4
[monitors.vibration]
type = "vibration"
asset = "actuator"
source = "sensors"
rpm = 4800
"""


def test_kills_never_count_a_cycle_twice(tmp_path):
    advance, accounted, run, counted, in_gaps = killed(2, tmp_path).values()
    assert accounted == advance > 0
    assert run - in_gaps - 1 <= counted <= run


def test_from_a_diagnosed_fault_to_the_report(tmp_path, start, page):
    data = ("--data-dir", tmp_path / "data")
    service = start("run", write_bench(tmp_path, RIG, FAILING_BEARING), *data)
    wait_for(lambda: "suspect:1" in [alarm["mode"] for alarm in service.status()["alarms"]])
    assert "only when it is paused" in rigwatch("test", "resume", *data, "--why", "no reason").refusal
    assert rigwatch("test", "confirm", *data, "--who", "tester", "--why", "<b>spalled</b>").code == 0

    report = rigwatch("report", *data, "--json", "--output", tmp_path / "report.html").json
    assert [action["action"] for action in report["actions"]] == ["start", "confirm"]
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text(".headline").startswith("SIMULATED DATA. Failed")
    assert "<b>spalled</b>" in page.inner_text("body")
    service.stop()


TWO_SOURCES = """
[bench]
name = "lab"
[assets.actuator]
[sources]
plc = { type = "replay", file = "plc.csv", speed = "max" }
daq = { type = "replay", file = "daq.csv", speed = "max" }
[monitors.endurance]
type = "life"
asset = "actuator"
source = "plc"
load = { source = "daq", channel = "torque" }
[monitors.endurance.plan]
shape = 2
confidence = 0.9
mtbf = 1e6
units = 1
use_stress = 100
test_stress = 150
exponent = 3
stress_unit = "N·m"
"""


def two_source_bench(folder, unit):
    time_s = np.arange(20_000) / 200
    torque = np.where(time_s % 0.5 < 0.25, 1327.6, -1327.6) + np.random.default_rng(0).normal(
        0, 5, len(time_s)
    )
    for name, heading, values, step in (
        ("daq", f"torque ({unit})", torque, 1),
        ("plc", "cycles", time_s // 0.5, 20),
    ):
        table = np.stack([time_s, values], axis=1)[::step]
        np.savetxt(
            folder / f"{name}.csv",
            table,
            "%.6g",
            ",",
            header=f"time (s),{heading}",
            comments="",
            encoding="utf-8",
        )
    return write_bench(folder, TWO_SOURCES)


def test_a_counter_and_a_load_on_two_sources_in_other_units(tmp_path):
    bench, data = two_source_bench(tmp_path, "lbf·in"), ("--data-dir", tmp_path / "data")
    assert rigwatch("check", bench).code == 0
    assert rigwatch("run", bench, *data, "--port", 0, "--until-finished").code == 0
    outcome = rigwatch("report", *data, "--json").json["outcome"]
    assert outcome["equivalent_life"] == pytest.approx(198 * 1.5**3, rel=0.01)


def test_check_rejects_a_load_in_a_unit_that_cannot_be_converted(tmp_path):
    result = rigwatch("check", two_source_bench(tmp_path, "V"))
    assert result.code == 1
    assert "'V' cannot be converted to 'N·m'" in result.out


async def test_an_action_before_a_replay_has_begun_takes_the_replays_time(tmp_path, journal):
    two_source_bench(tmp_path, "lbf·in")
    (tmp_path / "list.csv").write_text("path,elapsed_s\ndaq.csv,0\ndaq.csv,100000\n")
    # At this speed, the first recording is dated back by 99,000 s, and the second is not due for 1,000 s.
    dated_back = TWO_SOURCES.replace('file = "daq.csv", speed = "max"', 'list = "list.csv", speed = 100')
    dated_back = dated_back.replace('source = "plc"', 'source = "daq"')
    counted = 'count = { by = "waveform", channel = "torque", low = -50, high = 50 }\nload ='
    async with running(bench_of(tmp_path, dated_back.replace("load =", counted)), journal) as service:
        note = await service.runners["endurance"].act(Action("note", "tester", "mounted"))
    assert (time.time_ns() - note.time_ns) / 1e9 == pytest.approx(99_000, abs=500)
