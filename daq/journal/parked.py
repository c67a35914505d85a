"""The events that one publisher's server has refused. The service and a command may both be at them."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from daq.events import Entry, Json, dumps, rfc3339
from daq.journal.store import Journal

ASKED_NS = 0  # The due time of what an operator has asked to retry: before every other.
CHOSEN = "publisher = ?1 AND (?2 = '[]' OR seq IN (SELECT value FROM json_each(?2)))"
PAGE_EVENTS = 1000


class Refusal(NamedTuple):
    seq: int
    reason: str
    due_ns: int | None
    """When to offer the event again; None if only on request."""


class Parked:
    """Where a method takes `seqs`, none means all."""

    def __init__(self, journal: Journal, publisher: str) -> None:
        self._journal = journal
        self._publisher = publisher

    def count(self) -> int:
        return int(
            self._journal.query("SELECT count(*) FROM parked WHERE publisher = ?", self._publisher)[0][0]
        )

    def due(self, by_ns: int, limit: int) -> list[Entry]:
        return self._journal.select(
            """WHERE seq IN (SELECT seq FROM parked WHERE publisher = ? AND due_ns <= ?
                             ORDER BY due_ns, seq LIMIT ?) ORDER BY seq""",
            *(self._publisher, by_ns, limit),
        )

    def forerunners(self, entries: Sequence[Entry]) -> list[Entry]:
        """Earlier events of the alarms in a batch, that are waiting to be offered again."""
        alarms = {entry.seq: entry.event.data.get("id") for entry in entries if entry.event.kind == "alarm"}
        if not alarms:
            return []
        return self._journal.select(
            """WHERE seq IN (SELECT seq FROM parked WHERE publisher = ? AND due_ns >= 0 AND seq < ?)
               AND kind = 'alarm' AND json_extract(data, '$.id') IN (SELECT value FROM json_each(?))
               ORDER BY seq LIMIT ?""",
            *(self._publisher, min(alarms), dumps(list(alarms.values())), PAGE_EVENTS),
        )

    def settle(self, sent: Sequence[Entry], refused: Sequence[Refusal]) -> None:
        """Record the server's answer to a retry. What was discarded meanwhile stays so."""
        accepted = {entry.seq for entry in sent} - {refusal.seq for refusal in refused}
        with self._journal.transaction() as db:
            db.executemany(
                "UPDATE parked SET reason = ?, due_ns = ? WHERE publisher = ? AND seq = ?",
                [(reason, due_ns, self._publisher, seq) for seq, reason, due_ns in refused],
            )
        if accepted:
            self._remove(accepted, counted_as="delivered")

    def retry(self, seqs: Collection[int]) -> int:
        with self._journal.transaction() as db:
            sql = f"UPDATE parked SET due_ns = {ASKED_NS} WHERE {CHOSEN}"
            return db.execute(sql, (self._publisher, dumps(list(seqs)))).rowcount

    def discard(self, seqs: Collection[int]) -> int:
        return self._remove(seqs, counted_as="discarded")

    def listed(self) -> Iterator[Json]:
        seq = 0
        while page := self._journal.query(
            """SELECT seq, time_ns, asset, kind, reason, due_ns FROM parked JOIN events USING (seq)
               WHERE publisher = ? AND seq > ? ORDER BY seq LIMIT ?""",
            *(self._publisher, seq, PAGE_EVENTS),
        ):
            for seq, time_ns, asset, kind, reason, due_ns in page:
                event = {"seq": seq, "time": rfc3339(time_ns), "asset": asset, "kind": kind}
                yield {
                    "publisher": self._publisher,
                    **event,
                    "reason": reason,
                    "retrying": due_ns is not None,
                }

    def _remove(self, seqs: Collection[int], *, counted_as: str) -> int:
        with self._journal.transaction() as db:
            count = db.execute(
                f"DELETE FROM parked WHERE {CHOSEN}", (self._publisher, dumps(list(seqs)))
            ).rowcount
            db.execute(
                f"UPDATE cursors SET {counted_as} = {counted_as} + ? WHERE publisher = ?",
                (count, self._publisher),
            )
        return count


def publisher_names(journal: Journal) -> list[str]:
    return [name for (name,) in journal.query("SELECT publisher FROM cursors ORDER BY publisher")]
