"""`rigwatch fit`."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError, naming, parse_numbers
from daq.cli.output import JsonFlag, ReportOption, show


def fit(
    file: Annotated[Path, typer.Argument(help="A table with time, status and optionally count.")],
    shape: Annotated[
        float | None, typer.Option(help="Also give bounds for this fixed Weibull shape.")
    ] = None,
    model: Annotated[str | None, typer.Option(help="power, arrhenius, combined or linear.")] = None,
    use: Annotated[
        str | None, typer.Option(metavar="STRESS[,STRESS]", help="Use conditions; a temperature in °C first.")
    ] = None,
    confidence: Annotated[float, typer.Option(help="Of the intervals.")] = 0.9,
    as_json: JsonFlag = False,
    report: ReportOption = None,
) -> None:
    """Fit life distributions, or a model of life against stress."""
    from daq.files.life_data import read_life_data
    from daq.reports.fit import fitted

    if (use and not model) or (model and shape):
        raise InputError("--use goes with --model, and --shape without it")
    conditions = parse_numbers(use, (1, 2), "--use such as 40 or 40,100") if use else []
    data = read_life_data(file)
    with naming(file):
        result, document = fitted(str(file), data, shape, model, conditions, confidence)
    show(document, result, as_json=as_json, report=report)
