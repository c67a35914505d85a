"""`rigwatch vibration`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import InputError
from daq.cli.output import JsonFlag, ReportOption, naming, show

if TYPE_CHECKING:
    from analysis.vibration import BearingOrders


def vibration(
    file: Path,
    rpm: Annotated[float | None, typer.Option(help="Shaft speed.")] = None,
    sample_rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Overrides the file's rate.")
    ] = None,
    unit: Annotated[str | None, typer.Option(help="g, m/s^2, mm/s, um, V or unknown.")] = None,
    bearing_orders: Annotated[
        str | None, typer.Option(metavar="BPFO,BPFI,BSF,FTF", help="Multiples of shaft speed.")
    ] = None,
    cutting: Annotated[bool, typer.Option("--cutting", help="The tool was cutting.")] = False,
    as_json: JsonFlag = False,
    report: ReportOption = None,
) -> None:
    """Diagnose a vibration recording."""
    from analysis.vibration import Machine, diagnose
    from daq.events import plain
    from daq.files.recording_list import parse_unit
    from daq.files.recordings import read_recording
    from daq.reports.vibration import vibration_document

    waveforms = read_recording(file, sample_rate, unit and parse_unit(unit))
    with naming(file):
        diagnosis = diagnose(waveforms, Machine(rpm, _parse_orders(bearing_orders), cutting))
    result = {"file": str(file), **plain(diagnosis)}
    show(vibration_document(str(file), diagnosis), result, as_json=as_json, report=report)


def _parse_orders(text: str | None) -> "BearingOrders | None":
    from analysis.vibration import BearingOrders

    if text is None:
        return None
    try:
        bpfo, bpfi, bsf, ftf = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"--bearing-orders needs four numbers, as in 3.58,5.42,2.36,0.4; not {text!r}"
        ) from None
    return BearingOrders(bpfo, bpfi, bsf, ftf)
