"""How many channels at 51.2 kS/s one service can diagnose and publish, and what it does with more.

    python -m benchmarks.capacity [CHANNELS] [SECONDS]

Without CHANNELS, it searches for the largest count that holds for ten minutes, and then doubles it.
The device plays computed signals in real time, so that no simulator takes a share of the cores.
"""

import multiprocessing
import os
import sys
import tempfile
import time
from bisect import bisect_left
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np
import psutil
from scipy import fft

from benchmarks.common import cpu_seconds, print_table, resident_mb
from benchmarks.harness.benches import publishers
from benchmarks.harness.servers import InfluxDB, Mosquitto
from daq.bench import SOURCE_TYPES, load_bench
from daq.blocks import Channel
from daq.cli.serve import RunOptions, run_loop, serve_bench
from daq.drivers.device import Device, DeviceSettings
from daq.journal.store import Journal
from daq.service.inbox import OVERLOAD
from simulators.spindle import Spindle

RATE_HZ, BLOCKS_PER_S, CHANNELS_PER_ASSET, CYCLE_HZ = 51_200, 10, 4, 5
FAULTS = ("bearing_outer", "unbalance", "bearing_inner", "misalignment")
LOOP_S, LEARN_S, FAULT_EVERY_S, FAULT_S = 2, 35, 45, 5
STEP, MOST_CHANNELS = 32, 384  # A bench file may ask for no more at this rate.
SHORT_S, LONG_S, OVERLOAD_S = 70, 600, 240

SPINDLE = """
[assets.spindle{0}]
[monitors.vibration{0}]
type = "vibration"
asset = "spindle{0}"
source = "daq"
channels = {1}
rpm = 4800
learn_s = 0
bearing = {{ bpfo = 3.6, bpfi = 5.4, bsf = 2.4, ftf = 0.4 }}
"""
RIG = """
[assets.rig]
[sources.plc]
type = "counter"
[monitors.endurance]
type = "life"
asset = "rig"
source = "plc"
plan = { shape = 2, confidence = 0.9, mtbf = 1e6, units = 1 }
"""


