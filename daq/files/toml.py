"""TOML files checked against settings classes, with mistakes named by key."""

import difflib
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from analysis.errors import InputError
from daq.files.text import read_text

LIMIT_MB = 1

Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, LIMIT_MB))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error


def validate(model: type[Model], table: object, path: Path, *keys: str) -> Model:
    """Check the table found under `keys` in the file at `path`."""
    try:
        return model.model_validate(table, context={"folder": path.parent})
    except ValidationError as error:
        # A misspelt key is also a missing one; the misspelling is the mistake to show.
        mistake = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        where = ".".join(map(str, (*keys, *mistake["loc"]))).removesuffix(".[key]")
        raise InputError(f"{path}: {where or 'the file'}: {_explain(model, mistake)}") from error


def suggest(word: str, choices: Iterable[str]) -> str:
    choices = sorted(choices)
    if close := difflib.get_close_matches(word.lower(), choices, n=1):
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(choices)}" if choices else "none is defined"


def _explain(model: type[BaseModel], mistake: Mapping[str, Any]) -> str:
    match mistake["type"]:
        case "extra_forbidden":
            *parents, key = mistake["loc"]
            return f"unknown key; {suggest(key, _keys_under(model, parents))}"
        case "missing":
            return "this key is required; add it"
        case "value_error":
            return str(mistake["ctx"]["error"])
        case "model_type" | "dict_type":
            return "should be a table with a name, as in [section.name]"
    return f"{mistake['msg'].removeprefix('Input ')}, not {mistake['input']!r}"


def _keys_under(model: type[BaseModel], parents: list[str | int]) -> Iterable[str]:
    for step in parents:
        if isinstance(step, str) and step in model.model_fields:
            model = _model_in(model.model_fields[step].annotation) or model
    return model.model_fields


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
