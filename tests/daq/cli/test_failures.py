import csv
import io
import re
import shlex
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.files.failure_list import read_failure_list, write_failure_list
from daq.journal.failures_record import Failure, one_line
from daq.service.data_dir import claim
from tests.support.command import rigwatch

PAGE = (Path(__file__).parents[3] / "docs" / "failures.md").read_text(encoding="utf-8")
HEADER = "machine,part,mode,time,unit,status\n"
ROW = "mill,ball screw,worn,100,h,F\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def failures(command):
    return rigwatch("failures", *shlex.split(command), "--data-dir", "data")


def imported(text, options=""):
    Path("rows.csv").write_text(text, encoding="utf-8")
    return failures(f"import rows.csv --json {options}")


def test_the_worked_example():
    Path("screws.csv").write_text(re.search(r"```csv\n(.*?)```", PAGE, re.DOTALL)[1])
    outcomes = [
        rigwatch(*shlex.split(line)) for line in re.findall(r"^    rigwatch (.*)", PAGE, re.MULTILINE)
    ]
    assert [outcome.code for outcome in outcomes] == [0] * 5
    worn = failures("modes --json").lines[0]
    assert (worn["mode"], worn["failures"], worn["share"]) == ("worn", 5, 5 / 6)
    Path("worn.csv").write_text(
        "time,status,count\n8200,F,1\n11400,F,1\n9700,F,1\n3100,S,1\n13900,F,1\n12000,S,3\n12600,F,1\n"
    )
    fit = outcomes[-1].json
    assert fit == rigwatch("fit", "worn.csv", "--json").json
    assert f"shape of\n{fit['fits']['weibull']['shape']:.2f}." in PAGE
    for command in ("list", "history 7", "taxonomy", "fit"):
        assert "ball screw" in " ".join(failures(command).out.lower().split())


def test_a_second_import_adds_nothing_and_undoes_nothing():
    assert imported(HEADER + 2 * ROW).json == {"added": 2, "already_known": 0}
    failures("correct 1 --time 120 --who tester --why misread")
    failures("void 2 --why twice")
    assert imported(HEADER + 2 * ROW, "--who other").json["added"] == 0
    assert imported(failures("export").out).json == {"added": 0, "already_known": 1}
    assert imported(HEADER + 3 * ROW).json["added"] == 1
    assert [one["time"] for one in failures("list --json").lines] == [120, 100]
    first, second = failures("history 1 --json").lines
    assert (first["time"], second["changed_by"], second["why"]) == (100, "tester", "misread")
    assert "is void" in failures("correct 2 --time 1 --why again").refusal
    assert "no record" in failures(f"void {10**30} --why none").refusal


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("mill,ball screw,worn,-1,h,F", "time"),
        ("mill,ball screw,worn,1,,F", "unit: give a value"),
        ("mill,ball screw,worn,1,h,perhaps", "status"),
        ("mill,ball screw,worn,1,h,S", "survivor"),
        ("mill,ballscrew,worn,1,h,F", "write 'ball screw'"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_imported(row, problem):
    assert re.search(f"line 3: .*{problem}", imported(f"{HEADER}{ROW}{row}\n").refusal)
    assert failures("list --json").lines == []


def test_a_table_must_say_which_part():
    assert "columns part" in imported(HEADER.replace("part", "component") + ROW).refusal


def test_a_workbook_extends_the_taxonomy_beside_a_running_service():
    book = openpyxl.Workbook()
    book.active.append(["Subsystem", "Part", "Failure mode", "Time", "Status", "Qty"])
    book.active.append(["Pallets", "Clamp", "Stuck", 12.5, "failed", 2])
    book.save("rows.xlsx")
    with claim(Path("data")):
        assert failures("import rows.xlsx --machine mill --unit h --extend --json").json["added"] == 1
        failures("define --subsystem pallets --part clamp --mode worn")
    assert failures("taxonomy --json").json["pallets"] == {"clamp": ["stuck", "worn"]}
    assert failures("list --json").json["count"] == 2


def test_a_fit_mixes_neither_units_nor_parts():
    imported(HEADER + ROW + ROW.replace(",h,", ",cycles,") + ROW.replace("ball screw", "guideway"))
    assert "--part: ball screw, guideway" in failures("fit").refusal
    assert "--unit: cycles, hours" in failures("fit --part 'ball screw'").refusal
    assert "in hours" in failures("fit --part 'ball screw' --unit h --shape 2").out


TEXT = st.text("=+-@'\"#,;/ a1µ\n", min_size=1).filter(one_line)


@given(machine=TEXT, note=TEXT, time=st.floats(0, 1e15) | st.just(1.234))
def test_an_export_holds_no_formula_and_reads_back(tmp_path_factory, machine, note, time):
    failure = Failure(machine=machine, note=note, time=time, unit="h", who="1,5")
    write_failure_list([{"id": 1, **failure.as_json()}], text := io.StringIO())
    assert not any(
        cell.startswith(tuple("=+-@")) for cell in list(csv.reader(text.getvalue().split("\n")))[1]
    )
    path = tmp_path_factory.getbasetemp() / "export.csv"
    path.write_text(text.getvalue(), encoding="utf-8")
    assert read_failure_list(path, Failure.of) == [failure]
