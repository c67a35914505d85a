"""Channels of one length and sample rate are analysed together, as the rows of one array.

scipy transforms four rows at once in little more than the time of one. Fewer and larger calls also leave the
interpreter's lock free for other threads.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import groupby
from operator import attrgetter
from typing import TypeVar

import numpy as np

from analysis.pieces import pieces

ROWS = 4  # More are no faster, and overflow the processor's cache.
LONGEST_ROW = 2**17  # Longer channels go one by one, which bounds the memory.
WORKING_BYTES = 2**24  # More than the arrays of one usual batch take together.

# Fresh pages for each window would cost a quarter of its time. glibc keeps as much free memory as twice the
# largest block that has been freed (see mallopt(3)), so one is freed here. It is never written to, and so
# takes no memory itself. Other allocators ignore it.
np.empty(WORKING_BYTES, np.uint8)

Channel = TypeVar("Channel")
Grid = tuple[int, Hashable]
"""How many values a channel has, and what else must be equal for them to line up with another's."""


def batches(
    channels: Iterable[Channel], grid: Callable[[Channel], Grid] = attrgetter("grid")
) -> Iterator[list[Channel]]:
    """Runs of channels that share a grid, in their order."""
    for (length, _), run in groupby(channels, grid):
        alike, rows = list(run), ROWS if length <= LONGEST_ROW else 1
        yield from (alike[piece] for piece in pieces(len(alike), rows))
