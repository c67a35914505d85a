import weakref
from dataclasses import replace
from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq.blocks import Block, Channel
from daq.monitors.windows import WindowCutter


def ramp(count, **options):
    return Block(np.arange(count, dtype=float)[None], (Channel("x", "g"),), 100.0, 0, 0, **options)


@given(st.sets(st.integers(1, 449)))
def test_windows_do_not_depend_on_how_blocks_are_cut(cuts):
    edges, cutter = sorted({0, 450} | cuts), WindowCutter()
    blocks = [ramp(450).cut(start, stop) for start, stop in pairwise(edges)]
    windows = [window for block in blocks for window in cutter.push(block, 1.0)]
    assert [(w.samples[0, 0], len(w), w.time_ns) for w in windows] == [
        (100 * k, 100, k * 10**9) for k in range(4)
    ]


def test_windows_follow_the_corrected_times_of_a_device_whose_clock_is_slow():
    cutter, slow = WindowCutter(), 1.001
    # No block ends where a window does.
    starts = [0, *range(7, 100_000, 10)]
    blocks = [
        replace(ramp(stop - start), first_index=start, time_ns=round(slow * start * 10**7))
        for start, stop in pairwise(starts)
    ]
    windows = [window for block in blocks for window in cutter.push(block, 1.0)]
    assert len(windows) == 999
    assert max(abs(one.time_ns - slow * one.first_index * 10**7) for one in windows) < 10**5


def test_recordings_are_never_joined_and_a_short_one_is_its_own_window():
    cutter = WindowCutter()
    lengths = [len(w) for count in (150, 30, 100) for w in cutter.push(ramp(count, ends_recording=True), 1.0)]
    assert lengths == [100, 30, 100]


def test_it_knows_how_much_the_next_window_lacks():
    cutter, missing_s = WindowCutter(), []
    for count in (30, 70, 130):
        list(cutter.push(ramp(count), 1.0))
        missing_s.append(cutter.missing_s)
    assert missing_s == [0.7, 1.0, 0.7]


def test_a_long_window_does_not_keep_the_other_channels_of_its_source():
    source = Block(np.zeros((2, 10)), (Channel("x", "g"), Channel("y", "g")), 100.0, 0, 0)
    everything, cutter = weakref.ref(source.samples), WindowCutter()
    assert list(cutter.push(source.only(["y"]), 5.0)) == []
    del source
    assert everything() is None


def test_the_start_of_the_next_window_does_not_keep_the_last_in_memory():
    cutter = WindowCutter()
    (window,) = cutter.push(ramp(130), window_s=1.0)
    samples = weakref.ref(window.samples.base)
    del window
    assert samples() is None
