import numpy as np

from benchmarks.harness.benches import spindle_bench, write_bench
from benchmarks.harness.command import rigwatch
from daq.files.recording_list import read_recording_list
from daq.files.recordings import read_recording
from simulators.spindle import Spindle

BENCH = spindle_bench("sensors", 'channels = ["x", "y"]', "[sources.sensors]")


def test_what_is_recorded_reads_back_exactly_and_replays(tmp_path):
    command = ("record", write_bench(tmp_path, BENCH, 'type = "simulated-spindle"'), "-o", tmp_path / "raw")
    summary = rigwatch(*command, "--duration", 4, "--json").json
    assert "already exists" in rigwatch(*command).refusal

    (listed,) = read_recording_list(tmp_path / "raw/sensors/list.csv")
    x, y = read_recording(listed.path)
    assert (x.name, x.unit, x.sample_rate_hz, x.duration_s) == ("x", "g", 25_600, summary["recorded_s"])
    np.testing.assert_array_equal([x.samples, y.samples], Spindle().read(len(x.samples)))
    assert (
        rigwatch("check", write_bench(tmp_path, BENCH, 'type = "replay"\nlist = "raw/sensors/list.csv"')).code
        == 0
    )
