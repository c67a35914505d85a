import csv
import io
import re
import shlex
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.harness.command import rigwatch
from daq.files.failure_list import read_failure_list, write_failure_list
from daq.journal.failures.record import Failure, one_line
from daq.service.data_dir import claim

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
    assert fit.items() <= rigwatch("fit", "worn.csv", "--json").json.items()
    assert f"shape of {fit['fits']['weibull']['shape']:.2f}." in " ".join(PAGE.split())
    for command in ("list", "history 7", "taxonomy", "fit"):
        assert "ball screw" in " ".join(failures(command).out.lower().split())


def test_a_second_import_adds_nothing_and_undoes_nothing():
    assert imported(HEADER + 2 * ROW).json.items() >= {"added": 2, "already_known": 0}.items()
    failures("correct 1 --time 120 --who tester --why misread")
    failures("void 2 --why twice")
    assert imported(HEADER + 2 * ROW, "--who other").json["added"] == 0
    assert imported(failures("export").out).json.items() >= {"added": 0, "already_known": 1}.items()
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
        ("mill,ball screw,worn,1,h,S", "survived"),
        ("mill,ballscrew,worn,1,h,F", "write 'ball screw'"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_imported(row, problem):
    assert re.search(f"line 3: .*{problem}", imported(f"{HEADER}{ROW}{row}\n").refusal)
    assert failures("list --json").lines == []


def test_a_table_must_say_which_part():
    text = HEADER.replace("part", "what") + ROW
    assert "--column part=HEADING" in (refusal := imported(text).refusal)
    assert "'machine', 'what', 'mode'" in refusal
    assert imported(text, "--column part=what").json["added"] == 1


@pytest.mark.parametrize(
    ("written", "offer"),
    [
        ("spindle bearing", "write 'rolling bearing' (spindle) or"),
        ("axis bearing", "write 'guideway bearing' (feed axes),"),
        ("pump", "write 'coolant pump' (coolant) or 'oil pump' (lubrication),"),
        ("feed motor", "write 'servo motor' (feed axes),"),
        ("door", "see `rigwatch failures taxonomy`"),
    ],
)
def test_an_unknown_part_is_offered_the_one_in_its_place(written, offer):
    assert offer in imported(f"{HEADER}mill,{written},,1,h,F\n").refusal


@pytest.mark.parametrize(
    ("codec", "machine", "note"),
    [
        ("cp949", "선반 2호기", "볼스크류 파손"),
        ("cp932", "旋盤2", "ボールねじ破損"),
        ("gbk", "加工中心", "滚珠丝杠损坏"),
        ("cp1251", "Токарный 2", "износ"),
    ],
)
def test_names_in_a_windows_code_page_are_stored_as_written(codec, machine, note):
    text = (
        f"Asset;Component;Hours;State;Date;Remarks;Order\n{machine};ball screw;90,5;F;24.03.2026;{note};7\n"
    )
    Path("rows.csv").write_bytes(text.encode(codec))
    said = failures("import rows.csv").out
    assert "24.03.2026 is 24 March 2026" in said
    assert "ignored: 'Order'" in said
    stored = failures("list --json").json
    assert [stored[key] for key in ("machine", "note", "time", "unit", "date")] == [
        *(machine, note, 90.5, "hours", "2026-03-24")
    ]


def test_a_doubtful_encoding_or_date_is_asked_about():
    Path("rows.csv").write_bytes(f"date,{HEADER}03/04/2026,{ROW.replace('mill', '电机')}".encode("gbk"))
    assert "--encoding gbk if it is '电机'" in failures("import rows.csv").refusal
    assert "--dates mdy if it is 04 March 2026" in failures("import rows.csv --encoding gbk").refusal
    assert failures("list --json").lines == []
    failures("import rows.csv --encoding gbk --dates dmy")
    assert failures("list --json").json.items() >= {"machine": "电机", "date": "2026-04-03"}.items()


@pytest.mark.parametrize(("numbers", "counts"), [((1, 30, 1), [1, 30, 1]), ((4711, 4720, 4803), [1, 1, 1])])
def test_a_number_column_counts_units_unless_it_holds_serial_numbers(numbers, counts):
    notes = imported(f"number,{HEADER}" + "".join(f"{number},{ROW}" for number in numbers)).json["notes"]
    assert [record["count"] for record in failures("list --json").lines] == counts
    assert "--column count=" in " ".join(notes)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cp949", [{"machine": "밀링1호", "note": "소음 발생"}]),
        ("cp1252_dotted_date", [{"machine": "Fräse 1", "date": "2026-03-24"}]),
        ("stray_byte", 2 * [{"machine": "Fräse 1"}]),
        ("count_headed_number", [{"count": 30}]),
    ],
)
def test_the_reference_lists(reference_data, name, expected):
    rigwatch("failures", "import", reference_data / f"inputs/failures_{name}.csv", "--data-dir", "data")
    assert [{key: record[key] for key in expected[0]} for record in failures("list --json").lines] == expected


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
    assert read_failure_list(path, Failure.of)[0] == [failure]
