"""`rigwatch circular`."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import naming
from daq.cli.output import JsonFlag, ReportOption, show


def circular(
    file: Path,
    radius_mm: Annotated[float | None, typer.Option(help="The circle's radius.")] = None,
    feed_mm_min: Annotated[float | None, typer.Option(help="The programmed feed.")] = None,
    as_json: JsonFlag = False,
    report: ReportOption = None,
) -> None:
    """Decompose a circular test into machine errors."""
    from analysis.circular import analyse_circle
    from daq.files.circular import read_circular_test
    from daq.reports.circular import circular_document

    test = read_circular_test(file, radius_mm, feed_mm_min)
    with naming(file):
        result = analyse_circle(test)
    show(circular_document(str(file), result), result, as_json=as_json, report=report)
