"""Life data as a table: a time, a status, and optionally a count, an interval's start, and stresses."""

import json
import re
from pathlib import Path

import numpy as np

from analysis.errors import InputError, naming
from analysis.life.fitting import LifeData
from daq.files.cells import column_key
from daq.files.sheet import SAMPLE_LINES, read_sheet
from daq.files.table import Record, read_records
from daq.files.text import read_text

FAILED = ("failed", "failure", "fail", "f", "1", "true", "yes")
SURVIVED = (
    *("censored", "suspended", "suspension", "survived", "survivor", "running"),
    *("right_censored", "s", "c", "0", "false", "no"),
)

# What each column may be headed. A unit may follow, as in "Time (h)".
_UNIT = r"(_(in_)?(h|hrs?|hours|s|min|d|days|years|cycles|km|miles|revs?|c|degc|kv|v|n|nm|kn|mpa))?"
HEADINGS = {
    "time": r"time|time_to_failure|ttf|life|age|hours|cycles",
    "status": r"status|state|failed|event|outcome",
    "count": r"count|quantity|qty|frequency|units",
    "start": r"start|last_working|last_inspected",
    "temperature": r"temperature|temp",
    "stress": r"stress1?|stress_1|load|voltage|torque",
    "stress2": r"stress_?2",
}


def parse_status(text: str) -> bool | None:
    """True for a failure, False for a unit that was still working, None for anything else."""
    key = re.sub(r"^([01])[.,]0+$", r"\1", text.strip())
    key = column_key(key) if key[:1].isalpha() else key
    return True if key in FAILED else False if key in SURVIVED else None


def read_life_data(path: Path) -> LifeData:
    """Stresses come in the order temperature, stress, stress2."""
    columns = _find_columns(path)
    records = read_records(path, columns.values())
    if not records:
        raise InputError(f"{path}: the table has a header and no rows")
    stress_columns = [columns[name] for name in ("temperature", "stress", "stress2") if name in columns]
    time, failed, count, start = np.array([_row(record, columns) for record in records]).T
    stresses = tuple(np.array([_required(record, column) for record in records]) for column in stress_columns)
    with naming(path):
        return LifeData(time, failed == 1, count, start if "start" in columns else None, stresses)


def read_fitted_shape(path: Path) -> float:
    """The Weibull shape in the JSON of `rigwatch fit` or `rigwatch failures fit`."""
    try:
        return float(json.loads(read_text(path, 10))["fits"]["weibull"]["shape"])
    except (json.JSONDecodeError, KeyError, TypeError):
        raise InputError(f"{path} holds no Weibull fit; write it with: rigwatch fit FILE --json") from None


def _find_columns(path: Path) -> dict[str, str]:
    sheet = read_sheet(path)
    for index in range(min(len(sheet.lines), SAMPLE_LINES)):
        keys = [column_key(cell) for cell in sheet.cells(index)]
        found = {
            name: [k for k in keys if re.fullmatch(f"({form}){_UNIT}", k)] for name, form in HEADINGS.items()
        }
        if found["time"] and found["status"]:
            for name, matches in found.items():
                if len(matches) > 1 and name not in matches:
                    raise sheet.error(
                        index, f"{' and '.join(matches)} could each be the {name}; head one {name}"
                    )
            return {
                name: name if name in matches else matches[0] for name, matches in found.items() if matches
            }
    raise InputError(f"{path}: no header row names the columns time and status (failed or censored)")


def _row(record: Record, columns: dict[str, str]) -> tuple[float, float, float, float]:
    time, status = _required(record, columns["time"]), record.text(columns["status"]) or ""
    if time <= 0:
        raise record.error(
            f"time must be above zero, not {time:g}; a unit that was dead on arrival has no life"
        )
    if (failed := parse_status(status)) is None:
        raise record.error(f"status must be failed or censored (or F/S, 1/0), not {status!r}")
    count = _required(record, columns["count"]) if "count" in columns else 1.0
    if count < 1 or count != round(count):
        raise record.error(f"count must be a whole number above zero, not {count:g}")
    start = record.number(columns["start"]) if "start" in columns else None
    if start is not None and not (0 <= start <= time and (failed or start in (0, time))):
        raise record.error("start must lie between 0 and time, and be empty for a unit that did not fail")
    return time, failed, count, np.nan if start is None else start


def _required(record: Record, column: str) -> float:
    if (value := record.number(column)) is None:
        raise record.error(f"{column} is empty")
    return value
