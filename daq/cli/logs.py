"""Where the log goes, and how its lines look."""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from enum import StrEnum
from pathlib import Path

FILE_MB = 10
OLD_FILES = 5
SYSLOG_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}


class Level(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


class _Dated(logging.Formatter):
    """In UTC, as events are."""

    def format(self, record: logging.LogRecord) -> str:
        second = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(record.created))
        return f"{second}.{record.msecs:03.0f}Z {record.levelname} {super().format(record)}"


class _ForJournald(logging.Formatter):
    """journald dates each line itself, and takes its priority from a prefix."""

    def format(self, record: logging.LogRecord) -> str:
        priority = SYSLOG_PRIORITIES.get(record.levelno, SYSLOG_PRIORITIES[logging.ERROR])
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).splitlines())


@contextmanager
def logging_to(file: Path | None, level: Level) -> Iterator[None]:
    """Log to standard error, and to `file` if there is one."""
    handlers: list[tuple[logging.Handler, logging.Formatter]] = [
        (logging.StreamHandler(), _ForJournald() if _under_journald() else _Dated())
    ]
    if file:
        from logging.handlers import RotatingFileHandler

        rotating = RotatingFileHandler(file, maxBytes=FILE_MB << 20, backupCount=OLD_FILES, encoding="utf-8")
        handlers.append((rotating, _Dated()))
    # Libraries stay at warnings: below that, some log addresses and headers that hold secrets.
    root, ours = logging.getLogger(), logging.getLogger("daq")
    with ExitStack() as stack:
        stack.callback(ours.setLevel, ours.level)
        ours.setLevel(level.name)
        for handler, formatter in handlers:
            handler.setFormatter(formatter)
            handler.setLevel(level.name)
            root.addHandler(stack.enter_context(closing(handler)))
            stack.callback(root.removeHandler, handler)
        yield


def _under_journald() -> bool:
    """The variable is inherited, so it counts only if it names this very stream."""
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (AttributeError, OSError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
