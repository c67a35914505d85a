import time
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.harness.benches import RIG, write_bench
from benchmarks.harness.command import rigwatch
from daq.alarms import Alarms, Assessment, Condition
from daq.alarms.settings import AlarmSettings
from daq.blocks import NS_PER_S
from daq.events import Event, rfc3339
from daq.journal.coverage import Period, vibration_coverage
from daq.journal.origins import Origins
from daq.journal.store import Journal
from daq.journal.trends import thin
from daq.reports.condition import condition_report

START_S = 1_735_689_600  # 2025-01-01, UTC
HOUR_S = 3600
WEAR = Condition("bearing_outer", "bearing", "outer race damaged", action="Replace the bearing.")
ADVISORY = {
    "mode": "unbalance",
    "part": "rotor",
    "message": "unbalance",
    "action": "Balance it.",
    "since": "2025-01-01T02:00:00Z",
    "growth": 1.5,
    "present_at_learning": False,
}


def ns(hours):
    return round((START_S + hours * HOUR_S) * NS_PER_S)


def result(time_ns, window_s, monitor="v", **changes):
    data = {"monitor": monitor, "state": "running", "window_s": window_s, "advisories": [], "faults": []}
    return Event(time_ns, "mill", "vibration", data | changes)


def seen(first_hour, last_hour, window_s=300, **changes):
    steps = range(ns(first_hour), ns(last_hour), 300 * NS_PER_S)
    return [result(time_ns + 299 * NS_PER_S, window_s, **changes) for time_ns in steps]


def alarm(raised_hour, cleared_hour=None, condition=WEAR):
    board, looks = Alarms(AlarmSettings()), [(raised_hour, (condition,)), (cleared_hour, ())]
    assessments = [Assessment(ns(hour), "mill", "v", found, conclusive=True) for hour, found in looks if hour]
    return [event for one in assessments for event in board.assess(one).events]


def gap(first_hour, last_hour=None):
    end = (
        {"state": "closed", "duration_s": (last_hour - first_hour) * HOUR_S}
        if last_hour
        else {"state": "open"}
    )
    data = {"monitor": "v", "source": "rig", "cause": "source", "start": rfc3339(ns(first_hour))}
    return Event(ns(last_hour or first_hour), "mill", "gap", data | end)


def store(journal, events, kind="vibration", monitors=("v",), until_hour=24):
    state = {(f"monitor/{kind}/mill/{name}", "read_until_ns"): {"rig": ns(until_hour)} for name in monitors}
    journal.commit("shop", sorted(events, key=lambda event: event.time_ns), state)


def day(journal):
    _, (machine,) = condition_report(journal, rfc3339(ns(0)), rfc3339(ns(24)), None, None)
    return machine


DEAD_SENSOR = Condition("flat:x", "sensor x", "no signal", "sensor")
DAYS = {
    "all seen": (seen(0, 24), "no_fault_found", 1, "24 h of steady running"),
    "a night is missing": (seen(0, 8) + seen(14, 24), "partly_monitored", 0.75, "only 18 h of the 24 h"),
    "the end is missing": (seen(0, 22), "unknown", 22 / 24, "after 2025-01-01 22:00:00 UTC"),
    "nothing in the period": (seen(-5, 0) + seen(24, 30), "unknown", 0, "no usable signal"),
    "short recordings": (seen(0, 24, window_s=3), "partly_monitored", 0.01, "only 14.4 min"),
    "every sensor is dead": (seen(0, 24, state="no_signal"), "unknown", 0, "no usable signal"),
    "one sensor is dead": (seen(0, 24) + alarm(3, None, DEAD_SENSOR), "partly_monitored", 1, "Sensor x"),
    "it never ran": (seen(0, 24, state="stopped"), "unknown", 1, "never saw the machine run"),
    "an older alarm stands": (seen(0, 24) + alarm(-99), "warning", 1, "Replace the bearing."),
    "an alarm outranks silence": (seen(0, 2) + alarm(1), "warning", 2 / 24, "outer race"),
    "it cleared only later": (seen(0, 24) + alarm(5, 30), "warning", 1, "active since 2025-01-01 05:00"),
    "it cleared": (seen(0, 24) + alarm(-1, 6), "earlier_fault", 1, "cleared at 2025-01-01 06:00"),
    "alarms on other days": (seen(0, 24) + alarm(-9, -8) + alarm(25), "no_fault_found", 1, "No action"),
    "an advisory": (seen(0, 2) + seen(2, 24, advisories=[ADVISORY]), "advisory", 1, "Balance it."),
    "an advisory ended": (seen(0, 5, advisories=[ADVISORY]) + seen(5, 24), "earlier_fault", 1, "for 5 h"),
}


@pytest.mark.parametrize("case", DAYS)
def test_the_state_and_the_share_of_a_day(journal, case):
    events, state, share, words = DAYS[case]
    store(journal, events)
    machine = day(journal)
    assert (machine.state, machine.monitored_share) == (state, pytest.approx(share))
    assert words in f"{machine.findings[0].text} {machine.findings[0].action}"


def test_pruning_changes_neither_the_share_nor_hides_an_advisory(journal):
    store(journal, seen(0, 8) + seen(14, 24, advisories=[ADVISORY]))
    with journal.transaction() as db:
        db.execute("DELETE FROM main.events WHERE seq > 1")
    thin(journal, 300, ns(99))
    machine = day(journal)
    assert (machine.state, machine.monitored_share) == ("earlier_fault", 0.75)


def test_the_monitor_that_saw_least_counts_but_not_one_that_was_removed(journal):
    events = seen(0, 24) + seen(12, 24, monitor="rear") + seen(-9, -8, monitor="old")
    store(journal, events, monitors=("v", "rear", "old"))
    assert day(journal).monitored_share == 0.5


