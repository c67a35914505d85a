"""The page that lists the reports, and the reports that are made from the journal."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse

from analysis.errors import InputError
from daq.events import rfc3339
from daq.journal.failures.database import FailureDatabase
from daq.journal.failures.study import mode_frequencies
from daq.journal.life_tests import read_life_test
from daq.journal.origins import Origins
from daq.journal.store import Journal
from daq.reports.circular import circular_document
from daq.reports.circular_history import CIRCULAR_TESTS, circular_history, history_document
from daq.reports.condition import condition_report
from daq.reports.condition.period import DEFAULT_DAYS
from daq.reports.document import Document
from daq.reports.failures import modes_document, records_document
from daq.reports.html import render_report
from daq.reports.inputs import journal_inputs, origins_line
from daq.reports.life_test import life_test_document
from daq.reports.numbers import moment
from daq.service.service import Service
from daq.web.rendering import page


def report_routes(service: Service) -> APIRouter:
    """Addresses of one part are life monitors' names, so every other report has two parts."""
    router, bench = APIRouter(prefix="/reports", include_in_schema=False), service.bench
    sources = ", ".join(f"{name} ({source.type})" for name, source in bench.sources.items())

    def report(make: Callable[[Journal], Document], **inputs: str) -> HTMLResponse:
        with closing(Journal(service.journal.path.parent, read_only=True)) as journal:
            document = make(journal)
            return HTMLResponse(
                render_report(document, {"Sources": sources, **inputs, **journal_inputs(journal)})
            )

    @router.get("")
    def index() -> HTMLResponse:
        others = {}
        for name, monitor in bench.monitors.items():
            if monitor.type == "life":
                others[f"The latest life test of {monitor.asset} ({name})"] = f"/reports/{quote(name)}"
            elif monitor.type == "circular":
                others[f"The latest circular test of {monitor.asset} ({name})"] = (
                    f"/reports/{quote(name)}/circular"
                )
                others["History of the circular tests"] = "/reports/bench/circular-history"
        others |= {
            "Failure records": "/reports/bench/failures",
            "Failure modes": "/reports/bench/failure-modes",
        }
        machines = sorted({monitor.asset for monitor in bench.monitors.values()})
        return page("reports.html", bench.name, machines=machines, others=others, days=DEFAULT_DAYS)

    @router.get("/bench/condition")
    def condition(
        start: Annotated[str | None, Query(alias="from")] = None,
        end: Annotated[str | None, Query(alias="to")] = None,
        days: float | None = None,
        asset: str | None = None,
    ) -> HTMLResponse:
        return report(
            lambda journal: condition_report(journal, start, end, days, asset)[0],
            Machines=asset or "All",
        )

    @router.get("/bench/circular-history")
    def circular_tests() -> HTMLResponse:
        title = f"Circular tests of bench {bench.name}"
        return report(lambda journal: history_document(title, circular_history(journal)))

    @router.get("/bench/failures")
    def failures() -> HTMLResponse:
        return report(lambda journal: records_document(FailureDatabase(journal).records()))

    @router.get("/bench/failure-modes")
    def failure_modes() -> HTMLResponse:
        return report(lambda journal: modes_document(mode_frequencies(FailureDatabase(journal).records())))

    @router.get("/{name}/circular")
    def circular_test(name: str, test: Annotated[int | None, Query(ge=1, lt=2**63)] = None) -> HTMLResponse:
        return report(lambda journal: _circular_test(journal, name, test), Monitor=name)

    @router.get("/{name}")
    def life_test(name: str, test: int | None = None) -> HTMLResponse:
        return report(lambda journal: life_test_document(read_life_test(journal, name, test)), Monitor=name)

    return router


def _circular_test(journal: Journal, monitor: str, seq: int | None) -> Document:
    own = "asset IN (SELECT asset FROM latest WHERE monitor = ?1) AND json_extract(data, '$.monitor') = ?1"
    clauses = f"WHERE {own} AND {CIRCULAR_TESTS} AND coalesce(seq = ?2, TRUE) ORDER BY +seq DESC LIMIT 1"
    for entry in journal.select(clauses, monitor, seq):
        event = entry.event
        title = f"Circular test of {event.asset}, at {moment(rfc3339(event.time_ns))} (event {entry.seq})"
        # A first test has an empty list of changes, and there is nothing to say about them.
        result = {key: value for key, value in event.data.items() if value or key != "changes"}
        document = circular_document(title, result)
        return replace(document, headline=origins_line(Origins(journal).of(entry)) + document.headline)
    raise InputError(
        f"monitor {monitor} has no such circular test; run a test first, or choose one on its page"
    )
