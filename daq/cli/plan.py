"""`rigwatch plan`."""

from typing import Annotated

import typer

from analysis.errors import InputError
from daq.cli.output import JsonFlag, ReportOption, show


def plan(
    shape: Annotated[float, typer.Option(help="The assumed Weibull shape.")],
    confidence: Annotated[float, typer.Option(help="Between 0 and 1.")],
    mtbf: Annotated[float | None, typer.Option(help="Goal: a mean life.")] = None,
    scale: Annotated[float | None, typer.Option(help="Goal: a Weibull scale.")] = None,
    life: Annotated[float | None, typer.Option(help="Goal: a life, with --reliability.")] = None,
    reliability: Annotated[float | None, typer.Option(help="The share that survives --life.")] = None,
    units: Annotated[int | None, typer.Option(help="Solve for the time that these units need.")] = None,
    test_time: Annotated[float | None, typer.Option(help="Solve for the units that this time needs.")] = None,
    failures: Annotated[int, typer.Option(help="Failures allowed.")] = 0,
    use_stress: float | None = None,
    test_stress: float | None = None,
    exponent: Annotated[float | None, typer.Option(help="Of the inverse power law.")] = None,
    uses_per_cycle: Annotated[float, typer.Option(help="Uses in one test cycle.")] = 1.0,
    as_json: JsonFlag = False,
    report: ReportOption = None,
) -> None:
    """Plan a test that shows a life goal."""
    from analysis.life import Goal, plan_test, power_law_factor
    from daq.reports.plan import plan_document

    stress = [value for value in (use_stress, test_stress, exponent) if value is not None]
    if 0 < len(stress) < 3:
        raise InputError("acceleration needs all of --use-stress, --test-stress and --exponent")
    solved = plan_test(
        Goal(mtbf, scale, life, reliability),
        shape=shape,
        confidence=confidence,
        units=units,
        test_time=test_time,
        failures=failures,
        acceleration_factor=power_law_factor(*stress) if stress else 1.0,
        uses_per_cycle=uses_per_cycle,
    )
    show(plan_document(solved), solved, as_json=as_json, report=report)
