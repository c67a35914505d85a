"""`rigwatch plan`."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError
from daq.cli.flags import from_flags, given_flags
from daq.cli.output import JsonFlag, ReportOption, show


def plan(
    context: typer.Context,
    file: Annotated[Path | None, typer.Argument(metavar="[PLAN.toml]", help="In place of the flags.")] = None,
    shape: Annotated[float | None, typer.Option(help="The assumed Weibull shape.")] = None,
    shape_from: Annotated[
        Path | None, typer.Option(metavar="FIT.json", help="Take the shape from a fit.")
    ] = None,
    confidence: Annotated[float | None, typer.Option(help="Between 0 and 1.")] = None,
    mtbf: Annotated[float | None, typer.Option(help="Goal: a mean life.")] = None,
    scale: Annotated[float | None, typer.Option(help="Goal: a Weibull scale.")] = None,
    life: Annotated[float | None, typer.Option(help="Goal: a life, with --reliability or --b-life.")] = None,
    reliability: Annotated[float | None, typer.Option(help="The share that survives --life.")] = None,
    b_life: Annotated[float | None, typer.Option(help="The percentage failed at --life: 10 for B10.")] = None,
    units: Annotated[int | None, typer.Option(help="Specimens on test.")] = None,
    test_time: Annotated[float | None, typer.Option(help="Cycles or hours for each specimen.")] = None,
    failures: Annotated[int | None, typer.Option(help="Failures allowed; none unless given.")] = None,
    use_stress: Annotated[float | None, typer.Option(help="The load in service.")] = None,
    test_stress: Annotated[float | None, typer.Option(help="The load on test, in the same unit.")] = None,
    exponent: Annotated[float | None, typer.Option(help="Of the inverse power law.")] = None,
    preset: Annotated[str | None, typer.Option(help="A published exponent, by name.")] = None,
    design_limit: Annotated[float | None, typer.Option(help="Refuse a test stress above this.")] = None,
    uses_per_cycle: Annotated[
        float | None, typer.Option(help="Uses in a test cycle; 1 unless given.")
    ] = None,
    usage_rate: Annotated[float | None, typer.Option(help="Service hours in one running hour.")] = None,
    presets: Annotated[bool, typer.Option("--presets", help="List the published exponents.")] = False,
    as_json: JsonFlag = False,
    report: ReportOption = None,
) -> None:
    """Plan a test that shows a life goal. Give two of --confidence, --units and --test-time."""
    from analysis.life import PRESETS, assess_plan
    from daq.events import plain
    from daq.files.life_data import read_fitted_shape
    from daq.files.toml import read_toml, validate
    from daq.monitors.life.plan_table import PlanSettings
    from daq.reports.plan import plan_document, presets_document

    if presets:
        show(presets_document(), PRESETS, as_json=as_json, report=report)
        return
    if file and (given := given_flags(PlanSettings, context)):
        raise InputError(f"give a plan file or flags, not both; put {next(iter(given))} in {file}")
    if shape and shape_from:
        raise InputError("give --shape or --shape-from, not both")
    fitted = {"shape": read_fitted_shape(shape_from)} if shape_from else {}
    if file:
        settings = validate(PlanSettings, read_toml(file) | fitted, file)
        solved = settings.solve()
    else:
        with from_flags(PlanSettings, context, **fitted) as settings:
            solved = settings.solve()
    outlook = assess_plan(solved, settings.duty_cycle())
    show(plan_document(solved, outlook), plain(solved) | plain(outlook), as_json=as_json, report=report)
