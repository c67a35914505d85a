from benchmarks.life import killed
from tests.support.benches import RIG, write_bench
from tests.support.command import rigwatch
from tests.support.waiting import wait_for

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
    assert "needs it paused" in rigwatch("test", "resume", *data, "--why", "no reason").refusal
    assert rigwatch("test", "confirm", *data, "--who", "tester", "--why", "<b>spalled</b>").code == 0

    report = rigwatch("report", *data, "--json", "--output", tmp_path / "report.html").json
    assert [action["action"] for action in report["actions"]] == ["start", "confirm"]
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text(".headline").startswith("Failed")
    assert "<b>spalled</b>" in page.inner_text("body")
    service.stop()
