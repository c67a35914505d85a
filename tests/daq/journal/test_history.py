import time
from dataclasses import replace

import numpy as np
import pytest

from analysis.vibration.levels import band_rms
from benchmarks.harness.benches import SPINDLE, bench_of
from benchmarks.history import RATE_HZ, Watcher, fill
from daq.blocks import NS_PER_S
from daq.journal.history.reading import baseline_record, list_records, read_record
from daq.journal.history.thinning import history_bytes, thin_to_size
from daq.journal.history.writing import PackedRecord
from daq.journal.store import Journal
from daq.service.data_dir import claim
from daq.service.wall_clock import reconcile
from simulators.spindle import Spindle

DAY_NS = 86_400 * NS_PER_S


@pytest.fixture(scope="module")
def record():
    return Watcher(learn_s=0).run(Spindle(), 4).records[0]


def test_levels_are_those_of_the_signal_and_survive_storage(journal):
    """1X of 0.1 g at 80 Hz, and a 1 g carrier that is modulated by 30 % at BPFO."""
    watcher, random = Watcher(learn_s=0), np.random.default_rng(1)
    angle = 2 * np.pi * np.arange(RATE_HZ) / RATE_HZ
    clean = 0.1 * np.sin(80 * angle) + (1 + 0.3 * np.cos(288 * angle)) * np.sin(5003 * angle)
    for _ in range(4):
        watcher.feed(samples := clean + random.normal(0, 0.02, (2, RATE_HZ)))
    journal.commit("lab", [], {}, map(PackedRecord.of, watcher.records))
    channel = read_record(journal, 1).channel("x")
    assert channel.velocity_levels["1X"] == pytest.approx(980.665 / (2 * np.pi * 80) / 2**0.5, rel=0.02)
    assert channel.envelope_levels["BPFO"] == pytest.approx(0.3 / 2**0.5, rel=0.02)
    assert channel.envelope_levels["BPFI"] < 0.002
    assert band_rms(channel.spectrum.power) == pytest.approx(samples[0].std(), rel=0.01)
    assert abs(channel.waveform.samples - samples[0]).max() < 3e-5


def test_a_baseline_is_recorded_once_and_a_restart_keeps_the_hourly_pace():
    spindle = Spindle()
    watcher = Watcher(learn_s=0).run(spindle, 34)
    (learned,) = [one for one in watcher.records if one.baseline]
    assert (learned.baseline, len(learned.waveforms)) == (watcher.events[-1].data["baseline_name"], 2)
    watcher.time_ns += DAY_NS
    resumed = Watcher(watcher.run(spindle, 4).monitor.state(), learn_s=0)
    resumed.time_ns = watcher.time_ns + 3500 * NS_PER_S
    assert resumed.run(spindle, 5).records == []
    resumed.time_ns += 100 * NS_PER_S
    assert [(one.state, one.waveforms) for one in resumed.run(spindle, 5).records] == [(learned.state, [])]


def test_age_and_the_cap_make_it_coarser_and_spare_the_baseline(journal, record):
    fill(journal, 33, stages=2)
    kept = list_records(journal, "vibration", record.state)
    ages_days = np.array([(kept[-1].time_ns - one.time_ns) / DAY_NS for one in kept])
    assert (ages_days < 7).sum() == 7 * 24
    assert ((ages_days >= 10) & (ages_days < 20)).sum() in (39, 40, 41)
    # What is left of the first calendar day may be too short to hold waveforms.
    assert all(one.has_waveforms for one, age in zip(kept, ages_days, strict=True) if 8 < age < 32)
    list(thin_to_size(journal, 3e6))
    left = list_records(journal, "vibration", record.state)
    assert 2.8e6 < history_bytes(journal) <= 3e6
    assert (left[0], left[-1]) == (kept[0], kept[-1])
    assert np.diff([one.time_ns for one in left]).max() < 8 * DAY_NS
    list(thin_to_size(journal, 1.5e5))  # Room for one record with waveforms.
    assert journal.query("SELECT DISTINCT number FROM history_channels") == [(1,)]
    assert baseline_record(journal, "vibration", record.state)


def test_records_from_a_clock_that_was_a_year_ahead_are_moved_back(tmp_path, journal, record):
    now_ns = time.time_ns()
    times_ns = [now_ns - 9 * DAY_NS, now_ns + 363 * DAY_NS, now_ns + 365 * DAY_NS]
    state = {("monitor/vibration/spindle/vibration", "read_until_ns"): {"accelerometers": times_ns[-1]}}
    journal.commit("lab", [], state, [PackedRecord.of(replace(record, time_ns=one)) for one in times_ns])
    reconcile(bench_of(tmp_path, SPINDLE), journal)
    moved = list_records(journal, "vibration", record.state)
    assert [round((one.time_ns - now_ns) / DAY_NS) for one in moved] == [-9, -2, 0]


def test_damage_costs_only_the_records_that_it_touches(tmp_path, record):
    old = Journal(tmp_path)
    old.commit("lab", [], {}, [PackedRecord.of(record)] * 10)
    old.close()
    content = bytearray(old.path.read_bytes())
    start = len(content) // 2 // 4096 * 4096
    content[start : start + 8192] = b"\xff" * 8192
    old.path.write_bytes(content)
    with claim(tmp_path) as journal:
        kept = list_records(journal, "vibration", record.state)
        assert len(kept) in (8, 9)
        assert all(read_record(journal, one.number).waveforms for one in kept)
