"""A life test's report, as a document."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from analysis.life import Plan
from daq.events import rfc3339
from daq.journal.life_tests import LifeTest
from daq.reports.document import Document, Facts, Notes, Plot, Section, Table
from daq.reports.numbers import MISSING, duration, figure, moment
from daq.reports.plan import plan_facts
from daq.reports.plots import axes, line

VERDICTS = {
    "pending": "In progress",
    "met": "Goal shown, not yet signed off",
    "withheld": "Withheld",
    "passed": "Passed",
    "failed": "Failed",
    "not_met": "Not met",
}
HELD = {
    "gap": "in a data gap",
    "beyond_limit": "beyond the design limit",
    "unmeasured": "load or temperature unread",
}
COUNTED = {
    "counter": "a hardware counter",
    "waveform": "a waveform",
    "hours": "running hours",
    "revolutions": "revolutions",
}
MAX_ROWS = 500


def life_test_document(test: LifeTest) -> Document:
    record, outcome = test.record, test.outcome
    plan = TypeAdapter(Plan).validate_python(record["terms"]["plan"])
    unit = counted_unit(record)
    facts = {
        "Started": _moment(record["started_ns"]),
        "Finished": _moment(record["finished_ns"]),
        "Figures as of": f"{moment(test.as_of)}, event {test.last_seq} of journal {test.journal}",
    }
    sections = [
        outcome_facts(outcome, plan, unit),
        specimen_table(record, outcome),
        Facts("Test", facts),
        Facts(
            "Plan",
            {
                "Units": f"{plan.units}, for {figure(plan.test_time, 6)} {unit} each",
                "Failures allowed": str(plan.failures),
                **plan_facts(plan).values,
            },
        ),
        Notes("Assumptions", list(_assumptions(record, plan))),
        *history_plots(test.series, plan),
        lot_table(record),
        check_table(record),
        *_logs(test),
        Table(
            "Sign-off",
            ["Role", "Name", "Date", "Signature"],
            [["Test engineer", "", "", ""], ["Approver", "", "", ""]],
        ),
    ]
    return Document(
        f"Life test {record['test']} of {test.asset}, bench {test.bench}", verdict_line(outcome), sections
    )


def verdict_line(outcome: Mapping[str, Any]) -> str:
    return f"{VERDICTS[outcome['verdict']]}: {outcome['reason']}"


def floor_percent(fraction: float) -> str:
    """Rounded down, so that 94.99 % never reads as the 95 % that it has not reached."""
    return f"{np.floor(1000 * fraction + 1e-9) / 10:.1f} %"


def counted_unit(record: Mapping[str, Any]) -> str:
    counted_by: str = record["terms"]["counted_by"]
    return counted_by if counted_by in ("hours", "revolutions") else "cycles"


def outcome_facts(outcome: Mapping[str, Any], plan: Plan, unit: str = "cycles") -> Facts:
    facts = {
        "Goal": plan.goal.describe(),
        "Confidence reached": f"{floor_percent(outcome['confidence'])} (plan: {100 * plan.confidence:g} %)",
        "Life shown at the planned confidence": figure(outcome["life_shown"]),
        f"{unit.title()} measured": figure(outcome["cycles"]),
        "Their worth at use conditions": figure(outcome["equivalent_life"]),
        f"{unit.title()} held apart, uncredited": figure(outcome["held_cycles"]),
        "Confirmed failures": str(outcome["failures"]),
    }
    if outcome["cycles_left"]:
        label = (
            f"Further {unit} that would still show the goal"
            if outcome["verdict"] == "failed"
            else f"{unit.title()} left"
        )
        facts[label] = f"{figure(outcome['cycles_left'])} on each mounted specimen"
    elif outcome["cycles_left"] is None:
        facts[f"{unit.title()} left"] = "add a specimen to find out"
    if outcome["expected_finish"]:
        facts["Expected finish"] = moment(outcome["expected_finish"])
    return Facts("Result", facts)


def specimen_table(record: Mapping[str, Any], outcome: Mapping[str, Any]) -> Table:
    findings = {
        one["name"]: "; ".join(
            f"{found['reason']} (onset {_moment(found['onset']['time_ns'])})"
            for found in filter(None, [one["failure"], *one["suspicions"]])
        )
        for one in record["specimens"]
    }
    rows = [
        (
            one["name"],
            one["status"],
            figure(one["cycles"]),
            figure(one["use_time"]),
            findings.get(one["name"], ""),
        )
        for one in outcome["specimens"]
    ]
    return Table(
        "Specimens", ["Name", "Status", counted_unit(record).title(), "Equivalent life", "Finding"], rows
    )


def lot_table(record: Mapping[str, Any]) -> Table:
    rows = [
        (
            str(lot["number"]),
            HELD[lot["cause"]],
            _moment(lot["start_ns"]),
            _moment(lot["end_ns"]),
            "not counted" if lot["cycles"] is None else figure(lot["cycles"]),
            figure(lot["credited_cycles"]),
        )
        for lot in record["lots"]
    ]
    unit = counted_unit(record).title()
    return Table(f"{unit} held apart", ["Lot", "Why", "From", "To", unit, "Credited"], rows)


def check_table(record: Mapping[str, Any]) -> Table:
    results = {True: "ok", False: "NOT OK", None: "open"}
    rows = [
        (check["stage"], check["item"], results[check["ok"]], check["who"] or "", _moment(check["time_ns"]))
        for check in record["checks"]
    ]
    return Table("Inspections", ["Stage", "Item", "Result", "By", "When"], rows)


def history_plots(series: Mapping[str, Any], plan: Plan) -> Iterator[Plot]:
    hours = (series["time_ns"] - series["time_ns"][0]) / 3.6e12

    def plot(title: str, unit: str, planned: float | None, traces: dict[str, Any]) -> Iterator[Plot]:
        if any(np.isfinite(values).any() for values in traces.values()):
            lines = [line(name, hours, values) for name, values in traces.items()]
            lines += (
                [line("Planned", hours[[0, -1]], np.full(2, planned), line={"dash": "dot"})]
                if planned
                else []
            )
            yield Plot(title, lines, axes("Hours", unit))

    laws = plan.acceleration
    yield from plot("Confidence", "%", 100 * plan.confidence, {"Reached": 100 * series["confidence"]})
    load = {name: series[f"interval.stress.{name}"] for name in ("mean", "min", "max")}
    yield from plot("Load history", "Stress of each cycle", laws.test_stress, load)
    yield from plot(
        "Temperature", "°C", laws.test_temperature_c, {"mean": series["interval.temperature_c.mean"]}
    )


def _assumptions(record: Mapping[str, Any], plan: Plan) -> Iterator[str]:
    terms, laws = record["terms"], plan.acceleration
    yield f"Life is Weibull with shape {plan.shape:g}. That is assumed; this test does not measure it."
    yield f"Cycles are counted from {COUNTED[terms['counted_by']]}, and damage adds up by Miner's rule."
    if laws.exponent:
        basis = (
            f"its measured {terms['load_measure']} load"
            if terms["load_measure"]
            else "the PLANNED load, which was not measured"
        )
        yield f"Life falls as stress to the power {laws.exponent:g}. Each cycle is credited at {basis}."
    if laws.activation_energy_ev:
        basis = (
            "its measured temperature"
            if terms["measures_temperature"]
            else "the PLANNED temperature, which was not measured"
        )
        yield f"Arrhenius's law holds at {laws.activation_energy_ev:.3g} eV. Cycles are credited at {basis}."
    if laws.second_exponent:
        yield "The second stress is taken as planned; it was not measured."


def _logs(test: LifeTest) -> Iterator[Section]:
    ended = {(gap["monitor"], gap["source"], gap["start"]): gap for gap in test.gaps}
    gaps = [
        (
            moment(g["start"]),
            duration(g["duration_s"]) if g["end"] else "still open",
            g["source"],
            g["reason"],
        )
        for g in ended.values()
    ]
    alarms = [
        (moment(one["time"]), one["state"], one["category"], f"{one['part']}: {one['message']}")
        for one in test.alarms
    ]
    actions = [
        (
            moment(one["time"]),
            one["action"],
            one["who"],
            one["why"],
            ", ".join(f"{k} {v}" for k, v in one["details"].items()),
        )
        for one in test.actions
    ]
    for title, headings, rows in (
        ("Data gaps", ["From", "Length", "Source", "Reason"], gaps),
        ("Alarms", ["When", "State", "Kind", "What"], alarms),
    ):
        cut = f" (the first {MAX_ROWS} of {len(rows)}; --json has all)" if len(rows) > MAX_ROWS else ""
        yield Table(title + cut, headings, rows[:MAX_ROWS]) if rows else Notes(title, ["None."])
    yield Table("Actions", ["When", "Action", "By", "Why", "Details"], actions)


def _moment(time_ns: int | None) -> str:
    return moment(rfc3339(time_ns)) if time_ns else MISSING
