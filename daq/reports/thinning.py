"""More points than a plot can show, reduced so that no peak is lost and no shape is invented."""

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.pieces import pieces, piecewise


def band(samples: Floats, columns: int) -> tuple[Floats, Floats, Floats]:
    """Each column's middle, in samples, and its lowest and highest value.

    Draw them as a filled band: a line through them would be a sawtooth that is not in the signal.
    """
    edges = np.linspace(0, len(samples), min(columns, len(samples)) + 1).astype(int)
    middles = (edges[:-1] + edges[1:] - 1) / 2
    low, high = np.empty((2, len(middles)), samples.dtype)
    for piece in pieces(len(middles), width=max(1, len(samples) // columns)):
        starts, so_far = edges[piece], samples[: edges[piece.stop]]
        low[piece], high[piece] = np.fmin.reduceat(so_far, starts), np.fmax.reduceat(so_far, starts)
    return middles, low, high


def highest_lines(levels: Floats, columns: int) -> Ints:
    """The index of the highest line in each column. If all lines fit, that is every index."""
    width = max(1, -(-len(levels) // columns))
    whole = len(levels) // width * width
    rows = levels[:whole].reshape(-1, width)
    highest = piecewise(len(rows), lambda piece: rows[piece].argmax(axis=1), width=width)
    indices: Ints = np.arange(0, whole, width) + highest
    if whole < len(levels):
        indices = np.append(indices, whole + levels[whole:].argmax())
    return indices
