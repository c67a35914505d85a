"""`rigwatch export`."""

import csv
import sys
from contextlib import closing
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.output import JsonFlag

COLUMNS = ("schema", "seq", "journal", "time", "bench", "asset", "kind", "data")


class Format(StrEnum):
    JSONL = "jsonl"
    CSV = "csv"


def export(
    data_dir: Annotated[Path, typer.Option(help="The service's data directory.")],
    form: Annotated[Format, typer.Option("--format")] = Format.JSONL,
    as_json: JsonFlag = False,
) -> None:
    """Print every event in the journal. The service may be running."""
    from daq.events import dumps
    from daq.journal.store import Journal

    with closing(Journal(data_dir, read_only=True)) as journal:
        events = (entry.as_json() for entry in journal.entries())
        if form is Format.JSONL or as_json:
            sys.stdout.writelines(f"{dumps(event)}\n" for event in events)
            return
        # No cell can be taken for a formula: names start with a letter or digit, and data with a brace.
        table = csv.DictWriter(sys.stdout, COLUMNS, lineterminator="\n")
        table.writeheader()
        table.writerows({**event, "data": dumps(event["data"])} for event in events)
