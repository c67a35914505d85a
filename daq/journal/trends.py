"""Trends over any span, read from the rollups in about the same time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from daq.blocks import NS_PER_S
from daq.journal.rollups import HIGH, LOW, NOTHING, RESOLUTIONS_S, TOTAL, WEIGHT, merge, unpack
from daq.journal.store import Journal

MAX_POINTS = 1500  # About one for each pixel across a plot.
GAP_INTERVALS = 1.5  # A silence this many times the usual interval between results is more than jitter.
THIN_ROWS = 500  # To a transaction, so that the writer never waits long.

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Series:
    """One point for each bucket of time, stamped with its start. NaN marks where nothing is known."""

    time_ns: Integers
    low: Floats
    mean: Floats
    high: Floats


def trend_names(journal: Journal, monitor: str) -> list[str]:
    """Every name that has had a value, in the order that they first came."""
    rows = journal.query("SELECT name FROM trend_names WHERE monitor = ? ORDER BY place", monitor)
    return [name for (name,) in rows]


def read_trend(
    journal: Journal, monitor: str, names: Iterable[str], start_ns: int, end_ns: int
) -> dict[str, Series]:
    """The buckets that touch the span. A name that has never had a value gives an empty series."""
    resolution_s = _resolution_s(journal, start_ns, end_ns)
    width_ns = resolution_s * NS_PER_S
    rows = journal.query(
        """SELECT bucket, events, rollup FROM trends
           WHERE monitor = ? AND resolution_s = ? AND bucket BETWEEN ? AND ? ORDER BY bucket""",
        *(monitor, resolution_s, start_ns // width_ns, end_ns // width_ns),
    )
    known = trend_names(journal, monitor)  # After the rows, so that no row has more names than this.
    found = dict.fromkeys(names, Series(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0)))
    if not rows:
        return found
    wanted = [name for name in found if name in known]
    buckets, events, blobs = zip(*rows, strict=True)
    rollups = unpack(blobs, len(known))[:, [known.index(name) for name in wanted]]

    # Only a span of more than a year has too many of the coarsest buckets.
    joined = (buckets[-1] - buckets[0]) // MAX_POINTS + 1
    steps, starts = np.unique((np.array(buckets) - buckets[0]) // joined, return_index=True)
    steps, rollups = _mark_gaps(steps, np.add.reduceat(events, starts), merge(rollups, starts.tolist()))
    time_ns = (buckets[0] + steps * joined) * width_ns
    return found | {name: _series(time_ns, rollups[:, place]) for place, name in enumerate(wanted)}


def thin(journal: Journal, resolution_s: int, before_ns: int) -> None:
    """Drop old rollups of this resolution and finer. Trends that reach back so far use coarser ones."""
    for finer_s in (one for one in RESOLUTIONS_S if one <= resolution_s):
        deleted = THIN_ROWS
        while deleted == THIN_ROWS:
            with journal.transaction() as db:
                db.execute(
                    """INSERT INTO trends_thinned VALUES (?,?) ON CONFLICT (resolution_s)
                       DO UPDATE SET before_ns = excluded.before_ns WHERE excluded.before_ns > before_ns""",
                    (finer_s, before_ns),
                )
                deleted = db.execute(
                    """DELETE FROM trends WHERE rowid IN (
                           SELECT rowid FROM trends WHERE monitor IN (SELECT monitor FROM trend_names)
                           AND resolution_s = ? AND bucket < ? LIMIT ?)""",
                    (finer_s, before_ns // (finer_s * NS_PER_S), THIN_ROWS),
                ).rowcount


def _resolution_s(journal: Journal, start_ns: int, end_ns: int) -> int:
    """The finest that fits in a plot and is still kept for the whole span."""
    thinned = journal.query("SELECT resolution_s FROM trends_thinned WHERE before_ns > ?", start_ns)
    finest_s = (end_ns - start_ns) / NS_PER_S / MAX_POINTS
    return next(
        (one for one in RESOLUTIONS_S if one >= finest_s and (one,) not in thinned), RESOLUTIONS_S[-1]
    )


def _mark_gaps(steps: Integers, events: Integers, rollups: Floats) -> tuple[Integers, Floats]:
    """Put an empty point in each gap. Empty buckets alone make none: a monitor may just report seldom."""
    if len(steps) < 2:
        return steps, rollups
    strides = np.diff(steps)
    usual = np.quantile(strides, 0.5, method="lower") / np.median(events)
    after = np.flatnonzero(strides - 1 > GAP_INTERVALS * usual)
    return np.insert(steps, after + 1, steps[after] + 1), np.insert(rollups, after + 1, NOTHING, axis=0)


def _series(time_ns: Integers, rollups: Floats) -> Series:
    known = np.where(rollups[:, [WEIGHT]] > 0, rollups, np.nan)
    return Series(time_ns, known[:, LOW], known[:, TOTAL] / known[:, WEIGHT], known[:, HIGH])