@cache
def signal(*faults):
    samples = Spindle(sample_rate_hz=RATE_HZ, faults=faults).read(LOOP_S * RATE_HZ)
    return np.tile(samples, (CHANNELS_PER_ASSET // 2, 1))


def condition(asset, second):
    """Healthy while baselines are learned. Then each spindle in turn has a fault for a few seconds."""
    turn, into_s = divmod(second - LEARN_S - 2 * asset % FAULT_EVERY_S, FAULT_EVERY_S)
    return (FAULTS[turn % len(FAULTS)],) if turn >= 0 and into_s < FAULT_S else ()


def paced(make_block):
    """A device's `read`: as a driver's buffer does, it lets a late reader catch up."""
    started_s, numbers = time.monotonic(), iter(range(sys.maxsize))

    def read():
        number = next(numbers)
        time.sleep(max(0, started_s + (number + 1) / BLOCKS_PER_S - time.monotonic()))
        return make_block(number)

    return read


class PlayedSettings(DeviceSettings):
    count: int

    @contextmanager
    def open(self):
        def block(number):
            start, size = number % (LOOP_S * BLOCKS_PER_S) * RATE_HZ // BLOCKS_PER_S, RATE_HZ // BLOCKS_PER_S
            assets = range(self.count // CHANNELS_PER_ASSET)
            return np.vstack(
                [signal(*condition(a, number // BLOCKS_PER_S))[:, start : start + size] for a in assets]
            )

        yield Device(tuple(Channel(f"a{n}", "g") for n in range(self.count)), RATE_HZ, paced(block))


class CounterSettings(DeviceSettings):
    @contextmanager
    def open(self):
        total = paced(lambda number: np.array([[number * CYCLE_HZ // BLOCKS_PER_S]], float))
        yield Device((Channel("cycles", "count"),), BLOCKS_PER_S, total)


def serve(folder, seconds):
    sys.stdout = sys.stderr = (folder / "log").open("w")
    for faults in ((), *((fault,) for fault in FAULTS)):
        signal(*faults)
    bench = load_bench(
        folder / "bench.toml", SOURCE_TYPES | {"played": PlayedSettings, "counter": CounterSettings}
    )
    started_s, cpu_before_s = time.monotonic(), time.process_time()
    run_loop(serve_bench(replace(bench, data_dir=folder), RunOptions(port=0, duration_s=seconds)))
    workers = os.times()
    cpu_s = time.process_time() - cpu_before_s + workers.children_user + workers.children_system
    (folder / "usage").write_text(f"{cpu_s} {min(seconds, time.monotonic() - started_s)}")


def watch(service, is_decided):
    """The time of one channel's bare FFT, and the sum of the peak memory of the service's processes.

    A shared computer changes its speed, so the FFT is timed throughout the run.
    """
    samples, times_s, peaks_mb = signal()[0, :RATE_HZ].astype(np.float32), [], {}
    process = psutil.Process(service.pid)
    while service.is_alive():
        times_s.append(cpu_seconds({"fft": lambda: fft.rfft(samples)}, rounds=7)["fft"])
        with suppress(psutil.Error, OSError):
            family = (process, *process.children())
            peaks_mb |= {one.pid: mb for one in family if (mb := resident_mb(one.pid, "VmHWM"))}
        if is_decided():
            service.terminate()
            service.join()
        service.join(1.37)
    return np.mean(times_s), sum(peaks_mb.values())


def measure(channels, seconds, folder, until_a_gap):
    with (
        closing(Mosquitto(folder / "mosquitto").start()) as broker,
        closing(InfluxDB(folder / "influx")) as database,
    ):
        database.start()
        database.query("CREATE DATABASE rigwatch")
        subscriber, wall_less_monotonic = (
            broker.subscribe("rigwatch/+/+/alarm"),
            time.time() - time.monotonic(),
        )
        names = np.array([f"a{n}" for n in range(channels)]).reshape(-1, CHANNELS_PER_ASSET).tolist()
        (folder / "bench.toml").write_text(
            f'[bench]\nname = "big"\n[sources.daq]\ntype = "played"\ncount = {channels}\n{RIG}'
            + "".join(SPINDLE.format(*pair) for pair in enumerate(names))
            + publishers(mqtt=broker.url, influx=database.url)
        )
        service = multiprocessing.get_context("spawn").Process(target=serve, args=(folder, seconds))
        (log := folder / "log").touch()
        service.start()
        fft_s, memory_mb = watch(service, lambda: until_a_gap and OVERLOAD.reason in log.read_text())
        assert service.exitcode == 0, log.read_text()
        stored = len(database.seqs())
        delays_s = [
            message.timestamp + wall_less_monotonic - datetime.fromisoformat(event["time"]).timestamp()
            for message, event in zip(subscriber.messages, subscriber.events(), strict=True)
            if event["data"]["category"] == "machine"
        ]
    with closing(Journal(folder, read_only=True)) as journal:
        counts = dict(journal.query("SELECT kind, count(*) FROM events GROUP BY kind"))
        rig = journal.state("monitor/life/rig/endurance")
        unsent = journal.last_seq() - stored
    cpu_s, seconds = map(float, (folder / "usage").read_text().split())
    return {
        "Channels": channels,
        "Seconds": round(seconds),
        "Windows per spindle": round(counts["vibration"] / len(names)),
        "Gap events": counts.get("gap", 0),
        "Cycles lost": int(rig["counter"]["total"] - rig["mileage"]["now"]["cycles"]),
        "Not in InfluxDB": unsent,
        "Peak MB": round(memory_mb),
        "Cores": f"{cpu_s / seconds:.2f}",
        "Bare FFT, ms": f"{1000 * fft_s:.2f}",
        "FFTs a channel": f"{cpu_s / (counts['vibration'] * CHANNELS_PER_ASSET * fft_s):.1f}",
        "Alarm events": len(delays_s),
        "99 % within, s": f"{np.quantile(delays_s, 0.99):.2f}" if delays_s else "–",
    }


def trial(channels, seconds, until_a_gap=False):
    with tempfile.TemporaryDirectory() as folder:
        row = measure(channels, seconds, Path(folder), until_a_gap)
    print_table("Capacity", list(row), [row.values()])
    return row


def holds(channels, seconds):
    row = trial(channels, seconds, until_a_gap=True)
    is_whole = row["Gap events"] == row["Cycles lost"] == row["Not in InfluxDB"] == 0
    return (
        is_whole and row["Peak MB"] < 1000 and row["Alarm events"] > 0 and float(row["99 % within, s"]) <= 1
    )


def search():
    """Short runs find the edge, and long ones step back from it."""
    counts = range(STEP, MOST_CHANNELS + 1, STEP)
    edge = bisect_left(counts, True, key=lambda channels: not holds(channels, SHORT_S))
    if largest := next((one for one in reversed(counts[:edge]) if holds(one, LONG_S)), 0):
        trial(2 * largest, OVERLOAD_S)
    print(f"\nThe largest count that holds is {largest} channels.")


def main(channels=None, seconds=LONG_S):
    if channels:
        trial(channels, seconds)
    else:
        search()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
