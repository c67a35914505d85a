"""A process that keeps objects by name, and calls functions on them. It has its own interpreter lock."""

import os
import pickle
import subprocess
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from analysis.errors import InputError
from daq.service.python_process import attach_to_parent, spare_the_collector, start_module

Kept = TypeVar("Kept")
Answer = TypeVar("Answer")

PROTOCOL = 5  # The first that takes an array's memory without a copy of its own.


class WorkerEndedError(InputError):
    """The process is gone, with all that it kept."""


class Worker:
    """Calls block, and must come one at a time. The process is started whenever a call finds none."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._kept: set[str] = set()
        self._is_closed = False

    def call(self, name: str, build: Callable[[], Kept], function: Callable[[Kept], Answer]) -> Answer:
        """`build` is called first if the process does not yet keep an object of this name."""
        if name not in self._kept:
            self._exchange(name, build, is_building=True)
            self._kept.add(name)
        answer: Answer = self._exchange(name, function, is_building=False)
        return answer

    def close(self) -> None:
        self._is_closed = True
        self._end()

    def _exchange(self, name: str, function: Callable[..., Any], *, is_building: bool) -> Any:
        if self._is_closed:
            raise WorkerEndedError("the service is stopping; try again once it has restarted")
        try:
            process = self._process = self._process or start_module(__name__)
            assert process.stdin and process.stdout  # noqa: PT018
            # In one write. After each, the worker would idle until this thread had the lock again.
            process.stdin.write(pickle.dumps((name, function, is_building), PROTOCOL))
            process.stdin.flush()
            answer, error = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as cause:
            code = self._end()
            problem = f"could not be started ({cause})" if code is None else f"ended with code {code}"
            raise WorkerEndedError(
                f"the analysis process {problem}; check that the computer has enough memory"
            ) from cause
        if error:
            raise error
        return answer

    def _end(self) -> int | None:
        """The process stores nothing itself, so it need not be asked."""
        process, self._process = self._process, None
        self._kept.clear()
        if not process:
            return None
        process.kill()
        process.wait()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                pipe.close()
        return process.returncode


def _answer(kept: dict[str, Any], name: str, function: Callable[..., Any], is_building: bool) -> bytes:
    try:
        if is_building:
            kept[name] = function()
            spare_the_collector()
        return pickle.dumps((None if is_building else function(kept[name]), None), PROTOCOL)
    except InputError as error:
        return pickle.dumps((None, InputError(str(error))))
    except Exception:  # Not every exception can be pickled, and none takes its traceback along.
        return pickle.dumps((None, RuntimeError(traceback.format_exc())))


def _serve() -> None:
    from_parent, to_parent = attach_to_parent()
    kept: dict[str, Any] = {}
    # Each of these errors means that the parent has ended.
    with (
        suppress(EOFError, OSError, pickle.UnpicklingError),
        os.fdopen(from_parent, "rb") as requests,
        os.fdopen(to_parent, "wb") as replies,
    ):
        while True:
            replies.write(_answer(kept, *pickle.load(requests)))
            replies.flush()


if __name__ == "__main__":
    _serve()
