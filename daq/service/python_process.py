"""Starting and preparing Rigwatch's processes. A child is started afresh and not forked, as on Windows."""

import gc
import os
import signal
import subprocess
import sys
from contextlib import suppress

STDIN, STDOUT = 0, 1
PIPE_BYTES = 2**20  # Holds a usual window, and is the most that Linux allows by default.


def start_module(module: str, *arguments: str) -> subprocess.Popen[bytes]:
    """With a pipe in each direction. The module must begin with `attach_to_parent`."""
    # The child finds its modules where this process does, and not in the working directory.
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if sys.platform == "linux" and child.stdin:
        import fcntl

        with suppress(PermissionError):  # Popen's own `pipesize` would fail to start the child instead.
            fcntl.fcntl(child.stdin, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
    return child


def attach_to_parent() -> tuple[int, int]:
    """The pipes from and to the parent. However the parent ends, they close."""
    # Ctrl-C and systemd's stop reach both processes, and the parent may still need its child.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    # The pipes are moved, so that no library can print into one. Also, on Windows, loading a library
    # hangs while a thread is reading standard input.
    pipes = os.dup(STDIN), os.dup(STDOUT)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (STDIN, STDOUT):
        os.dup2(nowhere, standard)
    return pipes


def spare_the_collector() -> None:
    """What is loaded by now lives for ever, so walking it at each collection is a pause for nothing."""
    gc.freeze()
    gc.set_threshold(20_000)
