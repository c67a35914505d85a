"""The machine condition report, as a document. Its first table is all that a manager needs to read."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from daq.events import Json
from daq.journal.condition import BenchHistory, MachineHistory
from daq.journal.coverage import UNTIMED_RESULT_S, Buckets, Period
from daq.journal.rollups import HIGH
from daq.reports.condition.findings import (
    ENOUGH_SHARE,
    OUTCOMES,
    State,
    alarm_line,
    share_text,
    when,
)
from daq.reports.condition.machines import MachineCondition
from daq.reports.document import Document, Notes, Plot, Section, Table
from daq.reports.inputs import origins_line
from daq.reports.numbers import MISSING, duration, moment

LABELS = {
    State.CRITICAL: "▲\xa0Critical alarm",
    State.WARNING: "◆\xa0Warning alarm",
    State.ADVISORY: "Advisory",
    State.UNKNOWN: "Not known",
    State.EARLIER_FAULT: "Fault seen earlier",
    State.PARTLY_MONITORED: "Partly monitored",
    State.NO_FAULT_FOUND: "No fault found",
}
COUNTED = {
    State.CRITICAL: "with a critical alarm",
    State.WARNING: "with a warning alarm",
    State.ADVISORY: "with an advisory",
    State.UNKNOWN: "in an unknown state",
    State.EARLIER_FAULT: "with a fault seen earlier",
    State.PARTLY_MONITORED: "only partly monitored",
    State.NO_FAULT_FOUND: "with no fault found",
}
GAP_CAUSES = {
    "source": "The source gave no data",
    "overload": "The computer could not keep up",
    "restart": "Rigwatch was not running",
}
EXPLANATIONS = (
    "Each state is the state at the end of the period. It says nothing about time that was not monitored.",
    "Monitored time is the time with a usable signal, whether the machine ran or not. Diagnosed time is the "
    "part of it in which the machine ran at a known, steady speed.",
    f"“No fault found” needs at least {share_text(ENOUGH_SHARE)} of the period to be monitored. A circular "
    "test shows the state only at the time of the test.",
    "An advisory is a finding to watch. It is not an alarm.",
    "The health index is the vibration as a multiple of the machine's own baseline, so about 1 is normal.",
)
ESTIMATE = (
    "Some results were stored by an earlier release, which did not record their length. Each is counted as "
    f"at most {UNTIMED_RESULT_S:g}\xa0s, so the monitored time is an estimate."
)
NS_PER_MS = 1_000_000


def condition_document(history: BenchHistory, machines: Sequence[MachineCondition]) -> Document:
    period, histories = history.period, {one.name: one for one in history.machines}
    coverages = [one.coverage for machine in history.machines for one in machine.monitors if one.coverage]
    is_estimate = any(one.is_estimate for one in coverages)
    return Document(
        f"Machine condition of bench {history.bench}, from {when(period.start_ns)} to {when(period.end_ns)}",
        _headline(machines),
        [
            _summary(machines),
            _monitored_time(machines, period),
            *(section for one in machines for section in _details(one, histories[one.asset], period)),
            _alarms(history.alarms),
            _gaps(history.gaps),
            Notes("How to read this report", [*EXPLANATIONS, *[ESTIMATE] * is_estimate]),
        ],
    )


def _headline(machines: Sequence[MachineCondition]) -> str:
    counts = Counter(one.state for one in machines)
    parts = [f"{count}\xa0machine{'s' * (count > 1)} {COUNTED[state]}" for state, count in counts.items()]
    return origins_line(origin for one in machines for origin in one.origins) + ", ".join(parts)


def _summary(machines: Sequence[MachineCondition]) -> Table:
    rows = [
        (
            one.asset,
            LABELS[one.state],
            "Tests only" if one.monitored_share is None else share_text(one.monitored_share),
            one.findings[0].text,
            one.findings[0].action,
        )
        for one in machines
    ]
    headings = ["Machine", "State", "Monitored", "Main finding", "What to do"]
    return Table("State of each machine", headings, rows, [one.state for one in machines])


def _monitored_time(machines: Sequence[MachineCondition], period: Period) -> Table:
    rows = [
        (
            machine.asset,
            one["name"],
            f"{duration(one['monitored_s'])} ({share_text(one['monitored_s'] / period.seconds)})",
            duration(period.seconds - one["monitored_s"]),
            duration(one["diagnosed_s"]),
            moment(one["last_monitored"]) if one["last_monitored"] else MISSING,
        )
        for machine in machines
        for one in machine.monitors
    ]
    headings = ["Machine", "Monitor", "Monitored", "Not monitored", "Diagnosed", "Last monitored"]
    return Table(f"Monitored time in these {duration(period.seconds)}", headings, rows)


def _details(machine: MachineCondition, history: MachineHistory, period: Period) -> Iterator[Section]:
    others = machine.findings[1:]
    rows = [(one.text, one.action if one.state != State.NO_FAULT_FOUND else MISSING) for one in others]
    levels = [one.state for one in others]
    yield Table(f"Other findings on {machine.asset}", ["Finding", "What to do"], rows, levels)
    for one in history.monitors:
        if one.coverage and one.coverage.buckets and one.coverage.monitored_s:
            yield _trend(f"Vibration of {machine.asset} (monitor {one.name})", one.coverage.buckets, period)


def _trend(title: str, buckets: Buckets, period: Period) -> Plot:
    """Points and bars, since a line would run on through time that was not seen."""
    edges_ms = np.array([(span.start_ns, span.end_ns) for span in buckets.spans]) // NS_PER_MS
    middles_ms, widths_ms = edges_ms.mean(axis=1), np.diff(edges_ms)[:, 0]
    points = {"x": middles_ms, "mode": "markers", "marker": {"size": 4}}
    velocities = [name for name in buckets.names if name.startswith("velocity_rms_mm_s/")]
    highest = np.max([np.zeros(len(widths_ms)), *(buckets.column(one, HIGH) for one in velocities)], axis=0)
    traces: list[dict[str, Any]] = [
        {**points, "name": "Mean health index", "y": buckets.mean("health_index"), "yaxis": "y3"},
        {**points, "name": "Highest velocity", "y": np.where(highest > 0, highest, np.nan), "yaxis": "y2"},
        {
            "name": "Monitored",
            "type": "bar",
            "x": middles_ms,
            "width": widths_ms,
            "y": np.minimum(100, 100 * buckets.seconds("monitored_s") / (widths_ms / 1000)),
            "marker": {"color": "#8a929b", "line": {"width": 0}},
        },
    ]

    def axis(text: str, low: float, high: float) -> dict[str, Any]:
        return {"title": {"text": text, "font": {"size": 11}}, "domain": [low, high], "rangemode": "tozero"}

    layout = {
        "height": 330,
        "showlegend": False,
        "xaxis": {"type": "date", "range": [period.start_ns // NS_PER_MS, period.end_ns // NS_PER_MS]},
        "yaxis": axis("Monitored,<br>%", 0, 0.18) | {"range": [0, 100], "tickvals": [0, 100]},
        "yaxis2": axis("Highest RMS<br>velocity, mm/s", 0.26, 0.59),
        "yaxis3": axis("Mean<br>health index", 0.67, 1),
    }
    return Plot(title, traces, layout)


def _alarms(alarms: Sequence[Json]) -> Section:
    def ending(alarm: Json) -> str:
        waiting = "Active" + ", and not acknowledged" * (not alarm["acknowledged"])
        state = waiting if alarm["active"] else f"Cleared at {moment(alarm['cleared'])}"
        return f"{state}. {OUTCOMES.get(alarm['outcome'], '')}".strip()

    rows = [
        (
            one["asset"],
            f"{one['category'].capitalize()} alarm, {one['severity']}",
            alarm_line(one),
            moment(one["first_raised"])
            + f" ({one['times_raised']} times in all)" * (one["times_raised"] > 1),
            ending(one),
        )
        for one in alarms
    ]
    headings = ["Machine", "Kind", "Alarm", "First raised", "At the end of the period"]
    return (
        Table("Alarms", headings, rows) if rows else Notes("Alarms", ["No alarm was active in this period."])
    )


def _gaps(gaps: Sequence[Json]) -> Table:
    rows = [
        (
            one["asset"],
            one["monitor"],
            one["source"],
            GAP_CAUSES[one["cause"]],
            str(one["count"]),
            duration(one["seconds"]),
        )
        for one in gaps
    ]
    return Table(
        "Data gaps that have ended", ["Machine", "Monitor", "Source", "Cause", "Gaps", "Total time"], rows
    )
