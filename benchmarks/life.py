"""Whether a life test's figures can be signed: credit, pass rate, kills, and ten million cycles."""

import gc
import json
import math
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from datetime import datetime
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.common import print_table, reference_data, run_parts
from benchmarks.harness.benches import LAB, life_monitor
from benchmarks.life_benches import expectations, is_as_expected, run_bench
from benchmarks.life_rig import Stand, life_settings
from benchmarks.life_trials import COUNTS, sound, sound_rigs, troubled, two_sources
from daq.cli.devices import toml_table
from daq.journal.store import Journal
from simulators.devices.modbus import ModbusServer
from simulators.rig import Rig
from simulators.rig_story import tell

KILLED_BENCH = (
    LAB
    + life_monitor("counted", "counted", "plc", 0.5)
    + life_monitor("waved", "waved", "plc", 0.5)
    + 'count = { by = "waveform", channel = "torque", low = -20, high = 20 }\n'
)


def cycles_to_pass(torque_nm):
    stand = Stand(Rig(5, torque_nm, 1, rise_s=0.01, overshoot=0.1), life_settings(report_every_s=0.2))
    stand.run(1)
    while stand.life["verdict"] != "met":
        near = stand.life["cycles_left"] < 120
        stand.run(0.2 if near else 20, block_s=0.2 if near else 20)
    return stand.life["cycles"]


def passes(seed):
    """One test of a specimen drawn from a product exactly at its goal, at 80 % confidence."""
    settings = life_settings(
        {"mtbf": 8000, "confidence": 0.8},
        limits=[{"channel": "wear", "above": 1, "for_s": 0}],
        report_every_s=1,
    )
    plan = settings.plan.solve()
    rig = Rig(
        5,
        150,
        seed,
        sample_rate_hz=100,
        life_shape=plan.shape,
        reference_torque_nm=100,
        life_scale=plan.scale / plan.uses_per_cycle,
    )
    stand = Stand(rig, settings).run(1)
    while stand.life["verdict"] == "pending":
        step_s = max(1, round(0.9 * stand.life["cycles_left"] / 5))
        stand.run(step_s, block_s=step_s)
    if stand.life["verdict"] == "withheld":
        stand.act("confirm")
    return stand.life["verdict"] == "met"


def killed(times, folder, seed=0):
    """Kill the service at random moments, while a PLC counts on. Each monitor's count, and the truth."""
    chance, cycle_hz = random.Random(seed), 2.0
    with closing(ModbusServer(Rig(cycle_hz, 50, seed))) as plc:
        (folder / "bench.toml").write_text(
            KILLED_BENCH + toml_table("sources.plc", plc.source_table() | {"sample_rate_hz": 40}),
            encoding="utf-8",
        )
        command = [
            sys.executable,
            "-m",
            "daq.cli",
            "run",
            folder / "bench.toml",
            "--data-dir",
            folder,
            "--port",
            "0",
            "--json",
        ]

        def run_for(seconds):
            subprocess.run([*command, "--duration", str(seconds)], check=True, capture_output=True)
            with closing(Journal(folder, read_only=True)) as journal:
                return journal.state("monitor/life/counted/counted"), list(journal.entries())

        def counts(state):
            held = sum(lot["cycles"] for lot in state["record"]["lots"])
            return state["mileage"]["now"]["cycles"] + held + state["counter"]["unmatched"], state["counter"]

        before, _ = run_for(2)
        for _ in range(times):
            with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
                process.stdout.readline()
                time.sleep(chance.uniform(0, 2))
                process.kill()
        after, entries = run_for(3)

    waved = [entry.as_json() for entry in entries if entry.event.asset == "waved"]
    lives = [event for event in waved if event["kind"] == "life"]
    gaps = [event["data"]["duration_s"] for event in waved if event["kind"] == "gap" and event["data"]["end"]]
    first, last = (datetime.fromisoformat(lives[index]["time"]) for index in (0, -1))
    return {
        "counter: advance of the PLC's register": counts(after)[1]["total"] - counts(before)[1]["total"],
        "counter: credited and uncredited": counts(after)[0] - counts(before)[0],
        "waveform: cycles run": round((last - first).total_seconds() * cycle_hz),
        "waveform: counted": lives[-1]["data"]["cycles"],
        "waveform: cycles that overlap a reported gap": sum(
            math.ceil(gap_s * cycle_hz) + 1 for gap_s in gaps
        ),
    }


