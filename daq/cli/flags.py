"""A command's flags, checked by the settings class that checks its files and forms."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

import typer

from analysis.errors import InputError

if TYPE_CHECKING:
    from daq.settings import Settings

Model = TypeVar("Model", bound="Settings")


def given_flags(model: type["Settings"], context: typer.Context) -> dict[str, Any]:
    return {
        key: value for key, value in context.params.items() if key in model.model_fields and value is not None
    }


@contextmanager
def from_flags(model: type[Model], context: typer.Context) -> Iterator[Model]:
    """The settings. A mistake in them, or one found inside the block, has its keys spelt as flags."""
    from pydantic import ValidationError

    try:
        yield model.model_validate(given_flags(model, context))
        return
    except ValidationError as error:
        mistake = error.errors()[0]
        key, rule = mistake["loc"][0], mistake["msg"].removeprefix("Input ")
        message = f"give {key}" if mistake["type"] == "missing" else f"{key} {rule}, not {mistake['input']}"
    except InputError as error:
        message = str(error)
    keys = rf"(?<!the )\b({'|'.join(model.model_fields)})\b"
    raise InputError(re.sub(keys, lambda key: "--" + key[0].replace("_", "-"), message))
