"""What the benchmarks share."""

import argparse
import os
import re
import statistics
import sys
import time
from contextlib import suppress
from pathlib import Path


def reference_data():
    folder = Path(os.environ.get("RIGWATCH_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        sys.exit(f"No reference data in {folder}; point RIGWATCH_REFERENCE_DATA at it.")
    return folder


def cpu_seconds(jobs, rounds=31):
    """Each job's median CPU time. Rounds are interleaved, so that a busy machine slows all alike."""
    times = {name: [] for name in jobs}
    for _ in range(rounds + 1):
        for name, job in jobs.items():
            started = time.process_time()
            job()
            times[name].append(time.process_time() - started)
    return {name: statistics.median(values[1:]) for name, values in times.items()}


def resident_mb(pid, key):
    """VmRSS is the memory now. VmHWM is its peak, which the kernel keeps, so that no look can miss it."""
    with suppress(OSError):
        if found := re.search(rf"{key}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) * 1024 / 1e6
    return 0.0  # It has ended.


def print_table(title, headings, rows):
    """As Markdown, ready for the docs."""
    print(f"\n{title}\n")
    for row in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run_parts(parts, description):
    """Runs the parts that the command line names, or all."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    for name in parser.parse_args().parts or parts:
        parts[name]()
