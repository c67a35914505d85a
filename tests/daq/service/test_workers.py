"""Monitors in worker processes."""

import asyncio
import os
import signal
from contextlib import closing
from dataclasses import replace
from functools import partial

import httpx
import psutil
import pytest

from analysis.errors import InputError, require_positive
from benchmarks.harness.benches import SPINDLE, bench_of, journalled, write_bench
from benchmarks.harness.command import exported
from benchmarks.harness.waiting import PATIENCE_S, wait_for
from daq.blocks import NS_PER_S, Block, Channel
from daq.cli.simulated import SpindleSettings
from daq.journal.store import Journal
from daq.service.evaluation.seating import share_out
from daq.service.evaluation.worker import Worker, WorkerEndedError
from daq.service.service import Service
from tests.support.processes import has_ended

START_NS = 1_700_000_000 * NS_PER_S
LEARNING = SPINDLE.replace("rpm = ", "learn_s = 0\nrpm = ", 1)
IN_A_WORKER = LEARNING.replace('name = "lab"', 'name = "lab"\nanalysis_processes = 1')


def monitor(name, *channels):
    return f"""
[monitors.{name}]
type = "vibration"
asset = "spindle"
source = "accelerometers"
channels = {list(channels)}
rpm = 4800
learn_s = 0
"""


class Minute(SpindleSettings):
    """Always the same, at the same time. Its blocks do not end where the windows do."""

    async def stream(self, history):
        machine, size = self.machine(), 7000
        channels = tuple(Channel(name, unit) for name, unit in machine.units.items())
        for index in range(0, 60 * round(self.sample_rate_hz), size):
            time_ns = START_NS + round(index * NS_PER_S / self.sample_rate_hz)
            yield Block(machine.read(size), channels, self.sample_rate_hz, index, time_ns)


async def stored_after_a_minute(folder, processes):
    folder.mkdir()
    source = Minute(type="minute", speed=1e6, sample_rate_hz=12_800, faults=("unbalance",), fault_after_s=40)
    bench = bench_of(folder, LEARNING, monitor("second", "y"), monitor("mistyped", "z"))
    bench = replace(bench, sources={"accelerometers": source}, analysis_processes=processes)
    with closing(Journal(folder)) as journal:
        await Service(bench, journal).run(asyncio.Event(), until_finished=True)
        return {
            "results": sorted(journalled(journal, "vibration"), key=lambda data: data["monitor"]),
            "alarms": sorted(
                (one["id"], one["raised"], one["message"]) for one in journalled(journal, "alarm")
            ),
            "state": [journal.state(f"monitor/vibration/spindle/{name}") for name in bench.monitors],
            "history": sorted(journal.query("SELECT spectrum, envelope FROM history_channels")),
        }


async def test_workers_store_exactly_what_threads_do(tmp_path):
    in_threads = await stored_after_a_minute(tmp_path / "threads", 0)
    assert await stored_after_a_minute(tmp_path / "workers", 2) == in_threads
    assert len(in_threads["results"]) == 2 * 60
    assert in_threads["history"]
    messages = {alarm_id: message for alarm_id, _, message in in_threads["alarms"]}
    assert "spindle/vibration/unbalance" in messages
    assert messages["spindle/mistyped:analysis/analysis_failed"].endswith("no channel 'z'; it has x, y")


def test_a_killed_worker_costs_a_reported_gap_and_no_baseline(start, tmp_path):
    service = start("run", write_bench(tmp_path, IN_A_WORKER, "speed = 20"), "--data-dir", tmp_path / "data")
    process = psutil.Process(service.process.pid)

    def latest():
        return service.status()["assets"][0]["monitors"][0]["latest"] or {}

    taken = wait_for(lambda: latest().get("baseline_taken"))
    process.children()[0].kill()
    wait_for(lambda: [one for one in service.status()["listed"] if not one["active"]])
    with httpx.Client(base_url=service.url, timeout=PATIENCE_S) as client:
        wait_for(lambda: "Waterfall" in client.get("/monitors/vibration").raise_for_status().text)
        assert latest()["baseline_taken"] == taken
        assert client.get("/viewer/plots", params={"signal": "live:vibration"}).is_success
        act = partial(client.post, "/api/monitors/vibration/actions")
        assert "takes no action" in act(json={"name": "pause", "who": "ann", "why": "lunch"}).text
        assert act(json={"name": "reteach", "who": "ann", "why": "new bearings"}).is_success
    wait_for(lambda: latest()["baseline_taken"] != taken)

    (worker,) = process.children()
    worker.terminate()  # systemd stops every process of a service at once.
    service.stop()
    assert has_ended(worker)
    alarms = [event["data"] for event in exported(tmp_path / "data", "alarm")]
    assert [(one["mode"], one["state"]) for one in alarms] == [
        ("analysis_failed", "raised"),
        ("analysis_failed", "cleared"),
    ]
    assert f"ended with code {-signal.SIGKILL}" in alarms[0]["message"]
    (gap,) = [event["data"] for event in exported(tmp_path / "data", "gap")]
    assert (gap["cause"], gap["reason"]) == ("restart", "the analysis process was started again")
    assert gap["duration_s"] > 0


def test_a_worker_ends_when_the_service_is_killed(start, tmp_path):
    service = start("run", write_bench(tmp_path, IN_A_WORKER), "--data-dir", tmp_path / "data")
    (worker,) = wait_for(psutil.Process(service.process.pid).children)
    service.process.kill()
    wait_for(lambda: has_ended(worker))


def test_a_worker_outlives_errors_and_is_replaced_when_it_ends():
    with closing(Worker()) as worker:
        process_id = partial(worker.call, "id", os.getpid, int)
        first = process_id()
        with pytest.raises(InputError, match="rpm must be"):
            worker.call("bad input", partial(require_positive, rpm=-1), str)
        with pytest.raises(RuntimeError, match=r"(?s)Traceback.*TypeError"):
            worker.call("id", os.getpid, len)
        worker.call("id", os.getpid, partial(print, flush=True))
        assert process_id() == first != os.getpid()
        with pytest.raises(WorkerEndedError, match="code 3"):
            worker.call("three", partial(int, 3), os._exit)
        assert process_id() != first
    with pytest.raises(WorkerEndedError, match="stopping"):
        process_id()


@pytest.mark.parametrize(
    ("sizes", "cores", "asked", "loads"),
    [
        ([4] * 23, 8, None, []),
        ([4] * 24, 8, None, [48, 48]),
        ([4] * 64, 2, None, [128, 128]),
        ([4] * 64, 1, None, []),
        ([200], 8, None, []),
        ([10, 10, 40, 20, 20], 2, None, [50, 50]),
        ([4] * 64, 2, 0, []),
        ([4, 4], 2, 3, [4, 4]),
    ],
)
def test_only_a_large_bench_gets_workers_and_they_get_equal_loads(tmp_path, sizes, cores, asked, loads):
    bench = bench_of(tmp_path, SPINDLE)
    monitors = {
        f"m{number}": bench.monitors["vibration"].model_copy(update={"channels": ("x",) * size})
        for number, size in enumerate(sizes)
    }
    shares = share_out(replace(bench, monitors=monitors, analysis_processes=asked), cores)
    assert [sum(len(monitors[name].channels) for name in share) for share in shares] == loads
