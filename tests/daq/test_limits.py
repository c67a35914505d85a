import pkgutil
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from benchmarks.harness.benches import RIG, bench_of, write_bench
from benchmarks.harness.command import rigwatch

PAGE = Path(__file__).parents[2] / "docs" / "limits.md"


def value_of(reference):
    """A constant, an entry of one, or a setting's upper bound (its default, if it has none)."""
    name, _, key = reference.removesuffix("]").partition("[")
    found = pkgutil.resolve_name(name)
    if not isinstance(found, type):
        return found[key] if key else found
    field = found.model_fields[key]
    return next((bound.le for bound in field.metadata if hasattr(bound, "le")), field.default)


def test_the_page_of_limits_gives_the_numbers_in_the_code():
    rows = re.findall(r"^\| .+ \| (.+) \| .+ \| `(.+)` \|$", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    assert len(rows) == PAGE.read_text(encoding="utf-8").count("\n| ") - 1
    assert {name: float(number.replace(",", "")) for number, name in rows} == {
        name: value_of(name) for _, name in rows
    }


def ni(channels, rate_hz, window_s=1):
    listed = "".join(f'{{name="c{n}",kind="voltage",input="Dev1/ai{n}"}},' for n in range(channels))
    return (
        f'[sources.ni]\ntype="nidaq"\nsample_rate_hz={rate_hz}\nchannels=[{listed}]\n'
        f'[monitors.v]\ntype="vibration"\nasset="actuator"\nsource="ni"\nwindow_s={window_s}\n'
    )


def tables(section, count):
    return "".join(f"[{section}.n{n}]\n" for n in range(count))


REFUSALS = {
    "file": ("#" * 2**21, "over the limit of 1 MB"),
    "sources": (tables("sources", 128), "129 sources are over the limit of 128"),
    "monitors": (tables("monitors", 256), "257 monitors are over the limit of 256"),
    "channels": (ni(257, 100), "sources.ni.channels: 257 are over the limit of 256"),
    "rate": (ni(11, 2e6), "22,000,200 samples a second are over the limit"),
    "window": (ni(64, 51_200, 60), "monitors.v.window_s: a window of 196,608,000 samples"),
    "deep list": ("a = " + "[" * 100_000, "limit of 16 levels"),
    "deep table": ("a = " + "{a=" * 20 + "1" + "}" * 20, "limit of 16 levels"),
    "deep key": ("a." * 400_000 + "a = 1", "limit of 16 levels"),
    "long integer": ("stall_s = " + "9" * 5000, "over the limit of 1e+20"),
    "long hexadecimal": ("stall_s = 0x" + "f" * 5000, "stall_s: should be a finite number"),
    "huge": ("stall_s = 1e300", "stall_s: should be a finite number"),
    "tiny": ("stall_s = 1e-300", "stall_s: should be a finite number"),
    "quoted": ('stall_s = "4.800"', "stall_s: should be a number; remove the quotes from"),
    "bool": ("stall_s = true", "stall_s: should be a number, not true"),
    "bool in a list": ('limits = [{channel="wear", above=false}]', "limits.0.above: should be a number"),
    "twice": ("report_every_s = 1", "given twice"),
    "curly": ("temperature_channel = \u201ct\u201d", "curly quotes"),
    "comma": ("stall_s = 1,5", "no comma"),
    "bare": ("temperature_channel = t", "put text in quotes"),
    "backslash": ('[web]\ncert_file = "C:\\Users"', "single quotes"),
    "tab in a path": ('[web]\ncert_file = "C:\\temp"', "single quotes"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_bench_past_a_limit_or_open_to_misreading_is_refused(tmp_path, case):
    addition, message = REFUSALS[case]
    assert message in rigwatch("check", write_bench(tmp_path, RIG, addition)).refusal


def test_a_large_bench_within_the_limits_loads(tmp_path):
    assert len(bench_of(tmp_path, RIG, ni(256, 51_200)).sources["ni"].channels) == 256


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_bench_saved_by_notepad_reads_the_same(tmp_path, encoding):
    path = tmp_path / "bench.toml"
    path.write_bytes(RIG.replace("\n", "\r\n").encode(encoding))
    assert rigwatch("check", path).code == 0


def test_a_code_page_is_not_guessed(tmp_path):
    path = tmp_path / "bench.toml"
    path.write_bytes(RIG.replace("lab", "цех").encode("cp1251"))
    assert "line 2 is not UTF-8" in rigwatch("check", path).refusal


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.integers(0, len(RIG)), st.text("[]{}\"'\\.,=#\n 019eµ-", max_size=4), st.integers(0, 3))
def test_a_slip_of_the_keyboard_loads_or_is_refused_by_name(tmp_path_factory, at, typed, erased):
    folder = tmp_path_factory.getbasetemp()
    try:
        outcome = bench_of(folder, RIG[:at] + typed + RIG[at + erased :]).data_dir
    except InputError as error:
        outcome = error
    assert str(outcome).startswith(str(folder))
