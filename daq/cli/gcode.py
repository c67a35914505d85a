"""`rigwatch gcode`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError
from daq.cli.output import JsonFlag, print_json


def gcode(
    radius_mm: Annotated[float, typer.Option(help="The bar's length.")],
    feed_mm_min: Annotated[float, typer.Option(help="The feed along the circle.")],
    dialect: Annotated[str, typer.Option(help="fanuc or linuxcnc.")] = "fanuc",
    plane: Annotated[str, typer.Option(help="XY, YZ or ZX.")] = "XY",
    start_deg: Annotated[float, typer.Option(help="From the plane's first axis towards its second.")] = 0.0,
    arc_deg: Annotated[float, typer.Option(help="The arc that is analysed.")] = 360.0,
    overshoot_deg: Annotated[float, typer.Option(help="Added at each end of the arc.")] = 180.0,
    feed_in_mm: Annotated[float, typer.Option(help="How far outside the circle a run starts.")] = 1.5,
    dwell_s: Annotated[float, typer.Option(help="The wait before each run.")] = 2.0,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write to a new file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the part program of a circular test."""
    from analysis.circular.gcode import part_program
    from analysis.circular.program import CircularProgram

    program = CircularProgram(
        radius_mm, feed_mm_min, plane.upper(), start_deg, arc_deg, overshoot_deg, feed_in_mm, dwell_s
    )
    dialect = dialect.lower()
    text = part_program(program, dialect)
    if output:
        try:
            with output.open("x", encoding="ascii") as file:
                file.write(text)
        except FileExistsError:
            raise InputError(f"{output} exists already; remove it or choose another --output") from None
    if as_json:
        print_json(asdict(program) | {"dialect": dialect, "gcode": text})
    elif output:
        print(f"Wrote {output}. Dry-run it with the bar off and the spindle stopped.")
    else:
        print(text, end="")