def endurance(cycles, folder):
    """Live Python objects and the journal's size, at each fifth of a long test."""
    rows, cycle_hz = [], 10
    with closing(Journal(folder)) as journal:
        journal.query("PRAGMA synchronous = OFF")

        def store(events, state):
            journal.commit("lab", events, {("life", key): value for key, value in state.items()})

        stand = Stand(Rig(cycle_hz, 150, 0), life_settings({"mtbf": 1e9}), store)
        for _ in range(5):
            stand.run(cycles / cycle_hz / 5, block_s=20)
            gc.collect()
            megabytes = journal.query(
                "SELECT page_count * page_size / 1e6 FROM pragma_page_count, pragma_page_size"
            )[0][0]
            state_kb = len(json.dumps(stand.monitor.state())) / 1000
            rows.append(
                (
                    f"{stand.life['cycles']:,.0f}",
                    sys.getallocatedblocks(),
                    f"{state_kb:.1f}",
                    journal.last_seq(),
                    f"{megabytes:.1f}",
                )
            )
    return rows


def print_benches():
    rows, folder = [], reference_data()
    for name, expected in expectations(folder).items():
        with tempfile.TemporaryDirectory() as data_dir:
            test = run_bench(folder, name, Path(data_dir))
        bounds = " to ".join(f"{float(expected[f'{end}_equivalent_life']):g}" for end in ("least", "most"))
        result = "yes" if is_as_expected(test.outcome, expected) else "**NO**"
        rows.append((name, f"{test.outcome['equivalent_life']:.0f}", bounds, test.outcome["verdict"], result))
    print_table("Benches with faulty instruments", ["Bench", "Credited", "Earned", "Verdict", "Right"], rows)


def print_troubled(runs=2000):
    rows = []
    with ProcessPoolExecutor() as pool:
        for way in COUNTS:
            seeds = range(1000, 1000 + runs // len(COUNTS))  # The tests use others.
            trials = list(pool.map(partial(troubled, way=way), seeds, chunksize=10))
            shares, passed = [one.credit_share for one in trials], [one for one in trials if one.has_passed]
            unearned = sum(not one.is_earned for one in passed)
            rows.append(
                (way, len(trials), f"{median(shares):.1%}", f"{max(shares):.1%}", len(passed), unearned)
            )
    headings = ["Counted by", "Runs", "Median credit", "Highest credit", "Passes", "Unearned passes"]
    print_table("Rigs with random faults", headings, rows)


def print_sound():
    rows = []
    for name, (story, way, wave, keys) in sound_rigs().items():
        share, modes = sound(story, way, wave, **keys)
        rows.append((name, f"{share:.2%}", ", ".join(modes) or "none"))
    print_table("Rigs without faults", ["Rig", "Credit", "Alarms"], rows)
    rows = []
    for wave, levels in (("square", "even"), ("sine", "random")):
        story = tell(np.random.default_rng(0), 600, wave, levels)
        pairs = [two_sources(story, wave, down) for down in (None, "plc", "daq")]
        shares = [two.life["equivalent_life"] / one.life["equivalent_life"] for one, two in pairs]
        rows.append((f"{wave}, {levels} levels", *(f"{share:.2%}" for share in shares)))
    print_table("Two sources against one", ["Load", "No restart", "PLC restarted", "DAQ restarted"], rows)


def print_long_runs():
    ratio = cycles_to_pass(135) / cycles_to_pass(150)
    print(f"At 90 % torque a test takes {ratio:.4f} times the cycles; 1/0.9^6.61 is {0.9**-6.61:.4f}.")
    share = sum(map(passes, range(2000))) / 2000
    print(
        f"Of 2,000 tests at 80 % confidence of a product exactly at its goal, {share:.1%} pass (σ 0.9 %).",
        flush=True,
    )
    with tempfile.TemporaryDirectory() as folder:
        print_table("Killed 20 times", ["Count", "Cycles"], killed(20, Path(folder)).items())
    with tempfile.TemporaryDirectory() as folder:
        headings = ["Cycles", "Python memory blocks", "State, kB", "Events", "Journal, MB"]
        print_table("Ten million cycles at 10 Hz", headings, endurance(10_000_000, Path(folder)))


PARTS = {"benches": print_benches, "troubled": print_troubled, "sound": print_sound, "long": print_long_runs}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
