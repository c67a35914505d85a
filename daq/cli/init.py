"""`rigwatch init`."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError
from daq.cli.output import JsonFlag, print_json

_PACKAGE = Path(__file__).parents[1]
# A wheel carries config/ inside the package; a checkout has it beside.
CONFIG = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"


def init(
    example: Annotated[str, typer.Argument(help="Which example to start from.")] = "demo",
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path("bench.toml"),
    as_json: JsonFlag = False,
) -> None:
    """Write a commented bench file."""
    examples = {path.stem: path for path in sorted(CONFIG.glob("*.toml"))}
    if example not in examples:
        raise InputError(f"there is no example {example!r}; choose from {', '.join(examples)}")
    if output.exists():
        raise InputError(f"{output} already exists; name another file with --output")
    output.write_bytes(examples[example].read_bytes())
    if as_json:
        print_json({"file": str(output), "example": example})
    else:
        print(f"Wrote {output}. Edit it, then try it with: rigwatch check {output}")
