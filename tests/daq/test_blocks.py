import numpy as np
import pytest

from daq.blocks import Block, Channel, RecordingFacts
from daq.monitors.vibration.monitor import VibrationSettings


def block_of(samples, unit="g", **more):
    samples = np.array(samples, float, ndmin=2)
    return Block(samples, tuple(Channel(name, unit) for name in "xyz"[: len(samples)]), 100.0, 0, 0, **more)


def test_a_compact_block_tells_apart_every_code_of_a_converter():
    volts_per_code, codes = 30 / 2**23, np.r_[-(2**23) : 1000 - 2**23, -500:500, 2**23 - 1000 : 2**23]
    compact = block_of(codes * volts_per_code).compact()
    assert compact.samples.dtype == np.float32
    assert np.array_equal(np.rint(compact.samples[0].astype(float) / volts_per_code), codes)
    assert compact.compact() is compact


def test_a_compact_block_keeps_a_count_exact_and_an_absurd_reading_absurd():
    assert block_of([2**40 + 1], "count").compact().samples[0, 0] == 2**40 + 1
    assert block_of([1e300]).compact().samples[0, 0] == np.inf


@pytest.mark.parametrize(
    ("keys", "recording", "kept"),
    [
        ({"channels": ["y"]}, None, "y"),
        ({"channels": ["y"], "tachometer": {"channel": "x"}}, None, "yx"),
        ({"channels": ["y"]}, RecordingFacts("file", tachometer="z"), "xyz"),
        ({"channels": ["y", "mistyped"]}, None, "xyz"),
        ({}, None, "xyz"),
    ],
)
def test_a_vibration_monitor_queues_a_copy_of_what_it_reads(keys, recording, kept):
    settings = VibrationSettings(type="vibration", asset="spindle", source="daq", **keys)
    block = block_of(np.eye(3), recording=recording)
    part = settings.own_part("daq", block)
    assert [channel.name for channel in part.channels] == list(kept)
    assert all(np.array_equal(part.channel(name), block.channel(name)) for name in kept)
    assert not np.shares_memory(part.samples, block.samples)
    assert settings.own_part("control", block) is block
