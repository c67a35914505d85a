"""The memory that a 98 MB upload adds to a running service and its child processes, on Linux.

`python -m benchmarks.uploads [WORD ...]` runs only the cases whose names hold one of the words.
"""

import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import httpx
import numpy as np
import psutil

from benchmarks.common import print_table, resident_mb
from benchmarks.harness.benches import SPINDLE, SPINDLE_RPM, write_bench
from benchmarks.harness.command import Running
from benchmarks.harness.long_recordings import FILES, RATE_HZ
from benchmarks.harness.waiting import wait_for
from daq.files.text import MEGABYTE

SIZE_MB, TARGET_MB = 98, 400
LOOK_S = 0.1
PATIENCE_S = 1800  # Memory is measured, and not time, so a busy machine may take as long as it needs.
WITH_SPEED = {"rpm": SPINDLE_RPM, "bearing_orders": "3.6,5.4,2.4,0.4"}
# The most samples that the viewer keeps; a length with a large prime factor; and several channels.
VIEWED = ("WAV, 16-bit, 1 channel", "CSV, 1 channel alone", "TDMS, double, 4 channels")
VIEWS = (
    {"plot": ["waveform", "spectrum", "envelope"]},
    {"plot": ["waveform", "spectrum"], "quantity": "velocity", "all_channels": True, "resolution_hz": 1},
)


def upload(url, path, values):
    """As the page does it, so that the signal is also kept for the viewer. Gives its reference there."""
    with path.open("rb") as file:
        form = {"files": {"file": file}, "data": values, "headers": {"Accept": "text/html"}}
        answer = httpx.post(f"{url}/api/analyses/recording", timeout=PATIENCE_S, **form)
    assert answer.is_success, answer.text
    assert ("bearing_outer" in answer.text) == ("rpm" in values)
    return re.search(r"upload:[\w-]+", unquote(unescape(answer.text)))[0]


def view(url, reference):
    for controls in VIEWS:
        answer = httpx.get(
            f"{url}/viewer/plots", params={"signal": reference, **controls}, timeout=PATIENCE_S
        )
        assert all("traces" in plot for plot in answer.raise_for_status().json()["plots"].values())


def family_mb(process, key):
    return {one.pid: resident_mb(one.pid, key) for one in (process, *process.children(recursive=True))}


def peak_mb(process, work, *arguments):
    """What the work adds at its peak, and its result. Libraries that two processes share count twice."""
    before_mb, peaks_mb = family_mb(process, "VmRSS"), {}
    for pid in before_mb:
        Path(f"/proc/{pid}/clear_refs").write_text("5")  # Forgets the peak so far.
    with ThreadPoolExecutor(1) as sender:
        sent = sender.submit(work, *arguments)
        while not sent.done():
            time.sleep(LOOK_S)
            peaks_mb |= {pid: mb for pid, mb in family_mb(process, "VmHWM").items() if mb}
    return sum(peaks_mb.values()) - sum(before_mb.values()), sent.result()


def has_a_result(service):
    assert service.process.poll() is None, service.log.read_text()
    with suppress(httpx.TimeoutException):
        return service.status()["assets"][0]["monitors"][0]["latest"]


def measure(name, folder):
    FILES[name](path := folder / "recording", SIZE_MB * MEGABYTE)
    values = {"unit": "g"} | ({"sample_rate": RATE_HZ} if "NPY" in name else {})
    speed = WITH_SPEED | ({"tachometer": "1"} if "tachometer" in name else {})
    with closing(Running(["run", write_bench(folder, SPINDLE)], folder)) as service:
        wait_for(lambda: has_a_result(service), PATIENCE_S)
        process = psutil.Process(service.process.pid)
        before_mb = sum(family_mb(process, "VmRSS").values())
        no_speed_mb, _ = peak_mb(process, upload, service.url, path, values)
        speed_mb, reference = peak_mb(process, upload, service.url, path, values | speed)
        viewer_mb = peak_mb(process, view, service.url, reference)[0] if name in VIEWED else np.nan
        return speed_mb, no_speed_mb, viewer_mb, sum(family_mb(process, "VmRSS").values()) - before_mb


def figures(row):
    return ["" if np.isnan(mb) else f"{mb:,.0f}" for mb in row]


def main():
    rows = {}
    for name in FILES:
        if any(word in name for word in sys.argv[1:] or [""]):
            with tempfile.TemporaryDirectory() as folder:
                rows[name] = measure(name, Path(folder))
            print(name, figures(rows[name]), file=sys.stderr, flush=True)
    rows["Worst"] = np.fmax.reduce(list(rows.values()))
    print_table(
        f"MB added by an upload of {SIZE_MB} MB; the target is {TARGET_MB}",
        ["File", "Peak, speed given", "Peak, no speed", "Peak in the viewer", "Left afterwards"],
        [(name, *figures(row)) for name, row in rows.items()],
    )


if __name__ == "__main__":
    main()
