"""Fourier transforms of long records, in little more memory than their results.

Each is one step of Cooley and Tukey's method: the samples are dealt out into rows, the library transforms
each row, and line k of all the rows then gives the bins k, k + length, k + 2 length and so on.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from analysis.arrays import Complexes, Floats, Ints
from analysis.pieces import Array, indices, long_array, pieces, piecewise

# Samples. The library's transform needs three times a record's size as working room, and keeps a third of
# that for later calls. Up to this length, that is a few tens of megabytes.
LONG = 2**21
LONG_AT_WORST = 2**18  # The same in double precision, where the length may have a large prime factor.
MOST_ROWS = 64

Source = Callable[[slice], Array]
"""Gives any piece of a sequence, so that the whole need never exist."""


def long_transform(samples: Floats, mean: float) -> Complexes:
    """Of the samples less `mean`, in single precision, scaled so that a sine's bin has its amplitude."""
    count = len(samples)
    return _of_real(lambda piece: np.subtract(samples[piece], mean, dtype=float) * (2 / count), count, "c8")


def real_transform(samples_in: Source, count: int) -> Complexes:
    """As `rfft`, in double precision."""
    if count <= LONG_AT_WORST:
        whole: Complexes = fft.rfft(samples_in(slice(0, count)))
        return whole
    if count // _row_count(count) <= LONG_AT_WORST or count == fft.next_fast_len(count):
        return _of_real(samples_in, count, "c16")
    return _by_convolution(samples_in, count)


def inverse_transform(bins_in: Source, count: int) -> Complexes:
    """As `ifft` with no scaling, for a count that has only small factors."""
    if count <= LONG_AT_WORST:
        whole: Complexes = fft.ifft(bins_in(slice(0, count)), norm="forward")
        return whole
    whole = long_array(count, complex)
    rows = whole.reshape(_row_count(count), -1)
    _deal(bins_in, rows, np.arange(len(rows)))
    for row in pieces(len(rows), 1):
        rows[row] = fft.ifft(rows[row], norm="forward")
    for lines in pieces(rows.shape[1], width=len(rows)):
        turned = rows[:, lines] * _twiddles(len(rows), indices(lines), count).conj()
        rows[:, lines] = fft.ifft(turned, axis=0, norm="forward")
    return whole


def padded(values_in: Source, count: int) -> Source:
    """The first `count` values, and then zeros."""

    def longer(piece: slice) -> Array:
        values = values_in(slice(min(piece.start, count), min(piece.stop, count)))
        return np.pad(values, (0, piece.stop - piece.start - len(values)))

    return longer


def _of_real(samples_in: Source, count: int, dtype: str) -> Complexes:
    """A bin above the middle is not stored, but its mirror image is, as its conjugate.

    A row's lines wait in the bins that they will give, and before that its samples lie in the same place.
    """
    bins, every_row = long_array(count // 2 + 1, dtype), np.arange(_row_count(count))
    rows = bins.view(bins.real.dtype)[:count].reshape(len(every_row), -1)
    homes, length = np.minimum(2 * every_row, 2 * (len(rows) - every_row) - 1), rows.shape[1]
    inner = np.arange(1, length // 2)

    def stored(numbers: Ints) -> Ints:
        return np.minimum(numbers, count - numbers)

    def combine(lines: Ints, waiting: Complexes) -> None:
        numbers = lines + length * every_row[:, None]
        whole = fft.fft(waiting * _twiddles(len(rows), lines, count), axis=0)
        bins[stored(numbers)] = np.conjugate(whole, out=whole, where=2 * numbers > count)

    _deal(samples_in, rows, homes)
    ends = np.empty((len(rows), 2), bins.dtype)  # Their bins may be each other's mirror images.
    for row in pieces(len(rows), 1):
        own = fft.rfft(rows[homes[row.start]])
        bins[stored(inner + length * row.start)], ends[row] = own[1:-1], own[[0, -1]]
    for piece in pieces(len(inner), width=len(rows)):
        combine(inner[piece], bins[stored(inner[piece] + length * every_row[:, None])])
    combine(np.array([0, length // 2]), ends)
    return bins


def _by_convolution(samples_in: Source, count: int) -> Complexes:
    """Bluestein's method: a transform of any length is a convolution with a chirp, of a length that suits."""
    wanted = count // 2 + 1
    length = fft.next_fast_len(count + wanted)

    def chirp(numbers: Ints) -> Complexes:
        factors: Complexes = np.exp(-1j * np.pi / count * (numbers**2 % (2 * count)))
        return factors

    def kernel_in(piece: slice) -> Complexes:
        numbers = indices(piece)
        return chirp(np.where(numbers < wanted, numbers, numbers - length)).conj()

    chirped = padded(lambda piece: samples_in(piece) * chirp(indices(piece)), count)
    product = _product(inverse_transform(chirped, length), inverse_transform(kernel_in, length))
    mirrored = inverse_transform(lambda piece: product[piece].conj(), length)
    return piecewise(wanted, lambda piece: mirrored[piece].conj() * chirp(indices(piece)) / length)


def _product(first: Complexes, second: Complexes) -> Complexes:
    for piece in pieces(len(first)):
        first[piece] *= second[piece]
    return first


def _row_count(count: int) -> int:
    return max(divisor for divisor in range(1, MOST_ROWS + 1) if count % divisor == 0)


def _deal(values_in: Source, rows: Array, order: Ints) -> None:
    count = len(rows)
    for columns in pieces(rows.shape[1], width=count):
        values = values_in(slice(columns.start * count, columns.stop * count))
        rows[order, columns] = values.reshape(-1, count).T


def _twiddles(rows: int, lines: Ints, count: int) -> Complexes:
    """Each row is a power of the second, which is many times quicker than as many exponentials."""
    factors = np.tile(np.exp(-2j * np.pi / count * lines), (rows, 1))
    factors[0] = 1
    return np.cumprod(factors, axis=0, out=factors)