def test_a_clock_that_was_set_back_does_not_double_the_time(journal):
    store(journal, [result(ns(1) + second * NS_PER_S, 1) for second in range(600)] * 2)
    assert day(journal).monitors[0]["monitored_s"] == pytest.approx(600, abs=2)


@pytest.mark.parametrize(("every_s", "counted_s"), [(0.5, 600), (1, 600), (2, 300)])
def test_results_of_an_earlier_release_never_count_for_more_than_they_saw(journal, every_s, counted_s):
    old = {"health_index": 1.0, "channels": [{"name": "x", "rms": 0.1}]}
    times_ns = range(ns(1), ns(1) + 600 * NS_PER_S, round(every_s * NS_PER_S))
    store(journal, [result(time_ns, None, **old) for time_ns in times_ns])
    coverage = vibration_coverage(journal, "v", Period(ns(-999), ns(999)))
    assert (coverage.monitored_s, coverage.diagnosed_s, coverage.is_estimate) == (counted_s, counted_s, True)


def test_a_life_test_is_monitored_outside_its_gaps(journal):
    data = {"monitor": "v", "test": 1, "verdict": "pending", "reason": "not yet", "failures": 0}
    results = [Event(ns(hour), "mill", "life", data) for hour in (-3, 23)]
    store(journal, [*results, gap(-1), gap(-1, 2), gap(5), gap(5, 6), gap(21)], "life", until_hour=30)
    machine = day(journal)
    assert (machine.state, machine.monitored_share) == ("unknown", 18 / 24)


def test_the_monitored_time_of_any_period_is_that_of_the_results_in_it(journal):
    ends_s = [3.5 + 997 * step for step in range(600)]
    store(journal, [result(ns(end_s / HOUR_S), 2.0) for end_s in ends_s])

    @settings(derandomize=True, deadline=None, max_examples=60)
    @given(st.integers(0, 120_000), st.integers(1, 120_000))
    def check(first, length):
        start_s, end_s = 5 * first, 5 * (first + length)
        period = Period(*((START_S + one) * NS_PER_S for one in (start_s, end_s)))
        inside = [one for one in ends_s if start_s <= one < end_s]
        coverage = vibration_coverage(journal, "v", period)
        assert coverage.monitored_s == 2 * len(inside)
        if inside:
            assert 0 < coverage.last_monitored_ns / NS_PER_S - START_S - inside[-1] <= 5

    check()


def test_the_work_does_not_grow_with_the_number_of_results(journal):
    def steps():
        counted = []
        with journal.transaction() as db:
            db.set_progress_handler(lambda: counted.append(1), 10)
        day(journal)
        return len(counted)

    store(journal, seen(0, 24))
    few = steps()
    with journal.transaction() as db:
        db.set_progress_handler(None, 0)
        for _ in range(7):
            db.execute(
                "INSERT INTO main.events SELECT NULL, time_ns - 1, bench, asset, kind, data FROM events"
            )
    assert steps() < 1.5 * few


def test_the_command_takes_whole_days_and_states_its_inputs(tmp_path):
    with closing(Journal(tmp_path)) as journal:
        store(journal, seen(-30, 60) + alarm(-99) + [gap(1, 2)])
        journal_id = journal.id
    report = tmp_path / "out.html"
    command = ("condition", "--data-dir", tmp_path, "--from", "2025-01-01", "--to", "2025-01-01")
    machine = rigwatch(*command, "--json", "--report", report).json
    assert (machine["state"], machine["monitors"][0]["monitored_s"]) == ("warning", 24 * HOUR_S)
    for words in ("machine with a warning alarm", journal_id, "--from 2025-01-01", "gave no data"):
        assert words in report.read_text(encoding="utf-8")

    for flags, words in (
        (("--from", "1 March"), "write it as 2026-03-01"),
        (("--to", "9999-12-31"), "from 1970 to 2261"),
        (("--from", "2025-02-01", "--to", "2025-01-01"), "must start before"),
        (("--from", "2025-01-01", "--days", "3"), "not both"),
        (("--days", "nan"), "above 0"),
        (("--asset", "lathe"), "choose one of mill"),
    ):
        assert words in rigwatch("condition", "--data-dir", tmp_path, *flags).refusal


def test_the_command_says_that_the_service_ran_on_simulated_data(tmp_path):
    bench = write_bench(tmp_path, RIG)
    assert rigwatch("run", bench, "--data-dir", tmp_path, "--port", 0, "--duration", 0).code == 0
    with closing(Journal(tmp_path)) as journal:  # It may have stopped before its first result.
        journal.commit("lab", [Event(time.time_ns(), "actuator", "note", {})], {})
    assert "SIMULATED DATA. 1" in rigwatch("condition", "--data-dir", tmp_path).out


def test_a_period_is_marked_by_the_sources_that_it_had(journal):
    for origin, first_hour, last_hour in [("simulated", 0, 6), ("replayed", 6, 6), ("live", 6, 24)]:
        journal.commit("shop", [], Origins(journal).changes({"monitor/vibration/mill/v": [origin]}))
        if last_hour > first_hour:
            store(journal, seen(first_hour, last_hour), until_hour=last_hour)
    for first_hour, last_hour, origins in [
        (0, 5, ["simulated"]),
        (0, 24, ["live", "simulated"]),
        (7, 24, ["live"]),
    ]:
        document, (machine,) = condition_report(
            journal, rfc3339(ns(first_hour)), rfc3339(ns(last_hour)), None, None
        )
        assert machine.origins == origins
        assert document.headline.startswith("SIMULATED DATA. ") == ("simulated" in origins)
