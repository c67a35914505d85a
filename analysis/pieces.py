"""Arithmetic on a long record, a piece at a time, so that no step needs a copy of the whole.

A short record is one piece. Long results are ordinary arrays, unless the caller has set a `STORE` for them.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

PIECE = 2**18  # Values. A live window is shorter, and a few dozen arrays of this length are still small.

Array = NDArray[Any]


class Store(Protocol):
    """Holds arrays that take memory only where they have been used since the last `release`."""

    def empty(self, count: int, dtype: DTypeLike) -> Array: ...

    def release(self) -> None: ...


STORE: ContextVar[Store | None] = ContextVar("store", default=None)


def long_array(count: int, dtype: DTypeLike) -> Array:
    """Empty. Fill it and read it in `pieces`: any other use gives the same values, but takes the memory."""
    store = STORE.get()
    return store.empty(count, dtype) if store and count > PIECE else np.empty(count, dtype)


def pieces(count: int, size: int | None = None, *, width: int = 1) -> Iterator[slice]:
    """Slices that cover `count` items. Where each item stands for `width` values, a piece has fewer.

    After each, the store gives back its memory.
    """
    size, store = size or math.ceil(PIECE / width), STORE.get()
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))
        if store:
            store.release()


def piecewise(count: int, values_in: Callable[[slice], Array], *, width: int = 1) -> Array:
    """The array whose every piece `values_in` gives."""
    if count * width <= PIECE or not count:
        return values_in(slice(0, count))
    whole = None
    for piece in pieces(count, width=width):
        values = values_in(piece)
        whole = long_array(count, values.dtype) if whole is None else whole
        whole[piece] = values
    assert whole is not None
    return whole


def elementwise(function: Callable[..., Array], *arrays: Array) -> Array:
    return piecewise(len(arrays[0]), lambda piece: function(*(one[piece] for one in arrays)))


def steps_of(values: Array) -> Array:
    """As `np.diff`."""
    return elementwise(np.subtract, values[1:], values[:-1])


def joined(blocks: Iterable[Array], shape: tuple[int, int], dtype: DTypeLike) -> Array:
    """Blocks of rows, one after the other in time. `shape` is of the most that they can hold together."""
    whole, filled, store = long_array(math.prod(shape), dtype).reshape(shape), 0, STORE.get()
    for block in blocks:
        start, filled = filled, filled + block.shape[-1]
        whole[:, start:filled] = block
        if store and start * len(whole) // PIECE < filled * len(whole) // PIECE:
            store.release()
    return whole[:, :filled]


def selected(is_wanted: Callable[[Array], Array], values: Array) -> Array:
    """As `values[is_wanted(values)]`."""
    parts = (values[piece] for piece in pieces(len(values)))
    wanted: Array = joined((part[is_wanted(part)] for part in parts), (1, len(values)), values.dtype)[0]
    return wanted


def folded(measure: Callable[[Array], Any], values: Array, join: np.ufunc = np.add) -> Any:
    """A measure along the last axis, such as a sum or a maximum, which `join` makes from its pieces'."""
    if values.size <= PIECE:
        return measure(values)
    count = values.shape[-1]
    return join.reduce([measure(values[..., piece]) for piece in pieces(count, width=values.size // count)])


def mean_of(values: Array) -> Any:
    """Along the last axis, in double precision."""
    return folded(lambda part: part.sum(axis=-1, dtype=float), values) / values.shape[-1]


def all_finite(values: Array) -> bool:
    return bool(folded(lambda part: np.isfinite(part).all(), values, np.logical_and))


def copied(values: Array, dtype: DTypeLike | None = None) -> Array:
    return elementwise(lambda part: np.array(part, dtype), values)


def set_aside(values: Array) -> Array:
    """The same values, moved to the store if there is one."""
    return copied(values) if len(values) > PIECE and STORE.get() else values


def indices(piece: slice) -> Array:
    return np.arange(piece.start, piece.stop)


def widened(piece: slice, margin: int) -> tuple[slice, slice]:
    """The piece with its neighbours on both sides, and where it lies within that."""
    start = max(0, piece.start - margin)
    return slice(start, piece.stop + margin), slice(piece.start - start, piece.stop - start)
