"""The circular tests in a journal, for each machine and plane."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from pydantic import TypeAdapter

from analysis.circular import CircularResult, compare_circles
from daq.events import Json, plain, rfc3339
from daq.journal.origins import Origins
from daq.journal.store import Journal
from daq.reports.circular_wording import circularity_um, error_name, measure, outcome_of
from daq.reports.document import Document, Plot, Section, Table
from daq.reports.inputs import origins_line
from daq.reports.numbers import MISSING, moment

CIRCULAR_TESTS = "kind = 'circular' AND json_extract(data, '$.errors') IS NOT NULL"
_RESULT = TypeAdapter(CircularResult)


def circular_history(journal: Journal) -> list[Json]:
    """Each test without its trace, and its changes since the last one with the same set-up.

    Errors depend on radius and feed, so unlike tests are not compared.
    """
    latest: dict[object, tuple[int, CircularResult]] = {}
    origins, tests = Origins(journal), []
    for entry in journal.select(f"WHERE {CIRCULAR_TESTS} ORDER BY seq"):
        event = entry.event
        result = _RESULT.validate_python({**event.data, "trace": {}})
        set_up = (event.asset, result.plane, result.radius_mm, result.feed_mm_min)
        earlier_seq, earlier = latest.get(set_up, (None, None))
        latest[set_up] = (entry.seq, result)
        tests.append(
            {
                "seq": entry.seq,
                "time": rfc3339(event.time_ns),
                "asset": event.asset,
                **{key: value for key, value in event.data.items() if key != "trace"},
                "origins": sorted(origins.of(entry)),
                "compared_with": earlier_seq,
                "changes": plain(compare_circles(earlier, result)) if earlier else [],
            }
        )
    return sorted(tests, key=_machine_and_plane)


def history_document(title: str, tests: Sequence[Json]) -> Document:
    changed = sum(any(change["significant"] for change in test["changes"]) for test in tests)
    return Document(
        title,
        origins_line(origin for test in tests for origin in test["origins"])
        + f"Circular tests: {len(tests)}, of which {changed} with a significant change",
        [
            section
            for (asset, plane), group in groupby(tests, _machine_and_plane)
            for section in _sections(f"{asset}, {plane} plane", list(group))
        ],
    )


def _machine_and_plane(test: Json) -> tuple[str, str]:
    return test["asset"], test["plane"]


def _sections(title: str, tests: Sequence[Json]) -> Iterator[Section]:
    rows = [
        (
            moment(test["time"]),
            outcome_of(test),
            f"{circularity_um(test):.1f} µm",
            error_name(test["causes"][0]["error"], test["plane"]) if test["causes"] else MISSING,
            _significant_changes(test),
        )
        for test in tests
    ]
    yield Table(title, ["Time", "Result", "Circularity", "Largest error", "Significant changes ± 1σ"], rows)
    if len(tests) > 1:
        trend = {
            "x": [test["time"] for test in tests],
            "y": list(map(circularity_um, tests)),
            "mode": "lines+markers",
        }
        layout = {"xaxis": {"type": "date"}, "yaxis": {"title": {"text": "µm"}, "rangemode": "tozero"}}
        yield Plot(f"{title}: circularity", [{"name": "Circularity", **trend}], layout)


def _significant_changes(test: Json) -> str:
    if test["compared_with"] is None:
        return "first test at this radius and feed"
    changes = [
        f"{error_name(change['error'], test['plane'])} "
        + measure(change["change"], change["uncertainty"], change["unit"], sign="+")
        for change in test["changes"]
        if change["significant"]
    ]
    return "; ".join(changes) or "none"
