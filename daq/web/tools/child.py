"""Calls a function in a process of its own, whose memory all goes back to the system when it ends.

The child also has an interpreter lock of its own, so the monitors never wait for it.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from analysis.errors import InputError
from daq.service.python_process import attach_to_parent, start_module

T = TypeVar("T")

LOOK_S = 0.1  # How often a waiting thread asks whether the service is stopping.
CALL, RESULT = "call.pickle", "result.pickle"


class UnfinishedError(Exception):
    """The child gave no result, for a reason other than its input."""


def in_child(function: Callable[[], T], folder: Path, is_stopping: Callable[[], bool]) -> T:
    """The function and its result are pickled into `folder`, to which nobody else may write."""
    (folder / CALL).write_bytes(pickle.dumps(function))
    with start_module(__name__, str(folder)) as child:
        while child.returncode is None:
            if is_stopping():
                child.kill()
                raise UnfinishedError("the service is stopping; upload the file again when it has restarted")
            with suppress(subprocess.TimeoutExpired):
                child.wait(LOOK_S)
    if child.returncode:
        raise UnfinishedError(
            f"the analysis ended unexpectedly, with code {child.returncode}; the computer may have run out "
            "of memory, so try a shorter file"
        )
    result: T | InputError = pickle.loads((folder / RESULT).read_bytes())
    if isinstance(result, InputError):
        raise result
    return result


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(1)


def _main(folder: Path) -> None:
    from_parent, _ = attach_to_parent()
    threading.Thread(target=_end_with_parent, args=(from_parent,), daemon=True).start()
    try:
        result = pickle.loads((folder / CALL).read_bytes())()
    except InputError as error:
        result = InputError(str(error))
    (folder / RESULT).write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
