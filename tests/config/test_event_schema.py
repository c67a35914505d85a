import ast
import json
import re
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from daq.bench import MONITOR_TYPES

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads((ROOT / "config" / "event.schema.json").read_text(encoding="utf-8"))
KINDS = SCHEMA["$defs"]
VALIDATOR = Draft202012Validator(SCHEMA)


@pytest.fixture
def events(real_entries):
    return [entry.as_json() for entry in real_entries]


def kinds_in_the_code():
    """Each monitor's own, and any text given as the kind to `Event(...)` or `monitor.event(...)`."""
    yield from MONITOR_TYPES
    for path in (ROOT / "daq").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and ast.unparse(call.func).split(".")[-1] in ("Event", "event"):
                given = [*call.args[2:3], *(word.value for word in call.keywords if word.arg == "kind")]
                yield from (node.value for node in given if isinstance(node, ast.Constant))


def test_the_schema_the_code_and_the_manual_know_the_same_kinds(events):
    Draft202012Validator.check_schema(SCHEMA)
    table = (ROOT / "docs" / "events.md").read_text(encoding="utf-8").split("## Kinds")[1].split("\n## ")[0]
    assert {event["kind"] for event in events} == KINDS.keys()
    assert set(kinds_in_the_code()) <= KINDS.keys()
    assert set(re.findall(r"^\| `(\w+)`", table, re.MULTILINE)) - {"kind"} == KINDS.keys()


@pytest.mark.parametrize("kind", KINDS)
def test_real_events_are_valid_and_have_just_the_keys_described(events, kind):
    own = [event for event in events if event["kind"] == kind]
    for event in own:
        VALIDATOR.validate(event)
        assert event.keys() == SCHEMA["properties"].keys()
    assert {key for event in own for key in event["data"]} == KINDS[kind]["properties"].keys()
    assert not VALIDATOR.is_valid(own[0] | {"data": {}})


def test_a_later_release_may_add_keys_and_kinds(events):
    for event in {event["kind"]: event for event in events}.values():
        VALIDATOR.validate(event | {"new": 1, "data": event["data"] | {"new": 1}})
    VALIDATOR.validate(events[0] | {"kind": "new", "data": {}})
