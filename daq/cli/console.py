"""Output that survives an old console and a reader that has left."""

import codecs
import io
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PLAIN_SPELLINGS = {
    "µ": "u",
    "×": "x",
    "·": ".",
    "°": "deg",
    "±": "+/-",
    "−": "-",
    "–": "-",
    "≥": ">=",
    "≤": "<=",
}


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    symbol = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", symbol).encode("ascii", "ignore").decode()
    return PLAIN_SPELLINGS.get(symbol, unaccented or "?"), error.start + 1


def choose_encodings() -> None:
    """Files and pipes get UTF-8, so that no data is changed. A console gets the nearest that it can show."""
    codecs.register_error("plain", _spell_plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="plain")


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """Print within this. If the pipe has closed, as after `| head`, all further output is dropped."""
    try:
        yield
        print(end="", flush=True)
    except BrokenPipeError:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


def flush_output() -> None:
    """Left until exit, a closed pipe would make Python complain."""
    with reader_may_leave():
        print(end="", flush=True)
