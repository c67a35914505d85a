"""Long arrays in temporary files, which the system deletes when they are dropped or the process ends."""

import mmap
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from weakref import WeakSet

import numpy as np
from numpy.typing import DTypeLike

from analysis.pieces import STORE, Array


class Spill:
    """One serves the whole process, since an array may outlive the work that made it."""

    def __init__(self) -> None:
        self._mappings: WeakSet[mmap.mmap] = WeakSet()
        self._lock = threading.Lock()

    def empty(self, count: int, dtype: DTypeLike) -> Array:
        size_bytes = count * np.dtype(dtype).itemsize
        try:
            with TemporaryFile(prefix="rigwatch-") as file:
                if sys.platform == "linux":  # Or else a full disk would end the process, at a later write.
                    os.posix_fallocate(file.fileno(), 0, size_bytes)
                file.truncate(size_bytes)
                return self.adopt(mmap.mmap(file.fileno(), size_bytes), dtype)
        except OSError:  # The disk has no room, but the memory may have.
            return np.empty(count, dtype)

    def adopt(self, mapping: mmap.mmap, dtype: DTypeLike) -> Array:
        """The mapping must be shared with its file, or a release would lose what was written to it."""
        with self._lock:
            self._mappings.add(mapping)
        return np.frombuffer(mapping, dtype)

    def release(self) -> None:
        """The values stay in the files. Windows has no such call, and takes the pages when it needs them."""
        if sys.platform != "win32":
            with self._lock:
                for mapping in self._mappings:
                    mapping.madvise(mmap.MADV_DONTNEED)


SPILL = Spill()


@contextmanager
def spilling() -> Iterator[None]:
    """Within this, the long arrays that this thread makes lie in files."""
    token = STORE.set(SPILL)
    try:
        yield
    finally:
        STORE.reset(token)
        SPILL.release()
