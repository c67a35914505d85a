import asyncio
import time
from dataclasses import replace

import numpy as np
from scipy.io import wavfile

from benchmarks.harness.benches import RIG, bench_of, journalled, running, spindle_bench
from benchmarks.harness.waiting import eventually
from daq.cli.simulated import RigSettings
from daq.service.service import Service
from tests.support.devices import Listener, ListenerSettings

SPINDLE = spindle_bench("sensors", "window_s = 0.2", "[sources.sensors]")


class UnpluggedOnce(RigSettings):
    async def stream(self, history):
        async for block in super().stream(history):
            if not history.read_until_ns and block.first_index >= 40:
                raise OSError("unplugged")
            yield block


def alarm_history(journal):
    return [(alarm["mode"], alarm["category"], alarm["state"]) for alarm in journalled(journal, "alarm")]


async def test_a_failed_source_gives_a_gap_and_an_alarm_and_recovers(tmp_path, journal):
    bench = replace(bench_of(tmp_path, RIG), sources={"rig": UnpluggedOnce(type="unplugged")})
    async with running(bench, journal):
        await eventually(lambda: len(journalled(journal, "alarm")) == 2)
    opened, closed = journalled(journal, "gap")
    assert (opened["state"], opened["reason"], opened["end"]) == ("open", "unplugged", None)
    assert (closed["state"], closed["start"]) == ("closed", opened["start"])
    assert closed["duration_s"] > 0
    assert alarm_history(journal) == [("no_data", "sensor", "raised"), ("no_data", "sensor", "cleared")]


async def test_a_failing_monitor_is_an_alarm_until_it_leaves_the_bench(tmp_path, journal):
    async with running(
        bench_of(
            tmp_path, SPINDLE.replace("window_s = 0.2", 'channels = ["z"]'), 'type = "simulated-spindle"'
        ),
        journal,
    ):
        (alarm,) = await eventually(lambda: journalled(journal, "alarm"))
    assert "no channel 'z'" in alarm["message"]
    async with running(bench_of(tmp_path, RIG), journal) as service:
        assert service.ledger.alarms.active() == []
    assert [state for *_, state in alarm_history(journal)] == ["raised", "cleared"]


async def test_a_replay_resumes_where_it_stopped(tmp_path, journal):
    for number in range(10):
        noise = np.random.default_rng(number).normal(size=2000)
        wavfile.write(tmp_path / f"{number}.wav", 20_000, noise.astype("float32"))
    (tmp_path / "list.csv").write_text("path\n" + "".join(f"{number}.wav\n" for number in range(10)))
    replay = 'type = "replay"\nlist = "list.csv"\nspeed = '
    async with running(bench_of(tmp_path, SPINDLE, replay + "0.1"), journal):
        await eventually(lambda: len(journalled(journal, "vibration")) >= 2)
    assert len(journalled(journal, "vibration")) < 10
    for _ in range(2):
        await Service(bench_of(tmp_path, SPINDLE, replay + '"max"'), journal).run(
            asyncio.Event(), until_finished=True
        )
    assert [event["file"] for event in journalled(journal, "vibration")] == [f"{n}.wav" for n in range(10)]


class Slow(Listener):
    def feed(self, source, block):
        time.sleep(0.2)  # Twice as long as the block lasts.
        return []


class SlowSettings(ListenerSettings):
    queue_s = 0.3

    def build(self, name, state):
        return Slow(name, self)


async def test_overload_sheds_analysis_says_so_and_loses_no_cycle(tmp_path, journal):
    bench = bench_of(tmp_path, RIG)
    slow = SlowSettings(type="slow", asset="actuator", source="rig")
    async with running(replace(bench, monitors=bench.monitors | {"slow": slow}), journal):
        await eventually(lambda: len(journalled(journal, "gap")) >= 4)
    assert {(gap["monitor"], gap["cause"]) for gap in journalled(journal, "gap")} == {("slow", "overload")}
    assert alarm_history(journal) == [("overload", "system", "raised")]
    counted = journal.state("monitor/life/actuator/endurance")
    assert counted["mileage"]["now"]["cycles"] == counted["counter"]["total"] > 0


async def test_a_simulation_faster_than_the_analysis_waits_for_it(tmp_path, journal):
    bench = bench_of(tmp_path, SPINDLE, 'type = "simulated-spindle"\nspeed = 1e6')
    async with running(bench, journal):
        await eventually(lambda: len(journalled(journal, "vibration")) > 100)
    assert journalled(journal, "gap") == []
