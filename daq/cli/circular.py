"""`rigwatch circular` and `rigwatch circular-history`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError
from daq.cli.flags import options_of
from daq.cli.output import EncodingOption, JsonFlag, ReportOption, show, show_findings


def circular(
    context: typer.Context,
    file: Path,
    other_planes: Annotated[
        list[Path] | None,
        typer.Argument(help="Tests of the same machine in other planes, to be combined in one report."),
    ] = None,
    tolerance: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE", help="A tolerance, such as circularity=15 or backlash=5. May be repeated."
        ),
    ] = None,
    radius_mm: Annotated[
        float | None, typer.Option(help="The radius of the circle. It is needed if the file is a table.")
    ] = None,
    feed_mm_min: Annotated[
        float | None, typer.Option(help="The feed rate. It is needed to calculate servo mismatch.")
    ] = None,
    plane: Annotated[
        str | None,
        typer.Option(help="The plane, as its axes A and B, such as ZX. For three files, write XY,YZ,ZX."),
    ] = None,
    uncalibrated: Annotated[
        bool,
        typer.Option(
            "--uncalibrated",
            help="The ballbar is not calibrated: a reading of zero is not the nominal radius.",
        ),
    ] = False,
    unit: Annotated[
        str | None,
        typer.Option(
            help="The unit of the readings: um, mm or in. The default is the unit in the heading, or else um."
        ),
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(
            help="What each column holds, in order. Choose from angle, cw, ccw, value, direction, a, b, "
            "time and skip."
        ),
    ] = None,
    direction: Annotated[str | None, typer.Option(help="The direction of a single run: cw or ccw.")] = None,
    time_order: Annotated[
        bool,
        typer.Option(
            "--time-order",
            help="The rows are in the order measured, so the angles of the clockwise run decrease.",
        ),
    ] = False,
    start_deg: Annotated[
        float, typer.Option(help="The angle at which the arc begins, counter-clockwise from +A.")
    ] = 0,
    arc_deg: Annotated[float, typer.Option(help="The angle of the arc that the rows cover.")] = 360,
    servo_mismatch_ms: Annotated[
        float | None,
        typer.Option(help="The servo mismatch, if it is known. A single run then gives the squareness."),
    ] = None,
    machine: Annotated[str | None, typer.Option(help="The machine's name, for the report.")] = None,
    operator: Annotated[str | None, typer.Option(help="Who ran the test, for the report.")] = None,
    compare: Annotated[
        Path | None,
        typer.Option(
            metavar="EARLIER_FILE", help="An earlier test. The result shows what has changed since then."
        ),
    ] = None,
    encoding: EncodingOption = None,
    as_json: JsonFlag = False,
    report: ReportOption = None,
) -> None:
    """Analyse a circular (ballbar) test, and identify the machine errors that it shows."""
    from daq.analyses.circular import CircularOptions, circular

    found = circular([file, *(other_planes or [])], options_of(CircularOptions, context))
    show_findings(found, as_json, report)


def circular_history(
    data_dir: Annotated[Path, typer.Option(help="The service's data directory.")],
    asset: Annotated[str | None, typer.Option(help="List only the tests of this machine.")] = None,
    plane: Annotated[str | None, typer.Option(help="List only the tests in this plane, such as XY.")] = None,
    as_json: JsonFlag = False,
    report: ReportOption = None,
) -> None:
    """List the journal's circular tests, and mark what changed. The service may be running."""
    from daq.journal.store import Journal
    from daq.reports.circular_history import circular_history, history_document

    with closing(Journal(data_dir, read_only=True)) as journal:
        tests = circular_history(journal)
    chosen = [
        test
        for test in tests
        if asset in (None, test["asset"]) and (plane is None or plane.upper() == test["plane"].upper())
    ]
    if tests and not chosen:
        held = ", ".join(dict.fromkeys(f"{test['asset']} {test['plane']}" for test in tests))
        raise InputError(f"no circular test matches --asset and --plane; the journal holds {held}")
    show(history_document(str(data_dir), chosen), *chosen, as_json=as_json, report=report)
