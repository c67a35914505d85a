import os
import re
import subprocess
import sys
import time
from functools import partial

import httpx
import psutil
import pytest
from scipy.io import wavfile

from analysis.errors import InputError, require_positive
from benchmarks.harness.benches import RIG, write_bench
from benchmarks.harness.command import rigwatch
from benchmarks.harness.waiting import PATIENCE_S, wait_for
from daq.web.tools.child import UnfinishedError, in_child
from daq.web.tools.exchange import LARGE_MB
from simulators.spindle import Spindle
from tests.support.processes import has_ended

RATE_HZ = 25_600
FOR_EVER = partial(time.sleep, 3600)
PARENT = """
import functools, pathlib, sys, time
from daq.web.tools.child import in_child
in_child(functools.partial(time.sleep, 3600), pathlib.Path(sys.argv[1]), bool)
"""


def never():
    return False


def test_a_child_gives_its_result_or_the_fault_in_its_input(tmp_path):
    assert in_child(os.getpid, tmp_path, never) != os.getpid()
    with pytest.raises(InputError, match="rpm"):
        in_child(partial(require_positive, rpm=-1), tmp_path, never)


def test_a_child_that_dies_is_reported(tmp_path):
    with pytest.raises(UnfinishedError, match="with code 9"):
        in_child(partial(os._exit, 9), tmp_path, never)


def test_a_child_ends_when_the_service_stops(tmp_path):
    with pytest.raises(UnfinishedError, match="the service is stopping"):
        in_child(FOR_EVER, tmp_path, partial(next, iter([False, False, True])))


def test_a_child_ends_when_the_service_is_killed(tmp_path):
    with subprocess.Popen([sys.executable, "-c", PARENT, tmp_path]) as parent:
        try:
            (child,) = wait_for(psutil.Process(parent.pid).children)
        finally:
            parent.kill()
    wait_for(lambda: has_ended(child))


def test_a_large_upload_is_analysed_apart_with_the_same_result(start, tmp_path):
    samples = Spindle(faults=["bearing_outer"], sample_rate_hz=RATE_HZ).read(22 * RATE_HZ)
    wavfile.write(path := tmp_path / "long.wav", RATE_HZ, samples.T.astype("f4"))
    assert path.stat().st_size > LARGE_MB * 2**20
    service = start("run", write_bench(tmp_path, RIG))
    url, process = f"{service.url}/api/analyses/recording", psutil.Process(service.process.pid)
    before_s = process.cpu_times().children_user

    def upload(accept):
        form = {"files": {"file": (path.name, path.read_bytes())}, "data": {"rpm": 4800, "unit": "g"}}
        return httpx.post(url, headers={"Accept": accept}, timeout=2 * PATIENCE_S, **form).raise_for_status()

    expected = rigwatch("vibration", path, "--rpm", 4800, "--unit", "g", "--json").json
    assert upload("application/json").json() == expected | {"file": path.name}
    reference = httpx.URL(re.search(r'/viewer\?[^"]+', upload("text/html").text)[0]).params["signal"]
    shown = httpx.get(f"{service.url}/viewer/plots", params={"signal": reference}, timeout=PATIENCE_S)
    assert re.search(r"^long.wav, .* 22(\.0)? s at", shown.json()["about"]["caption"])
    assert process.cpu_times().children_user > before_s  # Only a child that has ended is counted.
    assert not process.children()
    service.stop()
