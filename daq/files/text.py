"""Bytes to text, however the file was saved."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.errors import InputError

MEGABYTE = 1 << 20
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path, limit_mb: int) -> None:
    """Refuse a file that is missing, empty or too large, before reading any of it."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path}: the file is empty")
    if size > limit_mb * MEGABYTE:
        raise InputError(f"{path}: {size // MEGABYTE} MB is over the limit of {limit_mb} MB for such a file")


def first_bytes(path: Path) -> bytes:
    """Enough of a file to tell its format."""
    with path.open("rb") as file:
        return file.read(512)


@contextmanager
def damage_reported(path: Path, kind: str) -> Iterator[None]:
    """Parsers meet a damaged file with any exception at all; each means the same to the user."""
    try:
        yield
    except (InputError, PermissionError):
        raise
    except Exception as error:
        raise InputError(
            f"{path}: not a readable {kind} file; it may be damaged or cut short ({str(error)[:200]})"
        ) from error


def read_text(path: Path, limit_mb: int) -> str:
    """The file's text, with every line ending as a newline."""
    check_file(path, limit_mb)
    text = decode(path.read_bytes())
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def decode(raw: bytes) -> str:
    try:
        return raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        # An unmarked code page cannot be known. Digits and separators are the same in all of them.
        return raw.decode("cp1252", errors="replace")


def _encoding(raw: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return "utf-8-sig"
