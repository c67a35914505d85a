"""What the journal knows of each machine in a period. Nothing that happened after the period is used."""

import json
from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import dataclass

from analysis.errors import InputError
from daq.blocks import NS_PER_S, Origin
from daq.events import Entry, Json, rfc3339
from daq.journal.coverage import OF_THE_MONITOR, Coverage, Period, life_coverage, vibration_coverage
from daq.journal.origins import Origins, monitor_owner
from daq.journal.store import Journal


@dataclass(frozen=True)
class MonitorHistory:
    name: str
    kind: str
    coverage: Coverage | None
    """None for a circular monitor, which sees only tests."""
    results: Sequence[Json]
    """Its last result in the period, if that is still stored; of circular tests, the last in each plane."""
    origins: Set[Origin]
    spindle_tests: Sequence[Json] = ()
    """The last in the period."""


@dataclass(frozen=True)
class MachineHistory:
    name: str
    monitors: Sequence[MonitorHistory]


@dataclass(frozen=True)
class BenchHistory:
    bench: str
    period: Period
    machines: Sequence[MachineHistory]
    alarms: Sequence[Json]
    """Each that was ever active, as it last stood, with `times_raised`, `first_raised` and `outcome`."""
    gaps: Sequence[Json]
    """The `count` and `seconds` of the gaps that have ended, for each monitor, source and cause."""


def latest_result_ns(journal: Journal) -> int:
    return int(journal.query("SELECT coalesce(max(time_ns), 0) FROM latest")[0][0])


def read_history(journal: Journal, period: Period, asset: str | None = None) -> BenchHistory:
    known = _monitors(journal)
    if not (known and (first := journal.after(0, 1))):
        raise InputError(f"{journal.path} holds no monitoring results yet; run the bench first")
    if asset and asset not in known:
        raise InputError(f"there is no machine {asset!r}; choose one of {', '.join(known)}")
    names, bench = [asset] if asset else list(known), first[0].bench
    machines = [
        MachineHistory(name, [_monitor(journal, period, name, *monitor) for monitor in known[name]])
        for name in names
    ]
    alarms = [one for one in _alarms(journal, period) if one["asset"] in names or one["asset"] not in known]
    return BenchHistory(
        bench, period, machines, alarms, [g for n in names for g in _gaps(journal, period, n)]
    )


def _monitors(journal: Journal) -> dict[str, list[tuple[str, str, int]]]:
    """By asset: each monitor's kind, name and last sample. Stored state names also those with no result."""
    found = defaultdict(list)
    for owner, text in journal.query("SELECT owner, value FROM state WHERE key = 'read_until_ns' ORDER BY 1"):
        _, kind, asset, name = owner.split("/", 3)
        found[asset].append((kind, name, min(json.loads(text).values(), default=0)))
    return dict(sorted(found.items()))


def _monitor(
    journal: Journal, period: Period, asset: str, kind: str, name: str, read_until_ns: int
) -> MonitorHistory:
    def last(kind: str, until_ns: int | None) -> list[Json]:
        clauses = (
            f"WHERE {OF_THE_MONITOR} AND time_ns >= ? AND time_ns < ? ORDER BY time_ns DESC, seq DESC LIMIT 1"
        )
        return _dated(journal.select(clauses, asset, kind, name, period.start_ns, until_ns or 0))

    origins = Origins(journal)
    if kind == "circular":
        each_plane = f"""SELECT max(seq) FROM events WHERE {OF_THE_MONITOR} AND time_ns < ?
                         GROUP BY json_extract(data, '$.plane')"""
        tests = journal.select(f"WHERE seq IN ({each_plane})", asset, kind, name, period.end_ns)
        return MonitorHistory(name, kind, None, _dated(tests), set().union(*map(origins.of, tests)))
    seen = origins.between(monitor_owner(kind, asset, name), period.start_ns, period.end_ns)
    if kind == "life":
        coverage = life_coverage(journal, asset, name, period, read_until_ns)
        return MonitorHistory(name, kind, coverage, last(kind, period.end_ns), seen)
    coverage = vibration_coverage(journal, name, period)
    # The bound spares a search through every result of the machine's other monitors.
    results = last(kind, coverage.last_monitored_ns)
    return MonitorHistory(name, kind, coverage, results, seen, last("spindle_test", period.end_ns))


def _dated(entries: Sequence[Entry]) -> list[Json]:
    return [{**entry.event.data, "time": rfc3339(entry.event.time_ns)} for entry in entries]


def _alarms(journal: Journal, period: Period) -> list[Json]:
    occurrences = journal.query(
        """SELECT data, max(seq), group_concat(json_extract(data, '$.outcome'))
           FROM main.events INDEXED BY alarm_events WHERE kind = 'alarm' AND time_ns < ?
           GROUP BY json_extract(data, '$.id'), json_extract(data, '$.raised')
           HAVING coalesce(json_extract(data, '$.cleared') >= ?, TRUE) ORDER BY 2""",
        *(period.end_ns, rfc3339(period.start_ns)),
    )
    alarms: dict[str, Json] = {}
    for text, _, outcome in occurrences:
        alarm = json.loads(text)
        earlier = alarms.get(alarm["id"], {"times_raised": 0, "first_raised": alarm["raised"]})
        alarms[alarm["id"]] = alarm | {
            "times_raised": earlier["times_raised"] + 1,
            "first_raised": earlier["first_raised"],
            "outcome": outcome,
        }
    return sorted(alarms.values(), key=lambda alarm: alarm["first_raised"])


def _gaps(journal: Journal, period: Period, asset: str) -> list[Json]:
    rows = journal.query(
        f"""SELECT monitor, source, cause, count(*), sum(min(time_ns, ?3) - max(start_ns, ?2)) / {NS_PER_S}.0
            FROM (SELECT json_extract(data, '$.monitor') AS monitor, json_extract(data, '$.source') AS source,
                         json_extract(data, '$.cause') AS cause, time_ns,
                         time_ns - json_extract(data, '$.duration_s') * {NS_PER_S} AS start_ns
                  FROM events WHERE asset = ?1 AND kind = 'gap' AND time_ns > ?2)
            WHERE start_ns < min(time_ns, ?3) GROUP BY 1, 2, 3""",
        *(asset, period.start_ns, period.end_ns),
    )
    keys = ("monitor", "source", "cause", "count", "seconds")
    return [{"asset": asset, **dict(zip(keys, row, strict=True))} for row in rows]
