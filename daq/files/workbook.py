"""An xlsx workbook as tab-separated lines, so that it is read like any other table."""

import warnings
import zipfile
from contextlib import closing
from datetime import datetime, time
from pathlib import Path

from analysis.errors import InputError
from daq.files.text import MEGABYTE, damage_reported

UNPACKED_LIMIT_MB = 200
MAX_CELLS = 20_000_000  # Empty cells take no room in the file, so they are counted apart.
MAX_ROWS = 1 << 20  # Excel's own limit.


def workbook_lines(path: Path) -> list[str]:
    """The visible sheet with the most rows, since the others tend to be covers and notes."""
    import openpyxl

    with damage_reported(path, "xlsx"), path.open("rb") as file:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > UNPACKED_LIMIT_MB * MEGABYTE:
                raise InputError(f"{path}: unpacks to over the limit of {UNPACKED_LIMIT_MB} MB; save as CSV")
        sheets: list[list[str]] = []
        cells = 0
        with (
            warnings.catch_warnings(action="ignore"),  # They concern styles and extensions, not values.
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book,
        ):
            for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
                sheet.reset_dimensions()  # Some writers state them wrongly.
                sheets.append([])
                for row in sheet.iter_rows(values_only=True):
                    cells += len(row)
                    if cells > MAX_CELLS or len(sheets[-1]) >= MAX_ROWS:
                        raise InputError(
                            f"{path}: over the limit of {MAX_CELLS:,} cells or {MAX_ROWS:,} rows"
                        )
                    sheets[-1].append("\t".join(map(_text, row)))
        return max(sheets, key=lambda lines: sum(bool(line.strip()) for line in lines))


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime | time):
        return value.isoformat()
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
